"""Numerical derivatives that find their own step.

Central differences at h and 2h are extrapolated to fourth order. Their disagreement shows a step that is too long, and
the function's size shows one that is lost in rounding. Steps are tried outwards from a first guess until neither is the
case, so the units of a parameter do not matter, even where its value is zero.
"""

import math
from collections.abc import Callable

import numpy as np

from cvcore.arrays import Floats

_FIRST_STEP = 2.0**-13
_FACTORS = [16.0 ** (sign * power) for power in range(15) for sign in (-1, 1)][1:]
# Disagreement is squared by the extrapolation and rounding is not, so rounding counts for more.
_ROUNDING = 1e4 * float(np.finfo(float).eps)
_GOOD, _TOLERABLE, _TRIES_FOR_GOOD = 1e-6, 1e-3, 5


def differentiate(function: Callable[[Floats], Floats], parameters: Floats) -> Floats:
    """The derivatives of a function whose first axis is the observations, along a new last axis."""
    values = function(parameters)
    sizes = np.sqrt(np.mean(values**2, axis=0))
    units = np.where(sizes > 0, sizes, 1.0)
    return np.stack([_partial(function, parameters, index, units) for index in range(len(parameters))], axis=-1)


def _partial(function: Callable[[Floats], Floats], parameters: Floats, index: int, units: Floats) -> Floats:
    def slope(step: float) -> Floats:
        shift = np.zeros(len(parameters))
        shift[index] = step
        return (function(parameters + shift) - function(parameters - shift)) / (2 * step)

    # Powers of two are added to the parameter without rounding.
    first = math.ldexp(_FIRST_STEP, math.frexp(parameters[index])[1] - 1)
    best, least_error = None, math.inf
    for tried, factor in enumerate(_FACTORS, 1):
        step = first * factor
        near, far = slope(step), slope(2 * step)
        size = np.linalg.norm(near / units)
        error = (np.linalg.norm((near - far) / units) + _ROUNDING * math.sqrt(near.size) / step) / size
        if best is None or error < least_error:
            best, least_error = near + (near - far) / 3, float(np.nan_to_num(error, nan=math.inf, posinf=math.inf))
        if least_error < (_GOOD if tried < _TRIES_FOR_GOOD else _TOLERABLE):
            break
    assert best is not None
    return best
