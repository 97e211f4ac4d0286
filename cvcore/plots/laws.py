"""A null distribution. Its density is the fall of the law's own p-values between neighbouring points."""

from collections.abc import Sequence
from itertools import cycle
from typing import Any, ClassVar, Protocol

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from cvcore.arrays import Floats
from cvcore.declarations.common import STATISTIC
from cvcore.declarations.declaration import LawDeclaration
from cvcore.declarations.parameters import plain
from cvcore.digits import percent, rounded, settings_text
from cvcore.estimate import Estimate
from cvcore.plots.canvas import BLUE, INK, PALE, RED, Body, add_legend, new_figure
from cvcore.plots.curves import plot_table
from cvcore.simulation.sample import FEWEST_BEYOND

# The most probability at each end that the curve leaves out.
_TAIL = 0.001
_EXACT_STEPS, _MOST_BINS, _FEWEST_BINS = 200, 120, 10
_MOST_MARKS = 4
# A mark may stretch the axis by this many widths of the curve. One that is farther out gets an arrow at the edge.
_REACH = 1.0
_LADDER = np.concatenate((-np.geomspace(1e6, 1e-30, 120), [0], np.geomspace(1e-30, 1e6, 120)))


class Law(Protocol):
    """What a figure needs of a law. The laws themselves stand above the plots, as each can draw itself."""

    declaration: ClassVar[LawDeclaration]
    parameters: dict[str, Any]
    method: str

    def critical_values(self, alpha: object) -> list[Estimate]: ...

    def p_values(self, statistic: object) -> list[Estimate]: ...


def plot_law(law: Law, statistics: Any = (), critical_values: Sequence[Body] = ()) -> Figure:
    """`critical_values` are entries with `alpha` and `critical_value`. Without any, the usual levels are marked."""
    marked = STATISTIC.read(statistics) if statistics is not None and np.size(statistics) else ()
    entries, declaration = critical_values or _usual_critical_values(law), law.declaration
    if not declaration.has_p_values and not marked:
        axes_of_table = {"alpha": [entry["alpha"] for entry in entries]}
        return plot_table(
            {"distribution": declaration.name, "parameters": {}, "axes": axes_of_table, "values": entries}
        )
    edges = _edges(law)
    density = np.maximum(-np.diff(_upper_tails(law, edges)), 0) / np.diff(edges)
    title = f"{declaration.title}: {'exact' if law.method == 'exact' else 'simulated'} null distribution"
    figure, axes = new_figure(title, settings_text(plain(law.parameters)), "Value of the statistic", "Density")
    if law.method == "exact":
        middles = (edges[1:] + edges[:-1]) / 2
        axes.fill_between(middles, density, color=PALE, linewidth=0)
        axes.plot(middles, density, color=BLUE, linewidth=1.3)
    else:
        axes.stairs(density, edges, fill=True, color=PALE)
        axes.stairs(density, edges, color=BLUE, linewidth=1)
    reach = _REACH * (edges[-1] - edges[0])
    shown_range = edges[0] - reach, edges[-1] + reach
    _mark_critical_values(axes, entries, shown_range)
    for statistic in marked[:_MOST_MARKS]:
        _mark(axes, float(statistic), f"Statistic: {float(statistic):.6g}", shown_range, color=INK, linewidth=1.6)
    _tell_unmarked(axes, len(marked), "Statistics")
    axes.set_ylim(bottom=0)
    return add_legend(figure, axes)


def _mark_critical_values(axes: Axes, entries: Sequence[Body], shown_range: tuple[float, float]) -> None:
    for entry, dashes in zip(entries[:_MOST_MARKS], cycle((":", "--", "-.", "-"))):
        value = entry["critical_value"]
        label = f"{percent(entry['alpha'])}: {rounded(value, entry.get('uncertainty'), 4)}"
        _mark(axes, float(value), label, shown_range, color=RED, linewidth=1.1, linestyle=dashes)
    _tell_unmarked(axes, len(entries), "Levels")


def _mark(axes: Axes, value: float, label: str, shown_range: tuple[float, float], **style: Any) -> None:
    if shown_range[0] <= value <= shown_range[1]:
        axes.axvline(value, label=label, **style)
        return
    edge, arrow = (0, "<") if value < shown_range[0] else (1, ">")
    at_edge = {"transform": axes.transAxes, "clip_on": False, "scalex": False, "scaley": False}
    axes.plot([edge], [0.06], arrow, color=style["color"], label=f"{label}, off the scale", **at_edge)  # type: ignore[arg-type]


def _tell_unmarked(axes: Axes, count: int, what: str) -> None:
    if count > _MOST_MARKS:
        axes.plot([], [], " ", label=f"{what} not shown: {count - _MOST_MARKS}")


def _usual_critical_values(law: Law) -> list[Body]:
    reps = law.parameters.get("reps", np.inf)
    alphas = [alpha for alpha in law.declaration.levels.default if alpha * reps >= FEWEST_BEYOND]
    return [
        {"alpha": alpha, "critical_value": each.value, "uncertainty": each.uncertainty, **each.extras}
        for alpha, each in zip(alphas, law.critical_values(alphas) if alphas else (), strict=True)
    ]


def _edges(law: Law) -> Floats:
    if law.method == "exact":
        low, high = (each.value for each in law.critical_values((1 - _TAIL / 10, _TAIL)))
        return np.linspace(low, high, _EXACT_STEPS + 1)
    # A short simulation has no such quantiles, so its range is found by closing in on where its p-values fall.
    bins = int(np.clip(1.3 * law.parameters.get("reps", 100_000) ** (1 / 3), _FEWEST_BINS, _MOST_BINS))
    points = _LADDER
    for count in (200, bins + 1):
        tails = _upper_tails(law, points)
        below, above = points[tails >= tails[0] - _TAIL], points[tails <= tails[-1] + _TAIL]
        points = np.linspace(below[-1], above[0], count)
    return points


def _upper_tails(law: Law, points: Floats) -> Floats:
    return np.array([estimate.value for estimate in law.p_values(points)])
