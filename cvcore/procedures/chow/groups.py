"""How the sample is split: at a date, by a column of groups, or by weights for a gradual change."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from cvcore.arrays import Floats, Integers
from cvcore.data.timeline import Point, Timeline
from cvcore.errors import InputError, quoted
from cvcore.estimation.estimator import span
from cvcore.procedures.chow.declaration import MAX_CHOW_COLUMNS

# How Python and pandas print a missing value.
_MISSING = ("None", "nan", "<NA>", "NaT")


@dataclass(frozen=True, eq=False)
class Split:
    names: tuple[str, ...]
    # Each row's group from 0, or in a gradual change its weight on the second of two.
    values: Floats
    is_gradual: bool = False
    breaks: tuple[Point, ...] = ()

    def members(self) -> Iterator[tuple[Integers, Floats]]:
        """Each group's rows, and their weights in it."""
        for group in range(len(self.names)):
            rows = np.flatnonzero(self.values != 1 - group if self.is_gradual else self.values == group)
            yield rows, 1 - np.abs(self.values[rows] - group)


def split_sample(timeline: Timeline, position: str | list[str] | None, group: Any) -> Split:
    if (position is None) == (group is None):
        raise InputError("Give exactly one of break, the last row of the old regime, and group, a column.", "break")
    return _by_column(timeline, group) if position is None else _by_date(timeline, position)


def _by_date(timeline: Timeline, positions: str | list[str]) -> Split:
    lasts, end = sorted(_find_each(timeline, positions)), len(timeline) - 1
    if lasts[-1] == end:
        raise InputError(
            f"break is the last row of the old regime, so {timeline.point(end)} leaves no rows after it. "
            "Give an earlier one.",
            "break",
        )
    for last in (one for one, other in pairwise(lasts) if one == other):
        raise InputError(f"break names {timeline.point(last)} twice. Give each date once.", "break")
    names = tuple(span(timeline, before + 1, last) for before, last in pairwise((-1, *lasts, end)))
    regimes = np.searchsorted(lasts, np.arange(end + 1)).astype(np.float64)
    return Split(names, regimes, breaks=tuple(map(timeline.point, lasts)))


def _find_each(timeline: Timeline, positions: str | list[str]) -> list[int]:
    """A text that is no label as a whole is parted at its commas, or at the spaces that a tuple is written with."""
    if isinstance(positions, str):
        try:
            return [timeline.find(positions, "break")]
        except InputError:
            if "," not in positions:
                with suppress(InputError):
                    return _find_each(timeline, positions.split())
                raise
            positions = [each.strip() for each in positions.split(",")]
    MAX_CHOW_COLUMNS.check(len(positions), "breaks", "Give fewer.", "break")
    return [timeline.find(each, "break") for each in positions]


def _by_column(timeline: Timeline, group: Any) -> Split:
    column = _read_column(timeline, group)
    levels, codes = np.unique(column, return_inverse=True)
    if len(levels) == 1:
        raise InputError(f"group has no variation: every value is {quoted(levels[0])}. It needs two groups.", "group")
    if column.dtype.kind != "f":
        return Split(tuple(map(str, levels)), codes.astype(np.float64))
    if len(levels) == 2 or (levels == np.round(levels)).all():
        return Split(tuple(f"{level:.15g}" for level in levels), codes.astype(np.float64))
    for row in np.flatnonzero((column < 0) | (column > 1))[:1]:
        raise InputError(
            f"group holds fractions, so it is read as weights between 0 and 1, but is {column[row]:g} at "
            f"{timeline.point(row)}. Rescale the weights, or name groups by whole numbers or text.",
            "group",
        )
    return Split(("old regime", "new regime"), column, is_gradual=True)


def _read_column(timeline: Timeline, group: Any) -> Any:
    """One float or one string for each row, with none missing."""
    try:
        column = np.asarray(group)
    except ValueError:
        column = np.empty(0)
    if column.shape not in ((len(timeline),), (len(timeline), 1)):
        raise InputError(f"group must have one value for each of the {len(timeline)} rows.", "group")
    column = column.ravel()
    if column.dtype.kind == "O" and all(isinstance(each, int | float | None) for each in column):
        column = np.array([np.nan if each is None else each for each in column])
    if column.dtype.kind in "fb":
        column = column.astype(np.float64)
        missing = ~np.isfinite(column)
    elif column.dtype.kind == "O":
        missing = np.array([not isinstance(each, str) and str(each) in _MISSING for each in column])
        column = column.astype(str)
    else:
        missing = column != column
    for row in np.flatnonzero(missing)[:1]:
        raise InputError(f"group is missing at {timeline.point(row)}. Drop that row or fill it in.", "group")
    return column
