"""The user's own labels on an axis whose positions are row numbers."""

import re
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from cvcore.arrays import Floats
from cvcore.data.dates import Dates, read_dates, read_position
from cvcore.data.texts import Texts
from cvcore.plots.canvas import VERBATIM, shown

_YEAR = re.compile(r"(?<![0-9])[12][0-9]{3}(?![0-9])")
_LONGEST_LABEL = 25
_AXIS_CHARACTERS = 72
_MOST_TICKS = 8


def label_rows(axes: Axes, rows: Sequence[int], labels: Sequence[str] | None) -> None:
    if labels is None:
        axes.xaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
        axes.xaxis.set_major_formatter("{x:,.0f}")
        return
    width = min(max(map(len, labels)), _LONGEST_LABEL)
    room = min(_MOST_TICKS, _AXIS_CHARACTERS // (width + 4))
    picked = _round_years(rows, labels, room) or _evenly_spaced(rows, room)
    axes.set_xticks([rows[i] for i in picked], [shown(labels[i], _LONGEST_LABEL) for i in picked], **VERBATIM)


def starts_of(wanted: Sequence[str], run: Sequence[str], dates: Dates) -> Floats:
    """When scattered labels start, or NaN. Only a run of neighbours, with its `dates`, tells if 01/02 is in January."""
    known = dict(zip(run, dates.starts.tolist(), strict=True))
    for label in set(wanted) - known.keys():
        found = read_position(label, dates, run)
        known[label] = np.nan if found is None else float(found.starts[0])
    return np.array([known[label] for label in wanted])


def place_of(label: str, labels: Sequence[str], places: Sequence[int]) -> int:
    """Of a date that a path leaves out: among its dates, or beyond its ends at its own pace."""
    dates = read_dates(Texts.of(labels))
    if dates is None or np.isnan(time := starts_of([label], labels, dates)[0]):
        return places[-1] + 1
    dated = np.flatnonzero(dates.periods)
    times, known = dates.starts[dated], np.asarray(places)[dated]
    pace = np.ptp(known) / (np.ptp(times) or np.inf)
    return round(float(np.interp(time, times, known) + pace * (time - np.clip(time, times[0], times[-1]))))


def _round_years(rows: Sequence[int], labels: Sequence[str], room: int) -> list[int]:
    """Where years such as 1970, 1980 and 1990 start. Nothing, unless the labels run steadily through several years."""
    found = [_YEAR.search(label) for label in labels]
    years = np.array([int(match[0]) for match in found if match])
    if len(years) < len(labels) or np.any(np.diff(years) < 0):
        return []
    wanted = MaxNLocator(room, integer=True, steps=[1, 2, 5, 10]).tick_values(years[0], years[-1] + 1)
    starts = np.flatnonzero(np.diff(years)) + 1
    picked = starts[np.isin(years[starts], wanted)]
    gaps = np.diff(np.asarray(rows)[picked])
    return picked.tolist() if len(picked) >= 3 and gaps.min() >= (rows[-1] - rows[0]) / (room + 1) else []


def _evenly_spaced(rows: Sequence[int], room: int) -> list[int]:
    step = -(-(rows[-1] - rows[0] + 1) // room)
    targets = np.arange(rows[0] + step // 2, rows[-1] + 1, step)
    return sorted(set(np.searchsorted(rows, targets).tolist()))
