"""layout=wide: from dates across the columns to the columns date and value, one series after another."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from app.datasets.declarations import require_shape, require_unpacked
from app.datasets.files.cells import Cells, Reading, printable
from cvcore.arrays import Integers
from cvcore.data.column import Column
from cvcore.data.dates import Period, read_dates
from cvcore.data.numerals import MISSING_NUMBER, is_number
from cvcore.data.table import YEAR_NAME
from cvcore.data.texts import Texts
from cvcore.data.wide import date_names, period_names
from cvcore.errors import InputError, quoted


def lengthen(raw: Sequence[Cells], reading: Reading) -> list[Cells]:
    """The other columns are kept, with each cell repeated."""
    raw = [*_split_keys(raw[0]), *raw[1:]] if raw else []
    names = [printable(each.name) for each in raw]
    across = date_names(names)
    are_dates = bool(across)
    across = across or period_names(names)
    others = [each for at, each in enumerate(raw) if at not in across]
    down = _months_down(others, across) if are_dates else _years_down(others)
    if not across or not (are_dates or down):
        raise InputError(
            "layout=wide needs columns that are named by dates, such as 1960 or 2020-Q1, or by months or quarters "
            f"beside a column of years. The header has {', '.join(map(quoted, names[:6]))}. "
            "Set header_row, or leave layout out.",
            "layout",
        )
    height = len(raw[0].spelled())
    require_shape(height * len(across), len(others) + 2)
    require_unpacked(len(across) * sum(len(each.spelled().buffer) for each in others))
    if down is None:
        dates, series = Texts.of(list(across.values())).take(np.arange(len(across)).repeat(height)), np.arange(height)
    else:
        others = [each for each in others if each is not down[0]]
        pairs = ((name, cell) if are_dates else (cell, name) for name in across.values() for cell in down[1])
        dates, series = Texts.of([year and year + period for year, period in pairs]), _series(others, height)
    order = _in_time(dates, np.tile(series, len(across)))
    sources = [raw[at] for at in across]
    texts = Texts(b"".join(each.spelled().buffer for each in sources))
    numbers = np.concatenate([np.full(height, np.nan) if each.numbers is None else each.numbers for each in sources])
    reading.read_as["layout"] = "wide"
    kept = [_renamed(each, at).take(order % height) for at, each in enumerate(others, 1)]
    return [*kept, Cells("date", dates.take(order)), Cells("value", texts, numbers).take(order)]


def _split_keys(first: Cells) -> list[Cells]:
    """Eurostat joins a series' keys in one column, which it heads unit,geo\\time."""
    keys, slash, _ = first.name.partition("\\")
    names, rows = keys.split(","), [cell.split(",") for cell in first.spelled()] if slash else []
    if not rows or any(len(row) != len(names) for row in rows):
        return [first]
    return [Cells(name.strip(), Texts.of([row[at].strip() for row in rows])) for at, name in enumerate(names)]


def _years_down(others: Sequence[Cells]) -> tuple[Cells, list[str]] | None:
    """The column of a grid's years, and those as text."""
    for each in sorted(others, key=lambda cells: not YEAR_NAME.fullmatch(cells.name)):
        dates = read_dates(each.spelled())
        if dates is not None and dates.kinds() == [Period.ANNUAL]:
            years = np.nan_to_num(dates.starts).astype("datetime64[s]").astype("datetime64[Y]").astype(str).tolist()
            return each, [year if period else "" for year, period in zip(years, dates.periods, strict=True)]
    return None


def _months_down(others: Sequence[Cells], across: dict[int, str]) -> tuple[Cells, list[str]] | None:
    """Under a header of years: the column of months or quarters, and what each adds to a year."""
    for each in others if all(len(name) == 4 for name in across.values()) else ():
        cells = list(each.spelled())
        distinct = list(dict.fromkeys(cells))
        periods = {distinct[at]: period for at, period in period_names(distinct[:20]).items()}
        if len(periods) >= max(4, len(distinct) - 1) and not is_number(distinct[0]):
            # A row that is left over is the year's own figure.
            return each, [periods.get(cell, "") for cell in cells]
    return None


def _series(others: Sequence[Cells], height: int) -> Integers:
    """In a grid, the rows of one series agree in the columns that name it, though not in a yearly figure."""
    keys = [cells for each in others if _names_series(cells := each.spelled())]
    joined = ["\t".join(row) for row in zip(*keys, strict=True)] or [""] * height
    return Column("", None, Texts.of(joined)).codes()


def _names_series(cells: Texts) -> bool:
    """Words that repeat, or codes in runs."""
    distinct = set(cells)
    if not distinct.isdisjoint(MISSING_NUMBER) or 2 * len(distinct) > len(cells):
        return False
    runs = np.count_nonzero(np.diff(Column("", None, cells).codes())) + 1
    return not any(map(is_number, distinct)) or (runs == len(distinct) and all(map(str.isdigit, distinct)))


def _in_time(labels: Texts, series: Integers) -> Integers:
    """By series, then by frequency, then oldest first."""
    dates = read_dates(labels)
    return np.argsort(series, kind="stable") if dates is None else np.lexsort((dates.starts, dates.periods, series))


def _renamed(cells: Cells, number: int) -> Cells:
    return replace(cells, name=f"{cells.name}_{number}" if cells.name in ("date", "value") else cells.name, aliases=())
