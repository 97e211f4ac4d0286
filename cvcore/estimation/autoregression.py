"""Autoregressions of a model's errors: the filter, its fit, and the choice of its lags."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from cvcore.arrays import Floats, Integers
from cvcore.compiled import kernel

# Quarterly and monthly. Both are tried whatever the labels say, so that arrays and dated frames get one answer.
SEASONS = (4, 12)
_LEAST_YEARS = 4
# What the criterion charges: for a lag; on top of that for a season; and for a break, per (k + 2) log T.
_LAG_COST, _SEASON_COST, _BREAK_COST = 3.0, 4.0, 0.85
_LENIENT_BREAK_COST = 0.6
_RIDGE = 1e-12


@dataclass(frozen=True, eq=False)
class Autoregression:
    """u[t] = Σ coefficients[i] u[t - lags[i]] + e[t], with zeros before the first row. Rows are the first axis."""

    lags: tuple[int, ...]
    coefficients: Floats

    @classmethod
    def fit(cls, errors: Floats, lags: tuple[int, ...]) -> "Autoregression":
        """By least squares, without an intercept."""
        return cls(lags, fit_coefficients(errors[None], lags)[0])

    @property
    def order(self) -> int:
        return order_of(self.lags)

    @property
    def is_seasonal(self) -> bool:
        return len(self.lags) > self.order

    @property
    def persistence(self) -> float:
        """The sum of the coefficients, which is 1 for a random walk."""
        return float(self.coefficients.sum())

    @property
    def radius(self) -> float:
        """The size of the largest root: below 1 where shocks die out."""
        return largest_root(self.lags, self.coefficients)

    def within(self, radius: float) -> "Autoregression":
        """With all its roots drawn in, if need be, until none is larger than `radius`."""
        shrink = radius / max(self.radius, radius)
        return Autoregression(self.lags, self.coefficients * shrink ** np.array(self.lags))

    def whiten(self, series: Floats) -> Floats:
        """The innovations. Those of the first `order` rows lack their lags, and are not white."""
        innovations = np.array(series, float)
        for lag, coefficient in zip(self.lags, self.coefficients, strict=True):
            innovations[lag:] -= coefficient * series[:-lag]
        return innovations

    def colour(self, innovations: Floats) -> Floats:
        """The inverse of `whiten`."""
        series = np.array(innovations, float, order="C")
        colour_in_place(series.reshape(len(series), -1), np.array(self.lags, np.int64), self.coefficients)
        return series


@kernel()
def colour_in_place(series: Floats, lags: Integers, coefficients: Floats) -> None:
    for t in range(len(series)):
        now = series[t]
        for i in range(len(lags)):
            if lags[i] <= t:
                earlier, coefficient = series[t - lags[i]], coefficients[i]
                for lane in range(len(now)):
                    now[lane] += coefficient * earlier[lane]


def order_of(lags: Sequence[int]) -> int:
    """How many lags run on from 1, before any seasonal ones."""
    return sum(lag == place for place, lag in enumerate(lags, 1))


def largest_root(lags: Sequence[int], coefficients: Floats) -> float:
    if len(lags) == 1:
        return float(abs(coefficients[0]) ** (1 / lags[0]))
    polynomial = np.zeros(max(lags, default=0) + 1)
    polynomial[0], polynomial[list(lags)] = 1.0, -coefficients
    return float(np.abs(np.roots(polynomial)).max(initial=0.0))


def fit_coefficients(errors: Floats, lags: tuple[int, ...]) -> Floats:
    """Least squares for each of many series, given as series by rows."""
    moments = lag_moments(np.ascontiguousarray(errors), np.array((0, *lags)), order_of(lags))
    ridge = (_RIDGE * moments[:, :1, :1] + 1e-300) * np.eye(len(lags))
    return np.asarray(np.linalg.solve(moments[:, 1:, 1:] + ridge, moments[:, 1:, :1])[..., 0], float)


@kernel(fastmath={"reassoc", "contract"})
def lag_moments(series: Floats, lags: Integers, start: int) -> Floats:
    """For each series, the cross-products of its lags, in rising order, over the rows from `start` on."""
    count, rows = series.shape
    moments = np.zeros((count, len(lags), len(lags)))
    for n in range(count):
        for a in range(len(lags)):
            first = min(max(start, lags[a]), rows)
            for b in range(a + 1):
                left, right, total = series[n, first - lags[a] :], series[n, first - lags[b] :], 0.0
                for t in range(rows - first):
                    total += left[t] * right[t]
                moments[n, a, b] = moments[n, b, a] = total
    return moments


def most_lags(rows: int) -> int:
    """floor(4 (T/100)^¼), and fewer in a sample too short for that."""
    return max(min(math.isqrt(math.isqrt(256 * rows // 100)), rows // 6), 1)


@dataclass(frozen=True)
class LagChoice:
    lags: tuple[int, ...]
    breaks: int


def choose_lags(
    residuals: Sequence[Floats] | Floats,
    changing: int,
    *,
    most: int | None = None,
    lenient: bool = False,
    lag_cost: float = _LAG_COST,
    break_costs: Floats | None = None,
) -> LagChoice:
    """The lags and the number of breaks that together have the least information criterion.

    Entry m of `residuals` is from the best fit with m breaks in `changing` coefficients. Chosen without those, the
    lags would be long enough to imitate the breaks. The criterion is n log(the innovations' SSR), plus 3 for each
    lag, 4 more for a season, and 0.85 (k + 2) log T for each break.

    `most` caps the order below `most_lags`. `lenient` gives independent errors the benefit of the doubt: no lags at all
    may be chosen, and breaks cost less. `break_costs` are those of 0, 1, 2, ... breaks, per (k + 2) log T.
    """
    rows = len(residuals[0])
    most = min(most_lags(rows), most or rows)
    candidates, used, places, costs = _candidates(rows, most, lenient)
    ssr = _innovations_ssr(lag_moments(np.ascontiguousarray(residuals), used, most), places)
    if break_costs is None:
        break_costs = np.arange(len(residuals), dtype=np.float64) * (_LENIENT_BREAK_COST if lenient else _BREAK_COST)
    for_breaks = (changing + 2) * math.log(rows) * break_costs
    criterion = (rows - most) * np.log(ssr) + costs + lag_cost * np.count_nonzero(places, axis=1) + for_breaks[:, None]
    breaks, best = divmod(int(criterion.argmin()), len(candidates))
    return LagChoice(candidates[best], breaks)


@lru_cache(maxsize=16)
def _candidates(rows: int, most: int, allow_none: bool) -> tuple[list[tuple[int, ...]], Integers, Integers, Floats]:
    """The sets of lags; all lags in use, from 0; each set's places among those, padded with 0; its season's cost."""
    sets = {tuple(range(1, order + 1)): 0.0 for order in range(not allow_none, most + 1)}
    for season in (each for each in SEASONS if rows >= _LEAST_YEARS * each):
        for order in range(not allow_none, min(most, season - 2, 3) + 1):
            # A seasonal factor times an ordinary one has the lags just after the season too.
            for after in {0, order}:
                sets.setdefault((*range(1, order + 1), *range(season, season + after + 1)), _SEASON_COST)
    used = np.array(sorted({0}.union(*sets)))
    places = np.zeros((len(sets), max(map(len, sets))), np.int64)
    for row, lags in zip(places, sets, strict=True):
        row[: len(lags)] = np.searchsorted(used, lags)
    return list(sets), used, places, np.array(list(sets.values()))


@kernel()
def _innovations_ssr(moments: Floats, places: Integers) -> Floats:
    """What each set of lags leaves unexplained of lag 0, by Gaussian elimination."""
    ssr, size = np.empty((len(moments), len(places))), places.shape[1] + 1
    work = np.empty((size, size))
    for n in range(len(moments)):
        floor = _RIDGE * moments[n, 0, 0] + 1e-300
        for s in range(len(places)):
            count = 0
            while count < size - 1 and places[s, count]:
                count += 1
            for a in range(count + 1):
                for b in range(a + 1):
                    work[a, b] = moments[n, places[s, a] if a < count else 0, places[s, b] if b < count else 0]
            for c in range(count):
                if work[c, c] > floor:
                    for a in range(c + 1, count + 1):
                        for b in range(c + 1, a + 1):
                            work[a, b] -= work[a, c] * work[b, c] / work[c, c]
            ssr[n, s] = max(work[count, count], floor)
    return ssr
