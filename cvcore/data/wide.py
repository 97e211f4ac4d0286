"""Tables whose dates run across the columns: a column for each date, or a grid of years by months."""

import re
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from cvcore.data.date_columns import evident_index
from cvcore.data.date_layouts import LONGEST_DATE
from cvcore.data.dates import Dates, Period, read_dates
from cvcore.data.table import Table
from cvcore.data.texts import Texts
from cvcore.errors import Notice, quoted

# How R, Stata and the World Bank make a name of a year: X1960, yr1960, 1960 [YR1960].
_DRESSED = re.compile(r"(?:x|y|yr|_|f)?_?([0-9]{4}[^\[]*?)(?: \[YR.*\])?", re.IGNORECASE)
_YEAR = re.compile("(?<![0-9])[12][0-9]{3}(?![0-9])|^[12][0-9]{3}|[a-z].?[0-9]{2}$|[0-9]/[0-9]", re.IGNORECASE)
_FEWEST_DATES = 3
# Climate archives give a year and its twelve months without a header.
_UNNAMED_GRID = [f"column_{at}" for at in range(1, 14)]


def date_names(names: Sequence[str]) -> dict[int, str]:
    """The positions of the names that are dates, with those dates."""
    return dict(_date_names(tuple(names)))


# Each of a wide table's series asks about the same names.
@lru_cache(maxsize=4)
def _date_names(names: tuple[str, ...]) -> dict[int, str]:
    bare = {
        at: found[1] if (found := _DRESSED.fullmatch(name)) else name
        for at, name in enumerate(names)
        if len(name) <= LONGEST_DATE and _YEAR.search(name)
    }
    dates = read_dates(Texts.of(list(bare.values()))) if len(bare) > 1 else None
    if dates is None or dates.are_numbers:
        return {}
    return {at: name for (at, name), period in zip(bare.items(), dates.periods, strict=True) if period}


def period_names(names: Sequence[str]) -> dict[int, str]:
    """The positions of the names of months, quarters or half-years, with what each adds to a year: -03, Q1."""
    found = [(at, period) for at, name in enumerate(names) if (period := _period_named(name))]
    for mark in "-QH":
        chosen = {at: period for at, period in found if period[0] == mark}
        if len(chosen) > 1:
            return chosen
    if list(names) == _UNNAMED_GRID:
        return {month: f"-{month:02}" for month in range(1, 13)}
    # Beside a year, columns that count to 12 or to 4 can only be its months or quarters.
    counted = {at: int(name) for at, name in enumerate(names) if re.fullmatch("[0-9]{1,2}", name)}
    if list(counted.values()) not in ([1, 2, 3, 4], list(range(1, 13))):
        return {}
    return {at: f"Q{number}" if len(counted) == 4 else f"-{number:02}" for at, number in counted.items()}


@lru_cache(maxsize=4096)
def _period_named(name: str) -> str | None:
    dates = read_dates(Texts.of([f"2000 {name}"])) if re.search("[a-zA-Z]", name) and len(name) < 20 else None
    if dates is None or dates.periods[0] not in (Period.MONTHLY, Period.QUARTERLY, Period.HALF_YEARLY):
        return None
    month = int(dates.starts.astype("datetime64[s]").astype("datetime64[M]").astype(np.int64)[0] % 12)
    forms = {Period.MONTHLY: f"-{month + 1:02}", Period.QUARTERLY: f"Q{month // 3 + 1}"}
    return forms.get(Period(dates.periods[0]), f"H{month // 6 + 1}")


def are_steady(dates: Dates | None) -> bool:
    """Whether the dates of each frequency run one way, as a header's do and a row of figures' hardly can."""
    if dates is None:
        return False
    steps = [np.diff(dates.starts[dates.periods == kind]) for kind in dates.kinds()]
    return all((each > 0).all() or (each < 0).all() for each in steps)


def wide_warnings(table: Table, used: Sequence[str]) -> list[Notice]:
    """Where one of the `used` columns holds a single date, or a single month of each year, and not a series."""
    is_dated = any(_YEAR.search(name) or _period_named(name) or name in _UNNAMED_GRID[1:] for name in used)
    if len(table.by_name) <= _FEWEST_DATES or not is_dated:
        return []
    names = list(table.by_name)
    index = evident_index(table)
    across = {} if index else date_names(names)
    if index is not None:
        assert index.dates is not None
        across = period_names(names) if index.dates.kinds() == [Period.ANNUAL] else {}
        columns = [table.by_name[names[at]] for at in across]
        # Seasonal dummies have such names too.
        if len(across) < 4 or all(not each.is_text and np.isin(each.numbers(), (0, 1)).all() for each in columns):
            return []
    if len(across) < _FEWEST_DATES or {names[at] for at in across}.isdisjoint(used):
        return []
    message = (
        f"Dates run across the columns, from {quoted(names[min(across)])} to {quoted(names[max(across)])}, so no "
        "column is a whole series. Read the file with layout=wide, or reshape it, to get the columns date and value."
    )
    return [Notice("dates-across-columns", message, [{"layout": "wide"}])]
