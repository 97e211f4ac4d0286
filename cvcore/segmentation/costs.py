"""What a regime costs. A search over partitions knows a model through this alone."""

from dataclasses import dataclass, replace
from typing import Protocol, Self

import numpy as np

from cvcore.arrays import Floats
from cvcore.numerics.rotations import regime_products


class RegimeCost(Protocol):
    """A cost that adds over regimes, for several series side by side."""

    def of_regimes(self, start: int, step: int, shortest: int, count: int) -> Floats:
        """Regimes by series, for those that run from `start` in steps of ±1: `shortest` rows, one more, and so on."""

    def reversed(self) -> Self:
        """The same with time running backwards."""


@dataclass(frozen=True, eq=False)
class LeastSquaresCost:
    """The SSR of each column of `responses`, fitted on `regressors` within the regime."""

    regressors: Floats
    # Whether the first regressor is a constant.
    has_constant: bool
    responses: Floats

    def of_regimes(self, start: int, step: int, shortest: int, count: int) -> Floats:
        out = np.empty((count, 1, self.responses.shape[1]))
        regime_products(self.regressors, self.has_constant, self.responses, 0, start, step, shortest, out)
        return out.reshape(count, -1)

    def reversed(self) -> Self:
        return replace(self, regressors=self.regressors[::-1].copy(), responses=self.responses[::-1].copy())
