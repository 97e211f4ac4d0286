"""Least squares with coefficients that change at given dates, where a regime need not identify them all."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from scipy.linalg import qr

from cvcore.arrays import Floats, Integers

# What is left of a column of length 1 when the others explain it.
_EXPLAINED = 1e-10


def regime_columns(X: Floats, breaks: Sequence[int], changing: Sequence[int]) -> tuple[Floats, Integers]:
    """The regressors with a copy of the `changing` ones for each regime, and each regime's columns among those."""
    (rows, width), changing = X.shape, list(changing)
    places = np.tile(np.arange(width), (len(breaks) + 1, 1))
    places[1:, changing] = width + np.arange(len(breaks) * len(changing)).reshape(len(breaks), len(changing))
    columns = np.zeros((rows, width + len(breaks) * len(changing)))
    for own, (start, stop) in zip(places, pairwise((0, *breaks, rows)), strict=True):
        columns[start:stop, own] = X[start:stop]
    return columns, places


def span_of(columns: Floats) -> Floats:
    """An orthonormal basis of the columns' span, whatever their rank."""
    if not columns.shape[1]:
        return columns
    scaled = columns / (np.linalg.norm(columns, axis=0) + 1e-300)
    vectors, triangle, _ = qr(scaled, mode="economic", pivoting=True, check_finite=False)
    return np.ascontiguousarray(vectors[:, np.abs(np.diag(triangle)) > _EXPLAINED])
