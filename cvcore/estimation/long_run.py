"""The Newey-West estimator: Bartlett weights, no prewhitening and no small-sample factor."""

import math

import numpy as np

from cvcore.arrays import Floats
from cvcore.errors import InputError


def hac_lags(covariance: str, lags: int | None, rows: int) -> int:
    """The lags to use: 0 for any covariance but `hac`, and floor(4 (T/100)^(2/9)) unless given."""
    if covariance != "hac":
        if lags is not None:
            raise InputError(f"lags is for covariance=hac, not {covariance}. Set that, or leave lags out.", "lags")
        return 0
    if lags is None:
        # In whole numbers, as the power in doubles falls just short at T = 51,200.
        nearest = round(4 * math.pow(rows / 100, 2 / 9))
        return nearest if nearest**9 * 100**2 <= 4**9 * rows**2 else nearest - 1
    if lags >= rows:
        raise InputError(f"lags={lags} needs more than {lags} rows, and there are {rows}. Use fewer lags.", "lags")
    return lags


def long_run_sum(scores: Floats, lags: int) -> Floats:
    """Σ over s and t of w(|s - t|) gₛ gₜ', for scores of observations by columns, in O(T) at any number of lags."""
    if not lags:
        return scores.T @ scores
    # Bartlett weights are the overlap of two windows, so the sum is a cross-product of moving sums.
    windows = np.cumsum(np.concatenate((scores, np.zeros((lags, scores.shape[1])))), axis=0)
    windows[lags + 1 :] -= windows[: -lags - 1].copy()
    return np.asarray(windows.T @ windows / (lags + 1))
