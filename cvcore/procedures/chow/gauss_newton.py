"""The Gauss-Newton regression, and MacKinnon's four statistics from it.

Let u be the null residuals, X the regressors or derivatives, and W an orthonormal basis of what the groups' own
coefficients add to X. Its r columns are the degrees of freedom, also where a group is too small to fit. With s = W'u,

    F = (s's / r) / (|u - Ws|² / (T - k - r)),     and the others are     s' (W' diag(σ²) W)⁻¹ s,

where σ² is u² (HR1), u² / (1 - leverage) (HR2), or the group's residual variance when it is fitted alone (2V).
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cvcore.arrays import Floats, Integers
from cvcore.data.models import Regression
from cvcore.errors import InputError
from cvcore.estimation.covariance import Covariance, is_fitted_exactly
from cvcore.estimation.least_squares import Basis, orthonormalise
from cvcore.estimation.levels import without_levels
from cvcore.numerics.spans import leading_span
from cvcore.procedures.chow.groups import Split

# Singular values that count as zero: of a group's scaled columns, and of unit vectors less their fit on X.
_DEPENDENT, _NOTHING_ADDED = 1e-10, 1e-7
# Sums of squares this small, beside the largest or the whole, are rounding.
_SINGULAR, _PERFECT_FIT = 1e-12, 1e-24
_ROWS_IN_CACHE = 4096


@dataclass(frozen=True, eq=False)
class GaussNewton:
    """Residuals come as samples by rows, so that the data and the bootstrap share every formula."""

    null: Floats
    added: Floats
    # Where finding `added` took each group's basis of all the regressors.
    fits: "GroupFits | None" = None

    @property
    def tested(self) -> int:
        return len(self.added.T)

    @property
    def spare(self) -> int:
        """The residual degrees of freedom under the alternative."""
        return len(self.null) - len(self.null.T) - self.tested

    @cached_property
    def hr2_factors(self) -> Floats:
        # A row with leverage 1 has a zero residual and a zero row in W, so it drops out.
        leverage = np.einsum("ij,ij->i", self.null, self.null)
        counted = ~is_fitted_exactly(leverage)
        return np.asarray(counted * Covariance("hc2").residual_scales(counted * leverage, len(self.null.T)) ** 2)

    def f(self, residuals: Floats) -> Floats:
        scores = residuals @ self.added
        left = np.maximum(_squares(residuals - scores @ self.added.T), _PERFECT_FIT * _squares(residuals))
        return _squares(scores) / self.tested / np.maximum(left / self.spare, np.finfo(float).tiny)

    def robust(self, residuals: Floats, variances: Floats) -> Floats:
        scores, matrices = (residuals @ self.added)[:, :, None], self._covariances(variances)
        try:
            solved = np.linalg.solve(matrices, scores)
        except np.linalg.LinAlgError:
            solved = np.linalg.pinv(matrices, hermitian=True) @ scores
        return np.asarray(np.abs(np.sum(scores * solved, axis=(1, 2))))

    def fits_perfectly(self, residuals: Floats) -> bool:
        return bool(_squares(residuals - self.added @ (residuals @ self.added)) <= _PERFECT_FIT * _squares(residuals))

    def is_singular(self, residuals: Floats, variances: Floats) -> bool:
        values = np.linalg.eigvalsh(self._covariances(variances[None])[0])
        return bool(values[0] <= max(_SINGULAR * values[-1], _PERFECT_FIT * np.mean(residuals**2)))

    def _covariances(self, variances: Floats) -> Floats:
        total = np.zeros((len(variances), self.tested, self.tested))
        for start in range(0, len(self.added), _ROWS_IN_CACHE):
            added = self.added[start : start + _ROWS_IN_CACHE]
            total += (np.ascontiguousarray(added.T) * variances[:, None, start : start + _ROWS_IN_CACHE]) @ added
        return total


def gauss_newton(regression: Regression, basis: Basis, split: Split, changing: list[int]) -> GaussNewton:
    """`basis` is that of the regression's X."""
    null, all_change = basis.vectors, len(changing) == len(regression.names)
    X = regression.X if all_change else regression.X[:, changing]
    if split.is_gradual:
        X = orthonormalise(X, [regression.names[j] for j in changing]).vectors
    # Every group gets a basis of its own, the first too, so that a small group is as well conditioned as a large one.
    blocks = [
        (rows, column_span(X[rows] * weights[:, None] if split.is_gradual else X[rows]))
        for rows, weights in split.members()
    ]
    columns, filled = np.zeros((len(X), sum(block.shape[1] for _, block in blocks))), 0
    for rows, block in blocks:
        columns[rows, filled : filled + block.shape[1]] = block
        filled += block.shape[1]
    shares = null.T @ columns
    for start in range(0, len(X), _ROWS_IN_CACHE):
        columns[start : start + _ROWS_IN_CACHE] -= null[start : start + _ROWS_IN_CACHE] @ shares
    added = leading_span(columns, _NOTHING_ADDED, most=max(filled - len(changing), 0))
    if not added.size:
        raise InputError(
            "The model already lets these coefficients differ between the groups, so nothing is left to test. "
            "Drop the group's dummy from the model, or name other terms in changing.",
            "changing",
        )
    result = GaussNewton(null, added, GroupFits(blocks) if all_change and not split.is_gradual else None)
    if result.spare < 1:
        raise InputError(
            f"With {len(split.names)} groups the alternative has {len(X)} coefficients, and so needs at least "
            f"{len(X) + 1} rows. Use fewer groups, or fewer terms in changing."
        )
    return result


@dataclass(frozen=True, eq=False)
class GroupFits:
    """Each group's rows, with an orthonormal basis of all its regressors."""

    groups: list[tuple[Integers, Floats]]

    def variances(self, residuals: Floats) -> Floats:
        """(30), for every row."""
        variances = np.empty_like(residuals)
        for rows, basis in self.groups:
            own = residuals[:, rows]
            variances[:, rows] = _squares(own - own @ basis @ basis.T)[:, None] / (len(rows) - basis.shape[1])
        return variances


def column_span(columns: Floats) -> Floats:
    """An orthonormal basis, of any rank."""
    columns = without_levels(columns)
    norms = np.sqrt(_squares(columns.T))
    return leading_span(columns / np.where(norms > 0, norms, 1.0), _DEPENDENT)


def _squares(values: Floats) -> Floats:
    return np.asarray(np.einsum("...i,...i->...", values, values))
