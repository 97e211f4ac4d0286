"""A test's statistic, prepared from the regressors and the options, for any number of responses."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, reduce

import numpy as np

from cvcore.arrays import Floats, fingerprint
from cvcore.estimation.covariance import Covariance
from cvcore.nulls.statistic import Statistic
from cvcore.procedures.f_tests.declaration import ALGORITHM, Form
from cvcore.procedures.f_tests.dynamic_programme import DynamicProgramme
from cvcore.procedures.f_tests.enumeration import Enumeration
from cvcore.procedures.f_tests.functional import Functional
from cvcore.procedures.f_tests.identified import IdentifiedCandidates, InStretches
from cvcore.procedures.f_tests.kernel_sandwich import KernelSandwich
from cvcore.procedures.f_tests.one_break import OneBreak
from cvcore.procedures.f_tests.running_sandwich import RunningSandwich
from cvcore.procedures.f_tests.sandwich import Sandwich
from cvcore.procedures.f_tests.search import Search
from cvcore.segmentation.design import RegimeDesign
from cvcore.segmentation.partitions import Candidates
from cvcore.simulation.generator import new_state

# Below these costs, for one response alone and for 64 side by side, refitting each date beats the wait for the
# running sums to compile.
_QUICK_ENOUGH = {1: 0.2, 64: 0.01}
# The most cost of responses side by side, and so for a block of a slow simulation.
_LONGEST_BATCH = 1.0


@dataclass(frozen=True, eq=False)
class FStatistic(Statistic):
    """On the Wald scale. It holds nothing that depends on a response, and stays small to pickle."""

    design: RegimeDesign
    # For the most breaks that have any probability.
    candidates: Candidates
    functional: Functional
    form: Form
    covariance: Covariance
    # The probability of each number of breaks, where it is above 0.
    prior: Mapping[int, float]
    # Of the errors, in the Wald form.
    sigma: float = 1.0
    # The regressors as the user gave them, where the covariance depends on their coordinates.
    X: Floats | None = None

    @property
    def identity(self) -> Mapping[str, object]:
        weights = self.functional.weights
        return {
            **ALGORITHM.identity(),
            "regressors": fingerprint(self.design.changing, self.design.fixed),
            "dates": [self.candidates.first, self.candidates.last],
            "prior": [[breaks, repr(share)] for breaks, share in self.prior.items()],
            "functional": [self.functional.kind, repr(self.functional.c)],
            "weights": None if weights is None else fingerprint(weights),
            "form": [self.form, self.covariance.parameters],
            **({} if self.X is None else {"coordinates": fingerprint(self.X)}),
        }

    @property
    def rows(self) -> int:
        return self.design.rows

    @cached_property
    def lanes(self) -> int:
        searches = self._searches().values()
        lanes = min(search.lanes for search in searches)
        while lanes > 1 and _cost(searches, lanes) > max(_LONGEST_BATCH, 2 * _cost(searches, 1)):
            lanes //= 2
        return lanes

    @cached_property
    def cost_per_draw(self) -> float:
        return _cost(self._searches().values(), self.lanes) / self.lanes

    @cached_property
    def cost_alone(self) -> float:
        ways = (self.classical_search, self.search) if self.covariance.is_robust else (self.search,)
        return _cost((way(breaks, alone=True) for breaks in self.prior for way in ways), 1)

    def unit_of(self, errors: Floats) -> float:
        return self.sigma

    @property
    def smallest_block(self) -> int:
        """With several breaks, 64 draws side by side can cost little more than one alone."""
        return self.lanes

    def errors_of(self, responses: Floats) -> Floats:
        return self.design.residuals(responses) / self.sigma

    def evaluator(self) -> Callable[[Floats], Floats]:
        """log Σ p(m) Exp-F(m breaks), which is the value itself where the number of breaks is certain."""
        terms = [(math.log(self.prior[breaks]), search) for breaks, search in self._searches().items()]
        return lambda errors: reduce(np.logaddexp, (weight + search.values(errors) for weight, search in terms))

    def under_normal_errors(self, stream: np.random.SeedSequence, count: int) -> Floats | None:
        first, *others = self._searches().values()
        return first.null_values(new_state(stream), count) if isinstance(first, OneBreak) and not others else None

    def _searches(self) -> dict[int, Search]:
        """New ones each time, as a search keeps working arrays."""
        return {breaks: self.search(breaks) for breaks in self.prior}

    def search(self, breaks: int, alone: bool = False) -> Search:
        """The quickest search for many responses, or for one `alone`."""
        return self._search(self._robust if self.covariance.is_robust else self._classical, breaks, alone)

    def classical_search(self, breaks: int, alone: bool = False) -> Search:
        return self._search(self._classical, breaks, alone)

    def _search(self, make: Callable[[Candidates, bool], Search], breaks: int, alone: bool) -> Search:
        candidates = replace(self.candidates, breaks=breaks)
        if breaks == 1 and isinstance(candidates, IdentifiedCandidates):
            return InStretches.of([make(each, alone) for each in candidates.stretches], candidates)
        return make(candidates, alone)

    def _robust(self, candidates: Candidates, alone: bool) -> Search:
        settings = (self.design, candidates, self.functional, self.form, self.covariance)
        if self.X is not None:
            return KernelSandwich(*settings, self.X)
        direct, running = Sandwich(*settings), RunningSandwich(*settings)
        lanes = 1 if alone else 64
        if candidates.breaks > 1 or direct.cost(lanes) < max(running.cost(lanes), _QUICK_ENOUGH[lanes]):
            return direct
        return running

    def _classical(self, candidates: Candidates, alone: bool) -> Search:
        settings = (self.design, candidates, self.functional, self.form)
        if candidates.breaks == 1:
            return OneBreak(*settings, alone)
        adds_over_regimes = not self.design.fixed.size and (self.functional.kind == "sup" or self.form != "f")
        takes_all = not isinstance(candidates, IdentifiedCandidates)
        return DynamicProgramme(*settings) if adds_over_regimes and takes_all else Enumeration(*settings)


def _cost(searches: Iterable[Search], lanes: int) -> float:
    return sum(search.cost(lanes) for search in searches)
