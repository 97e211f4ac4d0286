"""The four variants, on the data and on any other response."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from cvcore.arrays import Floats, fingerprint
from cvcore.data.models import Regression
from cvcore.errors import InputError, quoted
from cvcore.estimation.fitting import RegressionEstimator
from cvcore.estimation.least_squares import Basis, orthonormalise
from cvcore.estimation.linear import LinearEstimator
from cvcore.nulls.statistic import Statistic
from cvcore.procedures.chow.declaration import CHOW, ChowVariant
from cvcore.procedures.chow.gauss_newton import GaussNewton, GroupFits, column_span
from cvcore.procedures.chow.groups import Split
from cvcore.procedures.chow.reference import Reference

_BATCH_CELLS = 2**17


@dataclass(frozen=True, eq=False)
class NullFit:
    """The model without a change. `linearised` has the residuals as y, and the regressors or derivatives as X."""

    estimator: RegressionEstimator
    coefficients: Floats
    linearised: Regression
    basis: Basis


def fit_null(estimator: RegressionEstimator) -> NullFit:
    names, timeline = estimator.parameter_names, estimator.timeline
    if isinstance(estimator, LinearEstimator):
        ols, regression = estimator.solve().ols, estimator.regression
        return NullFit(estimator, ols.coefficients, Regression(ols.residuals, regression.X, names, timeline), ols.basis)
    estimate = estimator.fit().parameters
    linearised = Regression(estimator.residuals(estimate), estimator.derivative(estimate), names, timeline)
    return NullFit(estimator, estimate, linearised, orthonormalise(linearised.X, names))


@dataclass(frozen=True, eq=False)
class Variant(Statistic):
    name: ChowVariant
    regression: GaussNewton
    observed: float
    # For 2V alone.
    fits: GroupFits | None = None

    is_compiled = False
    tie_margin = 1e-11

    @property
    def identity(self) -> Mapping[str, object]:
        groups = [array for group in self.fits.groups for array in group] if self.fits else []
        regressors = fingerprint(self.regression.null, self.regression.added, *groups)
        return {**CHOW.algorithm.identity(), "variant": self.name, "regressors": regressors}

    @property
    def rows(self) -> int:
        return len(self.regression.null)

    @property
    def lanes(self) -> int:
        return max(_BATCH_CELLS // self.regression.added.size, 1)

    @property
    def cost_per_draw(self) -> float:
        rows, width = self.rows, len(self.regression.null.T)
        tested = 0 if self.name == "f" else self.regression.tested
        return 1e-9 * (rows * (10 + 0.4 * width + 1.5 * tested + 0.1 * tested**2) + 300 * tested + 0.05 * tested**3)

    def evaluator(self) -> Callable[[Floats], Floats]:
        return self._evaluate

    def _evaluate(self, errors: Floats) -> Floats:
        regression, fits = self.regression, self.fits
        residuals = errors.T - errors.T @ regression.null @ regression.null.T
        if self.name == "f":
            return regression.f(residuals)
        variances = fits.variances(residuals) if fits else _row_variances(self.name, regression, residuals)
        return regression.robust(residuals, variances)


def reference_of(name: ChowVariant, regression: GaussNewton) -> Reference:
    return Reference(regression.tested, regression.spare if name == "f" else None)


def compute_variant(name: ChowVariant, null: NullFit, regression: GaussNewton, split: Split) -> Variant:
    """Raises an `InputError` with the reason where the variant is undefined on these data."""
    residuals, fits = null.linearised.y, None
    if name == "f":
        if regression.fits_perfectly(residuals):
            raise InputError("The groups' own coefficients give a perfect fit, so F is infinite.")
        return Variant(name, regression, float(regression.f(residuals[None])[0]))
    if name == "2v":
        fits = _group_fits(null.linearised.X, split, regression.fits)
        variances = _group_variances(null, fits, split)
    else:
        variances = _row_variances(name, regression, residuals)
    if regression.is_singular(residuals, variances):
        raise InputError(f"Too many residuals are zero, so the covariance of {name.upper()} is singular.")
    return Variant(name, regression, float(regression.robust(residuals[None], variances[None])[0]), fits)


def _row_variances(name: ChowVariant, regression: GaussNewton, residuals: Floats) -> Floats:
    return residuals**2 * regression.hr2_factors if name == "hr2" else residuals**2


def _group_fits(X: Floats, split: Split, known: GroupFits | None) -> GroupFits:
    if split.is_gradual:
        raise InputError("2V fits each group alone, and a gradual change has no separate groups.")
    groups = known.groups if known else [(rows, column_span(X[rows])) for rows, _ in split.members()]
    for name, (rows, basis) in zip(split.names, groups, strict=True):
        if len(rows) <= basis.shape[1]:
            raise InputError(
                f"2V fits each group alone, which needs at least {X.shape[1] + 1} rows, "
                f"and group {quoted(name)} has {len(rows)}."
            )
    return GroupFits(groups)


def _group_variances(null: NullFit, fits: GroupFits, split: Split) -> Floats:
    estimator = null.estimator
    if isinstance(estimator, LinearEstimator):
        return np.asarray(fits.variances(null.linearised.y[None])[0])
    variances = np.empty(len(estimator.y))
    for name, (rows, _) in zip(split.names, fits.groups, strict=True):
        estimate = estimator.fit(rows, null.coefficients, f"group {quoted(name)}").parameters
        variances[rows] = np.sum(estimator.residuals(estimate)[rows] ** 2) / (len(rows) - len(estimate))
    return variances
