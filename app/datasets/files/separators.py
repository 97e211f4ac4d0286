"""Lines into cells, and the choice of what parts them."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

from app.datasets.files.layout import COLUMNS_JUDGED, Row, extent, is_comment, is_value, is_word
from app.datasets.numerals import is_number
from cvcore.errors import InputError, quoted

# In the order of preference among those that fit equally well.
_CANDIDATES = ("\t", ";", "|", ",", " ", "fixed")
_QUOTED_OR_BARE = re.compile(r'"((?:[^"]|"")*+)"(?!\S)|(\S+)')
_RULE = re.compile(r"[-=_+|: \t]*[-=_]{3}[-=_+|: \t]*\n?")
_LAST_LINE = "\0"


def split(lines: Iterable[str], separator: str, sample: Sequence[str]) -> Iterator[Row]:
    """The rows that are not empty. `sample` is the first lines, which fix the columns of aligned text."""
    if separator not in (" ", "fixed", "none"):
        return _delimited(lines, separator)
    numbered = ((at, line) for at, line in enumerate(lines, 1) if line.strip() and not _RULE.fullmatch(line[:300]))
    if separator == "fixed":
        return _by_position(numbered, _column_starts(sample))
    return (Row(at, _words(line) if separator == " " else [_unquoted(line.strip())]) for at, line in numbered)


def detect(sample: Sequence[str]) -> str:
    """The separator that gives rows of one length, full of numbers, under a header of that length."""
    lines = [line for line in sample if not is_comment(line)] or sample
    fits = [fit for separator in _CANDIDATES if (fit := _Fit.of(separator, lines))]
    best = max(fits, key=lambda fit: fit.score, default=None)
    if best is None:
        return "none"
    cells = [row.cells[0] for row in split(lines, "none", lines)]
    values = cells[next((at for at, cell in enumerate(cells) if is_number(cell)), len(cells)) :]
    single = 2 * len(values) >= len(cells) and 4 * sum(map(is_word, values)) < len(values)
    if not single or (best.has_header and best.steadiness > 0.9):
        return best.separator
    counting = [cell.partition(",")[0] for cell in values] == [str(row + 1) for row in range(len(values))]
    has_names = len(values) < len(cells) or len(lines) < len(sample)
    if best.has_header or (best.steadiness == 1 and (counting or not has_names)):
        if best.has_header and not any(best.separator not in cell for cell in values if is_number(cell)):
            return best.separator
        example = next((cell for cell in values if best.separator in cell), values[0])
        raise InputError(
            f"Lines such as {quoted(example)} could be one number or several. "
            "Set separator to none for a single column, or else to comma or space.",
            "separator",
        )
    return "none"


@dataclass(frozen=True)
class _Fit:
    separator: str
    # The share of the rows of data that have the usual length.
    steadiness: float
    # The share of their cells that are numbers or dates.
    values: float
    has_header: bool

    @property
    def score(self) -> float:
        # Columns by position always come out steady, so they must win by more than that.
        handicap = 0.999 if self.separator == "fixed" else 1
        return handicap * self.steadiness * (0.2 + self.values + 0.5 * self.has_header)

    @classmethod
    def of(cls, separator: str, lines: Sequence[str]) -> "_Fit | None":
        rows = _sample_rows(separator, lines)
        valued = [at for at, cells in enumerate(rows) if any(map(is_value, cells[:COLUMNS_JUDGED]))]
        if not valued and separator in (" ", "fixed"):
            return None
        valued = valued or list(range(1, len(rows))) or list(range(len(rows)))
        width = Counter(len(rows[at]) for at in valued).most_common(1)[0][0] if valued else 0
        if width < 2:
            return None
        usual = [at for at in valued if len(rows[at]) == width]
        judged = [cell for at in usual for cell in rows[at][:COLUMNS_JUDGED]]
        # The header is the last row of words before the data, whose first rows may be short or have no values.
        first = next((at for at in usual if at and _words_in(rows[at]) <= _words_in(rows[usual[len(usual) // 2]])), 0)
        named = [cells for cells in rows[:first] if _words_in(cells)]
        has_header = bool(named) and len(named[-1]) in (width, extent(rows[first])) and len(named[-1]) > 1
        steadiness = len(usual) / len(valued) * min(1, 2 * len(valued) / len(rows))
        return cls(separator, steadiness, 1 - sum(map(is_word, judged)) / len(judged), has_header)


def _words_in(cells: Sequence[str]) -> int:
    return sum(map(is_word, cells[:COLUMNS_JUDGED]))


def _sample_rows(separator: str, lines: Sequence[str]) -> list[list[str]]:
    rows = []
    try:
        for row in split(lines, separator, lines):
            rows.append(row.cells)
    except InputError:
        # The sample may end inside quotes. A fault in the file itself is reported when it is read.
        return [] if separator == "fixed" else rows
    return rows


def _delimited(lines: Iterable[str], separator: str) -> Iterator[Row]:
    def ended() -> Iterator[str]:
        yield from lines
        # An open quote swallows this line, which is how it shows.
        yield _LAST_LINE

    line = 0
    try:
        for line, cells in enumerate(csv.reader(ended(), delimiter=separator, skipinitialspace=True), 1):
            if cells and cells[-1].endswith(_LAST_LINE):
                if cells == [_LAST_LINE]:
                    return
                line -= 1
            elif cells and (cells[0].strip() or "".join(cells).strip()):
                yield Row(line, cells)
    except csv.Error:
        pass
    raise InputError(
        f"Line {line + 1} has a quote that is never closed, or a cell of over 131,072 characters. Correct it."
    )


def _words(line: str) -> list[str]:
    line = line.removeprefix("# ") if not any(map(str.isdigit, line[2:3])) and line.startswith("# ") else line
    if '"' not in line:
        return [word for word in line.rstrip("\n").replace("\t", " ").split(" ") if word]
    return [bare or inner.replace('""', '"') for inner, bare in _QUOTED_OR_BARE.findall(line)]


def _unquoted(cell: str) -> str:
    return cell[1:-1].replace('""', '"') if len(cell) > 1 and cell[0] == cell[-1] == '"' else cell


def _column_starts(sample: Sequence[str]) -> list[int]:
    """A column starts after a position that is blank in every row of data and in the header above them."""
    lines = [line.rstrip() for line in sample if line.strip() and not _RULE.fullmatch(line[:300])]
    data = [at for at, line in enumerate(lines) if _is_aligned_data(line)]
    if not data:
        return [0]
    header = lines[max(data[0] - 1, 0)]
    filled = {at for line in (header, *(lines[row] for row in data)) for at, mark in enumerate(line) if mark != " "}
    starts = sorted(at for at in filled if at - 1 not in filled)
    # A lone space inside a name or a date parts nothing if one side of it has no name or no data.
    spans = list(zip(starts, [*starts[1:], None], strict=True))
    named = [start for start, stop in spans if header[start:stop].strip() or start - 2 not in filled]
    used = {start for start, stop in spans if any(lines[row][start:stop].strip() for row in data)}
    kept = [
        start for before, start in pairwise(starts) if start in named and (before in used or start - 2 not in filled)
    ]
    return [0, *(start for start in kept if start in used or start - 2 not in filled)]


def _is_aligned_data(line: str) -> bool:
    words = line.split()[:COLUMNS_JUDGED]
    values = sum(map(is_value, words))
    return 2 * values >= len(words) or (values > 0 and "  " in line.strip())


def _by_position(lines: Iterable[tuple[int, str]], starts: Sequence[int]) -> Iterator[Row]:
    for at, line in lines:
        cuts = list(starts)
        for column, start in enumerate(starts[1:], 1):
            if line[start - 1 : start].strip():
                # A number that is wider than those in the sample reaches into the gap on its left.
                cuts[column] = line.rfind(" ", 0, start) + 1
        if any(left >= right for left, right in pairwise(cuts)):
            if _is_aligned_data(line):
                raise InputError(
                    f"Line {at} is out of line with the columns above it. Align it, or save as CSV.", "separator"
                )
            cuts = [0]
        yield Row(at, [_unquoted(line[start:stop].strip()) for start, stop in pairwise([*cuts, len(line)])])
