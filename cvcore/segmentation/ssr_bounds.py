"""Lower bounds on the SSR of a regime that starts anywhere in one cell of dates and ends anywhere in another.

The regime holds the core of rows between the two cells, and an SSR only grows with its rows. That alone gives away
every row of both cells, which is too much where no break stands out from the noise. So each row's cost is counted
from u², its squared residual in a guide fit with coefficients f. With b and G the core's coefficients and
cross-products, and S the sum of x·u over the rows that the regime takes from a cell,

    SSR - Σu² ≥ (core's SSR - its Σu²) - 2 Σ (b - f)'S - |Σ S|² in the metric of G⁻¹,

the sums being over the two cells. In a cell's own metric, every S lies in a small ball.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cvcore.arrays import Floats, Integers
from cvcore.compiled import kernel
from cvcore.segmentation.tiled_cost import TILE, Cells, Tiles
from cvcore.segmentation.triangles import condense, fill_triangle, merge, solve

# Stands for the reach of a cell in a direction that the core does not identify.
_UNBOUNDED = 1e100


class _Balls(NamedTuple):
    """The last axis of each is the cells. Where there are two, a regime starts in the cell and then ends in it."""

    # A square root R of the cell's cross-products, with -R·f as a last column.
    roots: Floats
    # Of the ball that holds every R'⁻¹S.
    centres: Floats
    radii: Floats
    # The longest R'⁻¹S.
    reaches: Floats
    # Σu² over the rows before the cell's last date, and before its first.
    squares: Floats


@kernel()
def guide_fit(columns: Floats, dates: Integers, floors: Floats) -> tuple[Floats, Floats]:
    """Each regime's coefficients, and the residuals."""
    k = len(columns) - 1
    triangle, row = np.empty((k + 1, k + 1)), np.empty(k + 1)
    coefficients, residuals = np.empty((len(dates) - 1, k)), columns[k].copy()
    for regime in range(len(dates) - 1):
        fill_triangle(columns, dates[regime], dates[regime + 1], floors, triangle, row)
        solve(triangle, coefficients[regime])
        for j in range(k):
            for t in range(dates[regime], dates[regime + 1]):
                residuals[t] -= coefficients[regime, j] * columns[j, t]
    return coefficients, residuals


def bound_tiles(
    columns: Floats, floors: Floats, cells: Cells, guide: Integers, coefficients: Floats, residuals: Floats
) -> Tiles:
    """Bounds on SSR - Σu² between cells."""
    width, count = len(columns), len(cells.low)
    squares = np.concatenate(([0.0], np.cumsum(residuals**2)))
    balls = _Balls(
        np.zeros((width - 1, width, count)),
        np.zeros((2, width - 1, count)),
        np.zeros(count),
        np.zeros((2, count)),
        np.stack((squares[cells.high], squares[cells.low])),
    )
    regimes = np.minimum(np.searchsorted(guide, cells.low, "right"), len(coefficients)) - 1
    _fill_balls(columns, floors, cells.low, cells.high, coefficients[regimes], residuals, balls)
    rows, offsets = condense(columns, np.column_stack(cells).ravel(), floors)

    def tiles(first: int) -> Iterator[Floats]:
        lanes = min(TILE, count - first)
        triangles, space = np.zeros((width, width, lanes)), np.empty((lanes, lanes))
        for end in range(first, count, TILE):
            tile = space[: count - end]
            _sweep(rows, offsets, floors, cells, balls, triangles, first, end, tile)
            yield tile

    return tiles


@kernel()
def _fill_balls(
    columns: Floats, floors: Floats, low: Integers, high: Integers, guides: Floats, residuals: Floats, balls: _Balls
) -> None:
    k = len(columns) - 1
    triangle, row = np.empty((k + 1, k + 1)), np.empty(k + 1)
    for cell in range(len(low)):
        length = high[cell] - low[cell]
        fill_triangle(columns, low[cell], high[cell], floors, triangle, row)
        path = np.zeros((k, length + 1))
        for t in range(length):
            for j in range(k):
                row[j] = columns[j, low[cell] + t]
                for i in range(j):
                    row[j] -= row[i] * triangle[i, j]
                path[j, t + 1] = path[j, t] + row[j] * residuals[low[cell] + t]
        for j in range(k):
            root = math.sqrt(triangle[j, j])
            for i in range(j, k):
                balls.roots[j, i, cell] = root * triangle[j, i] if i > j else root
                balls.roots[j, k, cell] -= balls.roots[j, i, cell] * guides[cell, i]
            least = most = 0.0
            for t in range(length + 1):
                path[j, t] = path[j, t] / root if root else 0.0
                least, most = min(least, path[j, t]), max(most, path[j, t])
            balls.centres[1, j, cell] = (least + most) / 2
            balls.centres[0, j, cell] = path[j, length] - (least + most) / 2
        for t in range(length + 1):
            to_centre = to_last = to_first = 0.0
            for j in range(k):
                to_centre += (path[j, t] - balls.centres[1, j, cell]) ** 2
                to_last += (path[j, t] - path[j, length]) ** 2
                to_first += path[j, t] ** 2
            balls.radii[cell] = max(balls.radii[cell], math.sqrt(to_centre))
            balls.reaches[0, cell] = max(balls.reaches[0, cell], math.sqrt(to_last))
            balls.reaches[1, cell] = max(balls.reaches[1, cell], math.sqrt(to_first))


@kernel()
def _leverage(roots: Floats, cell: int, triangles: Floats, lane: int, floors: Floats, row: Floats) -> float:
    """At least the factor by which a length in the cell's metric can grow in the core's. It falls as the core grows."""
    k, total = len(roots), 0.0
    for own in range(k):
        for j in range(k):
            row[j] = roots[own, j, cell]
            for i in range(j):
                row[j] -= row[i] * triangles[i, j, lane]
            if triangles[j, j, lane]:
                total += row[j] ** 2 / triangles[j, j, lane]
            elif row[j] ** 2 > floors[j]:
                return _UNBOUNDED
    return math.sqrt(total)


@kernel()
def _sweep(
    rows: Floats,
    offsets: Integers,
    floors: Floats,
    cells: Cells,
    balls: _Balls,
    triangles: Floats,
    first_start: int,
    first_end: int,
    tile: Floats,
) -> None:
    """Pieces of `rows` alternate: those within a cell, and those between it and the next."""
    k, count = len(triangles) - 1, triangles.shape[2]
    roots, centres, radii, reaches, squares = balls
    scratch, row, fitted = np.empty((k + 4, count)), np.empty(k), np.empty((k, count))
    moves, lengths, other_lengths, linear = np.empty(count), np.empty(count), np.empty(count), np.empty(count)
    pulls, due = np.empty(count), np.zeros(count, np.int64)
    own = slice(first_start, first_start + count)
    low_dates, high_dates = cells
    own_dates = high_dates[own]
    own_radii, own_high, own_low = radii[own], squares[0, own], squares[1, own]
    for place in range(len(tile)):
        end, out = first_end + place, tile[place]
        lanes = min(count, end - first_start)
        if lanes < count:
            out[lanes] = squares[1, end] - squares[0, end]
        if not lanes:
            continue
        merge(rows, offsets[2 * end - 1], offsets[2 * end], floors, triangles, lanes, scratch)
        # A leverage is dear, and holds for every longer core. So it is renewed only when the core has grown by half.
        if low_dates[end] >= due.min():
            for lane in range(lanes):
                if low_dates[end] >= due[lane]:
                    cell = first_start + lane
                    pulls[lane] = reaches[0, cell] * _leverage(roots, cell, triangles, lane, floors, row)
                    due[lane] = low_dates[end] + (low_dates[end] - high_dates[cell]) // 2
        for j in range(k - 1, -1, -1):
            coefficient, right = fitted[j], triangles[j, k]
            for lane in range(lanes):
                coefficient[lane] = right[lane]
            for i in range(j + 1, k):
                above, later = triangles[j, i], fitted[i]
                for lane in range(lanes):
                    coefficient[lane] -= above[lane] * later[lane]
        lengths[:], other_lengths[:], linear[:] = 0.0, 0.0, 0.0
        for j in range(k):
            offset, centre = roots[j, k, own], centres[0, j, own]
            for lane in range(lanes):
                moves[lane] = offset[lane]
            for i in range(j, k):
                root, coefficient = roots[j, i, own], fitted[i]
                for lane in range(lanes):
                    moves[lane] += root[lane] * coefficient[lane]
            other_offset, other_centre = roots[j, k, end], centres[1, j, end]
            for lane in range(lanes):
                lengths[lane] += moves[lane] ** 2
                linear[lane] += moves[lane] * centre[lane]
                moves[lane] = other_offset
            for i in range(j, k):
                other_root, coefficient = roots[j, i, end], fitted[i]
                for lane in range(lanes):
                    moves[lane] += other_root * coefficient[lane]
            for lane in range(lanes):
                other_lengths[lane] += moves[lane] ** 2
                linear[lane] += moves[lane] * other_centre
        ssr, radius, high, low = triangles[k, k], radii[end], squares[0, end], squares[1, end]
        stop = lanes
        while stop:
            moves[:stop] = reaches[1, end] * _leverage(roots, end, triangles, stop - 1, floors, row)
            start = high_dates[first_start + stop - 1]
            stop = np.searchsorted(own_dates[: stop - 1], start - (low_dates[end] - start) // 2)
        for lane in range(lanes):
            spread = own_radii[lane] * math.sqrt(lengths[lane]) + radius * math.sqrt(other_lengths[lane])
            gain = 2 * (linear[lane] + spread) + (pulls[lane] + moves[lane]) ** 2
            most = own_high[lane] - own_low[lane] + high - low
            out[lane] = ssr[lane] - (low - own_high[lane]) - (gain if gain < most else most)
        merge(rows, offsets[2 * end], offsets[min(2 * end + 1, len(offsets) - 1)], floors, triangles, lanes, scratch)
