"""The covariance estimators. Every test takes its weights, small-sample factors and tolerances from here."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cvcore.arrays import Floats
from cvcore.declarations.common import CovarianceName, KernelName
from cvcore.errors import InputError
from cvcore.estimation.diagnostics import Diagnosis
from cvcore.estimation.hac import hac_sum

# A variance that is too small by more than this makes a 5% test reject over 7.5% of the time.
_LARGEST_MISS = 0.12


class FullLeverage(ArithmeticError):
    """A row is fitted exactly, so that hc2 and hc3 divide by zero."""

    def __init__(self, index: int) -> None:
        self.index = index


@dataclass(frozen=True)
class Covariance:
    """Classical; robust to heteroskedasticity (hc0 to hc3); or also to autocorrelation (hac), as in `hac_sum`."""

    name: CovarianceName = "classical"
    # For the kernel qs it is the bandwidth, unless that is chosen from the scores.
    lags: int = 0
    kernel: KernelName = "bartlett"
    prewhiten: bool = False
    chooses_bandwidth: bool = False

    @classmethod
    def read(cls, options: Mapping[str, Any], rows: int) -> "Covariance":
        """From a test's options, for a sample of `rows`. Its subsamples keep the whole sample's lags."""
        name, lags, kernel = options.get("covariance", "classical"), options.get("lags"), options.get("kernel")
        if name != "hac":
            given = getattr(options, "given", options)
            asked = {
                "lags": lags is not None,
                "kernel": given.get("kernel") == "qs",
                "prewhiten": given.get("prewhiten"),
            }
            for option in (option for option, is_asked in asked.items() if is_asked):
                raise InputError(
                    f"{option} is for covariance=hac, not {name}. Set that, or leave {option} out.", option
                )
            return cls(name)
        if lags is not None and lags >= rows:
            raise InputError(f"lags={lags} needs more than {lags} rows, and there are {rows}. Use fewer lags.", "lags")
        prewhiten = bool(options.get("prewhiten"))
        if kernel == "qs":
            return cls(name, lags or 0, "qs", prewhiten, chooses_bandwidth=lags is None)
        return cls(name, default_lags(rows) if lags is None else lags, "bartlett", prewhiten)

    @property
    def parameters(self) -> dict[str, object]:
        """As an answer lists them."""
        of_hac = {"lags": self.fixed_lags, "kernel": self.kernel, "prewhiten": self.prewhiten}
        return {"covariance": self.name, **(of_hac if self.name == "hac" else {})}

    @property
    def fixed_lags(self) -> int | None:
        return None if self.chooses_bandwidth else self.lags

    @property
    def is_moving_sum(self) -> bool:
        """Whether `window` and `lag_weights` describe it, as they do all but qs and prewhitening."""
        return self.kernel == "bartlett" and not self.prewhiten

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

    def long_run_sum(self, scores: Floats, to_user: Floats | None = None, kept: slice = slice(None)) -> Floats:
        """The covariance of the sum of `scores`, which are rows by columns, and already hold the residuals' scales."""
        rows, width = scores.shape[-2:]
        if not self.is_moving_sum and rows <= width + self.prewhiten:
            raise InputError(
                f"With kernel=qs or prewhiten, {width} coefficients need at least {width + self.prewhiten + 1} rows, "
                f"and there are {rows}. Leave those options out, or use a smaller model.",
                "covariance",
            )
        return hac_sum(scores, self.kernel, self.prewhiten, self.fixed_lags, to_user=to_user, kept=kept)

    def beyond_reach(self, found: Diagnosis) -> Diagnosis:
        """The part of a diagnosis that this estimator does not allow for, even in a sample of this length."""
        if not self.is_robust:
            return found
        is_left = self.name != "hac"
        if found.autocorrelation and not is_left and not self.prewhiten and not self.chooses_bandwidth:
            # The share of the long-run variance that Bartlett's weights miss, if the errors are AR(1) at that lag.
            lag, rho = found.autocorrelation
            reach = max(self.window / lag, 1)
            is_left = rho > 0 and 2 * rho * (1 - rho**reach) > _LARGEST_MISS * (1 - rho**2) * reach
        return Diagnosis(found.autocorrelation if is_left else None, persistence=found.persistence)


def is_fitted_exactly(leverage: Floats) -> NDArray[np.bool_]:
    return leverage >= 1 - 1e-12


def default_lags(rows: int) -> int:
    """floor(4 (T/100)^(2/9))"""
    # In whole numbers, as the power in doubles falls just short at T = 51,200.
    nearest = round(4 * math.pow(rows / 100, 2 / 9))
    return nearest if nearest**9 * 100**2 <= 4**9 * rows**2 else nearest - 1
