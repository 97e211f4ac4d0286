"""Kernels that update least squares along the sample, in O(T), for many columns of residuals side by side.

A growing sample is absorbed by Givens rotations into a triangle R, with its rotated residuals z. A moving window
keeps running cross-products, in a basis that is orthonormal on a recent window and is renewed before digits are lost.
The estimates on the full sample's residuals are the distance from the full sample's estimates.
"""

import math

import numpy as np
from numpy.typing import NDArray

from cvcore.arrays import Floats
from cvcore.compiled import kernel
from cvcore.numerics.vector_math import inlined

# A column adds nothing to the others where what is left of it is this share of its size.
_EXPLAINED = 1e-11
# A window's basis is renewed when a pivot falls to this share of the largest sum that it came from.
_WORN = 1e-4


@inlined
def _absorb(row: Floats, errors: Floats, triangle: Floats, rotated: Floats, squares: Floats) -> bool:
    """Rotate a row in, and leave its recursive residuals in `errors`. False if it raised the rank, and has none."""
    for j in range(len(row)):
        squares[j] += row[j] ** 2
    for j in range(len(row)):
        is_new = triangle[j, j] == 0
        if is_new and row[j] ** 2 <= _EXPLAINED**2 * squares[j]:
            continue
        length = math.sqrt(triangle[j, j] ** 2 + row[j] ** 2)
        cosine, sine = triangle[j, j] / length, row[j] / length
        for c in range(j, len(row)):
            triangle[j, c], row[c] = cosine * triangle[j, c] + sine * row[c], cosine * row[c] - sine * triangle[j, c]
        for i in range(len(errors)):
            held, error = rotated[j, i], errors[i]
            rotated[j, i], errors[i] = cosine * held + sine * error, cosine * error - sine * held
        if is_new:
            return False
    return True


@inlined
def _copy(source: Floats, target: Floats) -> None:
    # Slice assignment takes numba seconds to compile.
    for i in range(len(target)):
        target[i] = source[i]


@inlined
def _solve_upper(triangle: Floats, right: Floats, out: Floats) -> None:
    for a in range(len(out) - 1, -1, -1):
        inverse = 1 / triangle[a, a]
        for i in range(out.shape[1]):
            out[a, i] = right[a, i] * inverse
        for b in range(a + 1, len(out)):
            factor = triangle[a, b] * inverse
            for i in range(out.shape[1]):
                out[a, i] -= factor * out[b, i]


@inlined
def _solve_transposed(triangle: Floats, right: Floats, out: Floats) -> None:
    for a in range(len(out)):
        inverse = 1 / triangle[a, a]
        for i in range(out.shape[1]):
            out[a, i] = right[a, i] * inverse
        for b in range(a):
            factor = triangle[b, a] * inverse
            for i in range(out.shape[1]):
                out[a, i] -= factor * out[b, i]


@inlined
def _standardise(standardiser: Floats, vector: Floats, a: int, out: Floats) -> None:
    """Entry `a` of each replication's matrix times its vector."""
    for i in range(len(out)):
        out[i] = standardiser[a, 0, i] * vector[0, i]
    for b in range(1, len(vector)):
        for i in range(len(out)):
            out[i] += standardiser[a, b, i] * vector[b, i]


@inlined
def _farthest(standardiser: Floats, vector: Floats, two_sided: bool, entry: Floats, out: Floats) -> None:
    """The largest standardised entry: in size, where the test is two-sided and there are several."""
    _standardise(standardiser, vector, 0, out)
    for a in range(1, len(vector)):
        _standardise(standardiser, vector, a, entry)
        for i in range(len(out)):
            out[i] = max(abs(out[i]), abs(entry[i])) if two_sided else max(out[i], entry[i])


@kernel()
def recursive_residuals(X: Floats, residuals: Floats) -> tuple[Floats, NDArray[np.bool_]]:
    """Those of each row, and which rows have one: all but the k that raise the rank."""
    rows, k = X.shape
    triangle, rotated, squares, row = np.zeros((k, k)), np.zeros((k, residuals.shape[1])), np.zeros(k), np.empty(k)
    errors, predicted = residuals.copy(), np.empty(rows, np.bool_)
    for t in range(rows):
        _copy(X[t], row)
        predicted[t] = _absorb(row, errors[t], triangle, rotated, squares)
    return errors, predicted


@kernel()
def triangle_of(X: Floats) -> Floats:
    """R of X = QR. A column that adds nothing to those before it has a zero on the diagonal."""
    k = X.shape[1]
    triangle, squares, row = np.zeros((k, k)), np.zeros(k), np.empty(k)
    no_errors, none_rotated = np.empty(0), np.empty((k, 0))
    for t in range(len(X)):
        _copy(X[t], row)
        _absorb(row, no_errors, triangle, none_rotated, squares)
    return triangle


@kernel()
def recursive_distances(X: Floats, residuals: Floats, standardiser: Floats) -> Floats:
    """The farthest standardised estimate on the rows up to each one, from the first that gives full rank."""
    (rows, k), width = X.shape, residuals.shape[1]
    triangle, rotated, squares, row = np.zeros((k, k)), np.zeros((k, width)), np.zeros(k), np.empty(k)
    errors, estimates, out = np.empty(width), np.empty((k, width)), np.empty((rows, width))
    rank = waiting = 0
    for t in range(rows):
        _copy(X[t], row)
        _copy(residuals[t], errors)
        rank += not _absorb(row, errors, triangle, rotated, squares)
        if rank < k:
            waiting += 1
        else:
            _solve_upper(triangle, rotated, estimates)
            _farthest(standardiser, estimates, True, errors, out[t])
    return out[waiting:]


@inlined
def _slide(
    sign: float, row: Floats, errors: Floats, basis: Floats, local: Floats, products: Floats, sums: Floats
) -> None:
    """Add a row to a window's cross-products, or take it out, in the coordinates of the triangle `basis`."""
    for a in range(len(row)):
        entry = row[a]
        for b in range(a):
            entry -= basis[b, a] * local[b]
        local[a] = entry = entry / basis[a, a]
        for b in range(a + 1):
            products[b, a] += sign * entry * local[b]
        for i in range(len(errors)):
            sums[a, i] += sign * entry * errors[i]


@inlined
def _factorise(products: Floats, largest: Floats, factor: Floats) -> bool:
    """Cholesky's upper triangle. False where the running sums have lost too many digits."""
    sound = True
    for a in range(len(products)):
        for c in range(a, len(products)):
            entry = products[a, c]
            for b in range(a):
                entry -= factor[b, a] * factor[b, c]
            if c == a:
                sound &= entry > _WORN * largest[a]
            factor[a, c] = np.sqrt(entry) if c == a else entry / factor[a, a]
    return sound


@kernel()
def moving_distances(X: Floats, residuals: Floats, standardiser: Floats, window: int, two_sided: bool) -> Floats:
    """The farthest standardised estimate in each window. It stops short at a window whose regressors lose rank."""
    (rows, k), width = X.shape, residuals.shape[1]
    local, factor, entry = np.empty(k), np.zeros((k, k)), np.empty(width)
    halfway, estimates, out = np.empty((k, width)), np.empty((k, width)), np.empty((rows - window + 1, width))
    start, from_basis = 0, np.empty_like(standardiser)
    while start < len(out):
        basis, renewed = triangle_of(X[start : start + window]), start
        products, largest, sums = np.zeros((k, k)), np.zeros(k), np.zeros((k, width))
        for a in range(k):
            _solve_transposed(basis, standardiser[a], from_basis[a])
        for t in range(start, rows):
            _slide(1.0, X[t], residuals[t], basis, local, products, sums)
            if t < start + window - 1:
                continue
            for a in range(k):
                largest[a] = max(largest[a], products[a, a])
            if not _factorise(products, largest, factor):
                break
            _solve_transposed(factor, sums, halfway)
            _solve_upper(factor, halfway, estimates)
            _farthest(from_basis, estimates, two_sided, entry, out[start])
            _slide(-1.0, X[start], residuals[start], basis, local, products, sums)
            start += 1
        if start == renewed:
            break
    return out[:start]


@kernel()
def squared_score_sums(vectors: Floats, residuals: Floats, standardiser: Floats) -> Floats:
    """The squared length of the standardised running sum of the scores."""
    (rows, k), width = vectors.shape, residuals.shape[1]
    sums, entry, out = np.zeros((k, width)), np.empty(width), np.zeros((rows, width))
    for t in range(rows):
        for a in range(k):
            regressor = vectors[t, a]
            for i in range(width):
                sums[a, i] += regressor * residuals[t, i]
        for a in range(k):
            _standardise(standardiser, sums, a, entry)
            for i in range(width):
                out[t, i] += entry[i] ** 2
    return out
