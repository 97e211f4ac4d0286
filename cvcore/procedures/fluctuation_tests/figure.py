"""The figures of these tests: the process, and the boundary that it may cross."""

from functools import partial

import numpy as np
from matplotlib.axes import Axes

from cvcore.digits import percent
from cvcore.plots.canvas import GREY, INK, Body
from cvcore.plots.results import LIMIT_STYLE, MOST_POINTS, draw_limit, draw_path, named, shade, short
from cvcore.results.report import Report


def _draw_process(y_label: str, axes: Axes, body: Body) -> None:
    details, entry = body["details"], Report(body).usual_level
    rows, shape = details["path"]["row"], details["path"].get("boundary_shape")
    draw_path(axes, body, y_label)
    for sign in (1, -1) if details["two_sided"] else (1,):
        height = sign * float(entry["critical_value"])
        style = {**LIMIT_STYLE, "label": f"{percent(entry['alpha'])} boundary" if sign > 0 else None}
        if shape:
            # Not a straight line where rows were dropped.
            step = -(-len(rows) // MOST_POINTS)
            axes.plot([*rows[::step], rows[-1]], height * np.array([*shape[::step], shape[-1]]), **style)
        else:
            axes.axhline(height, **style)
    axes.axhline(0, color=GREY, linewidth=0.5, zorder=1)
    if peak := details.get("peak"):
        axes.axvline(peak["row"], color=INK, linewidth=0.9, linestyle=":", label=f"Peak at {named(peak)}")
    if window := details.get("window"):
        # The path has no labels beyond its ends, so the axis stops there though the window may not.
        axes.set_xlim(axes.get_xlim())
        shade(axes, window, "Farthest window")


draw_moving_estimates = partial(_draw_process, "Moving estimates, at mid-window")
draw_recursive_estimates = partial(_draw_process, "Recursive estimates, scaled")
draw_cusum = partial(_draw_process, "Cumulated recursive residuals")


def draw_nyblom(axes: Axes, body: Body) -> None:
    draw_path(axes, body, "Squared cumulated scores")
    axes.axhline(body["statistic"], color=INK, linewidth=1.1, label=f"Their mean, L = {short(body['statistic'])}")
    draw_limit(axes, Report(body).usual_level, "critical value of L")
    axes.set_ylim(bottom=0)
