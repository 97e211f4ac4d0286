"""A test's statistic, prepared from the regressors and the options, for any number of responses."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property, reduce

import numpy as np

from cvcore.arrays import Floats, fingerprint
from cvcore.procedures.f_tests.declaration import ALGORITHM
from cvcore.procedures.f_tests.dynamic_programme import DynamicProgramme
from cvcore.procedures.f_tests.enumeration import Enumeration
from cvcore.procedures.f_tests.functional import Functional
from cvcore.procedures.f_tests.one_break import OneBreak
from cvcore.procedures.f_tests.running_sandwich import RunningSandwich
from cvcore.procedures.f_tests.sandwich import Sandwich
from cvcore.procedures.f_tests.search import Search
from cvcore.segmentation.design import RegimeDesign
from cvcore.segmentation.partitions import Candidates
from cvcore.simulation.generator import GeneratorState

# Below these seconds, for one response alone and for 64 side by side, refitting each date beats the wait for the
# running sums to compile.
_QUICK_ENOUGH = {1: 0.2, 64: 0.01}
# Seconds for responses side by side, and so for a block of a slow simulation.
_LONGEST_BATCH = 1.0


@dataclass(frozen=True, eq=False)
class FStatistic:
    """On the Wald scale. It holds nothing that depends on a response, and stays small to pickle."""

    design: RegimeDesign
    # For the most breaks that have any probability.
    candidates: Candidates
    functional: Functional
    form: str
    covariance: str
    lags: int
    # The probability of each number of breaks, where it is above 0.
    prior: Mapping[int, float]
    # Of the errors, in the Wald form.
    sigma: float = 1.0

    def __call__(self, responses: Floats) -> Floats:
        """The statistic of each column."""
        prepared, residuals = self.prepare(), self.design.residuals(responses) / self.sigma
        batches = range(0, responses.shape[1], prepared.lanes)
        return np.concatenate([prepared(residuals[:, at : at + prepared.lanes].copy()) for at in batches])

    @property
    def identity(self) -> Mapping[str, object]:
        """All that its null distribution depends on."""
        weights = self.functional.weights
        return {
            "version": ALGORITHM.version,
            "regressors": fingerprint(self.design.changing, self.design.fixed),
            "dates": [self.candidates.first, self.candidates.last],
            "prior": [[breaks, repr(share)] for breaks, share in self.prior.items()],
            "functional": [self.functional.kind, repr(self.functional.c)],
            "weights": None if weights is None else fingerprint(weights),
            "form": [self.form, self.covariance, self.lags],
        }

    def prepare(self) -> "Searches":
        return Searches({breaks: self.search(breaks) for breaks in self.prior}, self.prior)

    def search(self, breaks: int, alone: bool = False) -> Search:
        """The quickest search for many responses, or for one `alone`."""
        if self.covariance == "classical":
            return self.classical_search(breaks, alone)
        candidates = replace(self.candidates, breaks=breaks)
        settings = (self.design, candidates, self.functional, self.form, self.covariance, self.lags)
        direct, running = Sandwich(*settings), RunningSandwich(*settings)
        lanes = 1 if alone else 64
        if breaks > 1 or direct.cost(lanes) < max(running.cost(lanes), _QUICK_ENOUGH[lanes]):
            return direct
        return running

    def classical_search(self, breaks: int, alone: bool = False) -> Search:
        settings = (self.design, replace(self.candidates, breaks=breaks), self.functional, self.form)
        if breaks == 1:
            return OneBreak(*settings, alone)
        adds_over_regimes = not self.design.fixed.size and (self.functional.kind == "sup" or self.form != "f")
        return DynamicProgramme(*settings) if adds_over_regimes else Enumeration(*settings)


@dataclass(frozen=True, eq=False)
class Searches:
    """A search for each number of breaks, with what they have worked out from the regressors."""

    each: Mapping[int, Search]
    prior: Mapping[int, float]

    @cached_property
    def lanes(self) -> int:
        """How many responses to take at a time."""
        lanes = min(search.lanes for search in self.each.values())
        while lanes > 1 and self._cost(lanes) > max(_LONGEST_BATCH, 2 * self._cost(1)):
            lanes //= 2
        return lanes

    @property
    def cost_per_response(self) -> float:
        return self._cost(self.lanes) / self.lanes

    def _cost(self, lanes: int) -> float:
        return sum(search.cost(lanes) for search in self.each.values())

    def null_values(self, state: GeneratorState, count: int) -> Floats | None:
        first, *others = self.each.values()
        return None if others else first.null_values(state, count)

    def __call__(self, responses: Floats) -> Floats:
        """log Σ p(m) Exp-F(m breaks), which is the value itself where the number of breaks is certain."""
        terms = (math.log(self.prior[breaks]) + search.values(responses) for breaks, search in self.each.items())
        return reduce(np.logaddexp, terms)
