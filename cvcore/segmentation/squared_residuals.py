"""The cost of a regime in a linear regression whose coefficients all change: its sum of squared residuals."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from cvcore.arrays import Floats, Integers
from cvcore.compiled import kernel
from cvcore.segmentation.ssr_bounds import bound_tiles, guide_fit
from cvcore.segmentation.tiled_cost import TILE, Bounds, Cells, TiledCost, Tiles
from cvcore.segmentation.triangles import absorb, condense, sweep

# What is left of a column within a regime, relative to its spread and to its size, when others explain it.
_EXPLAINED, _ROUNDING = 1e-11, 1e-14


@dataclass(frozen=True, eq=False)
class SquaredResiduals(TiledCost):
    """A regime whose regressors are collinear is fitted on their span."""

    # The regressors and then the response, by rows.
    columns: Floats
    # For each regressor, the square below which what is left of it is rounding.
    floors: Floats

    @classmethod
    def of(cls, y: Floats, X: Floats, changing: int | None = None) -> "SquaredResiduals":
        """The first `changing` of its columns span what those of X do."""
        columns, floors = _conditioned(X)
        if changing is not None:
            columns[:changing], floors[:changing] = _conditioned(X[:, :changing])
        level = y.mean() if _constant_columns(X.T).any() else 0.0
        return cls(np.vstack((columns, y - level)), floors)

    @property
    def rows(self) -> int:
        return int(self.columns.shape[1])

    @property
    def seconds_per_regime(self) -> float:
        return 2e-10 * (len(self.columns) + 1) ** 2

    def between(self, dates: Integers) -> Tiles:
        rows, offsets = condense(self.columns, dates, self.floors)
        width = len(self.columns)

        def tiles(first: int) -> Iterator[Floats]:
            lanes = min(TILE, len(dates) - first)
            triangles, space = np.zeros((width, width, lanes)), np.empty((lanes, lanes))
            for end in range(first, len(dates), TILE):
                tile = space[: len(dates) - end]
                sweep(rows, offsets, self.floors, triangles, first, end, tile)
                yield tile

        return tiles

    def from_the_ends(self, dates: Integers) -> tuple[Floats, Floats]:
        after = running_ssr(self._mirror.columns, self.floors)
        return running_ssr(self.columns, self.floors)[dates], after[self.rows - dates]

    def bounds(self, cells: Cells, guide: Sequence[int]) -> Bounds:
        rows, dates = self.rows, np.array([0, *guide, self.rows])
        coefficients, residuals = guide_fit(self.columns, dates, self.floors)
        forwards = bound_tiles(self.columns, self.floors, cells, dates, coefficients, residuals)
        backwards = bound_tiles(
            self._mirror.columns,
            self.floors,
            Cells(rows - cells.high[::-1], rows - cells.low[::-1]),
            rows - dates[::-1],
            coefficients[::-1].copy(),
            residuals[::-1].copy(),
        )
        ssr, total = float(residuals @ residuals), float(self.columns[-1] @ self.columns[-1])
        return Bounds(forwards, backwards, ssr, 1e-9 * ssr + 1e-13 * (ssr * total) ** 0.5 + 1e-26 * total)

    @cached_property
    def _mirror(self) -> "SquaredResiduals":
        return SquaredResiduals(self.columns[:, ::-1].copy(), self.floors)


def _conditioned(X: Floats) -> tuple[Floats, Floats]:
    """The regressors by rows, without their levels where one is constant; and their floors."""
    columns = np.array(X.T, dtype=float, order="C")
    rounding, constant = _ROUNDING * np.abs(columns).mean(axis=1), _constant_columns(columns)
    if constant.any():
        # Any row will do as the origin. The least keeps the detail of a series that grows by orders of magnitude.
        nearest_zero = np.take_along_axis(columns, np.abs(columns).argmin(axis=1)[:, None], axis=1)
        columns -= nearest_zero * ~constant[:, None]
    return columns, np.maximum(_EXPLAINED * np.abs(columns).mean(axis=1), rounding) ** 2


def _constant_columns(columns: Floats) -> NDArray[np.bool_]:
    return np.asarray((columns == columns[:, :1]).all(axis=1) & (columns[:, 0] != 0))


@kernel()
def running_ssr(columns: Floats, floors: Floats) -> Floats:
    """The SSR of the first 0, 1, 2, ... rows."""
    width, rows = columns.shape
    triangle, row, out = np.zeros((width, width)), np.empty(width), np.zeros(rows + 1)
    for t in range(rows):
        for j in range(width):
            row[j] = columns[j, t]
        absorb(triangle, row, 1.0, floors)
        out[t + 1] = triangle[width - 1, width - 1]
    return out
