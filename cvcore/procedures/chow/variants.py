"""The four variants on the data, and under the wild bootstrap."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from cvcore.arrays import Floats, fingerprint
from cvcore.data.models import Regression
from cvcore.errors import InputError, quoted
from cvcore.estimation.fitting import RegressionEstimator
from cvcore.estimation.least_squares import Basis, orthonormalise
from cvcore.estimation.linear import LinearEstimator
from cvcore.procedures.chow.declaration import CHOW
from cvcore.procedures.chow.gauss_newton import GaussNewton, GroupFits, column_span
from cvcore.procedures.chow.groups import Split

VARIANTS = ("f", "hr1", "hr2", "2v")

_BATCH_CELLS = 2**17
# A draw that equals the statistic but for rounding, as all signs alike do, counts as reaching it.
_TIE = 1 + 1e-11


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
class Variant:
    """One statistic. As a sampler it is the wild bootstrap: random signs on the residuals, with X held fixed."""

    name: str
    regression: GaussNewton
    residuals: Floats
    statistic: float
    # For 2V alone.
    fits: GroupFits | None = None

    @property
    def identity(self) -> Mapping[str, object]:
        groups = [array for group in self.fits.groups for array in group] if self.fits else []
        return {
            "algorithm": "chow-wild-bootstrap",
            "version": CHOW.algorithm.version,
            "variant": self.name,
            "data": fingerprint(self.residuals, self.regression.null, self.regression.added, *groups),
        }

    @property
    def cost_per_draw(self) -> float:
        rows, width = len(self.residuals), len(self.regression.null.T)
        tested = 0 if self.name == "f" else self.regression.tested
        return 1e-9 * (rows * (10 + 0.4 * width + 1.5 * tested + 0.1 * tested**2) + 300 * tested + 0.05 * tested**3)

    def draw(self, stream: np.random.SeedSequence, count: int) -> Floats:
        random, null = np.random.default_rng(stream), self.regression.null
        batch = max(_BATCH_CELLS // self.regression.added.size, 1)
        draws = []
        for done in range(0, count, batch):
            signs = 2 * random.integers(0, 2, (min(batch, count - done), len(null)), dtype=bool).view(np.int8) - 1
            errors = signs * self.residuals
            draws.append(self.on(errors - errors @ null @ null.T))
        return np.concatenate(draws) * _TIE

    def on(self, residuals: Floats) -> Floats:
        if self.name == "f":
            return self.regression.f(residuals)
        variances = (
            self.fits.variances(residuals) if self.fits else _row_variances(self.name, self.regression, residuals)
        )
        return self.regression.robust(residuals, variances)


def compute_variant(name: str, null: NullFit, regression: GaussNewton, split: Split) -> Variant:
    """Raises an `InputError` with the reason where the variant is undefined on these data."""
    residuals, fits = null.linearised.y, None
    if name == "f":
        if regression.fits_perfectly(residuals):
            raise InputError("The groups' own coefficients give a perfect fit, so F is infinite.")
        return Variant(name, regression, residuals, float(regression.f(residuals[None])[0]))
    if name == "2v":
        fits = _group_fits(null.linearised.X, split, regression.fits)
        variances = _group_variances(null, fits, split)
    else:
        variances = _row_variances(name, regression, residuals)
    if regression.is_singular(residuals, variances):
        raise InputError(f"Too many residuals are zero, so the covariance of {name.upper()} is singular.")
    return Variant(name, regression, residuals, float(regression.robust(residuals[None], variances[None])[0]), fits)


def _row_variances(name: str, regression: GaussNewton, residuals: Floats) -> Floats:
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
