"""A limit law that is answered from draws."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

from cvcore.declarations.common import REPS, SEED
from cvcore.errors import InputError
from cvcore.estimate import Estimate
from cvcore.simulation.sample import Sample, require_reps
from cvcore.simulation.samplers.batches import LimitSampler
from cvcore.simulation.simulate import simulate, simulate_to_precision


class SimulatedLaw:
    """Values come and go in the sampler's units. `precision` is in the user's, which are smaller by `divisor`."""

    def __init__(self, sampler: LimitSampler, divisor: int, given: Mapping[str, Any]) -> None:
        self._sampler, self._divisor = sampler, divisor
        self._reps: int = given.get("reps", REPS.default)
        self._seed: int = given.get("seed", SEED.default)
        self._precision = float(given.get("precision", 0))
        self._samples: dict[int, Sample] = {}
        length = {"precision": given["precision"]} if self._precision else {"reps": self._reps}
        self.settings = {**length, "seed": self._seed}
        self.algorithm = sampler.algorithm

    def critical_values(self, alphas: Sequence[Fraction]) -> list[Estimate]:
        if self._precision:
            sample = simulate_to_precision(self._sampler, self._precision * self._divisor, alphas, self._seed)
        else:
            require_reps(min(alphas, key=lambda alpha: min(alpha, 1 - alpha)), self._reps)
            sample = self._sample(self._reps)
        return [self._counted(sample.critical_value(alpha), sample) for alpha in alphas]

    def p_values(self, statistics: Sequence[float]) -> list[Estimate]:
        """Here `precision` bounds the standard error of each p-value."""
        reps = self._reps
        while True:
            sample = self._sample(reps)
            estimates = [self._counted(sample.p_value(statistic), sample) for statistic in statistics]
            error = max(estimate.uncertainty or 0 for estimate in estimates)
            if not self._precision or error < self._precision:
                return estimates
            reps = math.ceil(1.1 * reps * min(error / self._precision, 1e100) ** 2)
            if reps > REPS.high:
                raise InputError(
                    f"This precision needs over {REPS.high:.0e} replications for a p-value. Ask for a larger one.",
                    "precision",
                )

    def _sample(self, reps: int) -> Sample:
        if reps not in self._samples:
            self._samples[reps] = simulate(self._sampler, reps, self._seed)
        return self._samples[reps]

    def _counted(self, estimate: Estimate, sample: Sample) -> Estimate:
        return replace(estimate, extras={"reps": sample.reps}) if self._precision else estimate
