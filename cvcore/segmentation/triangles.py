"""Least squares on runs of rows, by Givens rotations without square roots (Gentleman, 1973).

A triangle stands for any number of rows of regressors and a response. Row j has its weight on the diagonal, where the
entry itself is 1, and the last weight is the SSR. Triangles merge, so the rows between two candidate dates are read
once. Nothing is squared before it is a residual, so a short regime in a long trend keeps its accuracy.
"""

import numpy as np

from cvcore.arrays import Floats, Integers
from cvcore.compiled import kernel
from cvcore.numerics.vector_math import inlined


@inlined
def absorb(triangle: Floats, row: Floats, weight: float, floors: Floats) -> None:
    """Add a row, which is overwritten. A regressor gets no pivot from a square below its floor: that is rounding."""
    last = len(row) - 1
    for j in range(last):
        held, entry = triangle[j, j], row[j]
        added = weight * entry * entry
        if held == 0 and added <= floors[j]:
            continue
        triangle[j, j] = held + added
        inverse = 1 / (held + added)
        keep, take = held * inverse, weight * entry * inverse
        weight *= keep
        for i in range(j + 1, last + 1):
            old, new = triangle[j, i], row[i]
            triangle[j, i], row[i] = keep * old + take * new, new - entry * old
    triangle[last, last] += weight * row[last] * row[last]


@kernel(allocates=False)
def fill_triangle(columns: Floats, start: int, stop: int, floors: Floats, triangle: Floats, row: Floats) -> None:
    """The triangle of some rows. `columns` is regressors and then the response, by rows; `row` is scratch."""
    triangle[:] = 0.0
    for t in range(start, stop):
        for j in range(len(row)):
            row[j] = columns[j, t]
        absorb(triangle, row, 1.0, floors)


@inlined
def solve(triangle: Floats, coefficients: Floats) -> None:
    """The least-squares coefficients. One that the rows do not identify is 0."""
    k = len(coefficients)
    for j in range(k - 1, -1, -1):
        total = triangle[j, k]
        for i in range(j + 1, k):
            total -= triangle[j, i] * coefficients[i]
        coefficients[j] = total


@kernel()
def condense(columns: Floats, dates: Integers, floors: Floats) -> tuple[Floats, Integers]:
    """Few weighted rows with the same fit as the rows between each date and the next, and where each piece begins.

    A condensed row has its entries and then its weight.
    """
    width = len(columns)
    offsets = np.empty(len(dates), np.int64)
    offsets[0] = 0
    for piece in range(len(dates) - 1):
        offsets[piece + 1] = offsets[piece] + min(dates[piece + 1] - dates[piece], width)
    rows, triangle, row = np.zeros((offsets[-1], width + 1)), np.empty((width, width)), np.empty(width)
    for piece in range(len(dates) - 1):
        start, stop, at = dates[piece], dates[piece + 1], offsets[piece]
        if stop - start <= width:
            for t in range(stop - start):
                for j in range(width):
                    rows[at + t, j] = columns[j, start + t]
                rows[at + t, width] = 1.0
            continue
        fill_triangle(columns, start, stop, floors, triangle, row)
        for j in range(width):
            rows[at + j, j], rows[at + j, width] = 1.0, triangle[j, j]
            for i in range(j + 1, width):
                rows[at + j, i] = triangle[j, i]
    return rows, offsets


@kernel(allocates=False)
def merge(rows: Floats, first: int, stop: int, floors: Floats, triangles: Floats, lanes: int, scratch: Floats) -> None:
    """`absorb` condensed rows into the first `lanes` of many triangles, which lie side by side on the last axis.

    `scratch` has three more rows than a triangle.
    """
    last = len(triangles) - 1
    weights, keeps, takes = last + 1, last + 2, last + 3
    for at in range(first, stop):
        lead = 0
        while lead < last and rows[at, lead] == 0:
            lead += 1
        for j in range(lead, last + 2):
            value = rows[at, j]
            for lane in range(lanes):
                scratch[j, lane] = value
        weight, keep, take = scratch[weights], scratch[keeps], scratch[takes]
        for j in range(lead, last):
            pivots, entry, floor = triangles[j, j], scratch[j], floors[j]
            for lane in range(lanes):
                held, weighted = pivots[lane], weight[lane] * entry[lane]
                total = held + weighted * entry[lane]
                is_nothing = total <= floor
                inverse = 1 / total
                pivots[lane] = 0.0 if is_nothing else total
                keep[lane] = kept = 1.0 if is_nothing else held * inverse
                take[lane] = 0.0 if is_nothing else weighted * inverse
                weight[lane] *= kept
            for i in range(j + 1, last + 1):
                above, left = triangles[j, i], scratch[i]
                for lane in range(lanes):
                    old, new = above[lane], left[lane]
                    above[lane], left[lane] = keep[lane] * old + take[lane] * new, new - entry[lane] * old
        ssr, residual = triangles[last, last], scratch[last]
        for lane in range(lanes):
            ssr[lane] += weight[lane] * residual[lane] * residual[lane]


@kernel()
def sweep(
    rows: Floats, offsets: Integers, floors: Floats, triangles: Floats, first_start: int, first_end: int, tile: Floats
) -> None:
    """Carry the regimes from `first_start` on to each end in turn, and write their SSRs: `tile` is ends by starts."""
    last, count = len(triangles) - 1, triangles.shape[2]
    scratch = np.empty((last + 4, count))
    for i in range(len(tile)):
        end = first_end + i
        if end > first_start:
            merge(rows, offsets[end - 1], offsets[end], floors, triangles, min(count, end - first_start), scratch)
        for lane in range(count):
            tile[i, lane] = triangles[last, last, lane]
