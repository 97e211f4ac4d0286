"""The kernel of `running_sandwich`, which moves the break one row at a time from an anchor.

Regime 0 is the old one and regime 1 the new. A table of sums has a row for each pair of entries of θ and a column for
each pair of regressors, both as packed lower triangles.
"""

import math
from typing import NamedTuple

import numpy as np

from cvcore.arrays import Floats, Integers
from cvcore.compiled import kernel
from cvcore.procedures.f_tests.sandwich import add_multiple, quadratic_forms
from cvcore.simulation.vector_math import fma

LARGEST_ENTERING_LEVERAGE = 0.9
# How far the regressors may drift from orthonormal, and the SSR fall below the anchor's squared residuals.
_LARGEST_DRIFT, _LARGEST_FALL = 30.0, 1e3
_LEVERAGE_TOLERANCE = 1e-7
# Only kernels call these, and their wrappers for Python would double the time to compile.
_inner = kernel(no_cpython_wrapper=True, no_cfunc_wrapper=True)


class Anchor(NamedTuple):
    """The first six are by regime, and all but `columns` then by row."""

    features: Floats
    # Where each regime's features stand among all coefficients.
    columns: Integers
    residuals: Floats
    # v, times the scale of the row's residual.
    values: Floats
    # f, times the residual and the root of its weight's slope in the leverage. Empty where the weight is constant.
    slopes: Floats
    leverage: Floats
    # Of the features' cross-product.
    inverse: Floats
    # The combinations of coefficients that vanish without a break, and their values.
    restrictions: Floats
    scores: Floats


@_inner
def _update(table: Floats, f: Floats, v: Floats, partner: Floats, sign: float, work: Floats) -> None:
    """Add g h' + h g' to a table, or take it off, where g = f v'θ and h = partner'θ."""
    for b in range(len(v)):
        pair = 0
        for a in range(len(f)):
            for c in range(a + 1):
                work[b, pair] = f[a] * partner[b, c] + f[c] * partner[b, a]
                pair += 1
    pair = 0
    for b in range(len(v)):
        for d in range(b + 1):
            one, other = sign * v[b], sign * v[d] * (d < b)
            for i in range(table.shape[1]):
                table[pair, i] = fma(one, work[d, i], fma(other, work[b, i], table[pair, i]))
            pair += 1


@_inner
def _add_rows(table: Floats, f: Floats, v: Floats, start: int, stop: int, edge: int, lags: int, sign: float) -> None:
    """Add rows to a regime or take them off, each with its products with its neighbours as far as the row `edge`."""
    partner, work = np.empty((v.shape[1], f.shape[1])), np.empty((v.shape[1], table.shape[1]))
    for t in range(start, stop):
        partner[:] = 0.0
        for lag in range(min(lags, abs(edge - t)) + 1):
            s, weight = t + lag if edge > t else t - lag, 1 - lag / (lags + 1) if lag else 0.5
            for b in range(v.shape[1]):
                factor = weight * v[s, b]
                for a in range(f.shape[1]):
                    partner[b, a] = fma(factor, f[s, a], partner[b, a])
        _update(table, f[t], v[t], partner, sign, work)


@_inner
def _add_to_meat(meat: Floats, table: Floats, products: Floats, columns: Integers) -> None:
    """`products` stands for θθ'."""
    packed, pair = np.zeros(table.shape[1]), 0
    for b in range(len(products)):
        for d in range(b + 1):
            add_multiple(packed, products[b, d], table[pair])
            pair += 1
    pair = 0
    for a in range(len(columns)):
        for c in range(a + 1):
            meat[columns[a], columns[c]] += packed[pair]
            meat[columns[c], columns[a]] += packed[pair] * (c < a)
            pair += 1


@_inner
def _add_across_break(meat: Floats, anchor: Anchor, thetas: Floats, date: int, lags: int) -> None:
    """The products of rows on opposite sides, from the moving sums that reach over the break."""
    rows, width = anchor.features.shape[1:]
    sums = np.zeros((2, lags + 1, width))
    for regime in range(2):
        for reach in range(1, lags + 1):
            t, error = date + reach - 1 if regime else date - reach, 0.0
            inside = min(max(t, 0), rows - 1)
            for b in range(thetas.shape[1] if t == inside else 0):
                error += thetas[regime, b] * anchor.values[regime, t, b]
            for a in range(width):
                sums[regime, reach, a] = fma(error, anchor.features[regime, inside, a], sums[regime, reach - 1, a])
    for a in range(width):
        for c in range(width):
            total = 0.0
            for reach in range(1, lags + 1):
                total += sums[0, reach, a] * sums[1, lags + 1 - reach, c]
            meat[anchor.columns[0, a], anchor.columns[1, c]] += total / (lags + 1)
            meat[anchor.columns[1, c], anchor.columns[0, a]] += total / (lags + 1)


@_inner
def _move_row(anchor: Anchor, row: int, inverse: Floats, moments: Floats) -> bool:
    """From the new regime to the old, by Sherman and Morrison's formula. False where the row is too influential."""
    for regime in range(2):
        sign, f, columns = 1 - 2 * regime, anchor.features[regime, row], anchor.columns[regime]
        image, leverage = np.zeros(len(inverse)), 0.0
        for a in range(len(f)):
            add_multiple(image, f[a], inverse[columns[a]])
            moments[columns[a]] += sign * f[a] * anchor.residuals[regime, row]
        for a in range(len(f)):
            leverage += f[a] * image[columns[a]]
        if leverage >= LARGEST_ENTERING_LEVERAGE:
            return False
        for a in range(len(image)):
            add_multiple(inverse[a], -sign * image[a] / (1 + sign * leverage), image)
    return True


@_inner
def _statistic(anchor: Anchor, tables: Floats, inverse: Floats, change: Floats, date: int, lags: int) -> float:
    """`tables` holds the two regimes' sums, and then those of their slopes if leverage moves."""
    width, length = anchor.features.shape[2], anchor.values.shape[2]
    meat, thetas, products = np.zeros(inverse.shape), np.ones((2, length)), np.empty((length, length))
    for regime in range(2):
        columns = anchor.columns[regime]
        for b in range(length):
            thetas[regime, b] = -change[columns[b - 1]] if b else 1.0
            for d in range(b + 1):
                products[b, d] = thetas[regime, b] * thetas[regime, d]
        _add_to_meat(meat, tables[regime], products, columns)
        if len(tables) > 2:
            for b in range(width):
                for d in range(b + 1):
                    products[b, d] = inverse[columns[b], columns[d]] - (b == d)
            _add_to_meat(meat, tables[2 + regime], products[:width], columns)
    if lags:
        _add_across_break(meat, anchor, thetas, date, lags)
    bread, k, out = anchor.restrictions @ inverse, len(anchor.scores), np.empty(1)
    scores = anchor.restrictions @ change
    add_multiple(scores, 1.0, anchor.scores)
    quadratic_forms((bread @ meat @ bread.T).reshape(k, k, 1), scores.reshape(k, 1), out)
    return float(out[0])


@_inner
def _typical_leverage(anchor: Anchor, date: int) -> float:
    """The root mean square of h/(1 - h), with rows weighted by their share of the meat."""
    weighted, total = 0.0, 1e-300
    for t in range(anchor.leverage.shape[1]):
        regime = int(t >= date)
        leverage = anchor.leverage[regime, t]
        share = leverage * anchor.values[regime, t, 0] ** 2
        weighted, total = weighted + share * (leverage / (1 - leverage)) ** 2, total + share
    return math.sqrt(weighted / total)


@_inner
def _distance_from_identity(matrix: Floats) -> float:
    total = 0.0
    for a in range(len(matrix)):
        for c in range(len(matrix)):
            total += (matrix[a, c] - (a == c)) ** 2
    return math.sqrt(total)


@_inner
def _shift(tables: Floats, anchor: Anchor, regime: int, start: int, stop: int, lags: int, sign: float) -> None:
    f, edge = anchor.features[regime], regime * (anchor.features.shape[1] - 1)
    _add_rows(tables[regime], f, anchor.values[regime], start, stop, edge, lags, sign)
    if len(tables) > 2:
        _add_rows(tables[2 + regime], f, anchor.slopes[regime], start, stop, edge, lags, sign)


@kernel()
def _walk(anchor: Anchor, tables: Floats, lags: int, start: int, out: Floats) -> int:
    rows, squares, growth = anchor.features.shape[1], 0.0, 0.0
    for regime in range(2):
        _shift(tables, anchor, regime, regime * start, rows if regime else start, lags, 1.0)
    for t in range(rows):
        squares += anchor.residuals[int(t >= start), t] ** 2
    inverse, moments, largest = anchor.inverse.copy(), np.zeros(len(anchor.inverse)), squares
    leverage = _typical_leverage(anchor, start) if len(tables) > 2 else 0.0
    out[0] = _statistic(anchor, tables, inverse, moments, start, lags)
    for done in range(1, len(out)):
        row = start + done - 1
        if not _move_row(anchor, row, inverse, moments):
            return done
        entering = anchor.features[0, row] @ anchor.features[0, row]
        change, drift, growth = inverse @ moments, _distance_from_identity(inverse), growth + entering
        squares += anchor.residuals[0, row] ** 2 - anchor.residuals[1, row] ** 2
        explained, largest = moments @ change, max(largest, squares)
        if max(drift, growth) > _LARGEST_DRIFT * len(inverse) or _LARGEST_FALL * (squares - explained) < largest:
            return done
        if len(tables) > 2:
            moved, refitted = drift * max(leverage, entering / 10), math.sqrt(abs(explained) / largest)
            if moved * (3 * moved + 2 * refitted) > _LEVERAGE_TOLERANCE or entering >= LARGEST_ENTERING_LEVERAGE:
                return done
        for regime in range(2):
            _shift(tables, anchor, regime, row, row + 1, lags, 1.0 - 2 * regime)
        out[done] = _statistic(anchor, tables, inverse, change, row + 1, lags)
    return len(out)


def walk(anchor: Anchor, lags: int, start: int, out: Floats) -> int:
    """Fill `out` with the statistics from the anchor's date on, for as long as they are accurate. Returns how many."""
    (_, _, width), length = anchor.features.shape, anchor.values.shape[2]
    tables = np.zeros((4 if anchor.slopes.size else 2, math.comb(length + 1, 2), math.comb(width + 1, 2)))
    return _walk(anchor, tables, lags, start, out)
