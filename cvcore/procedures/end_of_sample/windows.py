"""The stacks of a linear model's windows, in batches of bounded size.

Window j has the residuals e - X δⱼ. It is projected on the user's own columns less one of the window's rows, where
there is a constant: large levels then cancel exactly, and a dummy that does not move becomes exactly zero.

A long window that is not whitened is replaced by a few rows with the same cross-products. Consecutive windows share a
core, so each is a triangle grown backwards from that core above a triangle grown forwards. Rows are only ever added,
by Givens rotations, and the cost is O(T) whatever m is.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from cvcore.arrays import Floats
from cvcore.compiled import kernel

_CACHED_CELLS, _MOST_CELLS, _FEWEST_LANES = 2**14, 2**22, 64
# A window is long from this many rows for each column of data.
_LONG = 24


@dataclass(frozen=True, eq=False)
class Windows:
    # As columns by rows: the `spanning` columns to project on, the regressors, and the residual e.
    series: Floats
    spanning: int
    # 1 for each column from which a reference row may be subtracted, and 0 for the others.
    centred: Floats
    # δ, as regressors by windows.
    shifts: Floats
    m: int

    def stacks(self, may_compress: bool) -> Iterator[Floats]:
        count, width = self.shifts.shape[1], len(self.series)
        if may_compress and is_long(self.m, width):
            build, batch = _compressed, max(min(self.m, _MOST_CELLS // width**2), 1)
        else:
            cells = self.m * (self.spanning + 1)
            build, batch = _gathered, max(_CACHED_CELLS // cells, min(_FEWEST_LANES, _MOST_CELLS // cells), 1)
        for first in range(0, count, batch):
            yield build(self.series, self.spanning, self.centred, self.shifts, self.m, first, min(batch, count - first))


def is_long(m: int, width: int) -> bool:
    return m > _LONG * width


@kernel()
def _gathered(series: Floats, spanning: int, centred: Floats, shifts: Floats, m: int, first: int, lanes: int) -> Floats:
    stack = np.empty((spanning + 1, m, lanes))
    for row in range(m):
        for column in range(spanning):
            values, references, share = series[column, first + row :], series[column, first:], centred[column]
            for lane in range(lanes):
                stack[column, row, lane] = values[lane] - share * references[lane]
        residuals, values = stack[spanning, row], series[len(series) - 1, first + row :]
        for lane in range(lanes):
            residuals[lane] = values[lane]
        for column in range(len(shifts)):
            values, shift = series[spanning + column, first + row :], shifts[column, first:]
            for lane in range(lanes):
                residuals[lane] -= values[lane] * shift[lane]
    return stack


@kernel()
def _compressed(
    series: Floats, spanning: int, centred: Floats, shifts: Floats, m: int, first: int, lanes: int
) -> Floats:
    """For at most m windows, so that they have a row in common."""
    width, common = len(series), first + m - 1
    stack, row = np.zeros((spanning + 1, 2 * width, lanes)), np.zeros(width)
    for half in range(2):
        triangle = np.zeros((width, width))
        for step in range(lanes - 1 if half else m):
            index = common + 1 + step if half else common - step
            for column in range(width):
                row[column] = series[column, index] - centred[column] * series[column, common]
            _rotate_in(triangle, row)
            lane = index - common if half else index - first
            if lane >= lanes:
                continue
            for a in range(width):
                for column in range(spanning):
                    stack[column, half * width + a, lane] = triangle[a, column]
                residual = triangle[a, width - 1]
                for column in range(len(shifts)):
                    residual -= triangle[a, spanning + column] * shifts[column, first + lane]
                stack[spanning, half * width + a, lane] = residual
    return stack


@kernel()
def _rotate_in(triangle: Floats, row: Floats) -> None:
    for a in range(len(row)):
        length = math.sqrt(triangle[a, a] * triangle[a, a] + row[a] * row[a])
        if length > 1e-150:
            cosine, sine = triangle[a, a] / length, row[a] / length
            for b in range(a, len(row)):
                triangle[a, b], row[b] = (
                    cosine * triangle[a, b] + sine * row[b],
                    cosine * row[b] - sine * triangle[a, b],
                )
