"""The partitions of least SSR where only some coefficients change, so that the SSR does not add over regimes.

Bai and Perron's alternation between the dates and the fixed coefficients finds good partitions, but may stop at a
local optimum. Branch and bound then proves each the best, or finds a better one: the rows before a break are fitted
exactly, and those after it cost at least what they would if all the coefficients changed.
"""

import math
from typing import NamedTuple

import numpy as np

from cvcore.arrays import Floats, Integers
from cvcore.compiled import kernel
from cvcore.segmentation.optimal import Partition, best_partitions, costs_to_the_end
from cvcore.segmentation.squared_residuals import SquaredResiduals
from cvcore.segmentation.triangles import absorb, solve
from cvcore.simulation import work

_MOST_ALTERNATIONS = 10
# The proof takes exponential time where the breaks are only noise, so it gives up after this many rows in all.
_MOST_STEPS = 10**8
# Its bounds take quadratic time.
_MOST_DATES = 30_000


class Search(NamedTuple):
    partitions: list[Partition]
    # For each, whether it is known to be the best.
    proven: list[bool]


def best_partial_partitions(cost: SquaredResiduals, k: int, shortest: int, max_breaks: int) -> Search:
    """Entry m has m breaks in the coefficients of the first `k` regressors of `cost`."""
    best, rows, allowed = _alternate(cost, k, shortest, max_breaks), cost.rows, _MOST_STEPS // max(max_breaks, 5)
    # With one break there is nothing to bound, and the proof is one pass over the rows.
    provable = max_breaks if rows - 2 * shortest <= _MOST_DATES else min(max_breaks, 1)
    work.expect(
        (min(allowed, math.comb(rows // 2, provable)) * provable * 5 + rows**2 / 4 * (provable > 1))
        * cost.seconds_per_regime
    )
    rest = costs_to_the_end(cost, shortest, provable) if provable > 1 else np.zeros((2, rows + 1))
    closing, proven = _closing_triangles(cost.columns, k, cost.floors), [True] + [False] * max_breaks
    for breaks in range(1, provable + 1):
        work.report(breaks / (provable + 1))
        dates, steps = np.array(best[breaks].dates), allowed if breaks > 1 else rows
        least = best[breaks].cost * (1 - 1e-12)
        proven[breaks] = _improve(cost.columns, k, cost.floors, shortest, rest, closing, least, steps, dates)
        best[breaks] = fit_at(cost, k, tuple(dates.tolist()))[0]
    return Search(best, proven)


def fit_at(cost: SquaredResiduals, k: int, dates: tuple[int, ...]) -> tuple[Partition, Floats]:
    """With its SSR; and the response less the part of the fixed regressors."""
    ssr, fixed = _fit(cost.columns, k, cost.floors, np.array((0, *dates, cost.rows)))
    return Partition(dates, ssr), cost.columns[-1] - fixed @ cost.columns[k:-1]


def _alternate(cost: SquaredResiduals, k: int, shortest: int, max_breaks: int) -> list[Partition]:
    """From the dates at which all coefficients would change. Each search offers dates for every number of breaks."""
    fits = [fit_at(cost, k, each.dates) for each in best_partitions(cost, shortest, max_breaks)]
    tried: set[tuple[int, ...]] = set()
    for _ in range(_MOST_ALTERNATIONS if max_breaks > 1 else 0):
        for start, response in [fit for fit in fits if fit[0].dates not in tried]:
            tried.add(start.dates)
            given_fixed = SquaredResiduals(np.vstack((cost.columns[:k], response)), cost.floors[:k])
            for breaks, found in enumerate(best_partitions(given_fixed, shortest, max_breaks)):
                if found.dates != fits[breaks][0].dates:
                    fits[breaks] = min(fits[breaks], fit_at(cost, k, found.dates), key=lambda fit: fit[0].cost)
    return [partition for partition, _ in fits]


@kernel()
def _add_row(columns: Floats, t: int, floors: Floats, triangle: Floats, row: Floats) -> None:
    for j in range(len(row)):
        row[j] = columns[j, t]
    absorb(triangle, row, 1.0, floors)


@kernel()
def _fit(columns: Floats, k: int, floors: Floats, dates: Integers) -> tuple[float, Floats]:
    """At a break, the triangle forgets its rows for the changing regressors, and keeps those for the fixed ones."""
    width = len(columns)
    triangle, row, coefficients = np.zeros((width, width)), np.empty(width), np.empty(width - 1)
    for regime in range(len(dates) - 1):
        triangle[:k] = 0.0
        for t in range(dates[regime], dates[regime + 1]):
            _add_row(columns, t, floors, triangle, row)
    solve(triangle, coefficients)
    return triangle[-1, -1], coefficients[k:]


@kernel()
def _closing_triangles(columns: Floats, k: int, floors: Floats) -> Floats:
    """For a last regime from each row on: its triangle's rows for the fixed regressors and the response."""
    width, rows = columns.shape
    triangle, row, closing = np.zeros((width, width)), np.empty(width), np.zeros((rows + 1, width - k, width - k))
    for t in range(rows - 1, -1, -1):
        _add_row(columns, t, floors, triangle, row)
        for a in range(width - k):
            for b in range(a, width - k):
                closing[t, a, b] = triangle[k + a, k + b]
    return closing


@kernel()
def _improve(
    columns: Floats,
    k: int,
    floors: Floats,
    shortest: int,
    rest: Floats,
    closing: Floats,
    least: float,
    steps: int,
    best: Integers,
) -> bool:
    """Search depth first for an SSR below `least`, and put its dates in `best`. False if the steps ran out."""
    (width, rows), breaks, size = columns.shape, len(best), len(columns) - k
    triangles, row, joined = np.zeros((breaks, width, width)), np.empty(width), np.empty((size, size))
    # Entry d + 1 is how far the regime after d breaks has come.
    dates, depth = np.zeros(breaks + 1, np.int64), 0
    while depth >= 0:
        date, triangle = dates[depth + 1] + 1, triangles[depth]
        if date > rows - (breaks - depth) * shortest or triangle[-1, -1] >= least:
            depth -= 1
            continue
        if (steps := steps - 1) < 0:
            return False
        _add_row(columns, date - 1, floors, triangle, row)
        dates[depth + 1] = date
        if date < dates[depth] + shortest or triangle[-1, -1] + rest[breaks - depth, date] >= least:
            continue
        is_last = depth == breaks - 1
        target = joined if is_last else triangles[depth + 1]
        target[:] = 0.0
        for a in range(1, size + 1):
            for b in range(1, a + 1):
                target[-a, -b] = triangle[-a, -b]
        if not is_last:
            depth += 1
            dates[depth + 1] = date
            continue
        for a in range(size):
            for b in range(size):
                row[b] = 1.0 if a == b else closing[date, a, b]
            absorb(joined, row[:size], closing[date, a, a], floors[k:])
        if joined[-1, -1] < least:
            least = joined[-1, -1]
            for number in range(breaks):
                best[number] = dates[number + 1]
    return True
