"""Choosing the number of breaks by simulated tests of 0, 1, 2, ... breaks against more.

With l breaks under the null, the statistic is the largest over m > l of the likelihood ratio of the best m dates to the
best l, over (m - l)^0.65. Each draw comes from the fitted model with l breaks, and has its dates searched afresh. The
choice is the first l that is not rejected.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property

import numpy as np

from cvcore.arrays import Integers
from cvcore.declarations.declaration import Options
from cvcore.estimate import Estimate
from cvcore.estimation.autoregression import Autoregression
from cvcore.nulls.distribution import SimulatedNull
from cvcore.procedures.breaks.dating import Dating
from cvcore.procedures.breaks.declaration import FEWEST_DEFAULT_REPS, FIRST_REPS, MOST_DEFAULT_REPS
from cvcore.segmentation.optimal import coarse_grid
from cvcore.simulation.sample import FEWEST_BEYOND
from cvcore.simulation.simulate import Sampler

# What m breaks gain from noise grows about as m to this power.
POWER = 0.65
_FEWEST_POINTS, _MOST_POINTS, _POINTS_PER_REGIME = 40, 250, 2
# The default number of draws falls once they would cost more than this.
_COST_OF_DEFAULT = 0.25


@dataclass(frozen=True, eq=False)
class Step:
    """The test of some number of breaks against more."""

    statistic: float
    null: SimulatedNull
    errors: Autoregression
    # What else the answer says of the model that was drawn from.
    described: Mapping[str, object] = field(default_factory=dict)

    @property
    def p_value(self) -> Estimate:
        return self.null.p_value(self.statistic)


class Steps(ABC):
    # Of the errors' autoregression: in the draws, and those that are beyond doubt.
    lags: tuple[int, ...] = (1,)
    sure_lags: tuple[int, ...] = (1,)
    # The lags of the response that the draws cannot rebuild.
    held_fixed: tuple[str, ...] = ()

    def __init__(self, dating: Dating, alpha: Fraction, options: Options) -> None:
        self._dating, self._alpha, self._options, self._steps = dating, alpha, options, dict[int, Step]()

    @abstractmethod
    def _step(self, breaks: int) -> Step: ...

    @property
    @abstractmethod
    def _cost_per_draw(self) -> float: ...

    @property
    def second_opinion(self) -> Step | None:
        """Another test of no break, where that could overturn the choice."""
        return None

    @property
    def cost_of_a_step(self) -> float:
        return self._cost_per_draw * self._reps

    def step(self, breaks: int) -> Step:
        if breaks not in self._steps:
            step = self._step(breaks)
            if not breaks and FIRST_REPS in self._options:
                step = replace(step, null=step.null.with_reps(self._options[FIRST_REPS]))
            self._steps[breaks] = step
        return self._steps[breaks]

    @property
    def steps(self) -> list[Step]:
        """Those taken so far."""
        return list(self._steps.values())

    @cached_property
    def choice(self) -> int:
        for breaks in range(self._dating.plan.max_breaks):
            if self._dating.fits_perfectly(breaks) or not self._rejects(breaks):
                return breaks
        return self._dating.plan.max_breaks

    def _rejects(self, breaks: int) -> bool:
        step = self.step(breaks)
        # Breaks that leave no error at all are no matter of chance, though their jumps recur in every draw.
        if self._dating.is_certain_of_more_than(breaks):
            return True
        return step.statistic > step.null.critical_values([self._alpha])[0].value

    def _grid(self, breaks: int) -> Integers:
        """From 0 to the last row, with the null's dates: to miss a large break by a little would hide a small one."""
        plan = self._dating.plan
        points = min(max(_POINTS_PER_REGIME * plan.rows // plan.shortest, _FEWEST_POINTS), _MOST_POINTS)
        own = (0, *self._dating.partitions[breaks].dates, plan.rows)
        return np.union1d(coarse_grid(plan.rows, plan.shortest, plan.max_breaks, points), own)

    def _null(self, sampler: Sampler) -> SimulatedNull:
        return SimulatedNull(sampler, Options({"reps": self._reps}, self._options))

    @cached_property
    def _reps(self) -> int:
        """By default one less than a multiple of 100, and enough for the level."""
        alphas, affordable = self._options["alpha"], math.floor(_COST_OF_DEFAULT / self._cost_per_draw)
        affordable = min(max(affordable, FEWEST_DEFAULT_REPS + 1), MOST_DEFAULT_REPS + 1)
        needed = math.ceil(FEWEST_BEYOND / min(min(alphas), 1 - max(alphas)) / 100)
        return int(self._options.given.get("reps") or 100 * max(affordable // 100, needed) - 1)
