"""A search that survives poor start values, by trying other orders of magnitude.

Least squares goes on until two searches agree on the lowest point, as curves with poles and plateaus have false minima.
Other criteria stop at the first search that converges below all that failed, since the user's start values may be
meant to choose among roots.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from cvcore.arrays import Floats
from cvcore.estimation.criteria import Squares
from cvcore.estimation.minimise import Criterion, Outcome, minimise
from cvcore.estimation.projection import minimise_past_poles

# Small values keep exponentials and logistic curves away from their flat ends.
_SHRINKAGES = (1e-1, 1e-3, 1e-6, 1e-12)
_CANDIDATES, _BEST_CANDIDATES = 200, 8
_SAME_VALUE, _SAME_BUT_ROUNDING = 1e-7, 1e-15


def minimise_widely(criterion: Criterion, start: Floats) -> Outcome:
    best = minimise_past_poles(criterion, start)
    converged_unaided = best.found
    for candidate in _other_starts(criterion, start):
        if best.found and not isinstance(criterion, Squares):
            break
        outcome = minimise(criterion, candidate)
        if (best.found or outcome.found) and math.isclose(outcome.value, best.value, rel_tol=_SAME_VALUE):
            return best if best.found else outcome
        if outcome.value < best.value and (outcome.found or not converged_unaided):
            best = outcome
    return best


def with_signs_of(start: Floats, criterion: Criterion, outcome: Outcome) -> Outcome:
    """A parameter whose sign makes no difference, such as a standard deviation, takes that of its start value."""
    for index in np.flatnonzero(outcome.parameters * start < 0):
        mirrored = outcome.parameters.copy()
        mirrored[index] *= -1
        if math.isclose(criterion.value(mirrored), criterion.value(outcome.parameters), rel_tol=_SAME_BUT_ROUNDING):
            outcome = replace(outcome, parameters=mirrored)
    return outcome


def _other_starts(criterion: Criterion, start: Floats) -> Iterator[Floats]:
    def improved(candidate: Floats) -> Floats:
        return _linear_part_fitted(criterion, candidate) if isinstance(criterion, Squares) else candidate

    base = np.where(start == 0, 0.5, start)
    for shrinkage in _SHRINKAGES:
        yield improved(base * shrinkage)
    random, shape = np.random.default_rng(0), (_CANDIDATES, len(start))
    spreads = np.linspace(0.3, 3, _CANDIDATES)[:, None]
    factors = 10 ** (spreads * random.standard_normal(shape)) * random.choice([1, 1, 1, -1], shape)
    candidates = np.array([improved(base * each) for each in factors])
    yield from candidates[np.argsort([criterion.value(each) for each in candidates])[:_BEST_CANDIDATES]]


def _linear_part_fitted(criterion: Squares, parameters: Floats) -> Floats:
    """The parameters that enter linearly, set by a regression where that lowers the sum of squares."""
    residuals, columns, linear = criterion.residuals(parameters), [], []
    for step in np.diag(1 + np.abs(parameters)):
        once, twice = (residuals - criterion.residuals(parameters + times * step) for times in (1, 2))
        size = np.linalg.norm(once)
        if 0 < size < math.inf and np.linalg.norm(twice - 2 * once) < 1e-3 * size:
            columns.append(once / size)
            linear.append(step / size)
    if not linear:
        return parameters
    moved = parameters + np.linalg.lstsq(np.column_stack(columns), residuals)[0] @ np.array(linear)
    return moved if criterion.value(moved) < residuals @ residuals else parameters
