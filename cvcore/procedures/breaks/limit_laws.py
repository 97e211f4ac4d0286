"""Bai and Perron's statistics beside their limit laws.

The laws of one break, and of one more, are exact. Those of several breaks and of the double maxima come from one short
simulation, which is left out where it would be long.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import ClassVar

import numpy as np

from cvcore.arrays import Floats
from cvcore.declarations import laws
from cvcore.distributions.double_maximum import JointDraws
from cvcore.distributions.sequential_f import SequentialF
from cvcore.estimate import Estimate
from cvcore.procedures.breaks.plan import Plan
from cvcore.simulation import work
from cvcore.simulation.sample import FEWEST_BEYOND, Sample, add_draws, empty_state
from cvcore.simulation.samplers.bai_perron import DoubleMaximumSampler

Entry = dict[str, object]

_BLOCK = 250
# The draws, and the most that they may cost: as an aside, and where the sequential choice was asked for.
_ASIDE, _ASKED = (2000, 2.0), (10_000, 200.0)


def entry(critical_value: Estimate | None, p_value: Estimate | None = None) -> Entry:
    """What stands beside a statistic in `details`."""
    found: Entry = {"critical_value": None, "uncertainty": None, "p_value": None}
    if critical_value:
        found |= {"critical_value": critical_value.value, "uncertainty": critical_value.uncertainty}
    if p_value:
        is_bound = any(notice.code == "p-value-is-upper-bound" for notice in p_value.warnings)
        found |= {"p_value": p_value.value, "p_value_uncertainty": p_value.uncertainty, "p_value_is_bound": is_bound}
    return found


class LimitLaws:
    def __init__(self, plan: Plan, alpha: Fraction, is_asked: bool) -> None:
        self._plan, self._alpha, (self.reps, self._most_cost) = plan, alpha, _ASKED if is_asked else _ASIDE

    def sequential_law(self, breaks: int) -> SequentialF:
        return SequentialF(self._plan.k, trim=self._plan.trim, breaks=breaks)

    def sequential(self, breaks: int, statistic: float) -> Entry:
        law = self.sequential_law(breaks)
        return entry(law.critical_values(self._alpha)[0], law.p_values(statistic)[0])

    def sequential_choice(self, statistics: Floats) -> int:
        """The first number of breaks that is not rejected against one more."""
        for breaks, statistic in enumerate(statistics):
            if statistic <= self.sequential_law(breaks).critical_values(self._alpha)[0].value:
                return breaks
        return len(statistics)

    def sup_f(self, breaks: int, statistic: float) -> Entry:
        if breaks == 1:
            return self.sequential(0, statistic)
        return self._simulated(self._draws.sup_f(breaks) if self._draws else None, statistic)

    def udmax(self, sup_f: Floats) -> Entry:
        statistic = float(sup_f.max())
        return {"statistic": statistic, **self._simulated(self._draws.udmax if self._draws else None, statistic)}

    def wdmax(self, sup_f: Floats) -> Entry:
        if not self._draws:
            return {"statistic": None, **entry(None)}
        statistic = float((sup_f * self._draws.weights(self._alpha)).max())
        return {"statistic": statistic, **entry(self._draws.wdmax([self._alpha])[0])}

    def _simulated(self, sample: Sample | None, statistic: float) -> Entry:
        return entry(sample.critical_value(self._alpha), sample.p_value(statistic)) if sample else entry(None)

    @cached_property
    def _draws(self) -> JointDraws | None:
        plan, grid = self._plan, laws.DEFAULT_GRID_FOR_BREAKS
        steps = plan.shortest * grid // plan.rows
        if not steps or min(self._alpha, 1 - self._alpha) * self.reps < FEWEST_BEYOND:
            return None
        sampler = DoubleMaximumSampler(plan.k, Fraction(steps, grid), plan.max_breaks, grid)
        return _kept_draws(sampler, self.reps) if sampler.cost_per_draw * self.reps <= self._most_cost else None


@dataclass(frozen=True)
class _Suprema:
    """Every draw of sup F(1), sup F(2), ..., so that WDmax needs no second pass."""

    sampler: DoubleMaximumSampler
    reps: int
    shared: ClassVar[bool] = True

    @property
    def identity(self) -> Mapping[str, object]:
        return {**self.sampler.identity, "kept": self.reps}

    @property
    def blocks(self) -> int:
        return self.reps // _BLOCK

    @property
    def seconds(self) -> float:
        return self.reps * self.sampler.cost_per_draw

    def start(self) -> work.State:
        return {"suprema": np.empty((0, self.sampler.max_breaks))}

    def run_block(self, index: int) -> Floats:
        return self.sampler.suprema(np.random.SeedSequence(0, spawn_key=(index,)), _BLOCK)

    def merge(self, state: work.State, part: Floats) -> work.State:
        return {"suprema": np.vstack((state["suprema"], part))}


class _KeptDraws(JointDraws):
    def __init__(self, sampler: DoubleMaximumSampler, reps: int) -> None:
        super().__init__(sampler, reps, 0)
        self._suprema = work.run(_Suprema(sampler, reps))["suprema"]

    def _simulate(self, weights: tuple[tuple[float, ...], ...]) -> list[Sample]:
        return [Sample(add_draws(empty_state(), np.sort((self._suprema * row).max(axis=1)))) for row in weights]


# A loop over series of one length asks for the same draws again and again.
_kept_draws = lru_cache(maxsize=16)(_KeptDraws)
