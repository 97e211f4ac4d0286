"""Logit, probit and Poisson fits, any model's scores, and the model of clustered volatility."""

import numpy as np
import pytest
import statsmodels.api as sm

from cvcore import InputError, Moments
from cvcore.data.arrays import as_regression
from cvcore.data.models import GeneralisedLinear
from cvcore.estimation.covariance import Covariance
from cvcore.estimation.fitting import prepare
from cvcore.estimation.scores import model_scores
from cvcore.estimation.volatility import fit_volatility

RANDOM = np.random.default_rng(16)
X = sm.add_constant(RANDOM.normal(size=(200, 2)))
OUTCOME = 1.0 * (RANDOM.logistic(size=200) < X @ [0.2, 1, -0.5])
COUNTS = 1.0 * RANDOM.poisson(np.exp(X @ [0.5, 0.4, -0.2]))
FAMILIES = {"logit": (sm.Logit, OUTCOME), "probit": (sm.Probit, OUTCOME), "poisson": (sm.Poisson, COUNTS)}


@pytest.mark.parametrize("family", FAMILIES)
def test_a_family_agrees_with_statsmodels_also_beyond_the_rows_of_its_fit(family):
    kind, y = FAMILIES[family]
    expected, model = kind(y[:150], X[:150]).fit(disp=0, tol=1e-12), GeneralisedLinear(as_regression(y, X), family)
    found = model_scores(model, slice(150))
    assert found.estimates == pytest.approx(expected.params, rel=1e-9)
    assert found.values == pytest.approx(kind(y, X).score_obs(expected.params), abs=1e-9)
    assert prepare(model).fit(slice(150)).covariance(Covariance()) == pytest.approx(expected.cov_params(), rel=1e-8)


def test_row_weights_repeat_rows():
    times = RANDOM.integers(1, 4, 200)
    weighted = GeneralisedLinear(as_regression(COUNTS, X), "poisson", 1.0 * times)
    repeated = GeneralisedLinear(as_regression(COUNTS.repeat(times), X.repeat(times, axis=0)), "poisson")
    assert model_scores(weighted).estimates == pytest.approx(model_scores(repeated).estimates, rel=1e-10)


def test_huge_counts_and_a_regressor_far_from_zero_are_fitted():
    shifted = X + np.array([0, 1e9, 0])
    found = model_scores(GeneralisedLinear(as_regression(COUNTS * 1e12, shifted), "poisson"))
    assert found.estimates[1:] == pytest.approx(sm.Poisson(COUNTS, X).fit(disp=0).params[1:], rel=1e-5)


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("is_complete", [True, False])
def test_separation_names_its_regressor(family, is_complete):
    y = FAMILIES[family][1]
    telling = (y == 0) * (1.0 if is_complete else np.arange(200) < 40)
    with pytest.raises(InputError, match=r"perfect separation.*'x4'"):
        model_scores(GeneralisedLinear(as_regression(y, np.column_stack((X, telling))), family))


def test_overidentified_moments_are_projected_on_the_parameters():
    Z = sm.add_constant(RANDOM.normal(size=(4000, 3)))
    regressors = np.column_stack((Z[:, 0], Z[:, 1:].sum(axis=1) + RANDOM.normal(size=4000)))
    y = regressors.sum(axis=1) + RANDOM.normal(size=4000) * (1 + np.abs(Z[:, 1]))
    found = model_scores(Moments(lambda b: Z * (y - regressors @ b)[:, None], {"a": 0, "b": 0}))
    moments = Z * (y - regressors @ found.estimates)[:, None]
    efficient = moments @ np.linalg.solve(moments.T @ moments, Z.T @ regressors)
    assert np.abs(found.values.sum(axis=0)).max() < 1e-6 * np.linalg.norm(found.values)
    assert np.linalg.norm(found.values - efficient) < 0.01 * np.linalg.norm(efficient)


def test_clustering_is_recovered_and_a_break_is_not_taken_for_it():
    errors, variance = RANDOM.normal(size=5000), 1.0
    for t in range(len(errors)):
        errors[t] *= variance**0.5
        variance = 0.05 + 0.15 * errors[t] ** 2 + 0.8 * variance
    clustered = fit_volatility(errors)
    assert (clustered.news, clustered.memory) == pytest.approx((0.15, 0.8), abs=0.06)
    squares = clustered.draw(RANDOM, 2000, 50) ** 2
    assert np.corrcoef(squares[1:].ravel(), squares[:-1].ravel())[0, 1] > 0.1
    assert fit_volatility(RANDOM.normal(size=2000) * np.repeat([3, 1], 1000)).news <= 0.05
