"""The limits of Bai and Perron's tests for an unknown number of breaks, by simulation."""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from cvcore.arrays import Floats
from cvcore.declarations import algorithms
from cvcore.simulation.generator import new_state
from cvcore.simulation.samplers.batches import LimitSampler
from cvcore.simulation.samplers.f_limit import FLimitSampler, require_grid, require_room
from cvcore.simulation.samplers.partitions import over_partitions


@dataclass(frozen=True)
class SequentialSampler(LimitSampler):
    """The largest of one sup-F for each regime."""

    k: int
    trim: Fraction
    regimes: int
    grid: int | None

    algorithm = algorithms.SIMULATED_SEQUENTIAL

    def __post_init__(self) -> None:
        if self.grid is not None:
            require_grid(self.trim, self.grid)

    @property
    def _sup_f(self) -> FLimitSampler:
        return FLimitSampler("sup", self.k, self.trim, 1 - self.trim, grid=self.grid)

    @property
    def cost_per_draw(self) -> float:
        return self.regimes * self._sup_f.cost_per_draw

    def draw(self, stream: np.random.SeedSequence, count: int) -> Floats:
        return np.asarray(self._sup_f.draw(stream, count * self.regimes).reshape(count, -1).max(axis=1))


@dataclass(frozen=True)
class DoubleMaximumSampler(LimitSampler):
    """The largest sup F(m) on the per-break scale. With `weights`, a row of weighted maxima for each set of them."""

    k: int
    trim: Fraction
    max_breaks: int
    grid: int
    weights: tuple[tuple[float, ...], ...] | None = None

    algorithm = algorithms.SIMULATED_DOUBLE_MAXIMUM

    def __post_init__(self) -> None:
        require_grid(self.trim, self.grid)
        require_room(self.trim, self.grid, self.max_breaks, "max_breaks")

    @property
    def _shortest(self) -> int:
        return math.floor(self.trim * self.grid)

    @property
    def cost_per_draw(self) -> float:
        regimes = max(self.grid - 3 * self._shortest, 0) ** 2 / 2 * (self.max_breaks > 1)
        return 1e-9 * (regimes * (0.15 * self.k + 0.15 * self.max_breaks + 0.1) + self.grid * (20 + 8 * self.k))

    def suprema(self, stream: np.random.SeedSequence, count: int) -> Floats:
        """Draws by numbers of breaks."""
        suprema = np.empty((count, self.max_breaks))
        over_partitions(new_state(stream), self.k, self.grid, self._shortest, self.max_breaks, 0.0, suprema)
        return suprema / np.arange(1, self.max_breaks + 1)

    def draw(self, stream: np.random.SeedSequence, count: int) -> Floats:
        suprema = self.suprema(stream, count)
        if self.weights is None:
            return np.asarray(suprema.max(axis=1))
        return np.array([(suprema * weights).max(axis=1) for weights in self.weights])
