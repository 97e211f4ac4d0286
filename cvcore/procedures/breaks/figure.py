"""The figure of the test `breaks`: the series, the fitted regimes, and each date with its interval."""

import numpy as np
from matplotlib.axes import Axes

from cvcore.digits import percent
from cvcore.numerics.thinning import extremes
from cvcore.plots.canvas import PALE, RED, Body
from cvcore.plots.results import MOST_POINTS, draw_series, mark_breaks


def draw(axes: Axes, body: Body) -> None:
    details, regimes = body["details"], body["regimes"]
    draw_series(axes, details["path"], details["response"])
    rows, fitted = np.array(details["fitted"]["row"]), np.array(details["fitted"]["value"])
    is_mean = [each["name"] for each in regimes[0]["coefficients"]] == ["intercept"]
    for number, regime in enumerate(regimes):
        first, last = regime["first"]["row"], regime["last"]["row"]
        if is_mean:
            x, y = np.array([first - 0.5, last + 0.5]), np.full(2, regime["coefficients"][0]["estimate"])
        else:
            inside = np.flatnonzero((rows >= first) & (rows <= last))
            kept = inside[extremes(fitted[inside], MOST_POINTS // len(regimes))]
            x, y = rows[kept], fitted[kept]
        name = ("Mean" if is_mean else "Fit") + " of each regime" * (len(regimes) > 1)
        axes.plot(x, y, color=RED, linewidth=1.6 if is_mean else 1.0, label=None if number else name)
    mark_breaks(axes, body["breaks"])
    for number, each in enumerate(body["breaks"]):
        name = f"{percent(body['parameters']['level'])} interval of the date"
        ends = each["lower"]["row"] - 0.5, each["upper"]["row"] + 0.5
        axes.axvspan(*ends, color=PALE, alpha=0.75, linewidth=0, zorder=0, label=None if number else name)
