"""The figure of the post-break test: its interval, over the series or the partial-sample estimates."""

from matplotlib.axes import Axes

from cvcore.digits import percent, rounded
from cvcore.plots.canvas import RED, Body, is_finite
from cvcore.plots.results import draw_path, mark_breaks
from cvcore.results.report import Report


def draw(axes: Axes, body: Body) -> None:
    details, given = body["details"], body["parameters"]
    rows, side = details["path"]["row"], "before" if given["side"] == "pre" else "after"
    start, end = rows[0], rows[-1]
    if details["path_shows"] == "response":
        draw_path(axes, body, "Response")
        split = body["breaks"][0]["row"]
        start, end = (start, split) if side == "before" else (split, end)
    else:
        draw_path(axes, body, given["coefficient"] or "Coefficient", f"Estimate {side} each split")
    ends = [body["interval"][name] for name in ("lower", "upper")]
    # An unbounded interval runs to the edge of the plot.
    drawn = [value if is_finite(value) else edge for value, edge in zip(ends, axes.get_ylim(), strict=True)]
    numbers = ", ".join(rounded(each, abs(drawn[1] - drawn[0]) / 1000, 15) for each in ends)
    label = f"{percent(1 - Report(body).usual_level['alpha'])} interval {side} the break: [{numbers}]"
    axes.fill_between([start, end], drawn[0], drawn[1], color=RED, alpha=0.15, linewidth=0, label=label)
    mark_breaks(axes, body["breaks"])
