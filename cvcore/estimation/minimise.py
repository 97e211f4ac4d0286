"""The search behind every nonlinear estimator: Levenberg-Marquardt steps, and a verdict on where they end.

A search has converged when the undamped step is negligible beside each parameter's sandwich standard error. That rule
ignores the units of data and parameters. It also fails, as it should, where the criterion only flattens out towards
infinity, as a logit's does on separated data. General-purpose optimisers report success there.
"""

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from cvcore.arrays import Floats

# A singular value of the scaled root below this share of the largest counts as zero.
SINGULAR = 1e-8
# Steps in standard errors: the aim, and what is accepted once rounding allows no better.
_CONVERGED, _ACCEPTABLE = 1e-8, 1e-4
# A step of this share of a parameter is rounding, and counts as acceptable.
_PARAMETER_ROUNDING = 1e-15
_VALUE_ROUNDING = 1e-13
# Relative changes of the criterion that count as none, and as clear.
_LEVEL, _SLOPING = 1e-10, 1e-6
# Steps in all, in a row that gain nothing, and where the criterion is flat or bends the wrong way.
_MOST_STEPS, _MOST_IDLE_STEPS, _MOST_BLIND_STEPS = 300, 4, 40
_DAMPINGS = (0.0, *(10.0 ** np.arange(-14, 14)))


@dataclass(frozen=True, eq=False)
class Local:
    """Near a point the criterion changes as |residual + root @ step|² does."""

    root: Floats
    residual: Floats
    # Each observation's share of root' residual, which gives the standard errors.
    scores: Floats
    convex: bool = True


class Criterion(Protocol):
    def value(self, parameters: Floats) -> float: ...

    def local(self, parameters: Floats) -> Local: ...


@dataclass(frozen=True, eq=False)
class Outcome:
    parameters: Floats
    value: float
    settled: bool
    # The parameters that can move together without changing the criterion.
    unidentified: tuple[int, ...] = ()

    @property
    def found(self) -> bool:
        return self.settled and not self.unidentified


def minimise(criterion: Criterion, parameters: Floats) -> Outcome:
    """Call it with floating-point warnings off, as trial points may overflow."""
    value = criterion.value(parameters)
    if not math.isfinite(value):
        return Outcome(parameters, math.inf, settled=False)
    level, idle, blind, last_size, scale = 0, 0, 0, math.inf, np.zeros(len(parameters))
    for _ in range(_MOST_STEPS):
        local = criterion.local(parameters)
        norms = np.linalg.norm(local.root, axis=0)
        if not np.isfinite(norms.sum() + local.residual.sum()):
            break
        step, size, unidentified = _newton_step(local, norms, parameters)
        if size < _CONVERGED or last_size <= size < _ACCEPTABLE:
            return Outcome(
                parameters + step, value, local.convex, unidentified or _saturated(criterion, local, parameters)
            )
        # A parameter whose effect has just faded stays damped, or it would run off to infinity.
        scale = np.maximum(norms, scale / 2)
        moved = _damped_move(criterion, local, parameters, value, step, scale, level)
        blind += bool(unidentified) or not local.convex
        if moved is None or blind > _MOST_BLIND_STEPS or (idle >= _MOST_IDLE_STEPS and size > _ACCEPTABLE):
            return Outcome(parameters, value, local.convex and size < _ACCEPTABLE, unidentified)
        idle = idle + 1 if value - moved[1] <= _VALUE_ROUNDING * abs(value) else 0
        (parameters, value, level), last_size = moved, size
    return Outcome(parameters, value, settled=False)


def _saturated(criterion: Criterion, local: Local, parameters: Floats) -> tuple[int, ...]:
    """Parameters so far out that the criterion has levelled off. Their scores are then zero, or mere rounding."""
    value = criterion.value(parameters)

    def rise(index: int, factor: float) -> float:
        moved = parameters.copy()
        moved[index] *= factor
        return criterion.value(moved) - value

    def is_flat(index: int) -> bool:
        # Doubling may overflow, so a step back counts too.
        is_level = any(abs(rise(index, factor)) <= _LEVEL * abs(value) for factor in (2, 0.75))
        # A true estimate of nearly zero is level too, but all the way back.
        return is_level and (not local.scores[:, index].any() or rise(index, 0) > _SLOPING * abs(value))

    return tuple(filter(is_flat, np.flatnonzero(parameters).tolist()))


def _newton_step(local: Local, norms: Floats, parameters: Floats) -> tuple[Floats, float, tuple[int, ...]]:
    """The undamped step, its size in standard errors, and the parameters that it cannot determine."""
    units = np.where(norms > 0, norms, 1.0)
    left, singular, right = np.linalg.svd(local.root / units, full_matrices=False)
    kept = singular > SINGULAR * singular[0]
    inverse = right[kept] / singular[kept, None] / units
    step = -(local.residual @ left[:, kept]) @ inverse
    errors = np.linalg.norm(local.scores @ inverse.T @ inverse, axis=0)
    yardstick = errors + np.abs(parameters) * _PARAMETER_ROUNDING / _ACCEPTABLE
    size = float(np.max(np.abs(step) / np.where(step == 0, 1.0, yardstick)))
    return step, size, tuple(np.flatnonzero(np.linalg.norm(right[~kept], axis=0) > 1e-3).tolist())


def _damped_move(
    criterion: Criterion, local: Local, parameters: Floats, value: float, step: Floats, scale: Floats, level: int
) -> tuple[Floats, float, int] | None:
    """The first step that lowers the criterion, from the damping at `level` up, and the level to try next."""
    units = np.where(scale > 0, scale, 1.0)
    slack = _VALUE_ROUNDING * abs(value)
    for tried in range(level, len(_DAMPINGS)):
        if tried:
            left, singular, right = np.linalg.svd(local.root / units, full_matrices=False)
            step = -(local.residual @ left * singular / (singular**2 + _DAMPINGS[tried])) @ right / units
        change = local.root @ step
        promised = -float(change @ (2 * local.residual + change))
        trial = parameters + step
        if np.array_equal(trial, parameters):
            break
        reached = criterion.value(trial)
        if math.isfinite(reached) and value - reached >= 0.1 * promised - slack:
            return trial, reached, max(tried - (3 if value - reached >= 0.75 * promised - slack else 1), 0)
    return None
