"""Numerical derivatives that find their own step.

Central differences at h and 2h are extrapolated to fourth order. Their disagreement shows a step that is too long, and
the function's size shows one that is lost in rounding. Steps are tried outwards from a first guess until neither is the
case, so the units of a parameter do not matter, even where its value is zero.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from cvcore.arrays import Floats

_FIRST_STEP = 2.0**-13
_STRIDE, _MOST_STRIDES = 16.0, 14
# Disagreement is squared by the extrapolation and rounding is not, so rounding counts for more.
_ROUNDING = 1e4 * float(np.finfo(float).eps)
_GOOD, _POOR = 1e-6, 1e-2
# Second differences suffer more from rounding, so their steps are longer.
_LONGER = 8


class _Trial(NamedTuple):
    step: float
    slopes: Floats
    # Both are relative, and infinite where the slopes are undefined or all zero.
    disagreement: float
    rounding: float

    @property
    def error(self) -> float:
        return self.disagreement + self.rounding


def differentiate(function: Callable[[Floats], Floats], parameters: Floats) -> Floats:
    """The derivatives of a function whose first axis is the observations, along a new last axis."""
    return np.stack([trial.slopes for trial in _best_trials(function, parameters)], axis=-1)


def differentiate_twice(function: Callable[[Floats], Floats], parameters: Floats) -> Floats:
    """The second derivatives, along two new last axes, from fourth-order differences on the axes and diagonals."""
    steps = _LONGER * np.array([trial.step for trial in _best_trials(function, parameters)])
    centre, axes = function(parameters), np.diag(steps)

    def bend(shift: Floats) -> Floats:
        near, far = (
            (function(parameters + each) - centre) + (function(parameters - each) - centre)
            for each in (shift, 2 * shift)
        )
        return (16 * near - far) / 12

    result = np.empty((*centre.shape, len(steps), len(steps)))
    for i in range(len(steps)):
        result[..., i, i] = bend(axes[i])
        for j in range(i):
            result[..., i, j] = result[..., j, i] = (
                bend(axes[i] + axes[j]) - result[..., i, i] - result[..., j, j]
            ) / 2
    return np.asarray(result / np.outer(steps, steps))


def _best_trials(function: Callable[[Floats], Floats], parameters: Floats) -> list[_Trial]:
    sizes = np.sqrt(np.mean(function(parameters) ** 2, axis=0))
    units = np.where(sizes > 0, sizes, 1.0)
    return [_best_trial(function, parameters, index, units) for index in range(len(parameters))]


def _best_trial(function: Callable[[Floats], Floats], parameters: Floats, index: int, units: Floats) -> _Trial:
    def attempt(step: float) -> _Trial:
        shift = np.zeros(len(parameters))
        shift[index] = step
        near = (function(parameters + shift) - function(parameters - shift)) / (2 * step)
        far = (function(parameters + 2 * shift) - function(parameters - 2 * shift)) / (4 * step)
        size, gap = float(np.linalg.norm(near / units)), float(np.linalg.norm((near - far) / units))
        slopes = near + (near - far) / 3
        if not math.isfinite(size + gap):
            return _Trial(step, slopes, math.inf, 0.0)
        if not size:
            return _Trial(step, near, 0.0, math.inf)
        return _Trial(step, slopes, gap / size, _ROUNDING * math.sqrt(near.size) / step / size)

    # Powers of two are added to the parameter without rounding.
    best = first = attempt(math.ldexp(_FIRST_STEP, math.frexp(parameters[index])[1] - 1))
    for stride in (1 / _STRIDE, _STRIDE):
        trial = first
        for _ in range(_MOST_STRIDES):
            if best.error < _GOOD or (
                trial.rounding > trial.disagreement if stride < 1 else trial.disagreement > _POOR
            ):
                break
            trial = attempt(trial.step * stride)
            if trial.error < best.error or np.isnan(best.slopes).any():
                best = trial
            elif best.error < _POOR:
                break
    return best
