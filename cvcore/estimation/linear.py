"""OLS, 2SLS and GMM for a linear regression.

All start from the OLS fit and work on its residuals, in orthonormal bases of the regressors and the instruments, so
large levels cost no accuracy. The first step of GMM is 2SLS.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from cvcore.arrays import Floats, fingerprint
from cvcore.data.models import Regression
from cvcore.errors import InputError
from cvcore.estimation.criteria import Gmm
from cvcore.estimation.estimator import FULL_SAMPLE, Estimator, Fit, Influence, Rows
from cvcore.estimation.gmm import instrumented, instrumented_influence, later_steps
from cvcore.estimation.least_squares import LinearFit, fit_ols, orthonormalise
from cvcore.estimation.minimise import SINGULAR, minimise

_PASSES = {"gmm-2step": 3, "gmm-cue": 25}


@dataclass(frozen=True, eq=False)
class LinearSolution:
    """An estimate, as a `shift` from OLS in the orthonormal basis of the regressors."""

    ols: LinearFit
    shift: Floats
    # Orthonormal for OLS and 2SLS, and weighted for the later steps of GMM.
    instruments: Floats

    @property
    def coefficients(self) -> Floats:
        return np.asarray(self.ols.coefficients + np.linalg.solve(self.ols.basis.loadings, self.shift))

    @property
    def residuals(self) -> Floats:
        return self.ols.residuals - self.ols.basis.vectors @ self.shift

    def influence(self) -> Influence:
        basis = self.ols.basis
        coordinates = np.asarray(np.linalg.inv(basis.loadings), dtype=np.float64)
        return instrumented_influence(self.residuals, basis.vectors, self.instruments, coordinates)


@dataclass(frozen=True, eq=False)
class LinearEstimator(Estimator):
    regression: Regression

    way_out = "stronger instruments, or estimator=2sls"

    @cached_property
    def identity(self) -> str:
        y, X, Z = self.regression.y, self.regression.X, self.regression.instruments
        return f"{self.name}:{fingerprint(y, X) if Z is None else fingerprint(y, X, Z)}"

    @property
    def is_weighted(self) -> bool:
        """Whether the estimate differs from that of OLS or 2SLS."""
        return self.name in _PASSES and self.conditions > len(self.parameter_names)

    @property
    def cost_per_fit(self) -> float:
        one_pass = 2e-4 + len(self.timeline) * self.conditions * (20 + self.conditions) * 1.5e-9
        return one_pass * (_PASSES[self.name] if self.is_weighted else 1)

    def residuals(self, parameters: Floats) -> Floats:
        return self.regression.y - self.regression.X @ parameters

    def instruments_at(self, parameters: Floats | None) -> Floats:
        return self.regression.X if self.regression.instruments is None else self.regression.instruments

    def regressors_at(self, parameters: Floats) -> Floats:
        return self.regression.X

    def solve(self, rows: Rows = slice(None), subsample: str = FULL_SAMPLE) -> LinearSolution:
        regression = self.regression
        try:
            ols = fit_ols(replace(regression, y=regression.y[rows], X=regression.X[rows]))
            if regression.instruments is None:
                return LinearSolution(ols, np.zeros(self.conditions), ols.basis.vectors)
            instruments = orthonormalise(regression.instruments[rows], regression.instrument_names).vectors
        except InputError as error:
            if subsample == FULL_SAMPLE:
                raise
            raise InputError(f"The model cannot be fitted on {subsample}. {error}", error.parameter) from None
        shift, _, _, correlations = np.linalg.lstsq(instruments.T @ ols.basis.vectors, instruments.T @ ols.residuals)
        if correlations[-1] < SINGULAR:
            raise InputError(
                f"The model is not identified on {subsample}: a combination of the regressors is uncorrelated with "
                "every instrument. Add an instrument or drop a regressor."
            )
        first = LinearSolution(ols, np.asarray(shift, dtype=np.float64), instruments)
        return self._weighted(first, subsample) if self.is_weighted else first

    def _weighted(self, first: LinearSolution, subsample: str) -> LinearSolution:
        def solve(criterion: Gmm, start: Floats) -> Floats:
            with np.errstate(all="ignore"):
                return self._accepted(minimise(criterion, start), subsample)

        conditions = instrumented(
            lambda shift: replace(first, shift=shift).residuals, lambda _: first.ols.basis.vectors, first.instruments
        )
        shift, weight = later_steps(self.name, Gmm(conditions, np.eye(self.conditions)), first.shift, solve, subsample)
        return LinearSolution(first.ols, shift, first.instruments @ weight.T)

    def _fit(self, rows: Rows, start: Floats | None, subsample: str) -> Fit:
        solution = self.solve(rows, subsample)
        return Fit(solution.coefficients, subsample, solution.influence)
