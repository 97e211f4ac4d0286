"""How a study decides with the test `breaks`: by its test of no break."""

import numpy as np

from cvcore.arrays import Floats
from cvcore.data.models import Regression
from cvcore.procedures.breaks.declaration import FEWEST_DEFAULT_REPS
from cvcore.procedures.decisions import DecisionRule


class NoBreakRule(DecisionRule):
    luck = (*DecisionRule.luck, "max-breaks-", "regime-", "choice-", "persistence-", "standard-errors-", "first-stage-")

    def cost(self, magnitudes: int) -> float:
        assert self.test.timeline is not None
        reps = self.test.options.get("reps", FEWEST_DEFAULT_REPS)
        return float(magnitudes * (0.01 + reps * (3e-5 + 1e-7 * len(self.test.timeline))))

    def alone(self, sample: Regression, seed: int, tie_breaker: float) -> Floats:
        test = self.test.on(sample, alpha=tuple(self.alphas), seed=seed)
        return np.array([test.observed - each.value for each in test.limit_law().critical_values(self.alphas)])
