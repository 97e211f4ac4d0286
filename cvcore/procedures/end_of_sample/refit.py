"""The statistics of models that must be refitted on each subsample: nonlinear ones, and weighted GMM.

A residual times instruments has the weight (5.5); for nonlinear least squares the instruments are the derivatives.
General moments and scores have (5.6), which makes the statistic the explained sum of squares of a column of ones.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from cvcore.arrays import Floats, Integers, fingerprint
from cvcore.errors import InputError
from cvcore.estimation.fitting import AnyEstimator, RegressionEstimator
from cvcore.estimation.levels import without_levels
from cvcore.estimation.linear import LinearEstimator
from cvcore.procedures.end_of_sample.declaration import END_OF_SAMPLE
from cvcore.procedures.end_of_sample.forms import quadratic_forms, whitening
from cvcore.procedures.end_of_sample.plan import Statistics, WindowPlan
from cvcore.simulation.work import State, expect, run

_BLOCK_COST = 0.15
# A fit from the user's start values takes more steps than one from a neighbour's estimate.
_COLD_FITS = 8


def refitted_statistics(estimator: AnyEstimator, plan: WindowPlan) -> Statistics:
    expect(_COLD_FITS * estimator.cost_per_fit)
    coefficients = full = estimator.fit().parameters
    if isinstance(estimator, LinearEstimator):
        estimator = _in_orthonormal_bases(estimator)
        full = estimator.fit().parameters
    rows, name = plan.outside_window()
    outside = estimator.fit(rows, full, name).parameters
    weight = None
    if plan.whitens and isinstance(estimator, RegressionEstimator):
        weight = whitening(estimator.residuals(full)[plan.order], plan.m)
    refits = Refits(estimator, plan, outside, weight)
    statistic = refits.statistic(plan.n, full if plan.is_adjusted else outside, name)
    return Statistics(statistic, run(refits)["statistics"], coefficients)


@dataclass(frozen=True, eq=False)
class Refits:
    """The subsample statistics. A block's first fit starts from `outside`, and each later one from the one before."""

    estimator: AnyEstimator
    plan: WindowPlan
    outside: Floats
    weight: Floats | None

    @property
    def identity(self) -> Mapping[str, object] | None:
        if self.estimator.identity is None:
            return None
        return {
            **END_OF_SAMPLE.algorithm.identity(),
            "estimator": self.estimator.identity,
            "start": fingerprint(self.outside),
            "window": [self.plan.first, self.plan.m],
            "variant": self.plan.variant,
            "block": self._block_size,
        }

    @property
    def _block_size(self) -> int:
        return max(round(_BLOCK_COST / self.estimator.cost_per_fit), 1)

    @property
    def blocks(self) -> int:
        return -(-self.plan.subsamples // self._block_size)

    @property
    def seconds(self) -> float:
        return self.plan.subsamples * self.estimator.cost_per_fit

    def start(self) -> State:
        return {"statistics": np.empty(0)}

    def run_block(self, index: int) -> Floats:
        parameters, statistics = self.outside, []
        for j in range(self.plan.subsamples)[index * self._block_size : (index + 1) * self._block_size]:
            rows, name = self.plan.subsample(j)
            parameters = self.estimator.fit(rows, parameters, name).parameters
            statistics.append(self.statistic(j, parameters, name))
        return np.array(statistics)

    def merge(self, state: State, part: Floats) -> State:
        return {"statistics": np.concatenate((state["statistics"], part))}

    def statistic(self, j: int, parameters: Floats, subsample: str) -> float:
        """Window j's statistic, at the estimate from `subsample`."""
        rows = self.plan.order[j : j + self.plan.m]
        with np.errstate(all="ignore"):
            columns = np.column_stack(self._columns(parameters, rows))
            value = quadratic_forms(columns.T[:, :, None].copy(), self.weight)[0]
            is_defined = np.isfinite(np.sum(columns**2) + value)
        if not is_defined:
            raise InputError(
                f"The estimate from {subsample} leaves the model undefined or infinite in the window from "
                f"{self.plan.timeline.point(rows[0])}. Write the model so that it is defined for every row."
            )
        return float(value)

    def _columns(self, parameters: Floats, rows: Integers) -> tuple[Floats, ...]:
        estimator = self.estimator
        if not isinstance(estimator, RegressionEstimator):
            return estimator.moments(parameters)[rows], np.ones(len(rows))
        residuals = estimator.residuals(parameters)[rows]
        if not self.plan.projects:
            return (residuals,)
        return without_levels(estimator.instruments_at(parameters)[rows]), residuals


def _in_orthonormal_bases(estimator: LinearEstimator) -> LinearEstimator:
    """The same residuals from small coefficients, so that y - X b loses nothing at large levels."""
    ols = estimator.solve().ols
    return replace(estimator, regression=replace(estimator.regression, y=ols.residuals, X=ols.basis.vectors))
