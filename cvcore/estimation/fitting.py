"""The way in to estimation: `prepare` pairs a model with an estimator, which then fits any of its rows."""

import numpy as np

from cvcore.arrays import Floats
from cvcore.data.arrays import as_regression
from cvcore.data.models import GeneralisedLinear, Likelihood, Model, Moments, NonlinearRegression, Regression, Scores
from cvcore.data.timeline import Timeline
from cvcore.declarations.common import ESTIMATOR
from cvcore.errors import InputError
from cvcore.estimation.estimator import Estimator, Fit
from cvcore.estimation.functions import checked, first_values, read_start
from cvcore.estimation.generalised_linear import FamilyEstimator
from cvcore.estimation.linear import LinearEstimator
from cvcore.estimation.nonlinear import LikelihoodEstimator, MomentEstimator, ResidualEstimator

__all__ = ["AnyEstimator", "Estimator", "Fit", "RegressionEstimator", "prepare"]

# Those whose moments are a residual times instruments.
RegressionEstimator = LinearEstimator | ResidualEstimator
AnyEstimator = RegressionEstimator | MomentEstimator | LikelihoodEstimator

_GMM = ("gmm-2step", "gmm-1step", "gmm-cue")


def prepare(model: Model, estimator: str | None = None) -> AnyEstimator:
    """Checks the model and the pairing. Without a name, the estimator is the usual one for the model."""
    name = None if estimator is None else ESTIMATOR.read(estimator)
    if isinstance(model, Regression):
        return _linear(model, name)
    if isinstance(model, NonlinearRegression):
        return _nonlinear(model, name)
    if isinstance(model, GeneralisedLinear):
        return FamilyEstimator.of(model, _choice(name, ("ml",), f"a {model.family} model"))
    if isinstance(model, Scores):
        raise InputError("This test refits the model, which scores do not allow. Give the model itself.", "scores")
    return _moments(model, name) if isinstance(model, Moments) else _likelihood(model, name)


def _linear(model: Regression, name: str | None) -> LinearEstimator:
    name, conditions = _regression_choice(name, "ols", model.instruments, len(model.names))
    return LinearEstimator(name, model.names, model.timeline, conditions, model)


def _nonlinear(model: NonlinearRegression, name: str | None) -> ResidualEstimator:
    names, start = read_start(model.start)
    data = as_regression(model.y, None, model.instruments)
    if data.y.max() == data.y.min():
        raise InputError(f"The response has no variation: every value is {data.y[0]:g}. Choose one that varies.")
    least_squares = name == "ols" and data.instruments is None
    name, conditions = _regression_choice("nls" if least_squares else name, "nls", data.instruments, len(names))
    timeline = _timeline(model.timeline or data.timeline, len(data.y))
    mean = checked(model.mean, "mean", start, data.y.shape)
    slopes = mean.derivative(model.jacobian, "jacobian", start)
    z_names = model.instrument_names or data.instrument_names
    return ResidualEstimator(
        name, names, timeline, conditions, start, model.identity, mean, slopes, data.y, data.instruments, z_names
    )


def _moments(model: Moments, name: str | None) -> MomentEstimator:
    name = _choice(name, _GMM, "moments")
    names, start = read_start(model.start)
    values = first_values(model.moments, "moments", start)
    if values.ndim not in (1, 2) or not values.size or (values.ndim == 2 and len(values) < values.shape[1]):
        raise InputError(
            f"moments must give more rows, one for each observation, than moments, not the shape {values.shape}.",
            "moments",
        )
    rows, conditions = values.reshape(len(values), -1).shape
    _require_conditions(conditions, len(names), "moments")
    moments = checked(model.moments, "moments", start, (rows, conditions))
    jacobian = moments.derivative(model.jacobian, "jacobian", start)
    timeline = _timeline(model.timeline, rows)
    return MomentEstimator(name, names, timeline, conditions, start, model.identity, moments, jacobian)


def _likelihood(model: Likelihood, name: str | None) -> LikelihoodEstimator:
    # There are as many scores as parameters, so every GMM estimator on them is maximum likelihood.
    name = _choice(name, ("ml", *_GMM), "a likelihood")
    names, start = read_start(model.start)
    values = first_values(model.log_density, "log_density", start)
    if np.squeeze(values).ndim != 1 or not values.size:
        raise InputError(
            f"The log likelihood must have one value for each of several rows, not the shape {values.shape}.",
            "log_likelihood",
        )
    density = checked(model.log_density, "log_density", start, (values.size,))
    scores = density.derivative(model.scores, "scores", start)
    if model.scores is None and model.hessian is None:
        hessian = density.numerical_hessian(len(start))
    else:
        hessian = scores.derivative(model.hessian, "hessian", start)
    timeline = _timeline(model.timeline, values.size)
    return LikelihoodEstimator(name, names, timeline, len(names), start, model.identity, density, scores, hessian)


def _regression_choice(name: str | None, plain: str, instruments: Floats | None, parameters: int) -> tuple[str, int]:
    """The estimator, and the number of conditions. Without instruments, the regressors are their own."""
    if instruments is None:
        kind = "linear" if plain == "ols" else "nonlinear"
        return _choice(name, (plain, *_GMM), f"a {kind} regression without instruments"), parameters
    _require_conditions(instruments.shape[1], parameters, "instruments, counting the exogenous regressors")
    return _choice(name, ("2sls", *_GMM), "a regression with instruments"), instruments.shape[1]


def _choice(name: str | None, allowed: tuple[str, ...], subject: str) -> str:
    if name is not None and name not in allowed:
        raise InputError(f"estimator={name} cannot fit {subject}. Choose from {', '.join(allowed)}.", "estimator")
    return name or allowed[0]


def _require_conditions(conditions: int, parameters: int, what: str) -> None:
    if conditions < parameters:
        raise InputError(
            f"The model is not identified: {parameters} parameters need at least {parameters} {what}, "
            f"and there are {conditions}."
        )


def _timeline(given: Timeline | None, rows: int) -> Timeline:
    if given is not None and len(given) != rows:
        raise InputError(f"The timeline has {len(given)} rows, and the model has {rows}.", "timeline")
    return given or Timeline.counting(rows)
