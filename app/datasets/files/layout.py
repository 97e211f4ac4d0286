"""Where the table stands among a file's rows: its header below any titles, and its end above any notes."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import takewhile
from typing import Any, NamedTuple

import numpy as np

from app.datasets.files.flags import without_flag
from cvcore.data.column import spell
from cvcore.data.date_layouts import is_date
from cvcore.data.dates import read_dates
from cvcore.data.numerals import MISSING_NUMBER, is_number
from cvcore.data.texts import END, Texts

# Enough to judge a row by, however wide it is.
COLUMNS_JUDGED = 40
_LONGEST_PREAMBLE = 50
# 15s and 20d are formats, as the USGS gives them.
_UNIT = re.compile(
    r"[(\[].*[)\]]|\W+|\w{1,3}/\w{1,3}|(in )?(percent|pct|[mb]illion|thousand)s?( .*)?|[0-9]+(?-i:[sdn])", re.IGNORECASE
)
NOT_AVAILABLE = re.compile(r"\w\. ?\w\.?")
_METADATA = re.compile(
    r"(transform\w*|t-?codes?|factors?|(pre)?units?( .*)?|multiplier|currency|frequency|scale|decimals|base( .*)?"
    r"|(data )?sources?( .*)?|(next )?release( date)?|publication date|last update\w*|(important )?notes?|comments?"
    r"|title|(series )?description|(series |data )?type|collection month|series (start|end)|no\.? obs\w*|seasonal.*"
    r"|weights?|einheit|stand vom|unité|dernière mise à jour) ?:?",
    re.IGNORECASE,
)
_CODE = re.compile(r"\(?[0-9]{1,2}\)?")
_NOTE = re.compile(r"(data )?(sources?|notes?|quelle|fuente|fonte) ?:", re.IGNORECASE)
_SUMMARY = re.compile(
    r"(grand )?(totale?s?|sum|summe|mean|average|mittelwert|moyenne|(ins)?gesamt|sources?|notes?|quelle|end)\b", re.I
)
_STATISTIC = re.compile(
    r"(min|max)(imum)?\b|median|variance|st(d|andard)?\.? ?(dev|err)|std\b|count\b|obs|[ns]d?$", re.I
)


class Row(NamedTuple):
    """Its line or its row in the sheet, from 1. A workbook's cells may be numbers; all others are text."""

    line: int
    cells: list[Any]


def is_value(cell: Any) -> bool:
    return not isinstance(cell, str) or is_number(cell.strip()) or is_date(cell.strip()) or _is_flagged(cell.strip())


def _is_flagged(cell: str) -> bool:
    """1.3 b and 161(R) are figures, but 10 Yr may well name a column."""
    bare = without_flag(cell)
    return bare != cell and is_number(bare) and not (bare.isdigit() and cell[-2:].isalpha())


def text_of(cell: Any) -> str:
    return spell(cell) if isinstance(cell, float) else str(cell).strip()


def is_unit(cell: str) -> bool:
    return bool(_UNIT.fullmatch(cell))


def is_metadata(cell: str) -> bool:
    """Whether a row's first cell says that the row describes the series, as "Release date" does."""
    return bool(_METADATA.fullmatch(cell))


def is_summary(cell: str) -> bool:
    return bool(_SUMMARY.match(cell.strip()))


def is_word(cell: Any) -> bool:
    return isinstance(cell, str) and cell.strip() not in MISSING_NUMBER and not is_value(cell)


def is_comment(cell: Any) -> bool:
    return isinstance(cell, str) and cell.startswith("#") and cell.strip() not in MISSING_NUMBER


def extent(cells: Sequence[Any]) -> int:
    """The number of cells up to the last that is filled."""
    return next((at for at in range(len(cells), 0, -1) if str(cells[at - 1]).strip()), 0)


@dataclass(frozen=True)
class Body:
    """What the rows of data look like: how many cells they have, and which columns hold numbers or dates."""

    width: int
    extent: int
    typed: tuple[int, ...]
    # The typed columns in which a date is out of place, as in a title line "Downloaded, 2024-01-31".
    numeric: tuple[int, ...]
    # False where the first column holds categories, of which "Total" may be one.
    labels_rows: bool
    # The column that dates or counts the rows, and the others whose numbers mostly look like no code.
    dated: int | None
    measured: tuple[int, ...]
    # Whether its labels are dates, and no mere counts.
    has_long_dates: bool

    @classmethod
    def of(cls, head: Sequence[Row]) -> "Body":
        rows = [row.cells for row in head if any(map(is_value, row.cells[:COLUMNS_JUDGED]))]
        rows = rows[len(rows) // 4 :] or [row.cells for row in head]
        width = Counter(map(len, rows)).most_common(1)[0][0]
        rows = [cells for cells in rows if len(cells) == width]
        columns = zip(*(cells[:COLUMNS_JUDGED] for cells in rows), strict=True)
        typed = [at for at, cells in enumerate(columns) if sum(map(is_value, cells)) > sum(map(is_word, cells))]
        numeric = [at for at in typed if not any(_is_text_date(cells[at]) for cells in rows)]
        first = [row.cells[0] for row in head]
        labels_rows = 0 in typed or len(set(first)) == len(first)
        first_dates = [*typed[:3], *(at for at in typed[3:] if at not in numeric)]
        first_dates.sort(key=lambda at: at in numeric and at > 0)
        dated = next((at for at in first_dates if _run_in_time([text_of(cells[at]) for cells in rows])), None)
        measured = [at for at in numeric if at != dated and 2 * sum(_is_measure(row[at]) for row in rows) > len(rows)]
        is_long = dated is not None and all(len(text_of(cells[dated])) > 3 for cells in rows)
        kinds = tuple(typed), tuple(numeric), labels_rows, dated, tuple(measured), is_long
        return cls(width, max(map(extent, rows)), *kinds)

    def find_header(self, head: Sequence[Row], *, shuns_metadata: bool = True) -> Row | None:
        """The fullest row of words above the data, and of equals the last. None where the file starts with data."""
        head = head[self._preamble(head) :]
        candidates = list(filter(self._has_names, takewhile(lambda row: not self._is_data(row), head)))
        if candidates:
            return max(candidates, key=lambda row: self._header_score(row, shuns_metadata))
        return head[0] if not self.typed or _counts_columns(head[0].cells) else None

    def lacks_first_name(self, header: Sequence[Any]) -> bool:
        return len(header) == self.extent - 1

    def is_subheading(self, row: Row) -> bool:
        """A row of units, dashes, codes or metadata between the header and the data."""
        if self.extent > 1 and self._describes_series(row):
            return True
        values, words = self._count(row.cells)
        first = str(row.cells[0]).strip()
        if values or self.extent == 1:
            return False
        if not first.strip("-") or _UNIT.fullmatch(first):
            return words > 0 or "-" in row.cells
        return is_word(first) if 0 in self.typed else words > 1 and 2 * words >= len(self.typed)

    def is_footnote(self, row: Row, after_gap: bool) -> bool:
        """Asked of the last rows only: a source, a note or a total."""
        first = next((cell for cell in row.cells if str(cell).strip()), "")
        if after_gap and 2 * extent(row.cells) < self.extent and is_word(row.cells[extent(row.cells) - 1]):
            # A legend, as in ":, not available".
            return not any(map(is_value, row.cells))
        values, words = self._count(row.cells)
        if self.width > 2 and len(row.cells) != self.width and (words > values > 0 or _is_lone_code(row.cells)):
            return not is_value(row.cells[0]) or not words
        if not self.typed or not is_word(first) or is_value(row.cells[0]):
            return False
        if _NOTE.match(first.strip()) or (self.labels_rows and is_summary(first)):
            return True
        if self.dated == 0 and _STATISTIC.match(first.strip()):
            return True
        prose = " " in first.strip() or ":" in first or after_gap
        if self.extent == 1:
            return prose and not first.strip()[0].isdigit()
        if 0 in self.typed:
            return not self._count(row.cells)[0] or (prose and not first.strip()[0].isdigit())
        if len(row.cells) != self.width:
            return after_gap or not self._count(row.cells)[0]
        return extent(row.cells) == 1 and (after_gap or ":" in first or first.count(" ") > 2)

    def _describes_series(self, row: Row) -> bool:
        """Such a row may hold numbers, as FRED-MD's transform codes do, but it has no date."""
        cells = [*map(text_of, row.cells[:COLUMNS_JUDGED]), *[""] * COLUMNS_JUDGED]
        is_keyed = any(
            is_metadata(cell) or (cell.endswith(":") and is_word(cell)) for cell in (cells[0], cells[self.dated or 0])
        )
        if self.dated is None:
            return is_keyed and 0 in self.typed
        label, has_codes = cells[self.dated], self._has_codes(cells)
        if is_value(label):
            # Yearbooks number their columns.
            return has_codes and self.has_long_dates and bool(_CODE.fullmatch(label))
        if is_word(label):
            # A label with a year in it is a date that cannot be read.
            return is_keyed or not (
                label[0].isdigit() or NOT_AVAILABLE.fullmatch(label) or re.search("[0-9]{4}", label)
            )
        return is_keyed or has_codes

    def _has_codes(self, cells: Sequence[str]) -> bool:
        return bool(self.measured) and all(_CODE.fullmatch(cells[at]) for at in self.measured)

    def _has_names(self, row: Row) -> bool:
        values, words = self._count(row.cells)
        return words > 0 or (self.lacks_first_name(row.cells) and self._count(["", *row.cells])[1] > values)

    def _is_data(self, row: Row) -> bool:
        full = self._count(row.cells)[0] >= min(2, len(self.typed)) and extent(row.cells) >= min(2, self.extent)
        dated = any(_is_text_date(row.cells[at]) for at in self.numeric if at < len(row.cells))
        return full and not dated and not self._has_names(row)

    def _preamble(self, head: Sequence[Row]) -> int:
        """How many rows stand above a gap and a header. They may look like data, as "Observations, 100" does."""
        for at in range(1, min(len(head) // 2, _LONGEST_PREAMBLE)):
            after_gap, all_words = (
                head[at].line > head[at - 1].line + 1,
                self._count(head[at].cells)[1] == len(self.typed),
            )
            if (
                after_gap
                and all_words
                and extent(head[at].cells) >= max(2, self.extent)
                and self._is_data(head[at + 1])
            ):
                return at
        return 0

    def _count(self, cells: Sequence[Any]) -> tuple[int, int]:
        """The values and the words that a row has in the columns of numbers and dates."""
        judged = [cells[at] for at in self.typed if at < len(cells)]
        return sum(map(is_value, judged)), sum(map(is_word, judged))

    def _header_score(self, row: Row, shuns_metadata: bool) -> tuple[int, ...]:
        cells = [text for cell in row.cells if (text := str(cell).strip())]
        fits = len(cells) <= self.width + 1 or not any(" " in cell for cell in cells)
        odd = sum(bool(_UNIT.fullmatch(cell) or NOT_AVAILABLE.fullmatch(cell)) for cell in cells[:COLUMNS_JUDGED])
        lettered = any(character.isalpha() for cell in cells for character in cell)
        closeness, names, first = min(len(cells), self.width) - (len(cells) > self.width), True, text_of(row.cells[0])
        if shuns_metadata and 0 in self.typed:
            # The dates often have no name.
            closeness += (not first and len(cells) == self.width - 1) - (len(cells) > self.width + 1)
            names = not (is_metadata(first) or first.endswith(":"))
        return lettered, fits, closeness, names, self._count(row.cells)[1], len(set(cells)) - odd, row.line


def _is_lone_code(cells: Sequence[Any]) -> bool:
    """Some archives end with their code for a missing value."""
    return len(cells) == 1 and text_of(cells[0]).startswith("-9")


def _is_measure(cell: Any) -> bool:
    """It has decimals, or at least three digits."""
    return bool(re.search("[.,][0-9]*[1-9]|[0-9]{3}", text_of(cell)))


def _run_in_time(cells: list[str]) -> bool:
    dates = read_dates(Texts.of(cells)) if END not in "".join(cells) else None
    if dates is None or len(cells) < 2:
        return False
    steps = np.diff(dates.starts)
    if dates.are_numbers:
        return len(steps) > 3 and bool((steps == 1).all()) and dates.starts[0] % 1 == 0
    return not is_number(cells[-1]) or bool(max((steps >= 0).mean(), (steps <= 0).mean()) > 0.9)


def _is_text_date(cell: Any) -> bool:
    return isinstance(cell, str) and is_date(cell.strip()) and not is_number(without_flag(cell.strip()))


def _counts_columns(cells: Sequence[Any]) -> bool:
    """The header that pandas gives columns without names: 0, 1, 2."""
    names = [str(cell) for cell in cells[1:]]
    return cells[0] == "" and names == [str(at) for at in range(len(names))]
