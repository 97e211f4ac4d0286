"""The greatest likelihood of a logit, probit or Poisson model on each of many runs of rows, by Newton's method.

A run with perfect separation has no estimate, but its likelihood has a limit, and the search stops within `tolerance`
of that. A cost is -2 log likelihood, without the terms that are free of the coefficients.
"""

import math

import numpy as np

from cvcore.arrays import Floats, Integers
from cvcore.compiled import kernel
from cvcore.segmentation.autoregressive import solve_normal

FAMILIES = ("logit", "probit", "poisson")
_MOST_STEPS, _MOST_HALVINGS = 200, 50
# A fit that took more steps may have run off towards a separation, which is no start for the next.
_STEPS_OF_A_NEIGHBOUR = 4


@kernel()
def _row(family: int, y: float, index: float) -> tuple[float, float, float]:
    """`families.log_likelihood` and `slopes` for one row: its log likelihood, score and curvature."""
    if family == 2:
        mean = math.exp(index)
        return y * index - mean, y - mean, mean
    size, far = abs(index), y if index < 0 else 1 - y
    if family == 0:
        odds = math.exp(-size)
        tail = odds / (1 + odds)
        return -far * size - math.log1p(odds), y - tail if index < 0 else y - 1 + tail, tail * (1 - tail)
    # Beyond this the tail would underflow.
    size = min(size, 37.0)
    tail, density = math.erfc(size / math.sqrt(2)) / 2, math.exp(-(size**2) / 2) / math.sqrt(2 * math.pi)
    near, towards, away = 1 - far, density / (1 - tail), density / tail
    height = (far * math.log(tail) if far else 0.0) + (near * math.log1p(-tail) if near else 0.0)
    score = near * towards - far * away
    return height, -score if index < 0 else score, near * towards * (towards + size) + far * away * (away - size)


@kernel()
def _add_rows(family: int, data: Floats, start: int, stop: int, coefficients: Floats, sums: Floats) -> None:
    """`sums` holds the curvature's upper triangle, the score as a last column, and the cost in the corner."""
    k = len(coefficients)
    for t in range(start, stop):
        index = data[t, k + 2]
        for j in range(k):
            index += data[t, j] * coefficients[j]
        height, score, curvature = _row(family, data[t, k], index)
        sums[k, k] -= 2 * data[t, k + 1] * height
        for a in range(k):
            weighted = data[t, k + 1] * data[t, a]
            sums[a, k] += weighted * score
            for b in range(a, k):
                sums[a, b] += weighted * curvature * data[t, b]


@kernel()
def growing_fits(
    family: int, data: Floats, start: int, stops: Integers, tolerance: float
) -> tuple[Floats, Floats, Floats]:
    """The cost of the rows from `start` to each of the rising `stops`; and the last fit's coefficients and next step.

    The columns of `data` are the regressors, the response, the weight and an offset to the index.
    """
    k, costs, reached, steps = data.shape[1] - 3, np.empty(len(stops)), start, 0
    coefficients, step, sums, work = np.zeros(k), np.zeros(k), np.zeros((k + 1, k + 1)), np.empty((k + 1, k + 1))
    for place, stop in enumerate(stops):
        if steps > _STEPS_OF_A_NEIGHBOUR:
            coefficients[:], sums[:], reached = 0.0, 0.0, start
        _add_rows(family, data, reached, stop, coefficients, sums)
        reached, gain = stop, 0.0
        for steps in range(_MOST_STEPS):  # noqa: B007
            for a in range(k):
                for b in range(a, k + 1):
                    work[a, b] = sums[a, b]
            solve_normal(work, k, step)
            gain, before = 0.0, sums[k, k]
            for j in range(k):
                gain += step[j] * sums[j, k]
            if not gain > tolerance:
                break
            size, taken = 1.0, 0.0
            for _ in range(_MOST_HALVINGS):
                for j in range(k):
                    coefficients[j] += (size - taken) * step[j]
                sums[:] = 0.0
                _add_rows(family, data, start, stop, coefficients, sums)
                if sums[k, k] <= before + 1e-13 * abs(before):
                    break
                size, taken = size / 2, size
        costs[place] = sums[k, k] - min(gain, tolerance)
    return costs, coefficients, step
