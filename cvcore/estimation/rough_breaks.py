"""Residuals after allowing for up to five breaks, in time linear in the rows.

This serves the choice of lags and the checks on residuals, which need the breaks out of the way and not their exact
dates. Dates are chosen on a coarse grid, and then each moves to the row where the fits on its two sides cross.
"""

import numpy as np

from cvcore.arrays import Floats, Integers
from cvcore.compiled import kernel

_CELLS, _MOST_BREAKS, _SHORTEST = 20, 5, 4
# What is left of a regressor's sum of squares in a regime when the others explain it.
_EXPLAINED = 1e-9


def residuals_with_breaks(basis: Floats, residuals: Floats) -> Floats:
    """Row m has the residuals with m breaks in all coefficients. `basis` is orthonormal, and spans the regressors."""
    rows, width = basis.shape
    edges = np.arange(min(_CELLS, rows) + 1) * rows // min(_CELLS, rows)
    shortest = max(2 * width + 1, _SHORTEST)
    # At least half of the rows stay as degrees of freedom.
    most = max(min(_MOST_BREAKS, rows // (shortest + rows // _CELLS + 1) - 1), 0)
    fitted = np.empty((most + 1, rows))
    fitted[0] = residuals
    if most:
        data = np.column_stack((basis, residuals))
        moments = np.zeros((len(edges), width + 1, width + 1))
        for cell in range(1, len(edges)):
            part = data[edges[cell - 1] : edges[cell]]
            np.add(moments[cell - 1], part.T @ part, out=moments[cell])
        _fill_residuals(data, moments, edges, shortest, fitted)
    return fitted


@kernel()
def _fill_residuals(data: Floats, moments: Floats, edges: Integers, shortest: int, out: Floats) -> None:
    cells, size = len(edges) - 1, data.shape[1]
    work, slopes = np.empty((size, size)), np.zeros((len(out), size))
    least, previous = np.full((len(out), cells + 1), np.inf), np.zeros((len(out), cells + 1), np.int64)
    for stop in range(1, cells + 1):
        for start in range(stop):
            if edges[stop] - edges[start] >= shortest:
                ssr = _regress(moments[stop], moments[start], work, slopes[0])
                if not start:
                    least[0, stop] = ssr
                for m in range(1, len(out)):
                    if least[m - 1, start] + ssr < least[m, stop]:
                        least[m, stop], previous[m, stop] = least[m - 1, start] + ssr, start
    for m in range(1, len(out)):
        dates, sums, cell = np.zeros(m + 2, np.int64), np.zeros((m + 2, size, size)), cells
        for end in range(m + 1, 0, -1):
            dates[end] = edges[cell]
            for a in range(size):
                for b in range(size):
                    sums[end, a, b] = moments[cell, a, b]
            cell = previous[end - 1, cell]
        for turn in range(3):
            for regime in range(m + 1):
                _regress(sums[regime + 1], sums[regime], work, slopes[regime])
            for end in range(1, m + 1 if turn < 2 else 0):
                low = max(dates[end] - edges[1] - 1, dates[end - 1] + shortest)
                high = min(dates[end] + edges[1] + 1, dates[end + 1] - shortest)
                dates[end] = _move(data, slopes[end - 1], slopes[end], low, high, dates[end], sums[end])
        for regime in range(m + 1):
            for t in range(dates[regime], dates[regime + 1]):
                out[m, t] = _residual(data, t, slopes[regime])


@kernel()
def _regress(upto: Floats, before: Floats, work: Floats, slopes: Floats) -> float:
    """The SSR of the last variable on the others between two running sums. `slopes` times a row is its residual."""
    size = len(work)
    for a in range(size):
        for b in range(a, size):
            work[a, b] = upto[a, b] - before[a, b]
    for c in range(size - 1):
        if not work[c, c] > _EXPLAINED * upto[c, c]:
            work[c, c] = np.inf
        for a in range(c + 1, size):
            factor = work[c, a] / work[c, c]
            for b in range(a, size):
                work[a, b] -= factor * work[c, b]
    slopes[size - 1] = 1.0
    for c in range(size - 2, -1, -1):
        total = 0.0
        for b in range(c + 1, size):
            total -= work[c, b] * slopes[b]
        slopes[c] = total / work[c, c]
    return float(work[size - 1, size - 1])


@kernel(forceinline=True)
def _residual(data: Floats, row: int, slopes: Floats) -> float:
    total = 0.0
    for j in range(len(slopes)):
        total += data[row, j] * slopes[j]
    return total


@kernel()
def _move(data: Floats, old: Floats, new: Floats, low: int, high: int, date: int, sums: Floats) -> int:
    """The best date from `low` to `high` for these two fits. The running sums follow it from `date`."""
    best, least, total = low, 0.0, 0.0
    for t in range(low, high):
        total += _residual(data, t, old) ** 2 - _residual(data, t, new) ** 2
        if total < least:
            best, least = t + 1, total
    sign = 1.0 if best > date else -1.0
    for t in range(min(best, date), max(best, date)):
        for a in range(len(sums)):
            for b in range(a, len(sums)):
                sums[a, b] += sign * data[t, a] * data[t, b]
    return best
