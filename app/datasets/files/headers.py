"""The names of the columns, where the header has several rows or is made of dates."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise, takewhile
from typing import Any

from app.datasets.files.layout import Body, Row, extent, is_metadata, is_unit, is_value, is_word, text_of
from cvcore.data.dates import read_dates
from cvcore.data.texts import Texts
from cvcore.data.wide import are_steady, date_names, period_names

_CELLS_JUDGED = 60
_ROWS_JUDGED = 60
_MOST_ROWS = 5


@dataclass(frozen=True)
class Header:
    rows: list[Row]
    names: list[str]
    # Other ways to name the columns, which formulas may use too.
    aliases: tuple[list[str], ...] = ()


def names_in(row: Row) -> list[str]:
    names = list(map(text_of, row.cells))
    return [names[0].removeprefix("# "), *names[1:]]


def dates_across(cells: Sequence[Any], fewest: int = 3) -> bool:
    """Whether a row is some names and then a run of dates."""
    names = list(map(text_of, cells[:_CELLS_JUDGED]))
    if len(names) < fewest or (is_value(names[0]) and len(date_names(names)) < extent(names)):
        return False
    dates = date_names(names)
    is_run = len(dates) >= fewest and not any(is_value(name) for at, name in enumerate(names) if at not in dates)
    return is_run and are_steady(read_dates(Texts.of(list(dates.values()))))


def header_of_dates(head: Sequence[Row], *, is_asked: bool) -> Header | None:
    """Such a header looks like data. Unless it `is_asked` for, it counts only where no full row stands above it."""
    fullest = 0
    for row, below in pairwise(head[:_ROWS_JUDGED]):
        names, under = names_in(row), names_in(below)
        if (is_asked or extent(names) > fullest) and (4 * len(names) > len(under) or not is_value(under[0])):
            years = _spread(names + [""] * (len(under) - len(names)))
            periods = period_names(under)
            if len(periods) >= 4 and all(len(years[at]) == 4 and years[at].isdigit() for at in periods):
                joined = [
                    years[at] + periods[at] if at in periods else name or text_of((*names, "")[min(at, len(names))])
                    for at, name in enumerate(under)
                ]
                return Header([row, below], joined)
            if dates_across(names, 2 if is_asked else 3) and (
                is_asked or not (is_value(names[0]) or dates_across(under))
            ):
                return Header([row], names)
        fullest = max(fullest, extent(names))
    return None


def join_header(main: Row, above_data: Sequence[Row], body: Body) -> Header:
    """`main` is the row that best names the columns alone. Its neighbours may be more of the header, or metadata."""
    at, own = above_data.index(main), names_in(main)

    def run(rows: Sequence[Row]) -> list[Row]:
        near = takewhile(lambda pair: abs(pair[1].line - main.line) == pair[0], enumerate(rows[:_MOST_ROWS], 1))
        return list(takewhile(lambda row: _is_heading(row, body), (row for _, row in near)))

    rows = [*run(above_data[:at][::-1])[::-1], main, *run(above_data[at + 1 :])]
    width = max(len(row.cells) for row in rows)
    grid = [names_in(row) + [""] * (width - len(row.cells)) for row in rows]
    last_extent = extent(grid[-1])
    corner = None
    if len(rows) > 1 and last_extent == 1 and rows[-1] is not main:
        corner = grid.pop()[0]
    # A title has only its first cell.
    while extent(grid[0]) == 1 and rows[0] is not main:
        del grid[0], rows[0]
    if len(rows) == 1 or body.extent == 1 or body.lacks_first_name(own):
        return Header([main], own)
    used = max(body.extent, 2)
    spread = [*(_spread(cells[:used]) + cells[used:] for cells in grid[:-1]), grid[-1]]
    telling = [cells for cells in spread if len(set(cells[1:used])) > 1] or [
        grid[0] if corner else own + [""] * (width - len(own))
    ]
    joined = ["_".join(dict.fromkeys(filter(None, parts))) for parts in zip(*telling, strict=True)]
    joined[0] = corner or next((cells[0] for cells in reversed(grid) if cells[0]), "")
    is_ambiguous = len(set(own[:used]) - {""}) < len(own[:used]) - (not own[0])
    has_groups = len(telling) > 1 and not grid[0][0] and rows[0] is not main
    if corner or is_ambiguous or has_groups:
        return Header(rows, joined, (own,))
    return Header([main], own, (own, joined))


def other_names(skipped: Sequence[Row], body: Body) -> list[list[str]]:
    """Where metadata gives each series a title and a code too, the first such rows name the columns as well."""
    named = [names_in(row) for row in skipped if len(row.cells) == body.width and extent(row.cells) >= body.extent - 1]
    full = [cells for cells in named if body.measured and all(is_word(cells[at]) for at in body.measured)]
    return full[:2] if len(skipped) > 2 else []


def _is_heading(row: Row, body: Body) -> bool:
    """Words that name columns: no metadata, no units, and no title of a few cells."""
    first, *rest = cells = names_in(row)
    filled = [cell for cell in rest if cell]
    if (is_metadata(first) and 0 in body.typed) or first.startswith("#") or first.endswith(":"):
        return False
    if not filled:
        return is_word(first)
    is_title = bool(first) and extent(cells) < body.extent and 3 * len(filled) < body.extent
    return not is_title and 2 * sum(map(is_word, filled)) > len(filled) and 2 * sum(map(is_unit, filled)) < len(filled)


def _spread(cells: Sequence[str]) -> list[str]:
    """A merged cell has its text in its first column only."""
    filled: Iterator[str] = accumulate(cells[1:], lambda before, cell: cell or before)
    return [*cells[:1], *filled]
