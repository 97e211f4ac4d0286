"""Gauss-Legendre rules."""

from functools import cache

import numpy as np

from cvcore.arrays import Floats


@cache
def unit_rule(size: int) -> tuple[Floats, Floats]:
    """Nodes and weights on [0, 1]."""
    nodes, weights = np.polynomial.legendre.leggauss(size)
    return (nodes + 1) / 2, weights / 2


def rule(start: float, end: float, size: int) -> tuple[Floats, Floats]:
    nodes, weights = unit_rule(size)
    return start + (end - start) * nodes, (end - start) * weights
