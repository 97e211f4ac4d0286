"""The monitor's figure: the series above, and below it the detector on its way to the boundary."""

import numpy as np
from matplotlib.axes import Axes

from cvcore.digits import percent
from cvcore.plots.canvas import PALE, RED, Body, add_lower_axes
from cvcore.plots.results import LIMIT_STYLE, MOST_POINTS, draw_path, draw_series, mark_breaks, named, shade
from cvcore.results.report import Report


def draw(upper: Axes, body: Body) -> None:
    details, lower = body["details"], add_lower_axes(upper)
    history = details["history"]
    draw_series(upper, details["series"], details["series"]["name"])
    shade(upper, history, "History")
    lower.axvspan(history["first"]["row"] - 0.5, history["last"]["row"] + 0.5, color=PALE, linewidth=0, zorder=0)
    draw_path(lower, body, "Detector", "Detector" if details["rows_watched"] else None)
    rows, values = _boundary(details)
    lower.plot(rows, values, label=f"{percent(Report(body).usual_level['alpha'])} boundary", **LIMIT_STYLE)
    # A detector that runs away would flatten the boundary, and hide the crossing.
    top = max([*values, details["boundary"]["value"][0]])
    lower.set_ylim(0, 1.05 * min(max([top, *details["path"]["value"]]), 3 * top))
    mark_breaks(upper, body["breaks"])
    if alarm := body["alarm"]:
        upper.axvline(alarm["row"], color=RED, linewidth=1.1)
        lower.axvline(alarm["row"], color=RED, linewidth=1.1, label=f"Alarm at {named(alarm)}")


def _boundary(details: Body) -> tuple[np.ndarray, np.ndarray]:
    """Over the rows so far, and a little way ahead."""
    path, watched, history = details["path"], details["rows_watched"], details["history"]
    steps, values = (np.array(details["boundary"][name]) for name in ("step", "value"))
    ahead = (steps > watched) & (steps <= watched + max(history["n_obs"] - watched, (history["n_obs"] + watched) // 5))
    last = (details["last_watched"] or history["last"])["row"]
    rows, values = np.append(path["row"], last + steps[ahead] - watched), np.append(path["boundary"], values[ahead])
    stride = len(rows) // MOST_POINTS + 1
    return rows[::stride], values[::stride]
