"""Where the table stands among a file's rows: its header below any titles, and its end above any notes."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from app.datasets.dates import is_date
from app.datasets.numerals import MISSING_NUMBER, is_number

# Enough to judge a row by, however wide it is.
COLUMNS_JUDGED = 40
_NAME = re.compile(r"[^\W\d][\w.]*(?<!\.)")
_UNIT = re.compile(r"[(\[].*[)\]]|%|percent", re.IGNORECASE)
_SUMMARY = re.compile(
    r"(grand )?(totale?s?|sum|summe|mean|average|mittelwert|moyenne|(ins)?gesamt|sources?|notes?|quelle|end)\b", re.I
)


class Row(NamedTuple):
    """Its line or its row in the sheet, from 1. A workbook's cells may be numbers; all others are text."""

    line: int
    cells: list[Any]


def is_value(cell: Any) -> bool:
    return not isinstance(cell, str) or is_number(cell.strip()) or is_date(cell.strip())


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
    # False where the first column holds categories, of which "Total" may be one.
    labels_rows: bool

    @classmethod
    def of(cls, head: Sequence[Row]) -> "Body":
        rows = [row.cells for row in head if any(map(is_value, row.cells[:COLUMNS_JUDGED]))]
        rows = rows[len(rows) // 4 :] or [row.cells for row in head]
        width = Counter(map(len, rows)).most_common(1)[0][0]
        rows = [cells for cells in rows if len(cells) == width]
        columns = zip(*(cells[:COLUMNS_JUDGED] for cells in rows), strict=True)
        typed = [at for at, cells in enumerate(columns) if sum(map(is_value, cells)) > sum(map(is_word, cells))]
        first = [row.cells[0] for row in head]
        return cls(width, max(map(extent, rows)), tuple(typed), 0 in typed or len(set(first)) == len(first))

    def find_header(self, head: Sequence[Row]) -> Row | None:
        """The fullest row of words above the data. None where the file starts with data."""
        candidates = []
        for row in head:
            values, words = self._count(row.cells)
            if words or self._count(["", *row.cells])[1] * self.lacks_first_name(row.cells) > values:
                candidates.append(row)
            elif values >= min(2, len(self.typed)) and extent(row.cells) >= min(2, self.extent):
                break
        if candidates:
            return max(candidates, key=self._header_score)
        return head[0] if not self.typed or _counts_columns(head[0].cells) else None

    def lacks_first_name(self, header: Sequence[Any]) -> bool:
        return len(header) == self.extent - 1

    def is_subheading(self, row: Row) -> bool:
        """A row of units or of dashes between the header and the data."""
        values, words = self._count(row.cells)
        first = str(row.cells[0]).strip()
        if values or self.extent == 1:
            return False
        if not first.strip("-") or _UNIT.fullmatch(first):
            return words > 0 or "-" in row.cells
        return 2 * words >= len(self.typed) and (words > 1 or (words == 1 and 0 in self.typed))

    def is_footnote(self, row: Row, after_gap: bool) -> bool:
        """Asked of the last rows only: a source, a note or a total."""
        first = next((cell for cell in row.cells if str(cell).strip()), "")
        if not self.typed or not is_word(first) or is_value(row.cells[0]):
            return False
        if self.labels_rows and _SUMMARY.match(first.strip()):
            return True
        prose = " " in first.strip() or ":" in first or after_gap
        if self.extent == 1:
            return prose and not first.strip()[0].isdigit()
        if 0 in self.typed:
            return not self._count(row.cells)[0] or (prose and not first.strip()[0].isdigit())
        return not self._count(row.cells)[0] and (len(row.cells) != self.width or (prose and extent(row.cells) == 1))

    def _count(self, cells: Sequence[Any]) -> tuple[int, int]:
        """The values and the words that a row has in the columns of numbers and dates."""
        judged = [cells[at] for at in self.typed if at < len(cells)]
        return sum(map(is_value, judged)), sum(map(is_word, judged))

    def _header_score(self, row: Row) -> tuple[int, ...]:
        cells = [text for cell in row.cells if (text := str(cell).strip())]
        fits = len(cells) <= self.width + 1 or not any(" " in cell for cell in cells)
        names = sum(bool(_NAME.fullmatch(cell)) - bool(_UNIT.fullmatch(cell)) for cell in cells[:COLUMNS_JUDGED])
        lettered = any(character.isalpha() for cell in cells for character in cell)
        closeness = min(len(cells), self.width) - (len(cells) > self.width)
        return lettered, fits, closeness, self._count(row.cells)[1], names, row.line


def _counts_columns(cells: Sequence[Any]) -> bool:
    """The header that pandas gives columns without names: 0, 1, 2."""
    names = [str(cell) for cell in cells[1:]]
    return cells[0] == "" and names == [str(at) for at in range(len(names))]
