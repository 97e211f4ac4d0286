"""Whether the limit law of `me` or `fluctuation` rejects too often on these regressors.

The law takes every stretch of rows to have the whole sample's moment matrix. Where a stretch has less of some
regressor, its estimate varies more than the law allows. That variance is known from the regressors alone, so the
chance of crossing the 5% boundary can be compared with the law's own, point by point, without simulating.
"""

import math
from itertools import pairwise

import numpy as np
from scipy.special import ndtr

from cvcore.arrays import Floats, Integers

_POINTS = 24
# The estimate of the size errs on the high side, so this keeps the true one under 7.5%.
_LARGEST_SIZE = 0.07


def moving_estimates_overreject(vectors: Floats, window: int) -> bool:
    """`vectors` are the orthonormal regressors of `ProcessRegressors`."""
    rows, k = vectors.shape
    h = window / rows
    # Within 5% of the law's critical value, which itself may need a simulation.
    boundary = math.sqrt(h * (1 - h) * max(9.1 + 2 * math.log(k * 0.5 / h), 7))
    starts = np.arange(_POINTS + 1) * (rows - window) // _POINTS
    sums = _running_moments(vectors, np.concatenate((starts, starts + window)))
    shares = np.full(len(starts), h)
    found, nominal = _crossings(sums[len(starts) :] - sums[: len(starts)], shares, boundary)
    return bool(0.05 * found.sum() > _LARGEST_SIZE * nominal.sum())


def fluctuation_overrejects(vectors: Floats, first: int) -> bool:
    """The recursive estimates begin with `first` rows."""
    rows, k = vectors.shape
    # The first few estimates are so wild that each is a chance of its own to cross.
    early = np.minimum(first + np.array([0, 1, 2, 4, 8, 16, 32, 64]), max(rows // _POINTS, first))
    early, later = np.unique(early), np.maximum(np.arange(1, _POINTS) * rows // _POINTS, first)
    ends = np.concatenate((early, later))
    found, nominal = _crossings(_running_moments(vectors, ends), ends / rows, math.sqrt(math.log(40 * k) / 2))
    size = found[: len(early)].sum() + 0.05 * found[len(early) :].sum() / nominal[len(early) :].sum()
    return bool(size > _LARGEST_SIZE)


def _running_moments(vectors: Floats, ends: Integers) -> Floats:
    edges, places = np.unique(ends, return_inverse=True)
    parts = [vectors[start:stop].T @ vectors[start:stop] for start, stop in pairwise((0, *edges.tolist()))]
    return np.asarray(np.cumsum(parts, axis=0)[places])


def _crossings(moments: Floats, shares: Floats, boundary: float) -> tuple[Floats, Floats]:
    """At each point, the expected number of coefficients past the boundary: on these regressors, and by the law."""
    k = moments.shape[1]
    inverse = np.einsum("njj->nj", np.linalg.inv(moments + 1e-14 * np.eye(k)))
    spreads = shares[:, None] * np.sqrt(np.abs(inverse - 1)) + 1e-300
    return 2 * ndtr(-boundary / spreads).sum(axis=1), 2 * k * ndtr(-boundary / np.sqrt(shares * (1 - shares) + 1e-300))
