"""Least squares one row at a time, by Givens rotations.

The rotations that take a row of regressors into the triangular factor do not depend on the response. So they are found
once and applied to many responses side by side, at O(k) a row. What they leave of a response is its recursive
residual, and the squares of those sum to the SSR of the rows so far. Nothing is squared before it is a residual, so a
short regime at the end of a long trend keeps its accuracy, and so does a small SSR beside a huge break.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cvcore.arrays import Floats
from cvcore.compiled import kernel
from cvcore.numerics.vector_math import fma, inlined

# The squared pivot at which orthonormal regressors count as collinear with the breaks.
SINGULAR = 1e-11


class Rotations(NamedTuple):
    # Rows by regressors by (cosine, sine).
    turns: Floats
    # The diagonal of the factor after the last row.
    pivots: Floats


@inlined
def _rotate(cosine: float, sine: float, held: float, new: float) -> tuple[float, float]:
    return fma(cosine, held, sine * new), fma(cosine, new, -sine * held)


@inlined
def _turn(turns: Floats, row: int, regressor: int) -> tuple[float, float]:
    return turns[row, regressor, 0], turns[row, regressor, 1]


@inlined
def _read_row(x: Floats, has_constant: bool, origin: int, t: int, row: Floats) -> None:
    for j in range(len(row)):
        row[j] = x[t, j] - (x[origin, j] if has_constant and j else 0.0)


@inlined
def _add_row(triangle: Floats, row: Floats, turn: Floats) -> None:
    for j in range(len(row)):
        pivot, entry = triangle[j, j], row[j]
        length = math.sqrt(pivot * pivot + entry * entry)
        cosine, sine = (pivot / length, entry / length) if length else (1.0, 0.0)
        turn[j, 0], turn[j, 1], triangle[j, j] = cosine, sine, length
        for i in range(j + 1, len(row)):
            triangle[j, i], row[i] = _rotate(cosine, sine, triangle[j, i], row[i])


@inlined
def _remove_row(triangle: Floats, row: Floats, turn: Floats) -> None:
    for j in range(len(row)):
        pivot, entry = triangle[j, j], row[j]
        length = math.sqrt(max((pivot - entry) * (pivot + entry), 0.0))
        cosine, sine = length / pivot, entry / pivot
        turn[j, 0], turn[j, 1], triangle[j, j] = cosine, sine, length
        for i in range(j + 1, len(row)):
            triangle[j, i] = (triangle[j, i] - sine * row[i]) / cosine
            row[i] = cosine * row[i] - sine * triangle[j, i]


@kernel()
def rotations(x: Floats, has_constant: bool, start: int, step: int, count: int) -> Rotations:
    """For `count` rows from `start`, in steps of ±1. After a constant, columns are measured from their first row."""
    width = x.shape[1]
    turns, triangle, row = np.empty((count, width, 2)), np.zeros((width, width)), np.empty(width)
    for t in range(count):
        _read_row(x, has_constant, start, start + step * t, row)
        _add_row(triangle, row, turns[t])
    for j in range(width):
        row[j] = triangle[j, j]
    return Rotations(turns, row)


@kernel()
def recursive_residuals(turns: Floats, responses: Floats, start: int, step: int, out: Floats) -> None:
    """Of each column of `responses`, in the order in which `turns` met the rows."""
    width, lanes = turns.shape[1], responses.shape[1]
    fitted = np.zeros((width, lanes))
    for t in range(len(turns)):
        row, source = out[t], responses[start + step * t]
        for lane in range(lanes):
            row[lane] = source[lane]
        # Two regressors to a pass halve the loads and stores of the row.
        for j in range(0, width - 1, 2):
            (cosine, sine), (next_cosine, next_sine) = _turn(turns, t, j), _turn(turns, t, j + 1)
            for lane in range(lanes):
                fitted[j, lane], left = _rotate(cosine, sine, fitted[j, lane], row[lane])
                fitted[j + 1, lane], row[lane] = _rotate(next_cosine, next_sine, fitted[j + 1, lane], left)
        if width % 2:
            (cosine, sine), held = _turn(turns, t, width - 1), fitted[width - 1]
            for lane in range(lanes):
                held[lane], row[lane] = _rotate(cosine, sine, held[lane], row[lane])


@kernel()
def residuals_of_one(x: Floats, has_constant: bool, response: Floats, start: int, step: int, out: Floats) -> None:
    """`rotations` and `recursive_residuals` in one pass, since one response does not repay storing the turns."""
    width = x.shape[1]
    turn, triangle, row, fitted = np.empty((width, 2)), np.zeros((width, width)), np.empty(width), np.zeros(width)
    for t in range(len(out)):
        _read_row(x, has_constant, start, start + step * t, row)
        _add_row(triangle, row, turn)
        left = response[start + step * t, 0]
        for j in range(width):
            fitted[j], left = _rotate(turn[j, 0], turn[j, 1], fitted[j], left)
        out[t, 0] = left


@kernel()
def exchange_rotations(rows: Floats, removed: NDArray[np.bool_]) -> tuple[Floats, Floats]:
    """The turns for rows that join a regression or, where `removed`, leave it; and the least pivot after each."""
    count, width = rows.shape
    turns, triangle, least = np.empty((count, width, 2)), np.zeros((width, width)), np.full(count, np.inf)
    for t in range(count):
        if removed[t]:
            _remove_row(triangle, rows[t].copy(), turns[t])
        else:
            _add_row(triangle, rows[t].copy(), turns[t])
        for j in range(width):
            least[t] = min(least[t], triangle[j, j]) if triangle[j, j] > 0 else 0.0
    return turns, least


@kernel()
def explained_squares(turns: Floats, removed: NDArray[np.bool_], responses: Floats) -> Floats:
    """The explained sum of squares after each row of an exchange. It overwrites `responses`."""
    fitted = np.zeros((turns.shape[1], responses.shape[1]))
    for t in range(len(turns)):
        row = responses[t]
        for j in range(len(fitted)):
            (cosine, sine), held = _turn(turns, t, j), fitted[j]
            if removed[t]:
                secant = 1 / cosine
                for lane in range(len(row)):
                    held[lane] = (held[lane] - sine * row[lane]) * secant
                    row[lane] = cosine * row[lane] - sine * held[lane]
            else:
                for lane in range(len(row)):
                    held[lane], row[lane] = _rotate(cosine, sine, held[lane], row[lane])
        row[:] = 0.0
        for j in range(len(fitted)):
            for lane in range(len(row)):
                row[lane] += fitted[j, lane] ** 2
    return responses


@kernel()
def regime_products(
    x: Floats, has_constant: bool, columns: Floats, fixed: int, start: int, step: int, shortest: int, out: Floats
) -> None:
    """Sums of products of the residuals on x, for regimes that begin at `start` and have `shortest` rows or more.

    The first `fixed` of `columns` are regressors. `out[i, a]` takes the products of the a-th with every column, and
    `out[i, fixed]` the square of every column, over `shortest + i` rows.
    """
    turns = rotations(x, has_constant, start, step, shortest + len(out) - 1).turns
    residuals = np.empty((len(turns), columns.shape[1]))
    recursive_residuals(turns, columns, start, step, residuals)
    out[0] = 0.0
    for t in range(len(residuals)):
        row, before, after = residuals[t], out[max(t - shortest, 0)], out[max(t - shortest + 1, 0)]
        for a in range(fixed):
            factor = row[a]
            for lane in range(len(row)):
                after[a, lane] = fma(factor, row[lane], before[a, lane])
        for lane in range(len(row)):
            after[fixed, lane] = fma(row[lane], row[lane], before[fixed, lane])
