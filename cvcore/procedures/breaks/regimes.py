"""Least squares at given dates: each regime's coefficients, their covariance, and the Wald statistic of no change.

A robust covariance is estimated within each regime. Each regime works in an orthonormal basis of its own, so that a
short stretch of a long trend keeps its accuracy.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from scipy.linalg import block_diag

from cvcore.arrays import Floats
from cvcore.errors import InputError
from cvcore.estimation.covariance import Covariance, FullLeverage
from cvcore.estimation.least_squares import Basis, orthonormalise

# Rows beyond its coefficients that a regime needs for a long-run covariance of its own.
_SPARE_ROWS_FOR_HAC = 3


@dataclass(frozen=True, eq=False)
class Side:
    """The changing regressors within one regime."""

    rows: slice
    # Those that the regime identifies, and their basis.
    kept: list[int]
    basis: Basis

    @classmethod
    def of(cls, X: Floats, rows: slice) -> "Side":
        return cls(rows, *_identified(X[rows]))

    @property
    def length(self) -> int:
        return int(self.rows.stop - self.rows.start)


class RegimeFit:
    """y on X, whose coefficients change at `dates`, and on Z, whose coefficients do not.

    Its own parameters are each regime's coordinates in its basis, and then the coefficients of Z.
    """

    def __init__(
        self,
        y: Floats,
        X: Floats,
        Z: Floats,
        dates: Sequence[int],
        covariance: Covariance,
        variance: float | None = None,
    ) -> None:
        """`variance` is the errors', where it is known."""
        self._X, self._covariance, self._error_variance = X, covariance, variance
        self.sides = [Side.of(X, slice(*ends)) for ends in pairwise((0, *dates, len(y)))]
        # What each regime's changing regressors leave of Z and y, and the coordinates of what they take.
        left = np.column_stack((Z, y))
        self._taken = [_take_out(side.basis.vectors, left[side.rows]) for side in self.sides]
        spread = np.linalg.norm(Z - Z.mean(axis=0), axis=0)
        is_left = np.linalg.norm(left[:, :-1], axis=0) > 1e-10 * spread + 1e-15 * np.linalg.norm(Z, axis=0)
        kept, self._fixed = _identified(left[:, :-1] * is_left)
        # The fixed regressors that these dates identify.
        self.fixed_kept, self.residuals = kept, left[:, -1:].copy()
        coordinates = _take_out(self._fixed.vectors, self.residuals)[:, 0]
        self.residuals = self.residuals[:, 0]
        self._to_fixed = np.linalg.inv(self._fixed.loadings)
        self._places = np.cumsum([0, *(len(side.kept) for side in self.sides)])
        own = np.concatenate([taken[:, -1] for taken in self._taken])
        # From the sums of the scores, in the regimes' bases and the fixed regressors', to the parameters.
        through_fixed = np.vstack([taken[:, kept] for taken in self._taken]) @ self._to_fixed
        self._bread = np.block([[np.eye(len(own)), -through_fixed], [np.zeros((len(kept), len(own))), self._to_fixed]])
        self._parameters = self._bread @ np.concatenate((own, coordinates))
        self.ssr = float(self.residuals @ self.residuals)
        self.freedom = len(y) - len(self._parameters)

    def is_too_short(self, side: Side) -> bool:
        """For the covariance that was asked for, so that it takes the classical one."""
        spare = _SPARE_ROWS_FOR_HAC if self._covariance.name == "hac" else 0
        return side.length < len(side.kept) + len(self.fixed_kept) + spare

    @cached_property
    def meats(self) -> list[Floats]:
        """For each regime, the covariance of the sum of its scores: on its own basis, and then on the fixed one."""
        return [self._meat(side, taken) for side, taken in zip(self.sides, self._taken, strict=True)]

    def _meat(self, side: Side, taken: Floats) -> Floats:
        columns, covariance = np.hstack((side.basis.vectors, self._fixed.vectors[side.rows])), self._covariance
        if not covariance.is_robust or self.is_too_short(side) or not columns.size:
            return np.asarray((self._error_variance or self.ssr / self.freedom) * columns.T @ columns)
        try:
            scales = covariance.residual_scales(np.einsum("tj,tj->t", columns, columns), columns.shape[1])
        except FullLeverage:
            raise InputError(
                f"A row is fitted exactly within its regime, where covariance={covariance.name} divides by zero. "
                "Use hc0, hc1 or hac, or a larger trim.",
                "covariance",
            ) from None
        to_user = block_diag(side.basis.loadings, self._fixed.loadings)[: columns.shape[1], : columns.shape[1]]
        to_user[: len(side.kept), len(side.kept) :] = taken[:, self.fixed_kept]
        return covariance.long_run_sum(columns * (scales * self.residuals[side.rows])[:, None], to_user=to_user)

    @cached_property
    def _variance(self) -> Floats:
        meat, fixed = np.zeros_like(self._bread), np.arange(self._places[-1], len(self._bread))
        for ends, own in zip(pairwise(self._places), self.meats, strict=True):
            places = np.concatenate((np.arange(*ends), fixed))
            meat[np.ix_(places, places)] += own
        return np.asarray(self._bread @ meat @ self._bread.T)

    @cached_property
    def estimates(self) -> Floats:
        """Regimes by the columns of X and then of Z, with 0 for a coefficient that is not identified."""
        k = self._X.shape[1]
        found = np.zeros((len(self.sides), k + self._taken[0].shape[1] - 1))
        for own, side, ends in zip(found, self.sides, pairwise(self._places), strict=True):
            own[side.kept] = np.linalg.solve(side.basis.loadings, self._parameters[slice(*ends)])
        found[:, k:][:, self.fixed_kept] = self._parameters[self._places[-1] :]
        return found

    def change(self, number: int) -> Floats:
        """In each row, the fit of the regime after that break less the fit of the regime before it."""
        before, after = self.estimates[number - 1 : number + 1, : self._X.shape[1]]
        return np.asarray(self._X @ (after - before))

    def changing_coefficients(self, regime: int) -> tuple[Floats, Floats]:
        """The estimates and their standard errors, with NaN where the regime does not identify one."""
        side, own = self.sides[regime], slice(*self._places[regime : regime + 2])
        to_user, found = np.linalg.inv(side.basis.loadings), np.full((2, self._X.shape[1]), np.nan)
        variances = np.einsum("ia,ab,ib->i", to_user, self._variance[own, own], to_user, optimize=len(to_user) > 20)
        found[:, side.kept] = to_user @ self._parameters[own], np.sqrt(np.maximum(variances, 0))
        return found[0], found[1]

    def fixed_coefficients(self) -> tuple[Floats, Floats]:
        own, found = slice(self._places[-1], None), np.full((2, self._taken[0].shape[1] - 1), np.nan)
        found[:, self.fixed_kept] = self._parameters[own], np.sqrt(np.maximum(np.diag(self._variance)[own], 0))
        return found[0], found[1]

    def wald_per_break(self) -> float:
        """Of no change, on Bai and Perron's scale: the least distance of the estimates from any that are the same."""
        own, common = slice(self._places[-1]), _identified(self._X)[1].vectors
        variance = self._variance[own, own]
        sizes = np.sqrt(np.maximum(np.diag(variance), 1e-24 * np.diag(variance).max() + 1e-180))
        values, vectors = np.linalg.eigh(variance / sizes / sizes[:, None])
        whiten = (vectors / np.sqrt(np.maximum(values, 1e-14))).T / sizes
        same = whiten @ np.vstack([side.basis.vectors.T @ common[side.rows] for side in self.sides])
        distance = (whiten @ self._parameters[own])[:, None]
        _take_out(np.linalg.qr(same).Q, distance)
        return self.freedom / len(self.residuals) * float(np.sum(distance**2)) / (len(self.sides) - 1)


def _take_out(basis: Floats, columns: Floats) -> Floats:
    """Leave in `columns` what the basis does not explain, and give the coordinates of what it does."""
    coordinates = np.zeros((basis.shape[1], columns.shape[1]))
    # The second pass removes what rounding left of a large level.
    for _ in range(2):
        coordinates += (step := basis.T @ columns)
        columns -= basis @ step
    return coordinates


def _identified(X: Floats) -> tuple[list[int], Basis]:
    """The columns that add something to those before them, and their basis."""
    kept, basis = list[int](), Basis(np.empty((len(X), 0)), np.empty((0, 0)), False)
    if X.shape[1]:
        with suppress(InputError):
            return list(range(X.shape[1])), orthonormalise(X, [""] * X.shape[1])
    for j in range(X.shape[1]):
        with suppress(InputError):
            basis = orthonormalise(X[:, [*kept, j]], [""] * (len(kept) + 1))
            kept.append(j)
    return kept, basis
