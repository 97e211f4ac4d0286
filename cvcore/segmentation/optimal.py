"""The partitions of least cost with 0, 1, 2, ... breaks: Bai and Perron's dynamic programme, pruned with bounds.

The programme is quadratic in the candidate dates. So a long sample is first cut into cells of dates, and the same
programme runs on lower bounds between cells. A cell goes when every partition through it costs more than one already
found. The rest are split and tried again, until few enough dates are left to try them all. The optimum is exact.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cvcore.arrays import Floats, Integers
from cvcore.compiled import kernel
from cvcore.segmentation.tiled_cost import TILE, Bounds, Cells, TiledCost, Tiles
from cvcore.simulation import work

# So few dates are quicker to try than to prune.
_FEW_DATES = 3000
_FIRST_CELLS = 500
_SPLIT = 3
# A bound takes about this many times as long as a cost, both ways counted.
_COST_OF_BOUND = 9
_MOST_POLISHES = 8


class Partition(NamedTuple):
    # The number of rows before each break.
    dates: tuple[int, ...]
    cost: float


def best_partitions(cost: TiledCost, shortest: int, max_breaks: int, points: int | None = None) -> list[Partition]:
    """Entry m is the partition of least cost with m breaks, and regimes of at least `shortest` rows.

    They must fit: (max_breaks + 1)·shortest ≤ rows. With `points`, only the dates of `coarse_grid` are tried.
    """
    if points is not None:
        return _best_among(cost, coarse_grid(cost.rows, shortest, max_breaks, points), shortest, max_breaks)
    cells = Cells(np.array([shortest]), np.array([cost.rows - shortest]))
    if max_breaks > 1 and cost.rows - 2 * shortest > _FEW_DATES:
        cells = _prune(cost, cells, shortest, max_breaks)
    return _best_among(cost, _dates_in(cells), shortest, max_breaks)


def coarse_grid(rows: int, shortest: int, max_breaks: int, points: int) -> Integers:
    """Candidate dates about rows/points apart, among which `max_breaks` breaks still fit."""
    step = max(rows / max(points, max_breaks + 1), 1)
    if step >= shortest:
        dates = np.arange(0, rows, math.floor(step))
    else:
        # Every multiple of the shortest regime is among them.
        parts = math.ceil(shortest / step)
        dates = np.arange(rows * parts // shortest + 1) * shortest // parts
    return np.asarray(dates[(dates >= shortest) & (dates <= rows - shortest)], np.int64)


def _best_among(cost: TiledCost, candidates: Integers, shortest: int, max_breaks: int) -> list[Partition]:
    dates = np.concatenate(([0], candidates if max_breaks else candidates[:0], [cost.rows]))
    if max_breaks <= 1:
        before, after = cost.from_the_ends(dates)
        found = [Partition((), float(before[-1]))]
        if max_breaks:
            place = 1 + int(np.argmin((before + after)[1:-1]))
            found.append(Partition((int(dates[place]),), float(before[place] + after[place])))
        return found
    work.expect(len(dates) ** 2 / 2 * (cost.seconds_per_regime + 1e-10 * max_breaks))
    totals, following = _programme(cost.between(dates), Cells(dates, dates), shortest, max_breaks + 1)
    return [
        Partition(tuple(dates[trace(following, breaks)].tolist()), float(totals[breaks + 1, 0]))
        for breaks in range(max_breaks + 1)
    ]


def costs_to_the_end(cost: TiledCost, shortest: int, regimes: int) -> Floats:
    """Entry (r, t): the least cost of r regimes that hold the rows from t on, where t can be a break or is 0."""
    dates = np.concatenate(([0], np.arange(shortest, cost.rows - shortest + 1), [cost.rows]))
    totals = np.full((regimes + 1, cost.rows + 1), np.inf)
    totals[:, dates] = _programme(cost.between(dates), Cells(dates, dates), shortest, regimes + 1)[0][:-1]
    return totals


def _programme(tiles: Tiles, cells: Cells, shortest: int, regimes: int) -> tuple[Floats, Integers]:
    """Entry (r, i): the least cost of r regimes from cell i to the end, and the cell in which the first ends."""
    count = len(cells.low)
    totals, following = np.full((regimes + 1, count), np.inf), np.zeros((regimes + 1, count), np.int64)
    totals[0, -1] = 0.0
    for first in reversed(range(0, count, TILE)):
        work.report((1 - (first + TILE) / (count + TILE)) ** 2)
        stream = tiles(first)
        # The regimes that end among these starts come first, but must wait for what follows those ends.
        nearest = next(stream).copy()
        for number, tile in enumerate(stream, 1):
            relax(tile, cells.low, cells.high, shortest, first, first + number * TILE, totals, following)
        relax(nearest, cells.low, cells.high, shortest, first, first, totals, following)
    return totals, following


@kernel(allocates=False)
def relax(
    tile: Floats,
    low: Integers,
    high: Integers,
    shortest: int,
    first_start: int,
    first_end: int,
    totals: Floats,
    following: Integers,
) -> None:
    """Let each regime of a tile that is long enough go before the best of what follows its end."""
    lanes = tile.shape[1]
    for place in range(len(tile) - 1, -1, -1):
        end, costs = first_end + place, tile[place]
        while lanes and (first_start + lanes - 1 > end or low[first_start + lanes - 1] > high[end] - shortest):
            lanes -= 1
        for regimes in range(1, len(totals)):
            rest = totals[regimes - 1, end]
            if rest == np.inf:
                continue
            held, ends = totals[regimes, first_start:], following[regimes, first_start:]
            # Only the sample's start can have all the regimes after it.
            for lane in range(lanes if regimes < len(totals) - 1 else min(lanes, int(first_start == 0))):
                total = costs[lane] + rest
                ends[lane] = end if total <= held[lane] else ends[lane]
                held[lane] = total if total <= held[lane] else held[lane]


def trace(following: Integers, breaks: int) -> Integers:
    """The cells of the best partition with this many breaks."""
    places, at = np.empty(breaks, np.int64), 0
    for number in range(breaks):
        at = places[number] = following[breaks + 1 - number, at]
    return places


def _prune(cost: TiledCost, cells: Cells, shortest: int, max_breaks: int) -> Cells:
    """Cells that hold every date of every best partition."""
    best = _polish(cost, coarse_grid(cost.rows, shortest, max_breaks, _FIRST_CELLS), shortest, max_breaks)
    width = math.ceil(_size(cells) / _FIRST_CELLS)
    while True:
        # A bound is loosest beside a large break, so cells shrink towards the best dates so far.
        near = _around(best, width)
        finer = _cut(cells, np.concatenate((np.arange(0, cost.rows, width), near, near + 1)))
        if _size(cells) <= _FEW_DATES or _size(cells) ** 2 <= _COST_OF_BOUND * len(finer.low) ** 2:
            return cells
        whole = Cells(*(np.concatenate(([0], edges, [cost.rows])) for edges in finer))
        bounds = cost.bounds(whole, min(best, key=lambda partition: partition.cost).dates)
        if bounds is None:
            return cells
        work.expect(len(whole.low) ** 2 / 2 * _COST_OF_BOUND * (cost.seconds_per_regime + 1e-10 * max_breaks))
        least = _least_through(bounds, whole, shortest, max_breaks) - bounds.rounding
        middles = ((finer.low + finer.high) // 2)[_may_win(least, best)]
        best = _polish(cost, np.union1d(middles, _around(best, 0)), shortest, max_breaks)
        kept = _may_win(least, best)
        cells, width = Cells(finer.low[kept], finer.high[kept]), math.ceil(width / _SPLIT)


def _least_through(bounds: Bounds, cells: Cells, shortest: int, max_breaks: int) -> Floats:
    """Entry (m - 1, i): a lower bound on the cost of m breaks, one of which is in the i-th cell between the ends."""
    rows = cells.high[-1]
    mirror = Cells(rows - cells.high[::-1], rows - cells.low[::-1])
    after = _programme(bounds.forwards, cells, shortest, max_breaks + 1)[0][:, 1:-1]
    before = _programme(bounds.backwards, mirror, shortest, max_breaks + 1)[0][:, -2:0:-1]
    least = [(before[1 : breaks + 1] + after[breaks:0:-1]).min(axis=0) for breaks in range(1, max_breaks + 1)]
    return np.asarray(np.array(least) + bounds.constant)


def _may_win(least: Floats, best: Sequence[Partition]) -> NDArray[np.bool_]:
    return np.asarray((least <= np.array([[partition.cost] for partition in best[1:]])).any(axis=0))


def _polish(cost: TiledCost, candidates: Integers, shortest: int, max_breaks: int) -> list[Partition]:
    """The best partitions among some dates, and then among those around them for as long as that helps."""
    best = _best_among(cost, candidates, shortest, max_breaks)
    for _ in range(_MOST_POLISHES):
        near = _around(best, cost.rows // _FIRST_CELLS)
        earlier = best
        best = _best_among(cost, near[(near >= shortest) & (near <= cost.rows - shortest)], shortest, max_breaks)
        if all(one.dates == other.dates for one, other in zip(best, earlier, strict=True)):
            break
    return best


def _around(partitions: Sequence[Partition], reach: int) -> Integers:
    """Their dates, and those 1, 2, 4, ... rows to each side, up to `reach`."""
    steps = 2 ** np.arange(reach.bit_length())
    dates = np.unique([date for partition in partitions for date in partition.dates])
    return np.unique(dates[:, None] + np.concatenate((-steps, [0], steps)))


def _cut(cells: Cells, cuts: Integers) -> Cells:
    """The same dates, with a new cell from each of `cuts` on."""
    holder = np.searchsorted(cells.low, cuts, "right") - 1
    inside = cuts[(holder >= 0) & (cuts > cells.low[holder]) & (cuts <= cells.high[holder])]
    return Cells(np.union1d(cells.low, inside), np.union1d(cells.high, inside - 1))


def _size(cells: Cells) -> int:
    return int(np.sum(cells.high - cells.low + 1))


def _dates_in(cells: Cells) -> Integers:
    return np.concatenate([np.arange(low, high + 1) for low, high in zip(*cells, strict=True)])
