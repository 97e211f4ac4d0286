"""The regressors, split into those whose coefficients may change and the fixed ones."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from cvcore.arrays import Floats, Integers
from cvcore.estimation.least_squares import Basis
from cvcore.numerics.rotations import recursive_residuals, rotations

# What is left of a column within a regime, relative to its spread and to its size, when others explain it.
_EXPLAINED, _ROUNDING = 1e-10, 4 * float(np.finfo(float).eps)


class Unidentified(ArithmeticError):
    """At these dates the breaks are collinear with the fixed regressors."""

    def __init__(self, partition: tuple[int, ...]) -> None:
        self.partition = partition


@dataclass(frozen=True, eq=False)
class RegimeDesign:
    # As the user gave them, a constant first: a basis of the whole sample would blur the detail of a short regime.
    changing: Floats
    has_constant: bool
    # Of X, for each of `changing`.
    columns: tuple[int, ...]
    # An orthonormal basis of what the other regressors add.
    fixed: Floats
    # An orthonormal basis of all regressors.
    basis: Floats

    @classmethod
    def of(cls, X: Floats, basis: Basis, changing: Sequence[int]) -> "RegimeDesign":
        constant = [j for j in changing if X[0, j] == X[-1, j] and (X[:, j] == X[0, j]).all()]
        columns = (*constant, *(j for j in changing if j not in constant))
        others = np.linalg.qr(basis.loadings[:, columns], mode="complete").Q[:, len(columns) :]
        return cls(np.take(X, columns, axis=1), bool(constant), columns, basis.vectors @ others, basis.vectors)

    @property
    def rows(self) -> int:
        return len(self.basis)

    @property
    def width(self) -> int:
        return int(self.basis.shape[1])

    @property
    def k(self) -> int:
        return len(self.columns)

    def coefficients(self, breaks: int) -> int:
        return self.width + breaks * self.k

    def measured_from(self, origin: int | Integers) -> Floats:
        """The changing regressors less their values at a row, or at each of several, where a constant allows it."""
        shift = self.changing[origin] * (self.has_constant & (np.arange(self.k) > 0))
        return np.asarray(self.changing - shift[..., None, :])

    def residuals(self, responses: Floats) -> Floats:
        return responses - self.basis @ (self.basis.T @ responses)

    def within_regimes(self, columns: Floats, partition: Sequence[int]) -> Floats:
        """The recursive residuals of `columns` on the changing regressors, started afresh at each break."""
        residuals = np.empty(columns.shape)
        for start, stop in pairwise((0, *partition, self.rows)):
            turns = rotations(self.changing, self.has_constant, start, 1, stop - start).turns
            recursive_residuals(turns, columns, start, 1, residuals[start:stop])
        return residuals

    def refit(self, response: Floats, partition: Sequence[int]) -> tuple[float, Floats]:
        """The SSR with these breaks, and the part of the fit that comes from the fixed regressors."""
        left = self.within_regimes(np.column_stack((self.fixed, response)), partition)
        coefficients = np.linalg.lstsq(left[:, :-1], left[:, -1])[0]
        return float(np.sum((left[:, -1] - left[:, :-1] @ coefficients) ** 2)), self.fixed @ coefficients

    def redundant(self, start: int, stop: int) -> int | None:
        """Which of `changing`, if any, adds nothing to those before it within these rows."""
        regime = self.changing[start:stop]
        pivots = rotations(regime, self.has_constant, 0, 1, len(regime)).pivots
        moves = regime - regime[0] if self.has_constant else regime
        spreads, sizes = (np.sqrt(np.einsum("tj,tj->j", each, each)) for each in (moves, regime))
        lost = pivots <= np.maximum(_EXPLAINED * spreads, _ROUNDING * sizes)
        return int(lost.argmax()) if lost.any() else None
