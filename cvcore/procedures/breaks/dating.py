"""The partition of least SSR for each number of breaks, and the criteria that choose among them."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cvcore.arrays import Floats
from cvcore.procedures.breaks.plan import Plan
from cvcore.segmentation.optimal import Partition, best_partitions
from cvcore.segmentation.partial import best_partial_partitions
from cvcore.segmentation.squared_residuals import SquaredResiduals

# The share of the SSR without breaks below which a fit is perfect, and what is left is rounding.
PERFECT_FIT = 1e-22


@dataclass(frozen=True, eq=False)
class Dating:
    plan: Plan
    # Its regressors are the changing ones, and then the fixed.
    cost: SquaredResiduals
    # Entry m has m breaks.
    partitions: list[Partition]
    # For each, whether it is known to be the best. Only partial change can leave that open.
    proven: list[bool]

    @classmethod
    def of(cls, plan: Plan) -> "Dating":
        regression = plan.regression
        cost = SquaredResiduals.of(regression.y, regression.X[:, plan.changing + plan.fixed], plan.k)
        if plan.fixed:
            return cls(plan, cost, *best_partial_partitions(cost, plan.k, plan.shortest, plan.max_breaks))
        return cls(plan, cost, best_partitions(cost, plan.shortest, plan.max_breaks), [True] * (plan.max_breaks + 1))

    @cached_property
    def ssr(self) -> Floats:
        """With all perfect fits alike, and above zero."""
        ssr = np.array([partition.cost for partition in self.partitions])
        return np.asarray(np.maximum(ssr, PERFECT_FIT * ssr[0]))

    def fits_perfectly(self, breaks: int) -> bool:
        return bool(self.ssr[breaks] <= PERFECT_FIT * self.ssr[0])

    def bic(self, breaks: int) -> float:
        """Schwarz's criterion, as Yao (1988) applies it."""
        rows = self.plan.rows
        return math.log(self.ssr[breaks] / rows) + breaks * (self.plan.k + 1) * math.log(rows) / rows

    def lwz(self, breaks: int) -> float:
        """Liu, Wu and Zidek's (1997) criterion."""
        rows = self.plan.rows
        variance = self.ssr[breaks] / (rows - self.plan.coefficients(breaks) - breaks)
        return math.log(variance) + 0.299 * breaks * (self.plan.k + 1) * math.pow(math.log(rows), 2.1) / rows
