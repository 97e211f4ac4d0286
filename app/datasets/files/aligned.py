"""Text whose columns are told by position, so that a cell may be blank or hold spaces."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise

from app.datasets.files.layout import Row, is_value
from cvcore.data.date_layouts import is_date
from cvcore.errors import InputError

_WIDEST = 2_000
_LINES_JUDGED = 20


def column_starts(lines: Sequence[str]) -> list[int]:
    """A column starts after a position that is blank in the header and in every row of data."""
    # Titles and notes are the lines at either end that have no padding.
    padded = [at for at, line in enumerate(lines) if "  " in line]
    if 2 * len(padded) <= len(lines) or max(map(len, lines)) > _WIDEST:
        return [0]
    starts_with_data = any(map(is_value, lines[padded[0]].split()))
    header, *data = table = [line.rstrip() for line in lines[max(padded[0] - starts_with_data, 0) : padded[-1] + 1]]
    filled = {at for line in table for at, character in enumerate(line) if character != " "}
    edges = [*sorted(at for at in filled if at - 1 not in filled), _WIDEST]
    starts = [0]
    for before, start, stop in zip(edges, edges[1:], edges[2:], strict=False):
        pieces = [(line[before:start].strip(), line[start:stop].strip()) for line in (header, *data[:_LINES_JUDGED])]
        if start - 2 not in filled or _are_two_columns(pieces):
            starts.append(start)
    return starts


def by_position(lines: Iterable[tuple[int, str]], starts: Sequence[int]) -> Iterator[Row]:
    for at, line in lines:
        # A number that is wider than those in the sample reaches into the gap on its left.
        cuts = [0, *(line.rfind(" ", 0, cut) + 1 if line[cut - 1 : cut].strip() else cut for cut in starts[1:])]
        if "  " not in line.strip() and line.count(" ") > 2 * len(starts):
            # A title or a note.
            cuts = [0]
        elif any(left >= right for left, right in pairwise(cuts)):
            if "  " in line.strip():
                raise InputError(f"Line {at} is out of line with the columns. Align it, or save as CSV.", "separator")
            cuts = [0]
        yield Row(at, [line[start:stop].strip() for start, stop in pairwise([*cuts, len(line)])])


def _are_two_columns(pieces: Sequence[tuple[str, str]]) -> bool:
    """Whether a lone space parts columns, and not the words of a name or a date. The first pair is the header's."""
    names, *rows = pieces
    lefts, rights = [left for left, _ in rows], [right for _, right in rows]
    counts_rows = any(lefts == [str(first + row) for row in range(len(rows))] for first in (0, 1))
    has_dates = any(is_date(f"{left} {right}") for left, right in rows)
    return (all(names) or counts_rows) and any(lefts) and any(rights) and not has_dates
