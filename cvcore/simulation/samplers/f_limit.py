"""The limit laws of sup-F, Avg-F and Exp-F by simulation: on the Wald scale, and Exp-F as it is reported.

This module lays out the steps and their weights. `radial` draws one break, and `partitions` several.
"""

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial

import numpy as np

from cvcore.arrays import Floats
from cvcore.declarations import algorithms
from cvcore.declarations.laws import DEFAULT_GRID_FOR_BREAKS, MAX_GRID_FOR_BREAKS
from cvcore.errors import InputError
from cvcore.simulation.generator import GeneratorState, new_state
from cvcore.simulation.samplers import quadratic_form, radial
from cvcore.simulation.samplers.batches import LimitSampler, in_batches
from cvcore.simulation.samplers.partitions import Partitions, mean_eigenvalues, over_partitions

# docs/simulation.md gives the bias that these leave.
LONGEST_CELL = {"sup": 0.04, "exp": 0.01}
FEWEST_CELLS = 32
POINTS_OF_AVERAGE = 160
# Below this c, Exp-F is linear in Avg-F to more digits than its exponentials would keep.
_LINEAR_C = 1e-8
_SECONDS_PER_CELL = {"sup": 6e-9, "avg": 3.5e-9, "exp": 10e-9}


def require_grid(trim: Fraction, grid: int) -> None:
    if trim * grid < 1:
        raise InputError(
            f"A trim of {float(trim):g} is less than one step of grid={grid}. "
            f"Use a grid of at least {math.ceil(1 / trim)}, or a larger trim.",
            "trim",
        )


def require_room(trim: Fraction, grid: int, breaks: int, name: str) -> None:
    """For the regimes of that many breaks, which the parameter `name` asks for."""
    MAX_GRID_FOR_BREAKS.check(grid, "grid steps for several breaks", "Use a smaller grid.", "grid")
    regimes = breaks + 1
    if regimes * trim > 1:
        raise InputError(
            f"{name}={breaks} makes {regimes} regimes, which do not fit with trim={float(trim):g}. Use a trim of at "
            f"most {math.floor(1000 / regimes) / 1000:g}, or fewer breaks: {name}={math.floor(1 / trim) - 1}.",
            "trim",
        )
    if regimes > grid:
        raise InputError(f"{name}={breaks} needs a grid of at least {regimes} at any trim.", "grid")


@dataclass(frozen=True)
class FLimitSampler(LimitSampler):
    """`functional` is "sup", "avg" or "exp". With several breaks, each regime has at least `trim_from` of the grid."""

    functional: str
    k: int
    trim_from: Fraction
    trim_to: Fraction
    breaks: int = 1
    weights: str = "uniform"
    c: float = math.inf
    grid: int | None = None

    algorithm = algorithms.SIMULATED_WALD

    def __post_init__(self) -> None:
        if self.breaks > 1 and self.grid is None:
            object.__setattr__(self, "grid", DEFAULT_GRID_FOR_BREAKS)
        if self.grid is None:
            return
        require_grid(min((each for each in (self.trim_from, 1 - self.trim_to) if each), default=Fraction(1)), self.grid)
        if self.breaks > 1:
            require_room(self.trim_from, self.grid, self.breaks, "breaks")

    @property
    def cost_per_draw(self) -> float:
        if self.breaks == 1:
            if self.grid is None and self.functional != "avg":
                return self._cells * _SECONDS_PER_CELL[self.functional]
            points = POINTS_OF_AVERAGE if self.grid is None else len(range(*self._grid_bounds(self.grid)))
            return points * _SECONDS_PER_CELL["avg"]
        if self.functional == "avg":
            return quadratic_form.SECONDS_PER_DRAW
        partitions = self._partitions
        per_regime = 0.1 * self.k + 0.08 * self.breaks + (0.8 if self.functional == "exp" else 0.1)
        return 1e-9 * (partitions.inner_regimes * per_regime + partitions.steps * (20 + 8 * self.k))

    def draw(self, stream: np.random.SeedSequence, count: int) -> Floats:
        c = float(self.c)
        if self.functional == "exp" and c < _LINEAR_C:
            return c / 2 * (replace(self, functional="avg").draw(stream, count) - self.k * self.breaks)
        gamma = 1 / (1 + 1 / c) if self.functional == "exp" else 0.0
        draws = (self._one_break if self.breaks == 1 else self._several_breaks)(new_state(stream), gamma, count)
        if self.functional != "exp":
            return draws
        # The kernels leave out the factor exp(gamma·k·breaks/2).
        return np.log(draws) + self.k * self.breaks / 2 * (gamma - (math.log1p(c) if c < math.inf else 0))

    def _one_break(self, state: GeneratorState, gamma: float, count: int) -> Floats:
        if self.grid is not None:
            points = np.arange(*self._grid_bounds(self.grid))
            before, after = points / self.grid, (self.grid - points) / self.grid
            clock, weights = np.log(before / after) / 2, self._density(before * after)
        elif not self._span:
            clock, weights = np.zeros(1), np.ones(1)
        elif self.functional == "avg":
            clock, weights = self._points_of_average()
        else:
            return self._continuous(state, gamma, count)
        lengths = np.diff(clock, prepend=-np.inf)
        fill = partial(radial.at_points, state, self.k, lengths, weights / weights.sum(), self.functional, gamma)
        return in_batches(fill, count)

    def _continuous(self, state: GeneratorState, gamma: float, count: int) -> Floats:
        length = self._span / self._cells
        if self.functional == "sup":
            return in_batches(partial(radial.supremum, state, self.k, length, self._cells), count)
        middles = math.log(self.trim_from / (1 - self.trim_from)) / 2 + length * (np.arange(self._cells) + 0.5)
        variances = 1 / (2 * np.cosh(middles)) ** 2
        # dπ/ds is proportional to π(1 - π).
        weights = self._density(variances) * variances
        return in_batches(
            partial(radial.exponential_mean, state, self.k, length, weights / weights.sum(), gamma), count
        )

    def _points_of_average(self) -> tuple[Floats, Floats]:
        """Midpoints in the angle arcsin √π, which thin out where the weight does and so reach a trim of 0."""
        # The law is the same in reversed time, and angles near 0 keep more digits than those near π/2.
        ends = min((self.trim_from, self.trim_to), (1 - self.trim_to, 1 - self.trim_from))
        low, high = (math.asin(math.sqrt(end)) for end in ends)
        angles = low + (high - low) * (np.arange(POINTS_OF_AVERAGE) + 0.5) / POINTS_OF_AVERAGE
        slopes = np.sin(2 * angles) / np.sin(2 * angles).max()
        return np.maximum.accumulate(np.log(np.tan(angles))), self._density(slopes**2) * slopes

    def _several_breaks(self, state: GeneratorState, gamma: float, count: int) -> Floats:
        partitions = self._partitions
        if self.functional == "avg":
            return quadratic_form.draw_quadratic_form(state, self.k, mean_eigenvalues(partitions), self.breaks, count)
        draws = np.empty(count)
        over_partitions(state, self.k, partitions.steps, partitions.shortest, self.breaks, gamma, draws)
        return draws / float(partitions.count) if gamma else draws

    def _density(self, variances: Floats) -> Floats:
        """The weight of each break fraction π, up to a factor, from π(1 - π)."""
        return variances if self.weights == "nyblom" else np.ones_like(variances)

    def _grid_bounds(self, grid: int) -> tuple[int, int]:
        """The first point of the range, and the one after its last."""
        return max(math.floor(self.trim_from * grid), 1), min(math.ceil(self.trim_to * grid) + 1, grid)

    @property
    def _partitions(self) -> Partitions:
        steps = self.grid or DEFAULT_GRID_FOR_BREAKS
        return Partitions(steps, max(math.floor(self.trim_from * steps), 1), self.breaks)

    @property
    def _span(self) -> float:
        """The length of the range of breaks, in the clock s."""
        below = self.trim_from * (1 - self.trim_to)
        return math.log1p((self.trim_to - self.trim_from) / below) / 2 if below > 1e-300 else math.inf

    @property
    def _cells(self) -> int:
        return max(math.ceil(self._span / LONGEST_CELL[self.functional]), FEWEST_CELLS)
