"""The quadratic forms (2.10), (2.12) and (5.4), for many windows at once.

A stack has the axes (column, row, window). Its last column is the residual, and any others are what the residual is
projected on. With windows on the last axis, every inner loop runs over them and is vectorised.
"""

import numpy as np

from cvcore.arrays import Floats
from cvcore.compiled import kernel
from cvcore.errors import InputError

# A column with less than this share of its sum of squares left by the others adds nothing to their span.
_DEPENDENT = 1e-19
_SINGULAR_COVARIANCE = 1e-13


def whitening(residuals: Floats, m: int) -> Floats:
    """W with W'W the inverse of Σ̂ (2.8), the mean of u u' over all windows, in O(Tm + m³)."""
    windows = len(residuals) - m + 1
    leaving, entering = residuals[: m - 1], residuals[windows:]
    # Down each diagonal, one product leaves the sum and one enters.
    sums = np.zeros((m, m))
    sums[0] = np.correlate(residuals, residuals[:windows])
    for row in range(1, m):
        change = entering[row - 1] * entering[row - 1 :] - leaving[row - 1] * leaving[row - 1 :]
        sums[row, row:] = sums[row - 1, row - 1 : -1] + change
    try:
        root = np.linalg.cholesky(sums.T / windows)
        if (np.diag(root) ** 2 * windows > _SINGULAR_COVARIANCE * np.diag(sums)).all():
            return np.asarray(np.linalg.inv(root), dtype=np.float64)
    except np.linalg.LinAlgError:
        pass
    raise InputError(
        f"The residuals follow an exact pattern, so their covariance over m={m} rows is singular. "
        "Use a smaller m, or variant Sb or Pb.",
        "variant",
    )


def quadratic_forms(stack: Floats, weight: Floats | None) -> Floats:
    """Each window's sum of squares: the explained one, where there are columns to project on. Overwrites `stack`."""
    if weight is not None:
        stack = weight @ stack
    if len(stack) == 1:
        return np.asarray(np.einsum("ij,ij->j", stack[0], stack[0]))
    return _explained(stack)


@kernel()
def _products(stack: Floats, first: int, second: int, out: Floats) -> None:
    for lane in range(len(out)):
        out[lane] = 0.0
    for row in range(stack.shape[1]):
        for lane in range(len(out)):
            out[lane] += stack[first, row, lane] * stack[second, row, lane]


@kernel()
def _explained(stack: Floats) -> Floats:
    """Modified Gram-Schmidt, which passes over a column that depends on earlier ones."""
    columns, rows, lanes = stack.shape
    sizes, total = np.zeros((columns, lanes)), np.zeros(lanes)
    inverse, share = np.zeros(lanes), np.zeros(lanes)
    for pivot in range(columns - 1):
        _products(stack, pivot, pivot, sizes[pivot])
    for pivot in range(columns - 1):
        _products(stack, pivot, pivot, inverse)
        for lane in range(lanes):
            inverse[lane] = 1 / inverse[lane] if inverse[lane] > _DEPENDENT * sizes[pivot, lane] else 0.0
        for column in range(pivot + 1, columns):
            _products(stack, pivot, column, share)
            for lane in range(lanes):
                if column == columns - 1:
                    total[lane] += share[lane] * inverse[lane] * share[lane]
                share[lane] *= inverse[lane]
            for row in range(rows):
                source, target = stack[pivot, row], stack[column, row]
                for lane in range(lanes):
                    target[lane] -= share[lane] * source[lane]
    return total
