"""Logit, probit and Poisson models: each row's likelihood as a function of its index X b, and the fit."""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import expit, log_ndtr

from cvcore.arrays import Floats
from cvcore.data.models import GeneralisedLinear
from cvcore.declarations.model import Family
from cvcore.errors import InputError, quoted
from cvcore.estimation.estimator import FULL_SAMPLE, Rows
from cvcore.estimation.least_squares import orthonormalise

_MOST_STEPS, _MOST_HALVINGS = 100, 60
# The largest move of any row's index at which the fit has settled. Newton's next step would be its square.
_SETTLED = 1e-7
# The least share of the information that some combination of the regressors may hold.
_VANISHED = 1e-13


class Slopes(NamedTuple):
    """Of each row's log likelihood, with respect to its index."""

    score: Floats
    # Minus the second derivative, and its expectation. They differ only for a probit.
    curvature: Floats
    information: Floats


def log_likelihood(family: Family, y: Floats, index: Floats) -> Floats:
    """Of each row, without the terms that are free of the index."""
    if family == "probit":
        return np.asarray(y * log_ndtr(index) + (1 - y) * log_ndtr(-index))
    return np.asarray(y * index - (np.exp(index) if family == "poisson" else np.logaddexp(0, index)))


def slopes(family: Family, y: Floats, index: Floats) -> Slopes:
    if family == "poisson":
        mean = np.exp(index)
        return Slopes(y - mean, mean, mean)
    if family == "logit":
        one, zero = expit(index), expit(-index)
        return Slopes(y * zero - (1 - y) * one, one * zero, one * zero)
    log_density = -(index**2 + math.log(2 * math.pi)) / 2
    up, down = np.exp(log_density - log_ndtr(index)), np.exp(log_density - log_ndtr(-index))
    return Slopes(y * up - (1 - y) * down, y * up * (up + index) + (1 - y) * down * (down - index), up * down)


def fit_family(model: GeneralisedLinear, rows: Rows = slice(None), subsample: str = FULL_SAMPLE) -> Floats:
    """The maximum-likelihood coefficients on these rows, by Newton's method in an orthonormal basis."""
    regression, family = model.regression, model.family
    y, X = regression.y[rows], regression.X[rows]
    weights = np.ones(len(y)) if model.row_weights is None else model.row_weights[rows]
    where = "" if subsample == FULL_SAMPLE else f" on {subsample}"
    if y.min() == y.max():
        raise InputError(
            f"{quoted(regression.response)} has no variation{where}: every value is {y[0]:g}. "
            "Use a sample where it varies."
        )
    try:
        basis = orthonormalise(X, regression.names)
    except InputError as error:
        raise InputError(f"The model cannot be fitted{where}. {error}" if where else str(error)) from None
    vectors = basis.vectors
    coordinates = vectors.T @ (np.log(y + y.mean() / 10) if family == "poisson" else 2 * y - 1)
    step, index = coordinates, vectors @ coordinates
    with np.errstate(all="ignore"):
        height = weights @ log_likelihood(family, y, index)
        for _ in range(_MOST_STEPS):
            score, curvature, _ = slopes(family, y, index)
            values, axes = np.linalg.eigh((vectors.T * (weights * curvature)) @ vectors)
            if not values[0] > _VANISHED * values[-1]:
                break
            step = axes @ (axes.T @ (vectors.T @ (weights * score)) / values)
            if np.abs(move := vectors @ step).max() < _SETTLED:
                return np.asarray(np.linalg.solve(basis.loadings, coordinates + step))
            for _ in range(_MOST_HALVINGS):
                if (higher := weights @ log_likelihood(family, y, index + move)) >= height - 1e-12 * abs(height):
                    break
                step, move = step / 2, move / 2
            coordinates, index, height = coordinates + step, index + move, higher
    raise _separated(model, np.abs(np.linalg.solve(basis.loadings, step)) * np.ptp(X, axis=0), where)


def _separated(model: GeneralisedLinear, drift: Floats, where: str) -> InputError:
    """`drift` is how far the last step moved the index through each regressor."""
    names = ", ".join(quoted(model.regression.names[j]) for j in np.flatnonzero(drift >= 0.05 * drift.max()).tolist())
    outcome = "zeros" if model.family == "poisson" else "values"
    return InputError(
        f"There is perfect separation{where}: some {outcome} of {quoted(model.regression.response)} are predicted "
        f"exactly by {names}, so the {model.family} model has no finite estimate. Drop that regressor, or the rows "
        "that it predicts.",
        "formula",
    )
