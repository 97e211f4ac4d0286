"""A test on data: its path along the sample, and what the path is judged against."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from cvcore.declarations.registry import PROCEDURES
from cvcore.digits import percent, rounded
from cvcore.plots.canvas import BLUE, GREY, INK, PALE, RED, Body, add_legend, is_finite, label_values, new_figure
from cvcore.plots.dates import label_rows
from cvcore.procedures.path import extremes
from cvcore.procedures.summary import usual_level

# About two for each pixel of a printed figure.
_MOST_POINTS = 2_000
_MOST_WITH_MARKERS = 12
_LIMIT_STYLE: dict[str, Any] = {"color": RED, "linewidth": 1.1, "linestyle": "--"}


def plot_test(body: Body) -> Figure:
    given, path = body["parameters"], body["details"]["path"]
    x_label = "Row" if path["label"] is None else given.get("index") or ""
    figure, axes = new_figure(PROCEDURES[body["test"]].title, given.get("formula") or "", x_label, "")
    axes.margins(x=0.015)
    _DRAWERS[body["test"]](axes, body)
    label_rows(axes, path["row"], path["label"])
    return add_legend(figure, axes)


def _f_path(axes: Axes, body: Body) -> None:
    several = len(body["breaks"]) > 1
    _draw_path(axes, body, "Largest F with a break here" if several else "F statistic")
    if line := body["details"].get("sup_f_critical_value"):
        _draw_limit(axes, line, "sup-F critical value")
    _mark_breaks(axes, body["breaks"])
    axes.set_ylim(bottom=0)


def _process(axes: Axes, body: Body) -> None:
    details, entry = body["details"], usual_level(body)
    rows, shape = details["path"]["row"], details["path"].get("boundary_shape")
    _draw_path(axes, body, _PROCESS_NAMES[body["test"]])
    for sign in (1, -1) if details["two_sided"] else (1,):
        height = sign * float(entry["critical_value"])
        style = {**_LIMIT_STYLE, "label": f"{percent(entry['alpha'])} boundary" if sign > 0 else None}
        if shape:
            # Not a straight line where rows were dropped.
            step = -(-len(rows) // _MOST_POINTS)
            axes.plot([*rows[::step], rows[-1]], height * np.array([*shape[::step], shape[-1]]), **style)
        else:
            axes.axhline(height, **style)
    axes.axhline(0, color=GREY, linewidth=0.5, zorder=1)
    if peak := details.get("peak"):
        axes.axvline(peak["row"], color=INK, linewidth=0.9, linestyle=":", label=f"Peak at {_named(peak)}")
    if window := details.get("window"):
        # The path has no labels beyond its ends, so the axis stops there though the window may not.
        axes.set_xlim(axes.get_xlim())
        _shade(axes, window, "Farthest window")


def _nyblom(axes: Axes, body: Body) -> None:
    _draw_path(axes, body, "Squared cumulated scores")
    axes.axhline(body["statistic"], color=INK, linewidth=1.1, label=f"Their mean, L = {_short(body['statistic'])}")
    _draw_limit(axes, usual_level(body), "critical value of L")
    axes.set_ylim(bottom=0)


def _subsamples(axes: Axes, body: Body) -> None:
    window, statistic = body["details"]["window"], body["statistic"]
    y_label = f"{body['parameters']['variant']} of the window that starts here"
    _draw_path(axes, body, y_label, "Other windows", gap_at=window["first"]["row"])
    height = statistic if is_finite(statistic) else axes.get_ylim()[1]
    label = f"Tested window: {_short(statistic)}"
    axes.plot(window["first"]["row"], height, "D", color=RED, markersize=6, clip_on=False, zorder=4, label=label)
    _draw_limit(axes, usual_level(body), "critical value")
    _shade(axes, window, "Window")
    axes.set_ylim(bottom=0)


def _interval(axes: Axes, body: Body) -> None:
    details, given = body["details"], body["parameters"]
    rows, side = details["path"]["row"], "before" if given["side"] == "pre" else "after"
    start, end = rows[0], rows[-1]
    if details["path_shows"] == "response":
        _draw_path(axes, body, "Response")
        split = body["breaks"][0]["row"]
        start, end = (start, split) if side == "before" else (split, end)
    else:
        _draw_path(axes, body, given["coefficient"] or "Coefficient", f"Estimate {side} each split")
    ends = [body["interval"][name] for name in ("lower", "upper")]
    # An unbounded interval runs to the edge of the plot.
    drawn = [value if is_finite(value) else edge for value, edge in zip(ends, axes.get_ylim(), strict=True)]
    numbers = ", ".join(rounded(each, abs(drawn[1] - drawn[0]) / 1000, 15) for each in ends)
    label = f"{percent(1 - usual_level(body)['alpha'])} interval {side} the break: [{numbers}]"
    axes.fill_between([start, end], drawn[0], drawn[1], color=RED, alpha=0.15, linewidth=0, label=label)
    _mark_breaks(axes, body["breaks"])


def _residuals(axes: Axes, body: Body) -> None:
    _draw_path(axes, body, "Residuals, with no change")
    axes.axhline(0, color=GREY, linewidth=0.5, zorder=1)
    _mark_breaks(axes, body["breaks"])


def _draw_path(axes: Axes, body: Body, y_label: str, label: str | None = None, gap_at: int | None = None) -> None:
    path = body["details"]["path"]
    values = np.array(path["value"], dtype=float)
    kept = extremes(values, _MOST_POINTS)
    marker, width = "o" if len(kept) <= _MOST_WITH_MARKERS else "", 1.3 if len(kept) < 500 else 0.7
    rows, values = np.array(path["row"])[kept], values[kept]
    if gap_at is not None:
        place = np.searchsorted(rows, gap_at)
        rows, values = np.insert(rows, place, gap_at), np.insert(values, place, np.nan)
    axes.plot(rows, values, color=BLUE, linewidth=width, marker=marker, ms=4, label=label)
    label_values(axes, y_label)


def _draw_limit(axes: Axes, entry: Body, name: str) -> None:
    value = entry["critical_value"]
    if is_finite(value):
        axes.axhline(value, label=f"{percent(entry['alpha'])} {name}: {_short(value)}", **_LIMIT_STYLE)


def _mark_breaks(axes: Axes, breaks: Sequence[Body]) -> None:
    label = f"{'Breaks' if len(breaks) > 1 else 'Break'} after {', '.join(map(_named, breaks))}"
    for number, point in enumerate(breaks):
        axes.axvline(point["row"], color=INK, linewidth=0.9, linestyle=":", label=None if number else label)


def _shade(axes: Axes, window: Body, name: str) -> None:
    first, last = window["first"], window["last"]
    span = _named(first) if first == last else f"{_named(first)} to {_named(last)}"
    axes.axvspan(first["row"] - 0.5, last["row"] + 0.5, color=PALE, linewidth=0, zorder=0, label=f"{name}: {span}")


def _named(point: Body) -> str:
    return f"row {point['row']}" if point["label"] is None else str(point["label"])


def _short(value: float | str) -> str:
    return rounded(value, None, 3)


_PROCESS_NAMES = {
    "me": "Moving estimates, at mid-window",
    "fluctuation": "Recursive estimates, scaled",
    "cusum": "Cumulated recursive residuals",
}
_DRAWERS: dict[str, Callable[[Axes, Body], None]] = {
    **dict.fromkeys(("sup-f", "avg-f", "exp-f"), _f_path),
    **dict.fromkeys(_PROCESS_NAMES, _process),
    "nyblom": _nyblom,
    "end-of-sample": _subsamples,
    "chow": _residuals,
    "post-break": _interval,
}
