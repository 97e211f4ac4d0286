"""`Covariance.long_run_sum` as a kernel, for many columns of residuals side by side."""

import numpy as np

from cvcore.arrays import Floats
from cvcore.compiled import kernel
from cvcore.numerics.vector_math import fma


@kernel()
def add_long_run_sums(meat: Floats, regressors: Floats, errors: Floats, lags: int, margin: int) -> None:
    """Add the cross-products of the scores' moving sums to the lower triangle, but for `margin` sums at each end.

    With no margin they come to the long-run sum times `Covariance.window`.
    """
    (rows, width), lanes = regressors.shape, errors.shape[1]
    sums, kept = np.zeros((width, lanes)), 1.0 if lags else 0.0
    for t in range(rows + lags - margin):
        entering, leaving = min(t, rows - 1), max(t - lags - 1, 0)
        for a in range(width):
            added = regressors[entering, a] if t < rows else 0.0
            removed = -regressors[leaving, a] if 0 < lags < t else 0.0
            for lane in range(lanes):
                left = fma(removed, errors[leaving, lane], kept * sums[a, lane])
                sums[a, lane] = fma(added, errors[entering, lane], left)
            for b in range(a + 1 if t >= margin else 0):
                for lane in range(lanes):
                    meat[a, b, lane] = fma(sums[a, lane], sums[b, lane], meat[a, b, lane])
