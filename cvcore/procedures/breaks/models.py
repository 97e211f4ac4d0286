"""How each kind of model is dated, and how its number of breaks is tested."""

from collections.abc import Callable
from fractions import Fraction
from functools import partial

import numpy as np

from cvcore.data.arrays import as_regression
from cvcore.data.models import GeneralisedLinear, Model, Regression
from cvcore.declarations.common import VARIANCE
from cvcore.declarations.declaration import Options
from cvcore.errors import InputError
from cvcore.estimation.covariance import Covariance
from cvcore.estimation.least_squares import fit_ols, orthonormalise
from cvcore.estimation.scores import model_scores
from cvcore.procedures.breaks.dating import Dating
from cvcore.procedures.breaks.least_squares import InstrumentedDating, LeastSquaresDating
from cvcore.procedures.breaks.likelihood import LikelihoodDating, VarianceDating
from cvcore.procedures.breaks.plan import Plan
from cvcore.procedures.breaks.sieve import Sieve
from cvcore.procedures.breaks.steps import Steps
from cvcore.procedures.breaks.volatility_sieve import VolatilitySieve
from cvcore.procedures.preparing import tests_variance

MakeSteps = Callable[[Fraction, Options], Steps]


def read_dating(model: Model, options: Options) -> tuple[Dating, MakeSteps]:
    """It refuses a model that cannot be fitted without breaks."""
    regression = model.regression if isinstance(model, GeneralisedLinear) else as_regression(model)
    covariance = Covariance.read(options, len(regression.y))
    if tests_variance(model, options):
        return _of_variance(regression, options, covariance)
    plan = Plan.read(regression, options)
    dating: Dating
    if isinstance(model, GeneralisedLinear):
        dating = LikelihoodDating.of(plan, covariance, model)
        # Dependence in an outcome's odds or rate shows through its noise, where one lag understates it.
        return dating, partial(Sieve, dating, least_lags=(1, 2))
    if regression.instruments is not None:
        model_scores(regression)
        dating = InstrumentedDating(plan, covariance)
    else:
        fit_ols(regression)
        dating = LeastSquaresDating(plan, covariance)
    return dating, partial(Sieve, dating)


def _of_variance(regression: Regression, options: Options, covariance: Covariance) -> tuple[Dating, MakeSteps]:
    linearised = model_scores(regression).linearised
    assert linearised is not None
    squares = linearised.residuals**2
    if np.ptp(squares) <= 1e-12 * squares.max():
        raise InputError("The squared residuals have no variation, so there is no change in variance to find.")
    of_squares = Regression(
        squares, np.ones((len(squares), 1)), (VARIANCE,), regression.timeline, response=regression.response
    )
    dating = VarianceDating(Plan.read(of_squares, options), covariance, linearised.residuals)
    basis = orthonormalise(linearised.instruments, regression.names).vectors
    return dating, partial(VolatilitySieve, dating, basis=basis)
