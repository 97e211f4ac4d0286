"""The partitions of greatest likelihood: of a logit, probit or Poisson model, or of the variance of normal errors.

A cost is -2 log likelihood. Unless the model is a mean alone, each regime takes a search of its own, so trying all of
them takes cubic time. A long sample is searched on a grid, and each date then moves to the best row between its
neighbours until none does. That is no proof, and the result says so.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np
from scipy.special import logit, ndtri

from cvcore.arrays import Floats, Integers
from cvcore.declarations.model import Family
from cvcore.estimation.families import log_likelihood
from cvcore.estimation.regimes import regime_columns
from cvcore.segmentation.newton import FAMILIES, growing_fits
from cvcore.segmentation.optimal import Partition, best_partitions
from cvcore.segmentation.partial import Search
from cvcore.segmentation.tiled_cost import TILE, TiledCost, Tiles
from cvcore.simulation import work

# What a search of all dates may cost, and one of a grid.
_MOST_SECONDS, _GRID_SECONDS = 3.0, 0.7
_FEWEST_POINTS, _MOST_MOVES = 30, 20
# Of a cost: in a search, and in a fit that is reported.
_ROUGHLY, _CLOSELY = 1e-5, 1e-11
# A fit whose next step still moves an index this far is running off.
_RUNNING_OFF = 0.01
_NEAREST_EDGE = 1e-14


class LikelihoodFit(NamedTuple):
    partition: Partition
    # Of the changing regressors, by regimes.
    coefficients: Floats
    # The index in each row: without those regressors' part, and in all.
    offset: Floats
    fitted: Floats
    # For each regime, whether it has no finite estimate.
    separated: list[bool]


@dataclass(frozen=True, eq=False)
class LikelihoodCost(TiledCost):
    """For the variance, `y` is the squared errors and the index is the variance's log."""

    family: Family | Literal["variance"]
    y: Floats
    weights: Floats
    # Well conditioned, with entries of about 1. X may change and Z may not.
    X: Floats
    Z: Floats
    # An index that is near the fitted one, which the regressors' part is added to.
    offset: Floats
    shortest: int

    @property
    def rows(self) -> int:
        return len(self.y)

    @cached_property
    def _is_mean(self) -> bool:
        return self.X.shape[1] == 1 and not self.Z.size and not np.ptp(self.X) and not np.ptp(self.offset)

    @property
    def seconds_per_regime(self) -> float:
        return 4e-8 if self._is_mean else self.rows / 2 * 1e-9 * (50 + self.X.shape[1] ** 2)

    def within(self, rows: slice) -> "LikelihoodCost":
        y, weights, X, Z, offset = (each[rows] for each in (self.y, self.weights, self.X, self.Z, self.offset))
        return LikelihoodCost(self.family, y, weights, X, Z, offset, self.shortest)

    def between(self, dates: Integers) -> Tiles:
        def tiles(first: int) -> Iterator[Floats]:
            costs = np.full((len(dates) - first, min(TILE, len(dates) - first)), np.inf)
            for lane, start in enumerate(dates[first : first + TILE].tolist()):
                work.report()
                place = np.searchsorted(dates, start + self.shortest)
                costs[place - first :, lane] = self._from(start, dates[place:])
            return (costs[end : end + TILE] for end in range(0, len(costs), TILE))

        return tiles

    def from_the_ends(self, dates: Integers) -> tuple[Floats, Floats]:
        mirror = self.within(slice(None, None, -1))
        return self._from(0, dates), mirror._from(0, self.rows - dates[::-1])[::-1]

    def fit(self, dates: Sequence[int]) -> LikelihoodFit:
        edges, k = np.array((0, *dates, self.rows)), self.X.shape[1]
        regimes, offset = [slice(*ends) for ends in pairwise(edges)], self.offset
        if self._is_mean:
            means = np.array([np.average(self.y[rows], weights=self.weights[rows]) for rows in regimes])
            coefficients = (self._index_of(means) - offset[0])[:, None] / self.X[0]
            separated = ((means == 0) | ((means == 1) & (self.family in ("logit", "probit")))).tolist()
        else:
            if self.Z.size:
                columns, places = regime_columns(np.hstack((self.X, self.Z)), dates, range(k))
                joint = replace(self, X=columns)._newton(0, edges[-1:], _CLOSELY)
                coefficients, offset = joint[1][places[:, :k]], offset + self.Z @ joint[1][places[0, k:]]
                steps = joint[2][places[:, :k]]
            else:
                fits = [self._newton(start, np.array([stop]), _CLOSELY) for start, stop in pairwise(edges)]
                coefficients, steps = (np.array([each[part] for each in fits]) for part in (1, 2))
            moves = (np.abs(self.X[rows] @ step).max() for rows, step in zip(regimes, steps, strict=True))
            separated = [bool(move > _RUNNING_OFF) for move in moves]
        index = offset + np.einsum("tj,tj->t", self.X, np.repeat(coefficients, np.diff(edges), axis=0))
        partition = Partition(tuple(dates), float(self._of_rows(slice(None), index).sum()))
        return LikelihoodFit(partition, coefficients, offset, index, separated)

    def if_moved(self, fit: LikelihoodFit, number: int, start: int, stop: int) -> Floats:
        """Up to a constant, the cost with break `number` at each date from `start` to `stop`, the coefficients held."""
        rows = slice(start, stop)
        before, after = (fit.offset[rows] + self.X[rows] @ each for each in fit.coefficients[number - 1 : number + 1])
        return np.append(0.0, np.cumsum(self._of_rows(rows, before) - self._of_rows(rows, after)))

    def _of_rows(self, rows: slice, index: Floats) -> Floats:
        return self._cost(self.weights[rows], self.y[rows], np.clip(index, -1e6, 200))

    def _cost(self, weights: Floats, y: Floats, index: Floats) -> Floats:
        if self.family == "variance":
            return np.asarray(weights * (index + y * np.exp(-index)))
        return -2 * weights * log_likelihood(self.family, y, index)

    def _index_of(self, means: Floats) -> Floats:
        if self.family in ("poisson", "variance"):
            return np.asarray(np.log(np.maximum(means, _NEAREST_EDGE * self._sums[1, -1] / self._sums[0, -1] + 1e-80)))
        return np.asarray(
            (logit if self.family == "logit" else ndtri)(np.clip(means, _NEAREST_EDGE, 1 - _NEAREST_EDGE))
        )

    def _from(self, start: int, stops: Integers) -> Floats:
        if not self._is_mean:
            return self._newton(start, stops, _ROUGHLY)[0]
        weights, totals = self._sums[:, stops] - self._sums[:, start, None]
        means = totals / np.maximum(weights, 1e-300)
        return self._cost(weights, means, self._index_of(means))

    def _newton(self, start: int, stops: Integers, tolerance: float) -> tuple[Floats, Floats, Floats]:
        return growing_fits(FAMILIES.index(self.family), self._data, int(start), stops.copy(), tolerance)

    @cached_property
    def _data(self) -> Floats:
        return np.ascontiguousarray(np.column_stack((self.X, self.y, self.weights, self.offset)))

    @cached_property
    def _sums(self) -> Floats:
        return np.pad(np.cumsum((self.weights, self.weights * self.y), axis=1), ((0, 0), (1, 0)))


def likeliest_partitions(cost: LikelihoodCost, max_breaks: int) -> Search:
    """Entry m has m breaks. Fixed coefficients are held in a search: first as without breaks, and then as with most."""
    found = _search(cost, max_breaks)
    if not cost.Z.size:
        return found
    again = _search(replace(cost, offset=cost.fit(found.partitions[-1].dates).offset), max_breaks)
    pairs = zip(found.partitions, again.partitions, strict=True)
    moved = ([_moved(cost, each.dates) for each in pair] for pair in pairs)
    best, proven = [min(pair, key=lambda each: each.cost) for pair in moved], [True] + [False] * max_breaks
    dates = range(cost.shortest, cost.rows - cost.shortest + 1)
    if (seconds := len(dates) * (3e-4 + 12 * cost.seconds_per_regime)) <= _GRID_SECONDS:
        work.expect(seconds)
        best[1], proven[1] = min((cost.fit((date,)).partition for date in dates), key=lambda each: each.cost), True
    return Search(best, proven)


def _search(cost: LikelihoodCost, max_breaks: int) -> Search:
    dates, each = cost.rows - 2 * cost.shortest + 1, cost.seconds_per_regime
    provable = max_breaks if dates**2 / 2 * each <= _MOST_SECONDS else int(2 * dates * each <= _MOST_SECONDS)
    work.expect(2 * dates * each if provable else _GRID_SECONDS)
    found = [cost.fit(best.dates).partition for best in best_partitions(cost, cost.shortest, provable)]
    if provable < max_breaks:
        points = max(math.isqrt(int(2 * _GRID_SECONDS / each)), _FEWEST_POINTS)
        on_grid = best_partitions(cost, cost.shortest, max_breaks, points)
        found += [_moved(cost, best.dates) for best in on_grid[provable + 1 :]]
    return Search(found, [breaks <= provable for breaks in range(max_breaks + 1)])


def _moved(cost: LikelihoodCost, dates: tuple[int, ...]) -> Partition:
    fit = cost.fit(dates)
    for _ in range(_MOST_MOVES):
        work.report()
        edges = [0, *fit.partition.dates, cost.rows]
        for number in range(1, len(edges) - 1):
            first, last = edges[number - 1] + cost.shortest, edges[number + 1] - cost.shortest
            edges[number] = first + int(cost.if_moved(fit, number, first, last).argmin())
        if (
            tuple(edges[1:-1]) == fit.partition.dates
            or (moved := cost.fit(edges[1:-1])).partition.cost >= fit.partition.cost
        ):
            break
        fit = moved
    return fit.partition
