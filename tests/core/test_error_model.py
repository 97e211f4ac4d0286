"""The sieve's model of the errors: its lags, its fit and its draws."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import lfilter

from cvcore.data.arrays import as_regression
from cvcore.estimation.autoregression import Autoregression, choose_lags
from cvcore.estimation.error_model import fit_error_model
from cvcore.estimation.feedback import find_feedback
from cvcore.estimation.least_squares import fit_ols
from cvcore.estimation.rough_breaks import residuals_with_breaks
from cvcore.simulation.generator import new_state


def autoregressive(seed, rows, coefficients):
    polynomial = np.zeros(max(coefficients, default=0) + 1)
    polynomial[0], polynomial[list(coefficients)] = 1, [-each for each in coefficients.values()]
    return lfilter([1], polynomial, np.random.default_rng(seed).normal(size=rows + 300))[300:]


def with_constant(*columns):
    return np.column_stack((np.ones(len(columns[0])), *columns))


def rough(y, X=None):
    fit = fit_ols(as_regression(y, X))
    return residuals_with_breaks(fit.basis.vectors, fit.residuals)


def draws_of(model, count=8):
    return model.draw(new_state(np.random.SeedSequence(1)), count)


def test_the_filter_agrees_with_scipy_and_least_squares():
    series, filter_ = autoregressive(0, 90, {1: 0.5}), Autoregression((1, 2, 4), np.array([0.5, -0.2, 0.3]))
    np.testing.assert_allclose(filter_.colour(series), lfilter([1], [1, -0.5, 0.2, 0, -0.3], series))
    np.testing.assert_allclose(filter_.whiten(filter_.colour(series)), series)
    past = np.column_stack([np.r_[np.zeros(lag), series[:-lag]] for lag in (1, 2, 4)])
    expected = np.linalg.lstsq(past[2:], series[2:])[0]
    np.testing.assert_allclose(Autoregression.fit(series, (1, 2, 4)).coefficients, expected, rtol=1e-9)
    assert Autoregression((1, 2), np.array([1.5, -0.3])).within(0.9).radius == pytest.approx(0.9)


@pytest.mark.parametrize(
    "truth", [{1: 0.5}, {1: 0.4, 2: 0.3}, {1: 0.2, 12: 0.5}, {1: 0.5, 4: 0.6, 5: -0.3}, {1: 0.5, 12: 0.6, 13: -0.3}]
)
def test_the_criterion_finds_the_lags_and_the_breaks(truth):
    shift = 8 * (np.arange(400) >= 137)
    choices = [choose_lags(rough(autoregressive(seed, 400, truth) + shift), 1) for seed in range(20)]
    assert sum(choice.lags == tuple(truth) for choice in choices) >= 11
    assert sum(choice.breaks == 1 for choice in choices) >= 17


def test_large_breaks_off_the_grid_are_taken_out_exactly():
    generator, rows = np.random.default_rng(0), np.arange(500)
    X = with_constant(generator.normal(size=500), rows >= 450)
    y = generator.normal(size=500) + 30 * (rows >= 111) - 40 * X[:, 1] * (rows >= 337)
    parts = (slice(111), slice(111, 337), slice(337, None))
    expected = np.concatenate([y[part] - X[part] @ np.linalg.lstsq(X[part], y[part])[0] for part in parts])
    np.testing.assert_allclose(rough(y, X)[2], expected, atol=1e-8)


def test_the_fit_agrees_with_statsmodels_in_a_long_sample():
    from statsmodels.regression.linear_model import GLSAR

    X = with_constant(autoregressive(1, 3000, {1: 0.7}))
    y = X @ [3, 2] + autoregressive(2, 3000, {1: 0.5, 2: 0.2})
    theirs, ours = GLSAR(y, X, rho=2), fit_error_model(as_regression(y, X), (1, 2))
    np.testing.assert_allclose(ours.coefficients[0], theirs.iterative_fit(6).params, atol=0.003)
    np.testing.assert_allclose(ours.autoregression.coefficients, theirs.rho, atol=0.003)


def test_the_bias_is_corrected():
    series = [autoregressive(seed, 51, {1: 0.6}) for seed in range(150)]
    plain = np.mean([Autoregression.fit(y - y.mean(), (1,)).persistence for y in series])
    corrected = np.mean([fit_error_model(as_regression(y), (1,)).autoregression.persistence for y in series])
    assert corrected - plain == pytest.approx((1 + 3 * 0.6) / 51, abs=0.01)  # Kendall (1954)


def test_a_draw_flips_each_innovation_in_its_own_row():
    y = 1e9 + autoregressive(3, 80, {1: 0.6}) * np.linspace(1, 5, 80) + 20 * (np.arange(80) >= 30)
    model = fit_error_model(as_regression(y), (1, 2), breaks=[30])
    assert np.diff(model.coefficients[:, 0]) == pytest.approx(20, abs=5)
    draws = draws_of(model)
    signs = model.autoregression.whiten(draws.errors) / model.innovations[:, None]
    np.testing.assert_allclose(np.abs(signs), 1)
    assert 0.4 < np.mean(signs > 0) < 0.6
    fitted = np.repeat(model.coefficients[:, 0], [30, 50])
    np.testing.assert_allclose(draws.responses - draws.errors - fitted[:, None], 0, atol=1e-5)


X_ = autoregressive(5, 124, {1: 0.5})
# From the whole series of responses, the regressors beside the constant, for the rows from the fifth on.
LAGGED = {
    "two lags": lambda y: (y[3:-1], y[:-4], X_[4:]),
    "lagged difference": lambda y: (y[3:-1] - y[2:-2],),
    "average": lambda y: ((y[3:-1] + y[2:-2] + y[1:-3]) / 3,),
    "level of a difference": lambda y: (np.cumsum(y)[3:-1], y[3:-1]),
    "interaction": lambda y: (y[3:-1] * X_[4:], X_[4:]),
    "times a dummy": lambda y: (y[2:-2] * (X_[4:] > 0),),
    "error correction": lambda y: (np.cumsum(y - X_)[3:-1], X_[4:]),
}


@pytest.mark.parametrize("breaks", [(), (50,)])
@pytest.mark.parametrize("kind", LAGGED)
def test_each_draw_has_its_own_lags_of_the_response(kind, breaks):
    y = autoregressive(4, 124, {1: 0.5})
    regression = as_regression(y[4:], with_constant(*LAGGED[kind](y)))
    model = fit_error_model(replace(regression, lagged_responses=("x2",)), (1,), breaks)
    assert not model.feedback.held_fixed
    draws, by_row = draws_of(model), np.repeat(model.coefficients, np.diff([0, *breaks, 120]), axis=0)
    for draw, response in enumerate(draws.responses.T):
        X = with_constant(*LAGGED[kind](np.r_[y[:4], response]))
        np.testing.assert_allclose(draws.regressors(draw), X, atol=1e-8)
        np.testing.assert_allclose(response, np.sum(X * by_row, axis=1) + draws.errors[:, draw], atol=1e-8)


def test_what_is_no_linear_lag_is_not_rebuilt():
    y = np.exp(autoregressive(6, 101, {1: 0.5})) + np.arange(101)
    X = with_constant(np.log(y[:-1]), np.arange(100), np.arange(100) % 4 == 0, np.arange(100) ** 2)
    feedback = find_feedback(replace(as_regression(y[1:], X), lagged_responses=("x2",)))
    assert (feedback.terms, feedback.held_fixed) == ((), ("x2",))
    nearly_a_line = np.arange(100) + 1e-5 * autoregressive(7, 100, {})
    assert not find_feedback(as_regression(nearly_a_line, X[:, [0, 2]])).terms
