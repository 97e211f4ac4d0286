"""Roots of falling functions."""

from collections.abc import Callable
from functools import cache

from cvcore.numerics.tails import EPSILON

_MOST_DOUBLINGS = 64


def falling_root(function: Callable[[float], float], start: float, step: float, tolerance: float) -> float:
    """Walk from `start` in doubling steps until the sign changes, then close in by Brent's method."""
    from scipy.optimize import brentq

    function = cache(function)
    direction = 1 if function(start) > 0 else -1
    for _ in range(_MOST_DOUBLINGS):
        end = start + direction * step
        if direction * function(end) <= 0:
            return float(brentq(function, start, end, xtol=tolerance, rtol=4 * EPSILON, maxiter=500))
        start, step = end, 2 * step
    raise ArithmeticError("the function never changes its sign")
