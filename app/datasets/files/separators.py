"""Lines into cells, and the choice of what parts them."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from app.datasets.files.aligned import by_position, column_starts
from app.datasets.files.layout import COLUMNS_JUDGED, Row, extent, is_comment, is_value, is_word
from cvcore.data.numerals import is_number
from cvcore.errors import InputError, quoted

# In the order of preference among those that fit equally well.
_CANDIDATES = ("\t", ";", "|", ",", " ", "fixed")
_QUOTED_OR_BARE = re.compile(r'"((?:[^"]|"")*+)"(?!\S)|(\S+)')
_AFTER_QUOTED_CELL = re.compile(r'"(?:[^"]|"")*+"(\s*+\S)')
_RULE = re.compile(r"[-=_+|: \t]*[-=_]{3}[-=_+|: \t]*\n?")
_LAST_LINE = "\0"


def split(lines: Iterable[str], separator: str, sample: Sequence[str]) -> Iterator[Row]:
    """The rows that are not empty. `sample` is the first lines, which fix the columns of aligned text."""
    if separator not in (" ", "fixed", "none"):
        return _delimited(lines, separator)
    numbered = ((at, line) for at, line in enumerate(lines, 1) if _has_content(line))
    if separator == "fixed":
        return by_position(numbered, column_starts([line for line in sample if _has_content(line)]))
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
        if _runs_past_quotes(separator, lines):
            return None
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
        # Cut by position, even a title has every cell.
        has_header = has_header and (separator != "fixed" or extent(named[-1]) > 1)
        if separator == " " and width > 8:
            # Spaces part titles and notes too, and those may hold numbers.
            valued = [at for at in valued if usual[0] <= at <= usual[-1]]
        steadiness = len(usual) / len(valued) * min(1, 2 * len(valued) / len(rows))
        return cls(separator, steadiness, 1 - sum(map(is_word, judged)) / len(judged), has_header)


def _runs_past_quotes(separator: str, lines: Sequence[str]) -> bool:
    """A quoted cell ends at the separator. So the comma in lines such as `"r1" 2,5` is a decimal mark."""
    marks = " \t" if separator in (" ", "fixed") else separator
    following = [found[1] for line in lines if (found := _AFTER_QUOTED_CELL.match(line))]
    return 2 * sum(set(marks).isdisjoint(text) for text in following) > len(lines)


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


def _has_content(line: str) -> bool:
    return bool(line.strip()) and not _RULE.fullmatch(line[:300])


def _words(line: str) -> list[str]:
    if line.startswith("# ") and is_word(line[2:].strip().partition(" ")[0]):
        # numpy writes the header as a comment.
        line = line[2:]
    if '"' not in line:
        return [word for word in line.rstrip("\n").replace("\t", " ").split(" ") if word]
    return [bare or inner.replace('""', '"') for inner, bare in _QUOTED_OR_BARE.findall(line)]


def _unquoted(cell: str) -> str:
    return cell[1:-1].replace('""', '"') if len(cell) > 1 and cell[0] == cell[-1] == '"' else cell
