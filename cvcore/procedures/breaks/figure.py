"""The figure of the test `breaks`: the series, the fitted regimes, and each date with its interval."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from cvcore.digits import percent
from cvcore.numerics.thinning import extremes
from cvcore.plots.canvas import PALE, RED, Body
from cvcore.plots.results import MOST_POINTS, draw_series, mark_breaks
from cvcore.procedures.breaks.wording import is_of_variance, regime_means


def draw(axes: Axes, body: Body) -> None:
    details, regimes = body["details"], body["regimes"]
    draw_series(axes, details["path"], details["response"])
    if is_of_variance(body):
        spreads = [math.sqrt(regime["coefficients"][0]["estimate"]) for regime in regimes]
        _draw_levels(axes, regimes, spreads, "± one standard deviation")
        _draw_levels(axes, regimes, [-each for each in spreads], None)
    elif means := regime_means(body):
        _draw_levels(axes, regimes, [each["estimate"] for each in means], "Mean" + " of each regime" * (len(means) > 1))
    else:
        _draw_fit(axes, regimes, details["fitted"])
    mark_breaks(axes, body["breaks"])
    for number, each in enumerate(body["breaks"]):
        name = f"{percent(body['parameters']['level'])} interval of the date"
        ends = each["lower"]["row"] - 0.5, each["upper"]["row"] + 0.5
        axes.axvspan(*ends, color=PALE, alpha=0.75, linewidth=0, zorder=0, label=None if number else name)


def _draw_levels(axes: Axes, regimes: Sequence[Body], levels: Sequence[float], name: str | None) -> None:
    for number, (regime, level) in enumerate(zip(regimes, levels, strict=True)):
        ends = np.array([regime["first"]["row"] - 0.5, regime["last"]["row"] + 0.5])
        axes.plot(ends, np.full(2, level), color=RED, linewidth=1.6, label=None if number else name)


def _draw_fit(axes: Axes, regimes: Sequence[Body], path: Body) -> None:
    rows, fitted, name = np.array(path["row"]), np.array(path["value"]), "Fit" + " of each regime" * (len(regimes) > 1)
    for number, regime in enumerate(regimes):
        inside = np.flatnonzero((rows >= regime["first"]["row"]) & (rows <= regime["last"]["row"]))
        kept = inside[extremes(fitted[inside], MOST_POINTS // len(regimes))]
        axes.plot(rows[kept], fitted[kept], color=RED, linewidth=1.0, label=None if number else name)
