"""The best fits with 0, 1, 2, ... breaks when the errors are autoregressive, quick enough for every draw of a null.

Dates start from the least SSR on a grid. With persistent errors the evidence of a break is mostly the jump in one row,
which those dates can miss. So each then moves to where the innovations' SSR is least, and the coefficients and the
filter are fitted in turn, as Cochrane and Orcutt do. This is a fixed number of steps and not an exact optimum, which a
null does not need so long as the data and the draws take the same steps.

A series is an array of columns by rows: the changing regressors, the fixed ones, and the response.
"""

import numpy as np

from cvcore.arrays import Floats, Integers
from cvcore.compiled import kernel
from cvcore.estimation.autoregression import order_of
from cvcore.numerics.vector_math import dot
from cvcore.segmentation.optimal import relax
from cvcore.segmentation.triangles import condense, sweep

# What is left of a sum of squares when other columns explain it.
_EXPLAINED = 1e-11
_LEAST_REACH = 18
_inner = kernel(allocates=False)
_summing = kernel(allocates=False, fastmath={"reassoc", "contract"})


@_summing
def _add(factor: float, source: Floats, target: Floats) -> None:
    for t in range(len(target)):
        target[t] += factor * source[t]


@_inner
def _whiten(series: Floats, lags: Integers, filter_: Floats, out: Floats) -> None:
    """`lags` starts with 0, and `filter_` with 1."""
    for t in range(len(out)):
        out[t] = series[t]
    for i in range(1, len(lags)):
        _add(filter_[i], series, out[lags[i] :])


@_inner
def solve_normal(normal: Floats, size: int, out: Floats) -> None:
    """Least squares from the upper triangle of cross-products, with the response in column `size`.

    A regressor that those before it explain gets 0. Zeros are skipped, so that many regimes cost little.
    """
    for a in range(size):
        out[a] = _EXPLAINED * normal[a, a]
    for a in range(size):
        if not normal[a, a] > out[a]:
            normal[a, a] = np.inf
            continue
        for b in range(a + 1, size):
            if normal[a, b]:
                factor = normal[a, b] / normal[a, a]
                for c in range(b, size + 1):
                    normal[b, c] -= factor * normal[a, c]
    for a in range(size - 1, -1, -1):
        total = normal[a, size]
        for b in range(a + 1, size):
            total -= normal[a, b] * out[b]
        out[a] = total / normal[a, a]


@_inner
def _fit_filter(errors: Floats, lags: Integers, first: int, filter_: Floats, normal: Floats) -> None:
    size, rows = len(lags) - 1, len(errors)
    for a in range(size):
        for b in range(a, size + 1):
            one, other = lags[a + 1], lags[(b + 1) % (size + 1)]
            start = max(first, one, other)
            normal[a, b] = dot(errors[start - one : rows - one], errors[start - other :])
    solve_normal(normal, size, filter_[1:])
    for i in range(1, size + 1):
        filter_[i] = -filter_[i]


@_inner
def _refit(
    series: Floats,
    k: int,
    dates: Integers,
    lags: Integers,
    filter_: Floats,
    first: int,
    coefficients: Floats,
    errors: Floats,
    white: Floats,
    normal: Floats,
) -> None:
    """Correct the coefficients and the errors by least squares on filtered data, from row `first` on.

    The coefficients are each regime's in turn, and then the fixed ones. The last row of `normal` is scratch.
    """
    width, regimes = len(series) - 1, len(dates) - 1
    size = regimes * k + width - k
    for j in range(width + 1):
        _whiten(series[j] if j < width else errors, lags, filter_, white[j])
    normal[: size + 1, : size + 1] = 0.0
    row, shift = normal[-1, : size + 1], (regimes - 1) * k
    for regime in range(regimes):
        start, stop = max(dates[regime], first), dates[regime + 1]
        settled = min(start + lags[-1], stop) if regime else min(start, stop)
        # A filtered row just after a break holds the regressors of earlier regimes too.
        for t in range(start, settled):
            row[:] = 0.0
            for i in range(len(lags)):
                own = regime
                while own and t - lags[i] < dates[own]:
                    own -= 1
                for j in range(k if lags[i] <= t else 0):
                    row[own * k + j] += filter_[i] * series[j, t - lags[i]]
            for j in range(k, width + 1):
                row[shift + j] = white[j, t]
            for a in range(size):
                for b in range(a, size + 1 if row[a] else a):
                    normal[a, b] += row[a] * row[b]
        for a in range(width):
            for b in range(a, width + 1):
                place = a + (regime * k if a < k else shift), b + (regime * k if b < k else shift)
                normal[place] += dot(white[a, settled:stop], white[b, settled:stop])
    solve_normal(normal, size, row)
    for regime in range(regimes):
        start, stop = dates[regime], dates[regime + 1]
        for j in range(width):
            _add(-row[j + (regime * k if j < k else shift)], series[j, start:stop], errors[start:stop])
    for a in range(size):
        coefficients[a] += row[a]


@_inner
def _move_dates(
    series: Floats,
    k: int,
    dates: Integers,
    shortest: int,
    reach: int,
    lags: Integers,
    filter_: Floats,
    first: int,
    coefficients: Floats,
    errors: Floats,
    white: Floats,
) -> None:
    """Move each date by up to `reach` rows, to where the innovations' SSR is least for these coefficients."""
    rows, innovations, changes = len(errors), white[0], white[1]
    _whiten(errors, lags, filter_, innovations)
    for number in range(1, len(dates) - 1):
        date = dates[number]
        low, high = max(date - reach, dates[number - 1] + shortest), min(date + reach, dates[number + 1] - shortest)
        # What a row's error gains when it passes from the later regime to the earlier.
        changes[low:high] = 0.0
        for j in range(k):
            change = coefficients[number * k + j] - coefficients[(number - 1) * k + j]
            _add(change, series[j, low:high], changes[low:high])
        _hand_over(-1.0, changes, low, date, lags, filter_, errors, innovations)
        best, least, total = low, 0.0, 0.0
        for t in range(low, high):
            errors[t] += changes[t]
            for i in range(len(lags)):
                later, step = t + lags[i], filter_[i] * changes[t]
                if later < rows:
                    total += step * (2 * innovations[later] + step) if later >= first else 0.0
                    innovations[later] += step
            if total < least:
                best, least = t + 1, total
        _hand_over(-1.0, changes, best, high, lags, filter_, errors, innovations)
        dates[number] = best


@_inner
def _hand_over(
    sign: float, changes: Floats, start: int, stop: int, lags: Integers, filter_: Floats, errors: Floats, white: Floats
) -> None:
    _add(sign, changes[start:stop], errors[start:stop])
    for i in range(len(lags)):
        _add(sign * filter_[i], changes[start:stop], white[start + lags[i] : stop + lags[i]])


def _grid_dates(columns: Floats, floors: Floats, grid: Integers, shortest: int, dates: Integers) -> None:
    """Row m of `dates` gets the partition of least SSR with m breaks, from 0 to the last row."""
    width, count = len(columns), len(grid)
    tile, totals = np.empty((count, count)), np.empty((len(dates) + 1, count))
    following = np.zeros(totals.shape, np.int64)
    totals.fill(np.inf)
    totals[0, -1] = 0.0
    sweep(*condense(columns, grid, floors), floors, np.zeros((width, width, count)), 0, 0, tile)
    relax(tile, grid, grid, shortest, 0, 0, totals, following)
    _trace_all(following, grid, dates)


@_inner
def _trace_all(following: Integers, grid: Integers, dates: Integers) -> None:
    for breaks in range(len(dates)):
        dates[breaks, 0], dates[breaks, breaks + 1], at = 0, grid[-1], 0
        for number in range(breaks):
            at = following[breaks + 1 - number, at]
            dates[breaks, number + 1] = grid[at]


@_inner
def _fit(
    series: Floats,
    k: int,
    shortest: int,
    reach: int,
    lags: Integers,
    first: int,
    partitions: Integers,
    coefficients: Floats,
    errors: Floats,
    white: Floats,
    filter_: Floats,
    normal: Floats,
    ssr: Floats,
) -> None:
    """The innovations' SSR for each row of `partitions`, whose dates move by up to `reach` rows.

    The arrays keep the last fit, with its innovations in `white[0]`.
    """
    for n in range(len(partitions)):
        count = 2
        while partitions[n, count - 1] < len(errors):
            count += 1
        dates = partitions[n, :count]
        coefficients[:] = 0.0
        _whiten(series[-1], lags[:1], filter_, errors)
        _refit(series, k, dates, lags[:1], filter_, first * 0, coefficients, errors, white, normal)
        _fit_filter(errors, lags, first, filter_, normal)
        if reach:
            _move_dates(series, k, dates, shortest, reach, lags, filter_, first, coefficients, errors, white)
            _fit_filter(errors, lags, first, filter_, normal)
        _refit(series, k, dates, lags, filter_, first, coefficients, errors, white, normal)
        _fit_filter(errors, lags, first, filter_, normal)
        _whiten(errors, lags, filter_, white[0])
        ssr[n] = dot(white[0, first:], white[0, first:])


class AutoregressiveFits:
    """Fits of series of one shape, whose first `k` regressors change. It keeps working arrays, for one thread."""

    def __init__(self, shape: tuple[int, ...], k: int, lags: tuple[int, ...], shortest: int, max_breaks: int) -> None:
        self._k, self._shortest, self._max_breaks, self._fixed = k, shortest, max_breaks, shape[0] - 1 - k
        self._lags, self._first = np.array((0, *lags), np.int64), order_of(lags)
        self._coefficients = np.empty((max_breaks + 1) * k + self._fixed)
        size = max(len(self._coefficients), len(self._lags)) + 1
        self._white, self._filter, self._normal = np.empty(shape), np.ones(len(self._lags)), np.empty((size + 1, size))
        # Of the last fit.
        self.errors = np.empty(shape[1])

    @property
    def innovations(self) -> Floats:
        """Of the last fit, from the first row that has its lags."""
        return np.asarray(self._white[0, self._first :])

    def at(self, series: Floats, partitions: Integers, reach: int = 0) -> Floats:
        """The innovations' SSR for each row of dates, which runs from 0 to the last row, and is moved in place."""
        arrays = self._coefficients, self.errors, self._white, self._filter, self._normal
        ssr = np.empty(len(partitions))
        _fit(series, self._k, self._shortest, reach, self._lags, self._first, partitions, *arrays, ssr)
        return ssr

    def search(self, series: Floats, floors: Floats, grid: Integers, fewest: int) -> tuple[Floats, Integers]:
        """The innovations' SSR and the dates, for `fewest` breaks and more. `grid` runs from 0 to the last row."""
        k, most = self._k, self._max_breaks
        dates = np.empty((most + 1, most + 2), np.int64)
        _grid_dates(series, floors, grid, self._shortest, dates)
        reach = max(2 * len(self.errors) // len(grid), _LEAST_REACH)
        if self._fixed:
            # Those dates let the fixed coefficients change too, so they only serve to estimate them.
            self.at(series, dates[-1:], reach)
            rest = series[-1] - self._coefficients[-self._fixed :] @ series[k:-1]
            _grid_dates(np.vstack((series[:k], rest)), floors[:k], grid, self._shortest, dates)
        return self.at(series, dates[fewest:], reach), dates[fewest:]
