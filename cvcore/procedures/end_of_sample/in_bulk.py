"""Andrews' tests on many samples: the two OLS fits side by side, then the test's own kernels for the windows.

The tested window rides along as one more window, with the coefficients that its variant prescribes.
"""

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from cvcore.arrays import Floats
from cvcore.data.arrays import as_regression
from cvcore.data.models import Regression
from cvcore.estimation.subsamples.running import left_out_shifts
from cvcore.procedures.decisions import DecisionRule, Samples, is_well_conditioned
from cvcore.procedures.end_of_sample.forms import quadratic_forms
from cvcore.procedures.end_of_sample.procedure import EndOfSampleTest
from cvcore.procedures.end_of_sample.windows import Windows

# A window's statistic this near the tested one's may be a tie, which the test itself must settle.
_NEAR = 1e-7
# Beyond this the windows' covariances of a whole chunk would be a large table, and the overhead of `alone` is small.
_LONGEST_WINDOW = 100


class SubsampleRanks(DecisionRule):
    test: EndOfSampleTest

    def __init__(self, test: EndOfSampleTest, alphas: Sequence[Fraction]) -> None:
        super().__init__(test, alphas)
        self.too_many, pilot = (
            [math.floor(alpha * test.plan.subsamples) + 1 for alpha in alphas],
            as_regression(test.model),
        )
        self._is_batched = pilot.instruments is None and test.plan.m <= _LONGEST_WINDOW and is_well_conditioned(pilot)

    def cost(self, magnitudes: int) -> float:
        plan, estimator = self.test.plan, self.test.estimator
        columns, fits = plan.projects * plan.conditions + 1, 2 + plan.subsamples * getattr(estimator, "is_weighted", 0)
        per_window = 50 + 8 * plan.conditions**2 + plan.m * (10 + columns**2 + plan.whitens * 0.3 * plan.m)
        overhead = 4e-5 if self._is_batched else 5e-4 + fits * estimator.cost_per_fit
        return magnitudes * (overhead + 1e-9 * plan.n * per_window)

    def alone(self, sample: Regression, seed: int, tie_breaker: float) -> Floats:
        found = self.test.on(sample).statistics
        return self.by_rank(np.count_nonzero(found.subsample >= found.statistic), tie_breaker)

    def in_bulk(self, samples: Samples) -> Floats | None:
        if not self._is_batched:
            return None
        plan = self.test.plan
        X, responses = samples.X[:, plan.order], samples.responses[:, plan.order]
        try:
            # Orthonormal on the rows outside the tested window.
            basis = X @ np.linalg.inv(np.linalg.qr(X[:, : plan.n], mode="r"))
            counts = [self._counts(X, basis, y) for y in np.moveaxis(responses, 2, 0)]
        except np.linalg.LinAlgError:
            return None
        return self.by_rank(np.transpose(counts), samples.tie_breakers[:, None])

    def _counts(self, X: Floats, basis: Floats, y: Floats) -> Floats:
        """For each replication, how many subsample statistics are at least its statistic."""
        plan, n, k = self.test.plan, self.test.plan.n, X.shape[2]
        residuals = y[..., None] - basis @ (basis[:, :n].mT @ y[:, :n, None])
        to_full = np.linalg.solve(basis.mT @ basis, basis.mT @ residuals)
        weights = _whitenings((residuals - basis @ to_full)[..., 0], plan.m) if plan.whitens else None
        data = np.concatenate((basis, residuals), axis=2)
        totals = basis[:, :n].mT @ data[:, :n]
        series = np.ascontiguousarray(np.concatenate((X[..., : k * plan.projects], data), axis=2).mT)
        shifts, forms, centred = np.zeros((k, n + 1)), np.empty((len(y), n + 1)), np.zeros(series.shape[1])
        for i in range(len(y)):
            shifts[:, : plan.subsamples] = left_out_shifts(data[i], totals[i], k, plan.left_out, plan.subsamples)
            shifts[:, n] = to_full[i, :, 0] if plan.is_adjusted else 0.0
            weight = None if weights is None else weights[i]
            stacks = Windows(series[i], k * plan.projects, centred, shifts, plan.m).stacks(False)
            forms[i] = np.concatenate([quadratic_forms(stack, weight) for stack in stacks])
        gaps = forms[:, : plan.subsamples] / forms[:, n:] - 1
        return np.where((np.abs(gaps) > _NEAR).all(axis=1), (gaps > 0).sum(axis=1), np.nan)


def _whitenings(residuals: Floats, m: int) -> Floats:
    windows = sliding_window_view(residuals, m, axis=1)
    return np.asarray(np.linalg.inv(np.linalg.cholesky(windows.mT @ windows)), dtype=np.float64)
