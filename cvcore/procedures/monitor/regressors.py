"""Regressors for rows that have not arrived, drawn from those of the history.

Trends, seasons and steps go on as they were. What is left is resampled in blocks of rows. Persistent columns take
their innovations from the blocks and pass them through a vector autoregression, so that they can leave the range that
the history saw. Within a block they soon come back to the history's own values, and so stay matched with the size of
the errors in the same rows.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from cvcore.arrays import Floats, Integers
from cvcore.compiled import kernel
from cvcore.estimation.regressors import trending_columns

_HIGHEST_DEGREE, _LONGEST_PERIOD = 3, 366
# The share of a column's variance that a polynomial or a period may leave, as rounding or a dropped row does.
_UNEXPLAINED = 1e-4
_PERSISTENT = 0.4
# A column that leaves its usual value in fewer rows, or in fewer spells, could be lost from a resampled history.
_FEWEST_ROWS, _FEWEST_SPELLS = 12, 5


@dataclass(frozen=True, eq=False)
class RegressorModel:
    """x[t] = a polynomial in t + a periodic part + d[t], where d[t] = `transition` d[t - 1] + a row of `shocks`."""

    # Powers by columns, in time as a share of the history.
    polynomials: Floats
    # For each column its values over one period, or one zero.
    cycles: tuple[Floats, ...]
    transition: Floats
    # Rows by columns. The first row starts the recursion.
    shocks: Floats
    # The columns whose history is never resampled, and those of them that stay at their last value after it.
    in_place: NDArray[np.bool_]
    settled: NDArray[np.bool_]

    @property
    def period(self) -> int:
        return max(map(len, self.cycles))

    def means(self, rows: int) -> Floats:
        """Columns by rows."""
        powers = np.vander(np.arange(rows) / len(self.shocks), len(self.polynomials), increasing=True)
        return np.asarray((powers @ self.polynomials).T + [np.resize(cycle, rows) for cycle in self.cycles])

    def draw(self, means: Floats, sources: Integers) -> Floats:
        """Series by columns by rows, where `sources` has each series' row of the history for each row."""
        out = np.empty((len(sources), *means.shape))
        moving = np.flatnonzero(self.transition.any(axis=1))
        _fill(np.ascontiguousarray(self.shocks.T), sources, self.transition, moving, out)
        rows = len(self.shocks)
        out[:, self.in_place, :rows] = self.shocks.T[self.in_place]
        out[:, self.settled, rows:] = self.shocks[-1, self.settled, None]
        out += means
        return out


@kernel()
def _fill(shocks: Floats, sources: Integers, transition: Floats, moving: Integers, out: Floats) -> None:
    for n in range(len(out)):
        for j in range(len(shocks)):
            for t in range(sources.shape[1]):
                out[n, j, t] = shocks[j, sources[n, t]]
        for t in range(1, sources.shape[1] if len(moving) else 0):
            for j in moving:
                total = 0.0
                for i in moving:
                    total += transition[j, i] * out[n, i, t - 1]
                out[n, j, t] += total


def fit_regressors(X: Floats) -> RegressorModel:
    rows, width = X.shape
    powers = np.vander(np.arange(rows) / rows, _HIGHEST_DEGREE + 1, increasing=True)
    polynomials, cycles, rest = np.zeros((_HIGHEST_DEGREE + 1, width)), [np.zeros(1)] * width, np.zeros(X.shape)
    in_place, settled, persistent = np.zeros((3, width), bool)
    trending = trending_columns(X, [str(j) for j in range(width)])
    for j, x in enumerate(X.T):
        if exact := _polynomial(powers, x):
            polynomials[: len(exact), j] = exact
        elif period := _period(x):
            cycles[j] = x[:period].copy()
        elif spells := _rare_spells(x):
            rest[:, j], in_place[j], settled[j] = x, True, spells == 1
        else:
            terms = 1 + (str(j) in trending)
            polynomials[:terms, j] = np.linalg.lstsq(powers[:, :terms], x)[0]
            rest[:, j] = left = x - powers @ polynomials[:, j]
            persistent[j] = left[1:] @ left[:-1] > _PERSISTENT * (left @ left) and len(np.unique(x)) > 2
    transition = np.zeros((width, width))
    if persistent.any():
        transition[np.ix_(persistent, persistent)] = _transition(rest[:, persistent], polynomials[1, persistent] != 0)
        rest[1:] -= rest[:-1] @ transition.T
        rest[1:, persistent] -= rest[1:, persistent].mean(axis=0)
    return RegressorModel(polynomials, tuple(cycles), transition, rest, in_place, settled)


def _polynomial(powers: Floats, x: Floats) -> list[float]:
    """Its coefficients, where the column is one."""
    if x.min() == x.max():
        return [float(x[0])]
    for terms in range(2, min(powers.shape[1], len(x) // 2) + 1):
        coefficients = np.linalg.lstsq(powers[:, :terms], x)[0]
        if np.var(x - powers[:, :terms] @ coefficients) < _UNEXPLAINED * np.var(x):
            return list(coefficients)
    return []


def _period(x: Floats) -> int:
    tolerance = math.sqrt(_UNEXPLAINED) * x.std()
    returns = np.flatnonzero(np.abs(x[2 : min(len(x) // 2, _LONGEST_PERIOD) + 1] - x[0]) < tolerance) + 2
    return next((int(each) for each in returns if np.abs(x[each:] - x[:-each]).max() < tolerance), 0)


def _rare_spells(x: Floats) -> int:
    """How often a column leaves its usual value, where that is rare: once for a step, or for one event. Else 0."""
    values, counts = np.unique(x, return_counts=True)
    if len(values) > 2 and counts.max() < len(x) / 2:
        return 0
    away = x != values[counts.argmax()]
    spells = int(away[0] + np.sum(away[1:] & ~away[:-1]))
    if len(values) == 2:
        return spells if away.sum() < _FEWEST_ROWS or spells < _FEWEST_SPELLS else 0
    return max(spells, 1 + int(away[-1])) if away.sum() < _FEWEST_ROWS else 0


def _transition(deviations: Floats, detrended: NDArray[np.bool_]) -> Floats:
    """By least squares, less the bias that one autoregression would have, and with no root above 1."""
    sizes = deviations.std(axis=0)
    fitted = np.linalg.lstsq(deviations[:-1] / sizes, deviations[1:] / sizes, rcond=1e-8)[0].T
    identity = np.eye(len(sizes))
    bias = (identity + 3 * fitted + detrended[:, None] * (identity + fitted)) / len(deviations)
    corrected = fitted + bias
    radius = max(float(np.abs(np.linalg.eigvals(corrected)).max()), 1.0)
    return np.asarray(corrected / radius * sizes[:, None] / sizes)
