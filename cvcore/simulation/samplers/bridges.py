"""The limit laws of the moving-estimates, fluctuation, CUSUM and Nyblom statistics, by simulation.

The first three are maxima of a process that is linear in a Brownian motion W. Between two grid points such a process is
a Brownian bridge, whose maximum is drawn too, so a coarse grid gives the continuous limit. With `grid`, only the
grid points count. The k coefficients are independent copies of one process.
"""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from typing import NamedTuple

import numpy as np

from cvcore.arrays import Floats
from cvcore.compiled import kernel
from cvcore.declarations import algorithms
from cvcore.errors import InputError
from cvcore.simulation.generator import GeneratorState, fill_exponential, fill_normal, new_state
from cvcore.simulation.samplers import quadratic_form
from cvcore.simulation.samplers.batches import LimitSampler, in_batches
from cvcore.simulation.samplers.radial import bridge_maximum

# docs/simulation.md gives the bias that these leave.
CELLS = 32
CELLS_PER_WINDOW = 12
_WIDTH = 256
_MOST_VALUES_HELD = 2**22


class _Process(NamedTuple):
    """At point i it is scales[i]·(W[i + lag] - W[i] - ties[i]·W(1)), with no term W[i] where `lag` is 0."""

    # The standard deviation of each step of W.
    deviations: Floats
    lag: int
    ties: Floats
    scales: Floats
    # The variance that the process gains in each cell. Empty where only the points count.
    variances: Floats
    two_sided: bool = True


@kernel()
def _fill_walks(state: GeneratorState, deviations: Floats, walks: Floats) -> None:
    walks[0] = 0.0
    for step in range(len(deviations)):
        before, after, deviation = walks[step], walks[step + 1], deviations[step]
        fill_normal(state, after)
        for i in range(len(after)):
            after[i] = before[i] + deviation * after[i]


@kernel()
def _fill_maxima(state: GeneratorState, process: _Process, out: Floats) -> None:
    deviations, lag, ties, scales, variances, two_sided = process
    walks = np.empty((len(deviations) + 1, len(out)))
    before, values, exponentials = np.empty(len(out)), np.empty(len(out)), np.empty(len(out))
    _fill_walks(state, deviations, walks)
    out[:] = -np.inf
    for point in range(len(ties)):
        before, values = values, before
        lead, trail, end = walks[point + lag], walks[point if lag else 0], walks[-1]
        scale, tie = scales[point], ties[point]
        for i in range(len(out)):
            values[i] = scale * (lead[i] - trail[i] - tie * end[i])
        if not len(variances):
            for i in range(len(out)):
                out[i] = max(out[i], abs(values[i]) if two_sided else values[i])
        elif point:
            fill_exponential(state, exponentials)
            # This holds for a sloping boundary too.
            variance = variances[point - 1] * scale * scales[point - 1]
            for i in range(len(out)):
                # A cell is too short for the farther boundary to matter.
                sign = -1.0 if two_sided & (before[i] + values[i] < 0) else 1.0
                out[i] = max(out[i], bridge_maximum(sign * before[i], sign * values[i], variance, exponentials[i]))


def _draw_maxima(process: _Process, k: int, stream: np.random.SeedSequence, count: int) -> Floats:
    width = min(_WIDTH, max(_MOST_VALUES_HELD // len(process.deviations), 1))
    maxima = in_batches(partial(_fill_maxima, new_state(stream), process), count * k, width)
    return np.asarray(maxima.reshape(count, k).max(axis=1))


def _seconds(k: int, steps: float) -> float:
    return k * steps * 3.5e-9


def _equal_steps(grid: int | None) -> tuple[Floats, Floats, Floats]:
    """The times of the points, and a process's `deviations` and `variances`."""
    steps = grid or CELLS
    lengths = np.full(steps, 1 / steps)
    return np.arange(steps + 1) / steps, np.sqrt(lengths), np.empty(0) if grid else lengths


@dataclass(frozen=True)
class MovingEstimatesSampler(LimitSampler):
    k: int
    h: Fraction
    sided: str = "two"
    grid: int | None = None

    algorithm = algorithms.SIMULATED_MOVING_ESTIMATES

    def __post_init__(self) -> None:
        if self.grid is not None and self.h * self.grid < 1:
            raise InputError(
                f"h={float(self.h):g} is less than one step of grid={self.grid}. "
                f"Use a grid of at least {math.ceil(1 / self.h)}, or a larger h.",
                "grid",
            )

    @property
    def cost_per_draw(self) -> float:
        return _seconds(self.k, self.grid or max(CELLS_PER_WINDOW / float(self.h), 2 * CELLS))

    def draw(self, stream: np.random.SeedSequence, count: int) -> Floats:
        if self.grid is None:
            lengths, lag = self._cells_around_window()
            share, variances = float(self.h), 2 * lengths[:-lag]
        else:
            lengths, lag = np.full(self.grid, 1 / self.grid), math.floor(self.h * self.grid)
            share, variances = lag / self.grid, np.empty(0)
        ones = np.ones(len(lengths) - lag + 1)
        process = _Process(np.sqrt(lengths), lag, share * ones, ones, variances, self.sided == "two")
        return _draw_maxima(process, self.k, stream, count)

    def _cells_around_window(self) -> tuple[Floats, int]:
        """Lengths of cells that repeat with period h and end at 1, and how many make up a window."""
        windows, rest = divmod(1, self.h)
        longest = min(self.h / CELLS_PER_WINDOW, (1 - self.h) / CELLS)
        head = _split(rest, math.ceil(rest / longest))
        # Past h = 1/2, the middle of the sample is inside every window.
        tail = _split(self.h - rest, math.ceil((self.h - rest) / longest) if windows > 1 else 1)
        return np.array((head + tail) * windows + head), len(head + tail)


def _split(length: Fraction, cells: int) -> list[float]:
    return [float(length / cells) for _ in range(cells)]


@dataclass(frozen=True)
class FluctuationSampler(LimitSampler):
    k: int
    grid: int | None = None

    algorithm = algorithms.SIMULATED_FLUCTUATION

    @property
    def cost_per_draw(self) -> float:
        return _seconds(self.k, self.grid or CELLS)

    def draw(self, stream: np.random.SeedSequence, count: int) -> Floats:
        times, deviations, variances = _equal_steps(self.grid)
        return _draw_maxima(_Process(deviations, 0, times, np.ones_like(times), variances), self.k, stream, count)


@dataclass(frozen=True)
class CusumSampler(LimitSampler):
    grid: int | None = None

    algorithm = algorithms.SIMULATED_CUSUM

    @property
    def cost_per_draw(self) -> float:
        return _seconds(1, self.grid or CELLS)

    def draw(self, stream: np.random.SeedSequence, count: int) -> Floats:
        times, deviations, variances = _equal_steps(self.grid)
        process = _Process(deviations, 0, np.zeros_like(times), 1 / (1 + 2 * times), variances)
        return _draw_maxima(process, 1, stream, count)


@dataclass(frozen=True)
class NyblomSampler(LimitSampler):
    """The mean square of a bridge has known eigenvalues, on a grid as well."""

    k: int
    grid: int | None = None

    algorithm = algorithms.SIMULATED_NYBLOM

    @property
    def cost_per_draw(self) -> float:
        return quadratic_form.SECONDS_PER_DRAW

    def draw(self, stream: np.random.SeedSequence, count: int) -> Floats:
        frequencies, trace = np.pi * np.arange(1, quadratic_form.TERMS + 1), 1 / 6
        if self.grid is not None:
            frequencies = 2 * self.grid * np.sin(frequencies[: self.grid - 1] / (2 * self.grid))
            trace *= 1 - 1 / self.grid**2
        return quadratic_form.draw_quadratic_form(new_state(stream), self.k, 1 / frequencies**2, trace, count)
