"""One coefficient of OLS or 2SLS on both sides of many splits, in time and memory linear in the rows.

The regressors and instruments are orthonormalised once, on the whole sample. A subsample's triangular factor of
[instruments, regressors, y] is its neighbour's, updated with the rows between them. One coefficient is a weighted sum
of the rows' y, so its sandwich variance is the long-run sum of a single series: each row's weight times its residual.
"""

from collections.abc import Iterator
from itertools import accumulate, chain, pairwise
from typing import NamedTuple

import numpy as np
from scipy.linalg import solve_triangular

from cvcore.arrays import Floats
from cvcore.data.models import Regression
from cvcore.errors import InputError, quoted
from cvcore.estimation.covariance import Covariance, FullLeverage
from cvcore.estimation.least_squares import fit_ols, orthonormalise
from cvcore.estimation.prewhitening import Prewhitening

# What a subsample must keep of a direction that has length 1 in the whole sample.
_LEAST_LENGTH = 1e-9
# Residuals this small, beside the subsample's y, are rounding.
_ROUNDING = 1e-13


class Solved(NamedTuple):
    """The fit on some rows."""

    rows: slice
    # The coefficient less `origin`.
    estimate: float
    coefficients: Floats
    # Z @ to_fitted is an orthonormal basis of the fitted regressors, and Z @ to_fitted @ weights the rows' weights.
    to_fitted: Floats
    weights: Floats


class SplitFits:
    """`origin` is taken off each estimate, so that a level near 1e12 costs it no digits."""

    def __init__(self, model: Regression, column: int, covariance: Covariance) -> None:
        self.model, self.covariance = model, covariance
        self.name = quoted(model.names[column])
        basis = fit_ols(model).basis
        # The median, as one wild value would move the mean far from all the others.
        level = float(np.median(model.y)) if basis.has_constant else 0.0
        self.X, self.y = basis.vectors, model.y - level
        instruments = model.instruments
        self.Z = self.X if instruments is None else orthonormalise(instruments, model.instrument_names).vectors
        # The loadings are triangular in the order in which the basis took the columns, which is the constant first.
        order = np.argsort([np.flatnonzero(loading)[-1] for loading in basis.loadings.T])
        # The coefficient is `origin` plus `contrast` times the coefficients on the basis.
        self.contrast: Floats = solve_triangular(basis.loadings[:, order], 1.0 * (order == column), trans="T")
        self.origin = level / float(model.X[0, column]) if level and order[0] == column else 0.0

    def factors(self, splits: list[int]) -> Iterator[tuple[slice, Floats]]:
        """Each subsample's rows and factor: those before the splits, then those after, both from the shortest up."""
        end = len(self.y)
        steps = [self._factor(slice(*ends)) for ends in pairwise([0, *splits, end])]
        before = zip((slice(0, split) for split in splits), accumulate(steps[:-1], _joined), strict=True)
        after = zip((slice(split, end) for split in splits[::-1]), accumulate(steps[:0:-1], _joined), strict=True)
        return chain(before, after)

    def _factor(self, rows: slice) -> Floats:
        columns = (self.X, self.y) if self.Z is self.X else (self.Z, self.X, self.y)
        return _joined(np.column_stack([each[rows] for each in columns]))

    def solve(self, rows: slice, factor: Floats) -> Solved:
        width, instruments = self.X.shape[1], self.Z.shape[1]
        triangle, regressors = factor[:instruments, :instruments], factor[:, -1 - width : -1]
        left, lengths, right = np.linalg.svd(regressors[:instruments], full_matrices=False)
        if min(lengths[-1], np.abs(np.diag(triangle)).min()) < _LEAST_LENGTH:
            raise self._rank_loss(rows)
        coefficients = right.T @ (left.T @ factor[:instruments, -1] / lengths)
        to_fitted, weights = np.linalg.solve(triangle, left), right @ self.contrast / lengths
        return Solved(rows, float(self.contrast @ coefficients), coefficients, np.asarray(to_fitted, float), weights)

    def terms(self, fit: Solved, residuals: Floats | None = None) -> Floats:
        """Each row's part in the estimate's error."""
        residuals = self._residuals(fit) if residuals is None else residuals
        return np.asarray(residuals * (self.Z[fit.rows] @ (fit.to_fitted @ fit.weights)))

    def variance(self, fit: Solved, prewhitening: Prewhitening | None) -> float:
        residuals, width, covariance = self._residuals(fit), self.X.shape[1], self.covariance
        ssr = float(residuals @ residuals)
        if np.sqrt(ssr) <= _ROUNDING * np.linalg.norm(self.y[fit.rows]):
            raise self._no_variance()
        variance = classical = ssr / (len(residuals) - width) * float(fit.weights @ fit.weights)
        if prewhitening:
            variance = prewhitening.variance(self.terms(fit, residuals), width, covariance)
        elif covariance.is_robust:
            terms = self.terms(fit, residuals * self._residual_scales(fit.rows, fit.to_fitted))
            variance = float(covariance.long_run_sum(terms[:, None])[0, 0])
        if variance <= _LEAST_LENGTH**2 * classical:
            raise self._no_variance()
        return float(variance)

    def _residuals(self, fit: Solved) -> Floats:
        return np.asarray(self.y[fit.rows] - self.X[fit.rows] @ fit.coefficients)

    def _residual_scales(self, rows: slice, to_fitted: Floats) -> Floats | float:
        covariance, width = self.covariance, self.X.shape[1]
        if not covariance.leverage_power:
            return float(np.sqrt(covariance.inflation(rows.stop - rows.start, width)))
        fitted = self.Z[rows] @ to_fitted
        try:
            return covariance.residual_scales(np.einsum("ij,ij->i", fitted, fitted), width)
        except FullLeverage as fault:
            raise InputError(
                f"{self.model.timeline.point(rows.start + fault.index)} has leverage 1, so "
                f"{covariance.name} is undefined. Use hc0, hc1 or hac.",
                "covariance",
            ) from None

    def _no_variance(self) -> InputError:
        return InputError(
            f"{quoted(self.model.response)} has no variation or is fitted perfectly, so {self.name} has no variance. "
            "Choose a sample that varies in both its first and its last 15%."
        )

    def _rank_loss(self, rows: slice) -> InputError:
        model = self.model
        try:
            orthonormalise(model.X[rows], model.names)
            if model.instruments is not None:
                orthonormalise(model.instruments[rows], model.instrument_names)
        except InputError as named:
            return named
        if model.instruments is None:
            return InputError("the regressors are all but collinear. Drop one, or transform one that explodes.")
        return InputError("the instruments do not identify the coefficients. Add relevant ones.", "instruments")


def _joined(*parts: Floats) -> Floats:
    """The triangular factor of all the parts' rows. A part may itself be a factor."""
    return np.asarray(np.linalg.qr(np.concatenate(parts), mode="r"))
