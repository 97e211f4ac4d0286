"""Ordinary least squares in an orthonormal basis, with the checks that every linear test needs."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import qr

from cvcore.arrays import Floats
from cvcore.data.models import Regression
from cvcore.errors import InputError, quoted

# What is left of a column, relative to its spread, when it counts as explained by others.
_EXPLAINED = 1e-10
# The same relative to its size, for a column so far from zero that rounding is all that is left.
_ROUNDING = 4 * float(np.finfo(float).eps)
# Fourth powers of the data must stay within doubles.
_LARGEST, _SMALLEST = 1e60, 1e-60


@dataclass(frozen=True, eq=False)
class Basis:
    """X = vectors @ loadings, with orthonormal vectors. A constant column, if there is one, gives the first vector."""

    vectors: Floats
    loadings: Floats
    has_constant: bool


@dataclass(frozen=True, eq=False)
class LinearFit:
    basis: Basis
    coefficients: Floats
    residuals: Floats
    ssr: float


def orthonormalise(X: Floats, names: Sequence[str]) -> Basis:
    """Columns are centred first where there is a constant, so that levels near 1e12 cost no accuracy."""
    rows, width = X.shape
    if rows < width:
        raise InputError(f"{width} coefficients need more than {width} rows, and there are {rows}.")
    columns = np.array(X, order="F")
    top, bottom = columns.max(axis=0), columns.min(axis=0)
    for name, size in zip(names, np.maximum(top, -bottom), strict=True):
        _require_scale(size, name)
    constant = np.flatnonzero((top == bottom) & (top != 0))[:1].tolist()
    order = constant + [j for j in range(width) if j not in constant]
    if order != sorted(order):
        columns = np.asfortranarray(columns[:, order])
    sizes, means = _norms(columns), np.zeros(width)
    if constant:
        means[1:] = columns[:, 1:].mean(axis=0)
        columns -= means
    floors = np.maximum(_EXPLAINED * _norms(columns), _ROUNDING * sizes)
    vectors, triangle = qr(columns, mode="economic", overwrite_a=True, check_finite=False)
    for j in np.flatnonzero(np.abs(np.diag(triangle)) <= floors)[:1]:
        raise _redundant(triangle, int(j), [names[each] for each in order], top[order[j]] == bottom[order[j]])
    if constant:
        triangle[0] += triangle[0, 0] * means / top[constant[0]]
    return Basis(np.ascontiguousarray(vectors), triangle[:, np.argsort(order)], bool(constant))


def fit_ols(regression: Regression) -> LinearFit:
    """Refuses too few rows, a constant response, collinear regressors and a perfect fit."""
    y, (rows, width), response = regression.y, regression.X.shape, quoted(regression.response)
    if rows <= width:
        raise InputError(f"{width} coefficients need at least {width + 1} rows, and there are {rows}.")
    if y.max() == y.min():
        raise InputError(f"{response} has no variation: every value is {y[0]:g}. Choose a response that varies.")
    _require_scale(np.abs(y).max(), regression.response)
    basis = orthonormalise(regression.X, regression.names)
    level = y.mean() if basis.has_constant else 0.0
    centred = y - level
    coordinates = basis.vectors.T @ centred
    residuals = centred - basis.vectors @ coordinates
    # A second pass removes what rounding left of the regressors after a nearly perfect fit.
    residuals -= basis.vectors @ (basis.vectors.T @ residuals)
    coordinates[0] += level * basis.vectors[:, 0].sum()
    coefficients = np.asarray(np.linalg.solve(basis.loadings, coordinates), dtype=float)
    ssr = float(residuals @ residuals)
    rounding = _ROUNDING * (np.linalg.norm(y) + np.abs(coefficients) @ _norms(basis.loadings))
    if np.sqrt(ssr) <= max(1e-13 * np.linalg.norm(centred), rounding / 2):
        raise InputError(
            f"The regressors give a perfect fit to {response}, which leaves no residual variation to test. "
            "Drop the regressor that restates it."
        )
    return LinearFit(basis, coefficients, residuals, ssr)


def _norms(columns: Floats) -> Floats:
    return np.asarray(np.sqrt(np.einsum("ij,ij->j", columns, columns)))


def _require_scale(size: float, name: str) -> None:
    if size and not _SMALLEST <= size <= _LARGEST:
        raise InputError(f"{quoted(name)} is of size {size:.1e}, outside {_SMALLEST:g} to {_LARGEST:g}. Rescale it.")


def _redundant(triangle: Floats, column: int, names: Sequence[str], is_constant: bool) -> InputError:
    name = quoted(names[column])
    shares = np.abs(np.linalg.solve(triangle[:column, :column], triangle[:column, column])) * _norms(triangle)[:column]
    if is_constant or not shares.any():
        return InputError(f"{name} has no variation, so it is collinear with the intercept or all zero. Drop it.")
    others = ", ".join(quoted(names[j]) for j in np.flatnonzero(shares > 1e-6 * shares.max()).tolist())
    return InputError(f"{name} is collinear with {others}. Drop one of them.")
