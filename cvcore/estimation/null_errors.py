"""The error model that a test of no break draws from, fitted to a series that may well have one."""

from dataclasses import replace

import numpy as np

from cvcore.arrays import Floats
from cvcore.data.models import Regression
from cvcore.estimation.autoregression import Autoregression, choose_lags
from cvcore.estimation.error_model import ErrorModel, fit_error_model
from cvcore.estimation.feedback import find_feedback
from cvcore.estimation.least_squares import fit_ols
from cvcore.estimation.rough_breaks import residuals_with_breaks

# A sample is worth about rows·(1 - persistence) independent ones. Below this, it is hard to tell from a random walk.
FEW_INDEPENDENT_ROWS = 15
_CLEARLY_PERSISTENT = 0.4
# Five times the criterion's usual charge: for a mean, a jump of about nine innovations' standard deviations.
_GLARING_BREAK_COST = 4.25


def fit_null_errors(regression: Regression) -> ErrorModel:
    """A model with a break would understate the errors' persistence, so breaks stay in the errors unless they glare.

    Such a break would pass for a random walk with one huge step. Every draw would repeat it, and a test whose statistic
    is bounded would then lose its power as the break grows.
    """
    fit, feedback, width = fit_ols(regression), find_feedback(regression), regression.X.shape[1]
    residuals = residuals_with_breaks(fit.basis.vectors, fit.residuals)
    costs = np.array([_GLARING_BREAK_COST * breaks for breaks in range(len(residuals))])
    glaring = choose_lags(residuals, width, break_costs=costs).breaks
    errors = residuals[0 if feedback.terms else glaring]
    # A step without noise leaves nothing to draw from.
    if errors @ errors <= 1e-20 * (fit.residuals @ fit.residuals):
        errors = fit.residuals
    if glaring and not feedback.terms:
        regression = replace(regression, y=errors)
    return fit_error_model(regression, _with_tail(choose_lags(residuals, width).lags, errors), feedback=feedback)


def _with_tail(lags: tuple[int, ...], errors: Floats) -> tuple[int, ...]:
    """One lag more, where that guards the test's size at little cost in power.

    The criterion cuts short the slow decay of a persistent series that is observed with noise, and so understates its
    persistence. Weak autocorrelation has little such tail, and errors near a unit root have no room for one.
    """
    filter_ = Autoregression.fit(errors, lags)
    may_have_tail = _CLEARLY_PERSISTENT < filter_.persistence < 1 - FEW_INDEPENDENT_ROWS / len(errors)
    return (*lags, len(lags) + 1) if may_have_tail and not filter_.is_seasonal else lags
