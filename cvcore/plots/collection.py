"""Many series' break dates on one time axis."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from cvcore.data.dates import SECONDS_A_DAY, read_dates
from cvcore.data.texts import Texts
from cvcore.declarations.registry import PROCEDURES
from cvcore.plots.canvas import BLUE, GREY, PALE, VERBATIM, Body, add_legend, new_figure, shown
from cvcore.plots.dates import starts_of

# With more series, their names would not fit a page, and they are counted instead.
_MOST_NAMED = 60
_INCHES_A_SERIES = 0.14
_SECONDS_A_YEAR = 365.2425 * SECONDS_A_DAY

# Where a point of a series stands on the axis.
Place = Callable[[Body, Body], float]


def plot_collection(body: Body) -> Figure:
    items, given = body["items"], body["parameters"]
    figure, axes = new_figure(PROCEDURES[body["test"]].title, given.get("formula") or "", "", "")
    figure.set_figheight(max(2.6, 1.7 + _INCHES_A_SERIES * min(len(items), _MOST_NAMED)))
    tested = {line: item for line, item in enumerate(items, 1) if "result" in item}
    place = _by_date(axes, list(tested.values())) or _by_count(axes, is_grouped="by" in given)
    size = min(4.5, max(4.5 * _MOST_NAMED / len(items), 1.5))
    spans = [[place(item, item[end]) for item in tested.values()] for end in ("first", "last")]
    axes.hlines(list(tested), spans[0], spans[1], color=PALE, linewidth=size, label="Rows tested")
    what = "Alarm" if any("alarm" in item["result"] for item in tested.values()) else "Break"
    for is_rejected, label, colours in (
        (False, "Likeliest break, not rejected", {"color": GREY, "mfc": "white", "mew": 0.6}),
        (True, f"{what}, rejected", {"color": BLUE}),
    ):
        marks = [
            (line, item, each)
            for line, item in tested.items()
            if item["reject"] == is_rejected
            for each in _marks(item)
        ]
        for line, item, mark in (each for each in marks if "lower" in each[2]):
            ends = [place(item, mark[end]) for end in ("lower", "upper")]
            axes.plot(ends, [line, line], color=colours["color"], linewidth=size / 5)
        if marks:
            places, lines = [place(item, mark) for _, item, mark in marks], [line for line, _, _ in marks]
            axes.plot(places, lines, "o", ms=size, label=label, **colours)
    _name_series(axes, items)
    return add_legend(figure, axes)


def _marks(item: Body) -> list[Body]:
    return [alarm] if (alarm := item["result"].get("alarm")) else item["result"]["breaks"]


def _points(item: Body) -> Iterator[Body]:
    yield from (item["first"], item["last"])
    for mark in _marks(item):
        yield from (mark, *(mark[end] for end in ("lower", "upper") if end in mark))


def _by_date(axes: Axes, items: Sequence[Body]) -> Place | None:
    labels = list(dict.fromkeys(point["label"] for item in items for point in _points(item)))
    details = items[0]["result"]["details"]
    run = None if None in labels else (details.get("series") or details.get("path") or {}).get("label")
    dates = read_dates(Texts.of(run)) if run else None
    if not run or dates is None or np.isnan(places := starts_of(labels, run, dates)).any():
        return None
    if not dates.are_numbers and np.ptp(places) < 5 * _SECONDS_A_YEAR:
        places = places / SECONDS_A_DAY
        axes.xaxis.set_major_locator(locator := AutoDateLocator(maxticks=8))  # type: ignore[no-untyped-call]
        axes.xaxis.set_major_formatter(ConciseDateFormatter(locator))  # type: ignore[no-untyped-call]
    elif not dates.are_numbers:
        places = 1970 + places / _SECONDS_A_YEAR
        axes.xaxis.set_major_locator(MaxNLocator(8, integer=True, steps=[1, 2, 5, 10]))
    known = dict(zip(labels, places.tolist(), strict=True))
    return lambda _, point: known[point["label"]]


def _by_count(axes: Axes, *, is_grouped: bool) -> Place:
    """Groups have rows of their own, so each is counted from its start."""
    axes.set_xlabel("Observation" if is_grouped else "Row", fontsize=9.5)

    def counted(item: Body, point: Body) -> float:
        first, last = item["first"]["row"], item["last"]["row"]
        return float(1 + (point["row"] - first) / (last - first) * (item["result"]["n_obs"] - 1))

    return counted if is_grouped else lambda _, point: point["row"]


def _name_series(axes: Axes, items: Sequence[Body]) -> None:
    axes.set_ylim(len(items) + 0.7, 0.3)
    if len(items) > _MOST_NAMED:
        axes.set_ylabel("Series, in the data's order", fontsize=9.5)
        return
    names = [shown(", ".join(item["series"].values()), 28) + " (not tested)" * ("error" in item) for item in items]
    axes.set_yticks(range(1, len(items) + 1), names, fontsize=7.5, **VERBATIM)
    axes.tick_params(axis="y", length=0)
