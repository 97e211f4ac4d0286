"""The figure of an end-of-sample test: the tested window's statistic among those of all the others."""

from matplotlib.axes import Axes

from cvcore.plots.canvas import RED, Body, is_finite
from cvcore.plots.results import draw_limit, draw_path, shade, short
from cvcore.results.report import Report


def draw(axes: Axes, body: Body) -> None:
    window, statistic = body["details"]["window"], body["statistic"]
    y_label = f"{body['parameters']['variant']} of the window that starts here"
    draw_path(axes, body, y_label, "Other windows", gap_at=window["first"]["row"])
    height = statistic if is_finite(statistic) else axes.get_ylim()[1]
    label = f"Tested window: {short(statistic)}"
    axes.plot(window["first"]["row"], height, "D", color=RED, markersize=6, clip_on=False, zorder=4, label=label)
    draw_limit(axes, Report(body).usual_level, "critical value")
    shade(axes, window, "Window")
    axes.set_ylim(bottom=0)
