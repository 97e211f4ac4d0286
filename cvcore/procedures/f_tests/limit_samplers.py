"""The two limit laws that a test on data can need and no public law has. Both are drawn by those laws' kernels."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import partial

import numpy as np

from cvcore.arrays import Floats, fingerprint
from cvcore.declarations.algorithms import SIMULATED_WALD
from cvcore.declarations.laws import DEFAULT_GRID_FOR_BREAKS
from cvcore.procedures.f_tests.functional import Functional
from cvcore.segmentation.partitions import Candidates
from cvcore.simulation.generator import new_state
from cvcore.simulation.samplers import radial
from cvcore.simulation.samplers.batches import in_batches
from cvcore.simulation.samplers.f_limit import FLimitSampler
from cvcore.simulation.samplers.partitions import Partitions, over_partitions


def _log_of_mean(centred_means: Floats, functional: Functional, restrictions: int) -> Floats:
    """The kernels take its mean, which is `restrictions`, off each statistic in the exponent."""
    return np.asarray(np.log(centred_means) + functional.rate * restrictions - functional.penalty(restrictions))


@dataclass(frozen=True, eq=False)
class GivenWeightsLimit:
    """Avg-F or Exp-F of the limiting Wald process, at the break fractions that the user has weighted."""

    k: int
    functional: Functional
    fractions: Floats
    weights: Floats

    @classmethod
    def of(cls, k: int, functional: Functional, candidates: Candidates) -> "GivenWeightsLimit":
        assert functional.weights is not None
        counted = functional.weights > 0
        return cls(k, functional, candidates.dates[counted] / candidates.rows, functional.weights[counted])

    @property
    def identity(self) -> Mapping[str, object]:
        return {
            **SIMULATED_WALD.identity(),
            "algorithm": "weighted-wald-limit",
            "law": [self.k, self.functional.kind, repr(self.functional.c), fingerprint(self.fractions, self.weights)],
        }

    @property
    def cost_per_draw(self) -> float:
        return 6e-9 * len(self.weights)

    def draw(self, stream: np.random.SeedSequence, count: int) -> Floats:
        kind, clock = self.functional.kind, np.log(self.fractions / (1 - self.fractions)) / 2
        gamma, lengths = 2 * self.functional.rate * (kind == "exp"), np.diff(clock, prepend=-np.inf)
        fill = partial(radial.at_points, new_state(stream), self.k, lengths, self.weights, kind, gamma)
        draws = in_batches(fill, count)
        return _log_of_mean(draws, self.functional, self.k) if kind == "exp" else draws


@dataclass(frozen=True, eq=False)
class PriorLimit:
    """Exp-F with a prior over the number of breaks, on the grid of the law for several breaks."""

    k: int
    functional: Functional
    trim: Fraction
    prior: Mapping[int, float]

    @property
    def identity(self) -> Mapping[str, object]:
        return {
            **SIMULATED_WALD.identity(),
            "algorithm": "break-prior-limit",
            "law": [self.k, repr(self.functional.c), str(self.trim), repr(dict(self.prior)), self._steps],
        }

    @property
    def cost_per_draw(self) -> float:
        laws = (FLimitSampler("exp", self.k, self.trim, 1 - self.trim, m, grid=self._steps) for m in self.prior)
        return sum(law.cost_per_draw for law in laws)

    @property
    def _steps(self) -> int:
        return max(DEFAULT_GRID_FOR_BREAKS, math.ceil(1 / self.trim))

    def draw(self, stream: np.random.SeedSequence, count: int) -> Floats:
        shortest, sums, terms = math.floor(self.trim * self._steps), np.empty(count), []
        for breaks, share in self.prior.items():
            # The same stream gives each number of breaks the same bridges.
            over_partitions(new_state(stream), self.k, self._steps, shortest, breaks, 2 * self.functional.rate, sums)
            means = sums / float(Partitions(self._steps, shortest, breaks).count)
            terms.append(math.log(share) + _log_of_mean(means, self.functional, self.k * breaks))
        return np.asarray(np.logaddexp.reduce(terms))
