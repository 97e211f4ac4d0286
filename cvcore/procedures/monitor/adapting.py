"""The default detectors: each sum is standardised by its own variance, given what the new rows are like.

The plain detector takes new rows to be like the history's. A trend is not, nor is a regressor that wanders, and the
error of the history's fit then grows faster than any boundary allows for. And a history seldom shows the largest shocks
to come. These forms are scaled to be the plain ones where the new rows have just the history's moments.
"""

import numpy as np

from cvcore.arrays import Floats
from cvcore.compiled import kernel
from cvcore.simulation.work import expect, report

# What stands in for the new rows before they determine every coefficient, as a share of one row of the history.
_PRIOR = 1e-6
# The history's variance counts as so many new rows. Without a highest factor, a huge break would hide in its spread.
_ROWS_OF_DOUBT, _HIGHEST_FACTOR = 25, 4.0
_BATCH_CELLS, _RIDGE = 2**20, 1e-13


def pooled_sums(scores: Floats, history: int) -> Floats:
    """With the covariance of all scores so far, the new ones around their own mean. `scores` are rows by columns."""
    past, new, width = scores[:history], scores[history:], scores.shape[1]
    expect(2e-9 * len(new) * width**2 * (5 + width / 30))
    sums, steps = np.cumsum(new, axis=0), np.arange(1, len(new) + 1)
    # Welford's terms, whose squares add up to those around the running mean.
    terms = (new - sums / steps[:, None]) * np.sqrt(steps / np.maximum(steps - 1, 1))[:, None]
    spreads, squares, size = (past.T @ past)[None], np.empty(len(new)), max(_BATCH_CELLS // width**2, 1)
    for start in range(0, len(new), size):
        report(start / len(new))
        part = slice(start, start + size)
        spreads = spreads[-1] + np.cumsum(terms[part, :, None] * terms[part, None], axis=0)
        solved = np.linalg.solve(spreads * (1 + _RIDGE * np.eye(width)), sums[part, :, None])
        squares[part] = np.einsum("tj,tj->t", sums[part], solved[..., 0])
    return np.asarray(np.sqrt(np.maximum(squares, 0) * (history + steps - 1 - width) / history))


def variance_factors(residuals: Floats, fitted: slice) -> Floats:
    """At each new row, what the variance of a sum gains from the new rows' own spread. Their share of it is 1/s.

    Differences keep a shift out of that spread. They span two rows, so that the error of the whitening does not enter.
    """
    history, steps = fitted.stop, np.arange(1, residuals.shape[1] - fitted.stop + 1)
    usual = np.mean(residuals[:, fitted] ** 2, axis=1, keepdims=True) + 1e-300
    excess = np.cumsum((residuals[:, history:] - residuals[:, history - 2 : -2]) ** 2 / (2 * usual) - 1, axis=1)
    return np.asarray(np.minimum(1 + excess / ((steps + _ROWS_OF_DOUBT) * (1 + steps / history)), _HIGHEST_FACTOR))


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
