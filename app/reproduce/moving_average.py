"""Exact maximum likelihood of an MA(1) with a mean, on both sides of every split of many samples.

For one value of ψ, a single pass of the innovations algorithm gives the likelihood of every leading subsample, with the
mean and the variance concentrated out. The process is reversible, so a pass backwards gives the trailing ones. The best
ψ of a grid is refined by a parabola.
"""

import numpy as np

from cvcore.arrays import Floats, Integers
from cvcore.compiled import kernel
from cvcore.distributions.post_break.statistics import PartialEstimates

# It stops short of ±1, where the variance (1 - ψ²)/n would be 0.
GRID = np.linspace(-0.99, 0.99, 100)


def partial_estimates(samples: Floats, splits: Integers) -> PartialEstimates:
    after = samples.shape[1] - splits
    pre, post = leading_estimates(samples, splits), leading_estimates(samples[:, ::-1], after[::-1])[:, ::-1]
    return PartialEstimates(pre, post, (1 - pre**2) / splits, (1 - post**2) / after)


def leading_estimates(samples: Floats, ends: Integers) -> Floats:
    """ψ from the rows before each of the rising `ends`, as samples by ends."""
    variances = np.empty((ends[-1], len(GRID)))
    variances[0] = 1 + GRID**2
    for t in range(1, len(variances)):
        variances[t] = 1 + GRID**2 - GRID**2 / variances[t - 1]
    # Minus the likelihood, but for a rising function, is the sum of squares times this.
    factors = np.exp(np.log(variances).cumsum(axis=0)[ends - 1] / ends[:, None])
    criteria = _sums_of_squares(np.ascontiguousarray(samples), ends.copy(), GRID, 1 / variances) * factors
    best = np.clip(criteria.argmin(axis=2), 1, len(GRID) - 2)
    left, middle, right = (np.take_along_axis(criteria, best[..., None] + side, 2)[..., 0] for side in (-1, 0, 1))
    steps = (left - right) / np.maximum(2 * (left + right - 2 * middle), np.finfo(float).eps)
    return np.asarray(GRID[best] + (GRID[1] - GRID[0]) * np.clip(steps, -1, 1))


@kernel()
def _sums_of_squares(samples: Floats, ends: Integers, grid: Floats, precisions: Floats) -> Floats:
    """Generalised least squares on a constant, as samples by ends by grid."""
    out = np.empty((len(samples), len(ends), len(grid)))
    for i in range(len(samples)):
        # The predictions of the sample and of the constant, and the sums of products of their errors.
        of_x, of_one = np.zeros(len(grid)), np.zeros(len(grid))
        xx, x1, ones = np.zeros(len(grid)), np.zeros(len(grid)), np.zeros(len(grid))
        start = 0
        for split, end in enumerate(ends):
            for t in range(start, end):
                value, precision = samples[i, t], precisions[t]
                for j in range(len(grid)):
                    x, one = value - of_x[j], 1 - of_one[j]
                    xx[j] += x * x * precision[j]
                    x1[j] += x * one * precision[j]
                    ones[j] += one * one * precision[j]
                    of_x[j], of_one[j] = grid[j] * precision[j] * x, grid[j] * precision[j] * one
            for j in range(len(grid)):
                out[i, split, j] = xx[j] - x1[j] ** 2 / ones[j]
            start = end
    return out
