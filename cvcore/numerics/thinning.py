"""Thinning a long series without losing its peaks."""

import numpy as np

from cvcore.arrays import Floats, Integers


def extremes(values: Floats, most: int) -> Integers:
    """At most `most` indices, in order: the ends, and the least and the greatest value of each stretch."""
    if len(values) <= most:
        return np.arange(len(values))
    width = -(-len(values) // max(most // 2 - 1, 1))
    stretches = np.pad(values, (0, -len(values) % width), mode="edge").reshape(-1, width)
    starts = np.arange(len(stretches)) * width
    picked = (starts + stretches.argmin(axis=1), starts + stretches.argmax(axis=1), [0, len(values) - 1])
    return np.unique(np.minimum(np.concatenate(picked), len(values) - 1))
