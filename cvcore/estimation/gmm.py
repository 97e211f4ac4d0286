"""The steps of GMM, for any moment conditions.

The two-step and continuously updated weights invert the uncentred Σ g g' of the subsample. With as many conditions as
parameters no weight matters, and the first step is the answer.
"""

from collections.abc import Callable

import numpy as np

from cvcore.arrays import Floats
from cvcore.errors import InputError
from cvcore.estimation.criteria import Conditions, Function, Gmm, whitener
from cvcore.estimation.estimator import Influence

# From a criterion and a start to the criterion's minimum.
Solver = Callable[[Gmm, Floats], Floats]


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
        parameters = solve(Gmm(conditions, None), parameters)
        weight = whitener(conditions.moments(parameters))
    return parameters, weight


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
