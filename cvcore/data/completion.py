"""The last step to a model: weights on its rows, a family for its response, or the check that columns are scores."""

from dataclasses import replace
from typing import Any

import numpy as np

from cvcore.arrays import Floats
from cvcore.data.arrays import as_matrix, require_finite
from cvcore.data.models import GeneralisedLinear, Model, Regression, Scores
from cvcore.data.specification import needs_plain_formula
from cvcore.data.timeline import Timeline
from cvcore.declarations.model import Family
from cvcore.errors import InputError, Notice, quoted

# A column's sum, in its own standard errors. Optimisers leave less than the first; overidentified moments, the second.
ABOUT_ZERO, _FAR_FROM_ZERO = 0.1, 4.0


def complete(model: Model, family: Family | None, row_weights: Any) -> tuple[Model, list[Notice]]:
    if family is None and row_weights is None:
        return model, []
    if not isinstance(model, Regression) or (family and model.instruments is not None):
        raise needs_plain_formula("family" if family else "row_weights")
    weights = None if row_weights is None else _read_weights(row_weights, model.timeline)
    if family:
        return GeneralisedLinear(model, family, weights), _check_response(model, family)
    assert weights is not None
    # Weighted least squares is OLS on rows that are scaled by the roots of their weights.
    roots = np.sqrt(weights)[:, None]
    instruments = None if model.instruments is None else model.instruments * roots
    return replace(
        model, y=model.y * roots[:, 0], X=model.X * roots, instruments=instruments, row_scales=roots[:, 0]
    ), []


def _read_weights(values: Any, timeline: Timeline) -> Floats:
    weights = as_matrix(values, "row_weights")
    if weights.shape != (len(timeline), 1):
        raise InputError(f"row_weights must hold one number for each of the {len(timeline)} rows.", "row_weights")
    require_finite(weights, ("row_weights",), timeline)
    if weights.min() <= 0:
        raise InputError(
            f"row_weights must be above 0, and is {weights.min():g} at {timeline.point(int(weights.argmin()))}. "
            "Correct it, or leave such rows out with where.",
            "row_weights",
        )
    return weights[:, 0]


def _check_response(regression: Regression, family: Family) -> list[Notice]:
    y, name = regression.y, quoted(regression.response)
    wanted = "counts, of 0 or more" if family == "poisson" else "a response of 0 or 1"
    for row in np.flatnonzero((y < 0) | ((y > 1) & (family != "poisson")))[:1]:
        raise InputError(
            f"family={family} needs {wanted}, and {name} is {y[row]:g} at {regression.timeline.point(row)}. "
            "Recode it, or choose another family.",
            "family",
        )
    if (y == np.round(y)).all():
        return []
    message = f"{name} has fractions, so the {family} model is only that of its mean. Keep a robust covariance."
    return [Notice("quasi-likelihood", message)]


def check_sums(scores: Scores) -> list[Notice]:
    """For a test that takes them to come from a fit on all these rows."""
    values = scores.values
    for j in np.flatnonzero(np.ptp(values, axis=0) == 0)[:1]:
        raise InputError(f"{quoted(scores.names[j])} has no variation, so it is no score. Leave it out.", "scores")
    scaled = values / np.abs(values).max(axis=0)
    sums = np.abs(scaled.sum(axis=0)) / np.linalg.norm(scaled - scaled.mean(axis=0), axis=0)

    def columns_past(bound: float) -> str:
        return ", ".join(
            f"{quoted(scores.names[j])} ({sums[j]:.2g})" for j in np.flatnonzero(sums > bound)[:10].tolist()
        )

    cause = "Scores at an estimate sum to zero. These columns do not, by so many standard errors:"
    way_out = "Take the scores of a converged fit on exactly these rows."
    if names := columns_past(_FAR_FROM_ZERO):
        raise InputError(f"{cause} {names}. {way_out}", "scores")
    if names := columns_past(ABOUT_ZERO):
        message = f"{cause} {names}. Their means were taken off, which is right for overidentified moments. Otherwise:"
        return [Notice("scores-do-not-sum-to-zero", f"{message} {way_out.lower()}")]
    return []
