"""The steps of GMM, for any moment conditions.

The two-step and continuously updated weights invert the uncentred Σ g g' of the subsample. With as many conditions as
parameters no weight matters, and the first step is the answer.
"""

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from cvcore.arrays import Floats
from cvcore.errors import InputError
from cvcore.estimation.criteria import Conditions, Function, Gmm, whitener
from cvcore.estimation.estimator import Influence

# From a criterion and a start to the criterion's minimum.
Solver = Callable[[Gmm, Floats], Floats]

# Evenly spaced on a circle through infinity, with 0 in the middle.
_STANDARD_ERRORS = 4 * np.tan(np.arange(-9, 10) * np.pi / 19)
# On the criterion's chi-squared scale: how much higher a dip may be and still be searched, and what is no difference.
_RIVAL, _SLACK, _MOST_RIVALS = 2.0, 1e-6, 3


def later_steps(name: str, first: Gmm, parameters: Floats, solve: Solver, subsample: str) -> tuple[Floats, Floats]:
    """The estimate and its weight, from the first step's criterion and estimate."""
    conditions = first.conditions
    moments = conditions.moments(parameters)
    if name not in ("gmm-2step", "gmm-cue") or moments.shape[1] == len(parameters):
        return parameters, first.weight_at(moments)
    weight = whitener(moments)
    if np.isnan(weight).any():
        raise InputError(
            f"The moments are collinear on {subsample}, so {name} has no weight matrix. "
            "Drop a moment or instrument, or use gmm-1step.",
            "estimator",
        )
    parameters = solve(Gmm(conditions, weight), parameters)
    if name == "gmm-cue":
        parameters = _lowest_minimum(Gmm(conditions, None), parameters, solve)
        weight = whitener(conditions.moments(parameters))
    return parameters, weight


def _lowest_minimum(criterion: Gmm, start: Floats, solve: Solver) -> Floats:
    """Under weak instruments the continuously updated criterion has several minima, some beyond a ridge at infinity."""
    probes = _valleys(criterion, start)
    minima = []
    for probe in probes:
        with suppress(InputError):
            minima.append(solve(criterion, probe))
    lowest_probe = min(probes, key=criterion.value)
    best = min(minima, key=criterion.value, default=None)
    if best is None or criterion.value(best) > criterion.value(lowest_probe) + _SLACK:
        # This search failed above, and its error is the answer.
        return solve(criterion, lowest_probe)
    return best


def _valleys(criterion: Gmm, start: Floats) -> list[Floats]:
    """`start`, and the best other dips of the criterion along the lines on which each parameter is least sure."""
    inverse = np.linalg.pinv((root := criterion.local(start).root) / (units := np.linalg.norm(root, axis=0)))
    covariance = inverse @ inverse.T
    dips = []
    for direction in covariance / np.sqrt(np.diag(covariance))[:, None] / units:
        points = start + _STANDARD_ERRORS[:, None] * direction
        values = np.array([criterion.value(point) for point in points])
        is_dip = (values <= np.roll(values, 1)) & (values <= np.roll(values, -1)) & (_STANDARD_ERRORS != 0)
        is_rival = is_dip & (values < values[len(values) // 2] + _RIVAL)
        dips += list(zip(values[is_rival], points[is_rival], strict=True))
    return [start, *(point for _, point in sorted(dips, key=lambda dip: dip[0])[:_MOST_RIVALS])]


def instrumented(residuals: Function, slopes: Function, instruments: Floats) -> Conditions:
    """A residual times each instrument. `slopes` are the derivatives of the fitted values."""
    return Conditions(
        lambda parameters: instruments * residuals(parameters)[:, None],
        lambda parameters, shares: -(instruments.T * shares) @ slopes(parameters),
    )


def left_inverse(matrix: Floats) -> Floats:
    """The least-squares inverse of a matrix of full column rank, whatever the scale of its columns."""
    orthonormal, triangle = np.linalg.qr(matrix)
    return np.asarray(np.linalg.solve(triangle, orthonormal.T), dtype=np.float64)


def instrumented_influence(residuals: Floats, slopes: Floats, instruments: Floats, coordinates: Floats) -> Influence:
    """`instruments` already carry the weight, and `coordinates` maps the estimate to the user's parameters."""
    orthonormal, triangle = np.linalg.qr(instruments.T @ slopes)
    return Influence.of_regression(instruments @ orthonormal, coordinates @ np.linalg.inv(triangle), residuals)
