"""The figure of an F test: the series, and under it the statistic at each candidate break."""

from matplotlib.axes import Axes

from cvcore.plots.canvas import Body, add_lower_axes
from cvcore.plots.results import draw_limit, draw_path, draw_series, mark_breaks


def draw(axes: Axes, body: Body) -> None:
    several = len(body["breaks"]) > 1
    if series := body["details"].get("series"):
        draw_series(axes, series, series["name"])
        mark_breaks(axes, body["breaks"], is_labelled=False)
        axes = add_lower_axes(axes)
    draw_path(axes, body, "Largest F with this break" if several else "F statistic")
    if line := body["details"].get("sup_f_critical_value"):
        draw_limit(axes, line, "sup-F critical value")
    mark_breaks(axes, body["breaks"])
    axes.set_ylim(bottom=0)
