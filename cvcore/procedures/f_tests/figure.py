"""The figure of an F test: the statistic at each candidate break."""

from matplotlib.axes import Axes

from cvcore.plots.canvas import Body
from cvcore.plots.results import draw_limit, draw_path, mark_breaks


def draw(axes: Axes, body: Body) -> None:
    several = len(body["breaks"]) > 1
    draw_path(axes, body, "Largest F with a break here" if several else "F statistic")
    if line := body["details"].get("sup_f_critical_value"):
        draw_limit(axes, line, "sup-F critical value")
    mark_breaks(axes, body["breaks"])
    axes.set_ylim(bottom=0)
