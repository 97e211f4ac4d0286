"""The sums of scores and of residuals, each standardised by its own variance given the regressors so far.

The plain detector takes new regressors to be like the history's. A trend is not, nor is a regressor that wanders, and
the error of the history's fit then grows faster than any boundary allows for. These forms are scaled to be the plain
ones where the new regressors have just the history's moments. That of the scores is then Chow's statistic.
"""

import numpy as np

from cvcore.arrays import Floats
from cvcore.compiled import kernel

# What stands in for the new rows before they determine every coefficient, as a share of one row of the history.
_PRIOR = 1e-6


def sums_given_regressors(X: Floats, residuals: Floats, rows: int, of_scores: bool) -> Floats:
    """At each new row. The residuals have variance 1, and X'X is the identity over the history's fitted `rows`."""
    steps = np.arange(1, X.shape[2] + 1)
    if of_scores:
        squares = np.empty(residuals.shape)
        _fill_chow(np.ascontiguousarray(X), np.ascontiguousarray(residuals), _PRIOR / rows, squares)
    else:
        squares = np.cumsum(residuals, axis=1) ** 2 / (steps + np.sum(np.cumsum(X, axis=2) ** 2, axis=1))
    return np.asarray(np.sqrt(squares * (steps / rows * (1 + steps / rows))))


@kernel(fastmath={"contract"})
def _fill_chow(X: Floats, residuals: Floats, prior: float, out: Floats) -> None:
    """What the new rows add to the history's SSR, less their own SSR. Both fits take in a row by Gentleman's method."""
    count, width, steps = X.shape
    scales, triangles, row = np.empty((2, width)), np.empty((2, width, width + 1)), np.empty((2, width + 1))
    for n in range(count):
        scales[0], scales[1], total = 1.0, prior, 0.0
        triangles.fill(0.0)
        for t in range(steps):
            for fit in range(2):
                for j in range(width):
                    row[fit, j] = X[n, j, t]
                row[fit, width], weight = residuals[n, t], 1.0
                for j in range(width):
                    x, before = row[fit, j], scales[fit, j]
                    scales[fit, j] = after = before + weight * x * x
                    share = weight / after
                    weight = share * before
                    for i in range(j + 1, width + 1):
                        row[fit, i] -= x * triangles[fit, j, i]
                        triangles[fit, j, i] += share * x * row[fit, i]
                total += (1 - 2 * fit) * weight * row[fit, width] ** 2
            out[n, t] = max(total, 0.0)
