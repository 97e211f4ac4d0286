"""The kernel of `running_sandwich`, which moves the break one row at a time from an anchor.

The meat is a cross-product of moving sums over lags + 1 rows. Those within one regime are kept in that regime's table,
and the few that reach over the break are found afresh at each date. A table has a row for each pair of entries of θ,
and in it each pair of regressors for each response. Pairs are packed as lower triangles.

A track is a table with its moving sum. Tracks 0 and 1 are the old and the new regime. Where leverage moves, tracks 2
and 3 hold the slopes of those two. Responses are always the last axis.
"""

import math
from typing import NamedTuple

import numpy as np

from cvcore.arrays import Floats, Integers
from cvcore.compiled import kernel
from cvcore.estimation.moving_sums import add_long_run_sums
from cvcore.numerics.vector_math import fma
from cvcore.procedures.f_tests.sandwich import add_multiple, quadratic_forms

LARGEST_ENTERING_LEVERAGE = 0.9
# How far the regressors may drift from orthonormal, and the SSR fall below the anchor's squared residuals.
_LARGEST_DRIFT, _LARGEST_FALL = 30.0, 1e3
_LEVERAGE_TOLERANCE = 1e-7
# Only kernels call these, and wrappers for Python would add to the time to compile.


class Anchor(NamedTuple):
    date: int
    # By regime and row, as if the row were in that regime.
    features: Floats
    residuals: Floats
    # By track and row: v times the scale of the row's residual; or, for a slope, what takes its place.
    values: Floats
    # Where each regime's features stand among all coefficients.
    columns: Integers
    # Of the features' cross-product.
    inverse: Floats
    # The combinations of coefficients that vanish without a break, and their values.
    restrictions: Floats
    scores: Floats
    # Twice over, as `_refitted_share` takes it.
    ssr: Floats
    # The size of h/(1 - h) among the rows that make up the meat. 0 where leverage does not move.
    leverage: float


class _Sums(NamedTuple):
    tables: Floats
    windows: Floats
    # Working space: two arrays as wide as a table.
    spread: Floats


def move_break(anchor: Anchor, lags: int, out: Floats) -> int:
    """Fill `out` with the statistics from the anchor's date on, for as long as they are accurate. Returns how many."""
    (tracks, rows, length, lanes), width = anchor.values.shape, anchor.features.shape[2]
    across = math.comb(width + 1, 2) * lanes
    tables = np.zeros((tracks, math.comb(length + 1, 2), across))
    sums = _Sums(tables, np.zeros((tracks, length, width, lanes)), np.empty((2, length, across)))
    for track in range(tracks):
        start, stop = (rows - 1, anchor.date - 1) if track % 2 else (0, anchor.date)
        _gather(sums, anchor.features, anchor.values, track, start, stop, lags)
    return _move_break(anchor, sums, lags, out)


@kernel()
def _slide(window: Floats, f: Floats, v: Floats, leaving: int, entering: int) -> None:
    for t, sign in ((leaving, -1.0), (entering, 1.0)):
        if 0 <= t < len(f):
            for b in range(window.shape[0]):
                for a in range(window.shape[1]):
                    factor = sign * f[t, a]
                    for lane in range(window.shape[2]):
                        window[b, a, lane] = fma(factor, v[t, b, lane], window[b, a, lane])


@kernel()
def _tally(table: Floats, window: Floats, spread: Floats, sign: float) -> None:
    """Add the square of the moving sum window'θ to a table, or take it off."""
    (length, width, lanes), left, right = window.shape, spread[0], spread[1]
    for b in range(length):
        at = 0
        for a in range(width):
            for c in range(a + 1):
                for lane in range(lanes):
                    place = np.uint64(at + lane)
                    left[b, place], right[b, place] = sign * window[b, a, lane], window[b, c, lane]
                at += lanes
    pair = 0
    for b in range(length):
        for d in range(b):
            for i in range(table.shape[1]):
                table[pair, i] = fma(left[b, i], right[d, i], fma(left[d, i], right[b, i], table[pair, i]))
            pair += 1
        for i in range(table.shape[1]):
            table[pair, i] = fma(left[b, i], right[b, i], table[pair, i])
        pair += 1


@kernel()
def _gather(sums: _Sums, features: Floats, values: Floats, track: int, start: int, stop: int, lags: int) -> None:
    """Add the moving sums that each of these rows completes. The new regime is gathered from the end backwards."""
    step = -1 if track % 2 else 1
    for t in range(start, stop, step):
        _slide(sums.windows[track], features[track % 2], values[track], t - step * (lags + 1), t)
        _tally(sums.tables[track], sums.windows[track], sums.spread, 1.0)


@kernel()
def _evaluate(table: Floats, thetas: Floats, spread: Floats) -> Floats:
    """A table's quadratic form at each response's θ."""
    (length, lanes), tiled, packed, pair = thetas.shape, spread[0], np.zeros(table.shape[1]), 0
    for b in range(length):
        for at in range(0, len(packed), lanes):
            for lane in range(lanes):
                tiled[b, np.uint64(at + lane)] = thetas[b, lane]
        for d in range(b + 1):
            for i in range(len(packed)):
                packed[i] = fma(tiled[b, i] * tiled[d, i], table[pair, i], packed[i])
            pair += 1
    return packed


@kernel()
def _within_regimes(sums: _Sums, thetas: Floats, inverse: Floats, columns: Integers) -> Floats:
    """The tables' part of the meat, for all coefficients."""
    width, lanes = columns.shape[1], thetas.shape[2]
    meat = np.zeros((len(inverse), len(inverse), lanes))
    for regime in range(2):
        packed, own, at = _evaluate(sums.tables[regime], thetas[regime], sums.spread), columns[regime], 0
        for a in range(width):
            for c in range(a + 1 if len(sums.tables) > 2 else 0):
                # A row's leverage has moved by f'(inverse - I)f.
                slope = sums.tables[2 + regime, (a + 1) * (a + 2) // 2 + c + 1]
                add_multiple(packed, inverse[own[a], own[c]] - (a == c), slope)
        for a in range(width):
            for c in range(a + 1):
                for lane in range(lanes):
                    meat[own[a], own[c], lane] += packed[np.uint64(at + lane)]
                for lane in range(lanes):
                    meat[own[c], own[a], lane] = meat[own[a], own[c], lane]
                at += lanes
    return meat


@kernel()
def _add_across_break(meat: Floats, anchor: Anchor, thetas: Floats, bread: Floats, date: int, lags: int) -> None:
    _, rows, length, lanes = anchor.values.shape
    features, values, columns = anchor.features, anchor.values, anchor.columns
    directions, errors = np.zeros((2 * lags, len(bread))), np.zeros((2 * lags, lanes))
    for t in range(max(date - lags, 0), min(date + lags, rows)):
        regime, place = int(t >= date), t - date + lags
        for j in range(len(bread)):
            total = 0.0
            for a in range(columns.shape[1]):
                total += bread[j, columns[regime, a]] * features[regime, t, a]
            directions[place, j] = total
        for b in range(length):
            for lane in range(lanes):
                errors[place, lane] = fma(thetas[regime, b, lane], values[regime, t, b, lane], errors[place, lane])
    add_long_run_sums(meat, directions, errors, lags, lags)


@kernel(inline="always")
def _statistics(
    anchor: Anchor, sums: _Sums, inverse: Floats, change: Floats, date: int, lags: int, out: Floats
) -> None:
    (k, joint), (length, lanes) = anchor.restrictions.shape, anchor.values.shape[2:]
    thetas, meat, bread = np.ones((2, length, lanes)), np.empty((k, k, lanes)), anchor.restrictions @ inverse
    for regime in range(2):
        for b in range(1, length):
            for lane in range(lanes):
                thetas[regime, b, lane] = -change[anchor.columns[regime, b - 1], lane]
    half = bread @ _within_regimes(sums, thetas, inverse, anchor.columns).reshape(joint, joint * lanes)
    for j in range(k):
        np.dot(bread, half[j].reshape(joint, lanes), meat[j])
    if lags:
        _add_across_break(meat, anchor, thetas, bread, date, lags)
    scores = anchor.restrictions @ change
    add_multiple(scores.reshape(k * lanes), 1.0, anchor.scores.reshape(k * lanes))
    quadratic_forms(meat, scores, out)


@kernel()
def _move_row(anchor: Anchor, row: int, inverse: Floats, moments: Floats) -> bool:
    """From the new regime to the old, by Sherman and Morrison's formula. False where the row is too influential."""
    for regime in range(2):
        sign, f, columns = 1.0 - 2 * regime, anchor.features[regime, row], anchor.columns[regime]
        image, leverage = np.zeros(len(inverse)), 0.0
        for a in range(len(f)):
            add_multiple(image, f[a], inverse[columns[a]])
            add_multiple(moments[columns[a]], sign * f[a], anchor.residuals[regime, row])
        for a in range(len(f)):
            leverage += f[a] * image[columns[a]]
        if leverage >= LARGEST_ENTERING_LEVERAGE:
            return False
        for a in range(len(image)):
            add_multiple(inverse[a], -sign * image[a] / (1 + sign * leverage), image)
    return True


@kernel()
def _refitted_share(anchor: Anchor, row: int, moments: Floats, change: Floats, squares: Floats) -> float:
    """The most by which any response's SSR lies below the largest sum of the anchor's squared residuals so far.

    `squares` holds the present and the largest sums. The result is a share of the largest.
    """
    share = 0.0
    for lane in range(moments.shape[1]):
        squares[0, lane] += anchor.residuals[0, row, lane] ** 2 - anchor.residuals[1, row, lane] ** 2
        squares[1, lane] = max(squares[0, lane], squares[1, lane])
        fall = squares[1, lane] - squares[0, lane]
        for a in range(len(moments)):
            fall += moments[a, lane] * change[a, lane]
        share = max(share, fall / squares[1, lane])
    return share


@kernel()
def _drift(inverse: Floats) -> float:
    """The distance from the identity."""
    total = 0.0
    for a in range(len(inverse)):
        for c in range(len(inverse)):
            total += (inverse[a, c] - (a == c)) ** 2
    return math.sqrt(total)


@kernel()
def _move_break(anchor: Anchor, sums: _Sums, lags: int, out: Floats) -> int:
    inverse, squares, growth = anchor.inverse.copy(), anchor.ssr.copy(), 0.0
    moments = change = np.zeros((len(inverse), out.shape[1]))
    for done in range(len(out)):
        row = anchor.date + done
        _statistics(anchor, sums, inverse, change, row, lags, out[done])
        if not _move_row(anchor, row, inverse, moments):
            return done + 1
        change, drift, entering = inverse @ moments, _drift(inverse), 0.0
        for feature in anchor.features[0, row]:
            entering += feature * feature
        refitted, growth = _refitted_share(anchor, row, moments, change, squares), growth + entering
        moved = drift * max(anchor.leverage, entering / 10) if len(sums.tables) > 2 else 0.0
        if (
            max(drift, growth) > _LARGEST_DRIFT * len(inverse)
            or _LARGEST_FALL * (1 - refitted) < 1
            or moved * (3 * moved + 2 * math.sqrt(refitted)) > _LEVERAGE_TOLERANCE
        ):
            return done + 1
        for old in range(0, len(sums.tables), 2):
            _gather(sums, anchor.features, anchor.values, old, row, row + 1, lags)
            _tally(sums.tables[old + 1], sums.windows[old + 1], sums.spread, -1.0)
            _slide(sums.windows[old + 1], anchor.features[1], anchor.values[old + 1], row, row + lags + 1)
    return len(out)
