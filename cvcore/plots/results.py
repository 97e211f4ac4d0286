"""The frame of a test's figure, and the pieces from which each test draws its own."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from cvcore.declarations.declaration import load
from cvcore.declarations.registry import PROCEDURES
from cvcore.digits import percent, rounded
from cvcore.numerics.thinning import extremes
from cvcore.plots.canvas import BLUE, GREY, INK, PALE, RED, Body, add_legend, is_finite, label_values, new_figure
from cvcore.plots.dates import label_rows, place_of

# About two for each pixel of a printed figure.
MOST_POINTS = 2_000
_MOST_WITH_MARKERS = 12
LIMIT_STYLE: dict[str, Any] = {"color": RED, "linewidth": 1.1, "linestyle": "--"}


def plot_test(body: Body) -> Figure:
    body = _in_time(body)
    given, path = body["parameters"], _along_axis(body)
    x_label = "Row" if path["label"] is None else given.get("index") or ""
    figure, axes = new_figure(PROCEDURES[body["test"]].title, given.get("formula") or "", x_label, "")
    axes.margins(x=0.015)
    load(PROCEDURES[body["test"]].figure)(axes, body)
    label_rows(figure.axes[-1], path["row"], path["label"])
    return add_legend(figure, axes)


def _along_axis(body: Body) -> Body:
    """The whole series, where an answer has that beside its path."""
    longest: Body = body["details"].get("series") or body["details"]["path"]
    return longest


def _in_time(body: Body) -> Body:
    """Rows are the places on the axis. Where they were turned round or sorted, their places in time stand in."""
    path = _along_axis(body)
    if "place" not in path:
        return body
    known = dict(zip(path["row"], path["place"], strict=True))

    def placed(value: Any) -> Any:
        if isinstance(value, list):
            return [placed(each) for each in value]
        if not isinstance(value, Mapping):
            return value
        if "place" in value:
            return {**value, "row": value["place"]}
        moved = {name: placed(each) for name, each in value.items()}
        if isinstance(value.get("row"), int):
            moved["row"] = known.get(value["row"]) or place_of(value["label"], path["label"], path["place"])
        return moved

    moved: Body = placed(body)
    return moved


def draw_path(axes: Axes, body: Body, y_label: str, label: str | None = None, gap_at: int | None = None) -> None:
    path = body["details"]["path"]
    values = np.array(path["value"], dtype=float)
    kept = extremes(values, MOST_POINTS)
    marker, width = "o" if len(kept) <= _MOST_WITH_MARKERS else "", 1.3 if len(kept) < 500 else 0.7
    rows, values = np.array(path["row"])[kept], values[kept]
    if gap_at is not None:
        place = np.searchsorted(rows, gap_at)
        rows, values = np.insert(rows, place, gap_at), np.insert(values, place, np.nan)
    axes.plot(rows, values, color=BLUE, linewidth=width, marker=marker, ms=4, label=label)
    label_values(axes, y_label)


def draw_series(axes: Axes, series: Body, name: str) -> None:
    """The data, in grey, so that what is drawn over it stands out."""
    values = np.array(series["value"], dtype=float)
    kept = extremes(values, MOST_POINTS)
    axes.plot(np.array(series["row"])[kept], values[kept], color=GREY, linewidth=0.9 if len(kept) < 500 else 0.5)
    label_values(axes, name)


def draw_limit(axes: Axes, entry: Body, name: str) -> None:
    value = entry["critical_value"]
    if is_finite(value):
        axes.axhline(value, label=f"{percent(entry['alpha'])} {name}: {short(value)}", **LIMIT_STYLE)


def mark_breaks(axes: Axes, breaks: Sequence[Body], *, is_labelled: bool = True) -> None:
    label = f"{'Breaks' if len(breaks) > 1 else 'Break'} after {', '.join(map(named, breaks))}"
    for number, point in enumerate(breaks):
        axes.axvline(
            point["row"], color=INK, linewidth=0.9, linestyle=":", label=label if is_labelled and not number else None
        )


def shade(axes: Axes, window: Body, name: str) -> None:
    first, last = window["first"], window["last"]
    span = named(first) if first == last else f"{named(first)} to {named(last)}"
    axes.axvspan(first["row"] - 0.5, last["row"] + 0.5, color=PALE, linewidth=0, zorder=0, label=f"{name}: {span}")


def named(point: Body) -> str:
    return f"row {point['row']}" if point["label"] is None else str(point["label"])


def short(value: float | str) -> str:
    return rounded(value, None, 3)
