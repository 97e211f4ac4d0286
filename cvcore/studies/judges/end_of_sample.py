"""Andrews' tests on many samples: the two OLS fits side by side, then the test's own kernels for the windows.

The tested window rides along as one more window, with the coefficients that its variant prescribes.
"""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from cvcore.arrays import Floats
from cvcore.data.models import Regression
from cvcore.estimation.fitting import prepare
from cvcore.procedures.end_of_sample.design import plan
from cvcore.procedures.end_of_sample.downdate import left_out_shifts
from cvcore.procedures.end_of_sample.forms import quadratic_forms
from cvcore.procedures.end_of_sample.procedure import end_of_sample
from cvcore.procedures.end_of_sample.statistics import statistics
from cvcore.procedures.end_of_sample.windows import Windows
from cvcore.studies.judges.base import Judge, Setting, about_the_design, by_count, is_well_conditioned, settings_of
from cvcore.studies.scenario import Draws

# A window's statistic this near the tested one's may be a tie, which the test itself must settle.
_NEAR = 1e-7
# Beyond this the windows' covariances of a whole chunk would be a large table, and the overhead of `alone` is small.
_LONGEST_WINDOW = 100


class EndOfSampleJudge(Judge):
    def __init__(self, setting: Setting) -> None:
        options, pilot = setting.options, setting.pilot
        result = end_of_sample(pilot, **options, alpha=[float(alpha) for alpha in setting.alphas])
        super().__init__(len(setting.alphas), settings_of(result), about_the_design(result.warnings))
        self._estimator = options.get("estimator")
        fitter = prepare(pilot, self._estimator)
        self._design = design = plan(fitter, options["m"], options.get("variant"), options.get("start"))
        self.too_many = [math.floor(alpha * design.subsamples) + 1 for alpha in setting.alphas]
        self._is_batched = pilot.instruments is None and design.m <= _LONGEST_WINDOW and is_well_conditioned(pilot)
        self._fits = 2 + design.subsamples * getattr(fitter, "is_weighted", False)
        self._cost_per_fit = fitter.cost_per_fit

    def seconds(self, magnitudes: int) -> float:
        design = self._design
        columns = design.projects * design.conditions + 1
        per_window = 50 + 8 * design.conditions**2 + design.m * (10 + columns**2 + design.whitens * 0.3 * design.m)
        overhead = 4e-5 if self._is_batched else 5e-4 + self._fits * self._cost_per_fit
        return magnitudes * (overhead + 1e-9 * design.n * per_window)

    def alone(self, sample: Regression, seed: int, lot: float) -> Floats:
        found = statistics(prepare(sample, self._estimator), self._design)
        return by_count(np.count_nonzero(found.subsample >= found.statistic), self.too_many, lot)

    def together(self, draws: Draws) -> Floats:
        if not self._is_batched:
            return self.undecided(draws)
        design = self._design
        X, responses = draws.X[:, design.order], draws.responses[:, design.order]
        try:
            # Orthonormal on the rows outside the tested window.
            basis = X @ np.linalg.inv(np.linalg.qr(X[:, : design.n], mode="r"))
            counts = [self._counts(X, basis, y) for y in np.moveaxis(responses, 2, 0)]
        except np.linalg.LinAlgError:
            return self.undecided(draws)
        return by_count(np.transpose(counts), self.too_many, draws.lots[:, None])

    def _counts(self, X: Floats, basis: Floats, y: Floats) -> Floats:
        """For each replication, how many subsample statistics are at least its statistic."""
        design, n, k = self._design, self._design.n, X.shape[2]
        residuals = y[..., None] - basis @ (basis[:, :n].mT @ y[:, :n, None])
        to_full = np.linalg.solve(basis.mT @ basis, basis.mT @ residuals)
        weights = _whitenings((residuals - basis @ to_full)[..., 0], design.m) if design.whitens else None
        data = np.concatenate((basis, residuals), axis=2)
        totals = basis[:, :n].mT @ data[:, :n]
        series = np.ascontiguousarray(np.concatenate((X[..., : k * design.projects], data), axis=2).mT)
        shifts, forms, centred = np.zeros((k, n + 1)), np.empty((len(y), n + 1)), np.zeros(series.shape[1])
        for i in range(len(y)):
            shifts[:, : design.subsamples] = left_out_shifts(data[i], totals[i], k, design.left_out, design.subsamples)
            shifts[:, n] = to_full[i, :, 0] if design.is_adjusted else 0.0
            weight = None if weights is None else weights[i]
            stacks = Windows(series[i], k * design.projects, centred, shifts, design.m).stacks(False)
            forms[i] = np.concatenate([quadratic_forms(stack, weight) for stack in stacks])
        gaps = forms[:, : design.subsamples] / forms[:, n:] - 1
        return np.where((np.abs(gaps) > _NEAR).all(axis=1), (gaps > 0).sum(axis=1), np.nan)


def _whitenings(residuals: Floats, m: int) -> Floats:
    windows = sliding_window_view(residuals, m, axis=1)
    return np.asarray(np.linalg.inv(np.linalg.cholesky(windows.mT @ windows)), dtype=np.float64)
