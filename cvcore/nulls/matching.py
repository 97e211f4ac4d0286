"""Drawing errors that are as persistent as the data's.

Under persistent errors a statistic's law depends much on their persistence, which is then hard to estimate, and which a
break inflates. Given the innovations' size, the SSR is nearly sufficient for it. So several series are drawn for each
that is kept, and those with an SSR nearest the data's are kept: their law depends little on the estimate. That keeps a
test's size where it would fall to 1%, and wins back much of its power.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from cvcore.arrays import Floats, Integers
from cvcore.compiled import kernel
from cvcore.estimation.autoregression import fit_coefficients
from cvcore.estimation.error_model import ErrorModel
from cvcore.estimation.levels import without_levels
from cvcore.estimation.null_errors import FEW_INDEPENDENT_ROWS
from cvcore.estimation.regimes import span_of
from cvcore.numerics.vector_math import fma, from_bits, to_bits

_MOST_TRIES, _LANES = 8, 256
# Each column holds the signs of one series, 64 rows to a word.
Signs = NDArray[np.uint64]


def tries_for(model: ErrorModel) -> int:
    """How many series are drawn for each that is kept: more, the fewer independent rows the sample is worth."""
    filter_ = model.autoregression
    independent_rows = len(model.y) * (1 - filter_.persistence) / (1 + filter_.is_seasonal)
    return max(int(_MOST_TRIES * FEW_INDEPENDENT_ROWS / max(independent_rows, FEW_INDEPENDENT_ROWS)), 1)


@dataclass(frozen=True, eq=False)
class MatchedErrors:
    model: ErrorModel

    def fill(self, random: np.random.Generator, errors: Floats) -> None:
        (rows, count), tries = errors.shape, tries_for(self.model)
        signs = random.integers(0, 2**64, (-(-rows // 64), tries * count), np.uint64)
        found = [
            self._persistence(signs[:, start : start + _LANES].copy()) for start in range(0, tries * count, _LANES)
        ]
        nearest = np.argsort(np.abs(np.concatenate(found) - self._own_persistence), kind="stable")[:count]
        out = errors if errors.flags.c_contiguous else np.empty(errors.shape)
        self._run(np.ascontiguousarray(signs[:, np.sort(nearest)]), np.empty((rows, 0)), out)
        if out is not errors:
            errors[:] = out

    def _run(self, signs: Signs, basis: Floats, out: Floats) -> Floats:
        filter_ = self.model.autoregression
        lags = np.array(filter_.lags, np.int64)
        return _filter(signs, self.model.innovations, filter_.order, lags, filter_.coefficients, basis, out)

    def _persistence(self, signs: Signs) -> Floats:
        """The log of the SSR; or, as that cannot tell a season from a drift, the sum of the fitted coefficients."""
        filter_, basis = self.model.autoregression, self._basis
        errors = np.empty((len(basis) if filter_.is_seasonal else filter_.order + 1, signs.shape[1]))
        sums = self._run(signs, basis, errors)
        if filter_.is_seasonal:
            return self._fitted(errors - basis @ sums[1:])
        return np.asarray(np.log(np.maximum(sums[0] - np.sum(sums[1:] ** 2, axis=0), 1e-300)))

    def _fitted(self, residuals: Floats) -> Floats:
        return np.asarray(fit_coefficients(residuals.T, self.model.autoregression.lags).sum(axis=1))

    @cached_property
    def _own_persistence(self) -> float:
        residuals = self.model.errors - self._basis @ (self._basis.T @ self.model.errors)
        if self.model.autoregression.is_seasonal:
            return float(self._fitted(residuals[:, None])[0])
        return float(np.log(residuals @ residuals + 1e-300))

    @cached_property
    def _basis(self) -> Floats:
        return span_of(without_levels(self.model.X))


@kernel()
def _filter(
    signs: Signs, innovations: Floats, order: int, lags: Integers, coefficients: Floats, basis: Floats, out: Floats
) -> Floats:
    """The series of `ErrorModel.fill_errors`, of which `out` keeps as many rows as it has, in a ring.

    Returns their sums of squares, and below those their products with the columns of `basis`.
    """
    lanes, height = signs.shape[1], len(out)
    sums = np.zeros((1 + basis.shape[1], lanes))
    for t in range(len(innovations)):
        place = t if t >= order else 0
        words, shift, size = signs[place // 64], np.uint64(place % 64), to_bits(innovations[t])
        now, squares = out[t % height], sums[0]
        for lane in range(lanes):
            now[lane] = from_bits(size ^ ((words[lane] >> shift) << np.uint64(63)))
        for i in range(len(lags)):
            if lags[i] <= t:
                earlier, coefficient = out[(t - lags[i]) % height], coefficients[i]
                for lane in range(lanes):
                    now[lane] = fma(coefficient, earlier[lane], now[lane])
        for lane in range(lanes):
            squares[lane] = fma(now[lane], now[lane], squares[lane])
        for j in range(basis.shape[1]):
            products, entry = sums[1 + j], basis[t, j]
            for lane in range(lanes):
                products[lane] = fma(entry, now[lane], products[lane])
    return sums
