"""The limit laws of the monitoring boundaries by simulation: a radius is stepped in log time, as in `radial`."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cvcore.arrays import Floats
from cvcore.compiled import kernel
from cvcore.declarations import algorithms
from cvcore.declarations.laws import Boundary
from cvcore.numerics.power_boundary import least_radius
from cvcore.simulation.generator import GeneratorState, fill_exponential, new_state
from cvcore.simulation.samplers.batches import LimitSampler, in_batches
from cvcore.simulation.samplers.radial import bridge_maximum, step_radius

_LONGEST_CELL, _FEWEST_CELLS = 0.04, 32
# How far above its usual size the radius is taken never to come.
_MARGIN = 5.5


@dataclass(frozen=True)
class MonitorSampler(LimitSampler):
    """The supremum over t ≤ `end` of |W(t)|/t^gamma, or for csw of the root of W(t)²/t + log t."""

    boundary: Boundary
    k: int
    gamma: float
    end: float
    grid: int | None = None

    algorithm = algorithms.SIMULATED_MONITOR

    @cached_property
    def _clock(self) -> Floats:
        """Half the logarithm of each time, up to 0."""
        if self.grid:
            return np.log(np.arange(1, self.grid + 1) / self.grid) / 2
        top, rate = math.sqrt(self.k) + _MARGIN, 1 - 2 * self.gamma
        span = top**2 / 2 if self.boundary == "csw" else math.log(top / least_radius(self.k, self.gamma, 0.01)) / rate
        # In many dimensions the boundary comes down fast, and bends the path within a cell.
        cells = span / _LONGEST_CELL * max(rate * math.sqrt(self.k) / 8, 1)
        return np.linspace(-span, 0, max(math.ceil(cells), _FEWEST_CELLS) + 1)

    @property
    def cost_per_draw(self) -> float:
        return 6e-9 * len(self._clock)

    def draw(self, stream: np.random.SeedSequence, count: int) -> Floats:
        state, is_csw = new_state(stream), self.boundary == "csw"
        weights = np.ones(len(self._clock)) if is_csw else np.exp((1 - 2 * self.gamma) * self._clock)
        draws = in_batches(lambda out: _largest(state, self.k, self._clock, weights, is_csw, not self.grid, out), count)
        return np.asarray(np.sqrt(draws) if is_csw else draws * self.end ** (0.5 - self.gamma))


@kernel()
def _largest(
    state: GeneratorState, k: int, clock: Floats, weights: Floats, is_csw: bool, between: bool, out: Floats
) -> None:
    radius, after, scratch = np.zeros(len(out)), np.empty(len(out)), np.empty(len(out))
    out[:] = 0.0
    for point in range(len(clock)):
        length = clock[point] - clock[point - 1] if point else math.inf
        step_radius(state, k, length, radius, after, scratch)
        if between and point:
            fill_exponential(state, scratch)
            early, late, middle = weights[point - 1], weights[point], clock[point - 1] + clock[point]
            if is_csw:
                for i in range(len(out)):
                    # Within a cell the boundary is a line, whose slope is moved into the path.
                    tilt = length / (2 * max(radius[i], after[i], 0.5))
                    peak = bridge_maximum(radius[i] - tilt, after[i] + tilt, 2 * length, scratch[i])
                    out[i] = max(out[i], peak * peak + middle)
            else:
                variance = 2 * length * early * late
                for i in range(len(out)):
                    out[i] = max(out[i], bridge_maximum(early * radius[i], late * after[i], variance, scratch[i]))
        else:
            for i in range(len(out)):
                out[i] = max(out[i], after[i] ** 2 + 2 * clock[point] if is_csw else weights[point] * after[i])
        radius, after = after, radius
