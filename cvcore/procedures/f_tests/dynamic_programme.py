"""Several breaks in all coefficients, by dynamic programming on the SSR, which adds over regimes.

Its least value gives sup-F in any form. Its mean and its soft least value give Avg-F and Exp-F in the LM and Wald
forms, which are linear in the SSR.
"""

import math
from dataclasses import dataclass

import numpy as np

from cvcore.arrays import Floats
from cvcore.procedures.f_tests.declaration import MAX_REGIMES
from cvcore.procedures.f_tests.search import FProfile, Search
from cvcore.segmentation.costs import LeastSquaresCost
from cvcore.segmentation.dynamic_programme import combined_cost, cost_profile


@dataclass(frozen=True, eq=False)
class DynamicProgramme(Search):
    def cost(self, lanes: int) -> float:
        candidates, k = self.candidates, self.design.k
        starts = min((candidates.breaks - 1) * (candidates.slack + 1), candidates.last - 2 * candidates.first + 1) + 2
        swept = starts * (candidates.first + candidates.slack * 0.6)
        step = 4 if self.functional.kind == "exp" else 0.5
        return (1e4 * starts + swept * (k * (20 + k) + lanes * (1 + 0.4 * k)) + self._regimes * lanes * step) * 1e-9

    def require_size(self) -> None:
        MAX_REGIMES.check(self._regimes, "possible regimes", "Use a larger trim, fewer rows or one break.", "breaks")

    def values(self, responses: Floats) -> Floats:
        functional = self.functional
        null_ssr = np.sum(self.design.residuals(responses) ** 2, axis=0)
        precision = np.ones_like(null_ssr) if self.form == "wald" else self.design.rows / (null_ssr + 1e-300)
        ssr = combined_cost(self._ssr(responses), self.candidates, functional.rule, functional.rate * precision)
        if functional.kind != "exp":
            return self.classical(null_ssr - ssr, ssr)
        constant = math.log(self.candidates.count) + functional.penalty(self.restrictions)
        return np.asarray(functional.rate * precision * (null_ssr - ssr) - constant)

    def find(self, response: Floats) -> FProfile:
        column = response.reshape(-1, 1)
        partition, ssr = cost_profile(self._ssr(column), self.candidates)
        reached, profile = np.isfinite(ssr), np.full(len(ssr), -np.inf)
        profile[reached] = self.classical(response @ response - ssr[reached], ssr[reached])
        value = profile.max() if self.functional.kind == "sup" else self.values(column)[0]
        return FProfile(float(value), partition, profile)

    @property
    def _regimes(self) -> int:
        return (self.candidates.breaks - 1) * math.comb(self.candidates.slack + 2, 2)

    def _ssr(self, responses: Floats) -> LeastSquaresCost:
        return LeastSquaresCost(self.design.changing, self.design.has_constant, responses)
