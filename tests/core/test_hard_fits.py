"""Nonlinear fits whose search could end at the wrong place, or at none."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy.special import boxcox

import cvcore
from cvcore import InputError, Likelihood, Moments, NonlinearRegression
from cvcore.data.arrays import as_regression
from cvcore.estimation.fitting import prepare
from tests.support import data_file

MACRO = pd.read_csv(data_file("us-macro.csv"))
FLOW = pd.read_csv(data_file("nile.csv")).flow.to_numpy(float)
X = np.random.default_rng(0).normal(size=100).round(3)


def line_as_moments(y, x):
    return Moments(lambda b: (y - b[0] - b[1] * x)[:, None] * np.column_stack((x**0, x)), {"a": 0, "b": 0})


def line_as_likelihood(y, x):
    scores = line_as_moments(y, x).moments
    return Likelihood(lambda b: -((y - b[0] - b[1] * x) ** 2) / 2, {"a": 0, "b": 0}, scores=scores)


def line_as_curve(y, x):
    return NonlinearRegression(y, lambda b: b[0] + b[1] * x, {"a": 0, "b": 0})


def test_a_subsamples_fit_may_lie_beyond_a_pole():
    y, x = MACRO.tbill.to_numpy(), MACRO.unemployment.to_numpy()
    estimator = prepare(NonlinearRegression(y, lambda b: b[0] + b[1] * x ** b[2], {"a": 0, "b": 1, "c": 1}))
    whole = estimator.fit().parameters
    part = estimator.fit(slice(70), whole, "the first rows").parameters
    powers = np.linspace(-8, 8, 320)
    profile = [sm.OLS(y[:70], sm.add_constant((x[:70] / 5) ** power)).fit().ssr for power in powers]
    assert whole[2] > 0 > part[2] == pytest.approx(powers[np.argmin(profile)], abs=0.05)


@pytest.mark.parametrize("seed", [13, pytest.param(5, marks=pytest.mark.slow)])
def test_subsamples_on_both_sides_of_a_pole_are_all_fitted(seed):
    random = np.random.default_rng(seed)
    x = random.uniform(0.5, 3, 80)
    y = 1 + 2 * np.sqrt(x) + 0.5 * random.normal(size=80)
    power = NonlinearRegression(y, lambda b: b[0] + b[1] * x ** b[2], {"a": 0, "b": 1, "c": 1})
    # The same curves, in parameters that have no pole.
    box_cox = NonlinearRegression(y, lambda b: b[0] + b[1] * boxcox(x, b[2]), {"a": 0, "b": 1, "c": 1})
    ours, theirs = (cvcore.end_of_sample(each, m=5).details["subsample_statistics"] for each in (power, box_cox))
    assert ours == pytest.approx(theirs, rel=1e-4)


@pytest.mark.parametrize("y", [np.full(100, 2.5), np.zeros(100), 0.1 + 0.3 * X], ids=["constant", "zero", "line"])
@pytest.mark.parametrize("model", [line_as_moments, line_as_likelihood])
def test_rounding_noise_is_not_tested(model, y):
    with pytest.raises(InputError, match="no variation"):
        cvcore.end_of_sample(model(y, X), m=5)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_sign_that_makes_no_difference_is_that_of_the_start(sign):
    model = Moments(lambda b: np.column_stack((FLOW - b[0], (FLOW - b[0]) ** 2 - b[1] ** 2)), {"mu": 0, "s": sign})
    assert prepare(model).fit().parameters == pytest.approx([FLOW.mean(), sign * FLOW.std()])


def test_continuous_updating_finds_the_lowest_minimum_under_weak_instruments():
    y, x = MACRO.cons_growth.to_numpy(), MACRO.income_growth.to_numpy()
    Z = sm.add_constant(MACRO[["tbill", "inflation", "unemployment"]].to_numpy())
    estimator = prepare(as_regression(y, sm.add_constant(x), Z), "gmm-cue")

    def criterion(rows, intercepts, slopes):
        moments = (y[rows] - intercepts[:, None] - slopes[:, None] * x[rows])[..., None] * Z[rows]
        sums = moments.sum(axis=1)
        return np.sum(sums * np.linalg.solve(moments.mT @ moments, sums[..., None])[..., 0], axis=1)

    slopes, shifts = (each.ravel() for each in np.meshgrid(np.tan(np.linspace(-1.5, 1.5, 61)), np.linspace(-1, 1, 21)))
    for rows in [*(slice(end) for end in range(30, 172, 6)), *(slice(start, None) for start in range(30, 172, 12))]:
        levels = y[rows].mean() - slopes * x[rows].mean() + shifts * np.hypot(1, slopes)
        (found,) = criterion(rows, *estimator.fit(rows).parameters[:, None])
        assert found <= criterion(rows, levels, slopes).min() + 1e-9


@pytest.mark.parametrize("model", [line_as_moments, line_as_likelihood, line_as_curve])
def test_a_trend_is_noticed_in_every_kind_of_model(model):
    def codes(x):
        return {each.code for each in cvcore.end_of_sample(model(FLOW[:40], x[:40]), m=5).warnings}

    assert "trending-regressor" in codes(np.arange(100.0)) - codes(X)


def test_post_break_notices_a_trend_in_a_curve():
    result = cvcore.post_break(line_as_curve(FLOW, np.arange(100.0)), coefficient="b", reps=2000)
    assert "trending-regressor" in [each.code for each in result.warnings]
