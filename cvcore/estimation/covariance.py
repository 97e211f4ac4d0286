"""The covariance estimators. Every test takes its weights, small-sample factors and tolerances from here."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cvcore.arrays import Floats
from cvcore.declarations.common import CovarianceName
from cvcore.errors import InputError
from cvcore.estimation.hac import bartlett_sum


class FullLeverage(ArithmeticError):
    """A row is fitted exactly, so that hc2 and hc3 divide by zero."""

    def __init__(self, index: int) -> None:
        self.index = index


@dataclass(frozen=True)
class Covariance:
    """Classical; robust to heteroskedasticity (hc0 to hc3); or Newey and West's, with no small-sample factor (hac)."""

    name: CovarianceName = "classical"
    lags: int = 0

    @classmethod
    def read(cls, options: Mapping[str, Any], rows: int) -> "Covariance":
        """From a test's options, for a sample of `rows`. Its subsamples keep the whole sample's lags."""
        name, lags = options.get("covariance", "classical"), options.get("lags")
        if lags is None:
            return cls(name, default_lags(rows) if name == "hac" else 0)
        if name != "hac":
            raise InputError(f"lags is for covariance=hac, not {name}. Set that, or leave lags out.", "lags")
        if lags >= rows:
            raise InputError(f"lags={lags} needs more than {lags} rows, and there are {rows}. Use fewer lags.", "lags")
        return cls(name, lags)

    @property
    def parameters(self) -> dict[str, object]:
        """As an answer lists them."""
        return {"covariance": self.name, **({"lags": self.lags} if self.name == "hac" else {})}

    @property
    def is_robust(self) -> bool:
        return self.name != "classical"

    @property
    def leverage_power(self) -> int:
        """The power of 1 - leverage that divides a squared residual."""
        return {"hc2": 1, "hc3": 2}.get(self.name, 0)

    @property
    def window(self) -> int:
        """Bartlett's weight of a lag is the share by which two windows of this many rows overlap.

        So a kernel gets the long-run sum in O(T), as the cross-product of the scores' moving sums over this number.
        """
        return self.lags + 1

    @property
    def lag_weights(self) -> Floats:
        """Of the lags from 1 on."""
        return 1 - np.arange(1, self.window) / self.window

    def inflation(self, rows: Any, coefficients: int) -> Any:
        """What multiplies every squared residual, for one number of rows or for an array of them."""
        return rows / (rows - coefficients * (self.name == "hc1"))

    def residual_scales(self, leverage: Floats, coefficients: int) -> Floats:
        """What multiplies each residual before it enters the scores. Rows are the last axis."""
        if not self.leverage_power:
            return np.full(leverage.shape, math.sqrt(self.inflation(leverage.shape[-1], coefficients)))
        if is_fitted_exactly(leverage).any():
            raise FullLeverage(int(leverage.argmax()) % leverage.shape[-1])
        return np.asarray((1 - leverage) ** (-self.leverage_power / 2))

    def long_run_sum(self, scores: Floats) -> Floats:
        """The covariance of the sum of `scores`, which are rows by columns, and already hold the residuals' scales."""
        return bartlett_sum(scores, self.lags)


def is_fitted_exactly(leverage: Floats) -> NDArray[np.bool_]:
    return leverage >= 1 - 1e-12


def default_lags(rows: int) -> int:
    """floor(4 (T/100)^(2/9))"""
    # In whole numbers, as the power in doubles falls just short at T = 51,200.
    nearest = round(4 * math.pow(rows / 100, 2 / 9))
    return nearest if nearest**9 * 100**2 <= 4**9 * rows**2 else nearest - 1
