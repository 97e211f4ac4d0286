"""A linear regression, as its history alone determines it."""

import math
from dataclasses import dataclass, replace

import numpy as np

from cvcore.arrays import Floats
from cvcore.data.models import Regression
from cvcore.estimation.least_squares import LinearFit, fit_ols


@dataclass(frozen=True, eq=False)
class History:
    regression: Regression
    # The same, less the history's means where there is a constant, so that a large level costs no accuracy.
    centred: Regression
    level: float
    centre: Floats
    fit: LinearFit
    # From centred regressors to ones that are uncorrelated over the history, with mean squares of 1.
    to_standard: Floats

    @classmethod
    def of(cls, regression: Regression) -> "History":
        y, X = regression.y, regression.X
        has_constant = fit_ols(regression).basis.has_constant
        level, centre = float(has_constant * y.mean()), has_constant * (X[0] != X).any(axis=0) * X.mean(axis=0)
        centred = replace(regression, y=y - level, X=X - centre)
        fit = fit_ols(centred)
        sizes = np.linalg.norm(fit.basis.loadings, axis=0)
        to_standard = np.linalg.inv(fit.basis.loadings / sizes) / sizes[:, None] * math.sqrt(len(y))
        return cls(regression, centred, level, centre, fit, to_standard)

    @property
    def coefficients(self) -> Floats:
        """Of the user's own regressors."""
        return np.asarray(self._uncentring @ self.fit.coefficients + self.level * self._constant)

    @property
    def to_coefficients(self) -> Floats:
        """From a change in the coefficients of the standard regressors to that in the user's."""
        return self._uncentring @ self.to_standard

    @property
    def _constant(self) -> Floats:
        """The coefficients that add up to 1 in every row, or zeros."""
        X = self.regression.X
        return np.asarray(np.divide(1, X[0], out=np.zeros(X.shape[1]), where=(X[0] == X).all(axis=0)))

    @property
    def _uncentring(self) -> Floats:
        return np.eye(len(self.centre)) - np.outer(self._constant, self.centre)

    def standardise(self, y: Floats, X: Floats) -> tuple[Floats, Floats]:
        """Of any rows: the standard regressors, as columns by rows, and the errors of the history's fit."""
        columns = np.ascontiguousarray((X - self.centre).T)
        errors = y - self.level - np.einsum("j,jt->t", self.fit.coefficients, columns)
        return np.einsum("ji,jt->it", self.to_standard, columns), errors


def first_rows(regression: Regression, count: int) -> Regression:
    # Copies in one layout, so that not even a rounding depends on the rows that follow.
    y, X = np.array(regression.y[:count]), np.array(regression.X[:count], order="C")
    scales = None if regression.row_scales is None else regression.row_scales[:count]
    return replace(regression, y=y, X=X, row_scales=scales, timeline=regression.timeline.first(count))
