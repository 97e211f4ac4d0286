"""The figure of a Chow test: the residuals without a change, and the date."""

from matplotlib.axes import Axes

from cvcore.plots.canvas import GREY, Body
from cvcore.plots.results import draw_path, mark_breaks


def draw(axes: Axes, body: Body) -> None:
    draw_path(axes, body, body["details"].get("path_shows", "residuals").capitalize() + ", with no change")
    axes.axhline(0, color=GREY, linewidth=0.5, zorder=1)
    mark_breaks(axes, body["breaks"])
