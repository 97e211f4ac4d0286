"""Each test's statistic as a function of the standardised scores, which are draws by parameters by observations.

Their sum over all observations is zero, and its covariance the identity, so their partial sums tend to a Brownian
bridge. That is why the laws of the linear tests hold as they are.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from typing import ClassVar, Self

import numpy as np

from cvcore.arrays import Floats, Integers, fingerprint
from cvcore.procedures.f_tests.functional import Functional
from cvcore.procedures.f_tests.search import FProfile
from cvcore.segmentation.dynamic_programme import combined_cost, cost_profile
from cvcore.segmentation.partitions import Candidates


class ScoreFunctional(ABC):
    # Whether it looks at each parameter alone, so that the user's own coordinates matter.
    is_by_parameter: ClassVar[bool] = False

    @property
    def identity(self) -> Sequence[object]:
        return [repr(self)]

    @property
    def cost(self) -> float:
        """Of one draw, beyond a few passes over its scores."""
        return 0.0

    @abstractmethod
    def __call__(self, scores: Floats) -> Floats: ...


@dataclass(frozen=True)
class MeanSquare(ScoreFunctional):
    """Nyblom's L."""

    def paths(self, scores: Floats) -> Floats:
        return _squared_lengths(scores.cumsum(axis=2))

    def __call__(self, scores: Floats) -> Floats:
        return np.asarray(self.paths(scores).mean(axis=1))


@dataclass(frozen=True)
class LargestSum(ScoreFunctional):
    """The fluctuation test; or, with a `window`, moving estimates."""

    window: int | None = None
    two_sided: bool = True

    is_by_parameter = True

    def paths(self, scores: Floats) -> Floats:
        """A single parameter keeps its sign."""
        sums = scores.cumsum(axis=2)
        if self.window:
            sums[..., self.window :] -= sums[..., : -self.window].copy()
            sums = sums[..., self.window - 1 :]
        return np.asarray((np.abs(sums) if self.two_sided and sums.shape[1] > 1 else sums).max(axis=1))

    def __call__(self, scores: Floats) -> Floats:
        paths = self.paths(scores)
        return np.asarray((np.abs(paths) if self.two_sided else paths).max(axis=1))


@dataclass(frozen=True, eq=False)
class GroupSums(ScoreFunctional):
    """The Chow test: the LM statistic for known groups."""

    # Each observation's, from 0.
    groups: Integers

    @property
    def identity(self) -> Sequence[object]:
        return ["groups", fingerprint(self.groups)]

    def __call__(self, scores: Floats) -> Floats:
        sizes = np.bincount(self.groups)
        sums = np.add.reduceat(scores[..., np.argsort(self.groups, kind="stable")], sizes.cumsum() - sizes, axis=2)
        return np.asarray(_squared_lengths(sums) @ (len(self.groups) / sizes))


@dataclass(frozen=True, eq=False)
class ScoreCost:
    """Minus a regime's share of the LM statistic, which adds over regimes."""

    # From 0 on, as draws by parameters by dates.
    sums: Floats

    def of_regimes(self, start: int, step: int, shortest: int, count: int) -> Floats:
        lengths, origin = np.arange(shortest, shortest + count), start + (step < 0)
        within = self.sums[..., origin + step * lengths] - self.sums[..., origin, None]
        return np.ascontiguousarray((_squared_lengths(within) * ((1 - self.sums.shape[2]) / lengths)).T)

    def reversed(self) -> Self:
        return replace(self, sums=self.sums[..., ::-1])


@dataclass(frozen=True, eq=False)
class OverDates(ScoreFunctional):
    """sup-F, Avg-F or Exp-F of the LM statistics of all admissible partitions."""

    # For the most breaks that have any probability.
    candidates: Candidates
    functional: Functional
    prior: Mapping[int, float]
    k: int

    @property
    def identity(self) -> Sequence[object]:
        weights, candidates = self.functional.weights, self.candidates
        own = (self.functional.kind, self.functional.c, candidates.first, candidates.last, dict(self.prior))
        return [repr(own), None if weights is None else fingerprint(weights)]

    @property
    def cost(self) -> float:
        regimes = sum((m - 1) * math.comb(replace(self.candidates, breaks=m).slack + 2, 2) for m in self.prior)
        return regimes * (6 + 4 * self.k) * 1e-9

    def __call__(self, scores: Floats) -> Floats:
        terms = (math.log(share) + self._values(scores, breaks) for breaks, share in self.prior.items())
        return reduce(np.logaddexp, terms)

    def profile(self, scores: Floats, breaks: int) -> FProfile:
        """For a single draw."""
        if breaks == 1:
            return self.profile_of(self._one_break(scores))
        partition, costs = cost_profile(_cost_of(scores), replace(self.candidates, breaks=breaks))
        return FProfile(float(self._values(scores, breaks)[0]), partition, -costs)

    def profile_of(self, statistics: Floats) -> FProfile:
        """From one draw's statistics at the dates of a single break."""
        path, weights = statistics[0], self.functional.weights
        best = int((path if weights is None else np.where(weights > 0, path, -1.0)).argmax())
        return FProfile(float(self.combine(statistics)[0]), (self.candidates.first + best,), path)

    def combine(self, statistics: Floats) -> Floats:
        """From statistics as draws by the dates of a single break."""
        lanes, dates = statistics.shape
        return self.functional.reduce([np.ascontiguousarray(statistics.T)], lanes, dates, self.k)

    def _one_break(self, scores: Floats) -> Floats:
        first, last, shares = self.candidates.first, self.candidates.last, self.candidates.dates / self.candidates.rows
        return _squared_lengths(scores[..., :last].cumsum(axis=2)[..., first - 1 :]) / (shares * (1 - shares))

    def _values(self, scores: Floats, breaks: int) -> Floats:
        if breaks == 1:
            return self.combine(self._one_break(scores))
        functional, candidates = self.functional, replace(self.candidates, breaks=breaks)
        gain = -combined_cost(_cost_of(scores), candidates, functional.rule, np.full(len(scores), functional.rate))
        if functional.kind != "exp":
            return gain
        return np.asarray(functional.rate * gain - math.log(candidates.count) - functional.penalty(self.k * breaks))


def _cost_of(scores: Floats) -> ScoreCost:
    return ScoreCost(np.pad(scores.cumsum(axis=2), ((0, 0), (0, 0), (1, 0))))


def _squared_lengths(sums: Floats) -> Floats:
    return np.asarray(np.einsum("nkt,nkt->nt", sums, sums))
