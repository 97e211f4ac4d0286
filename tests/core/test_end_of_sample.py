import math

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import optimize, signal
from scipy.special import expit

from cvcore import InputError, Likelihood, Moments, NonlinearRegression, end_of_sample
from cvcore.declarations.limits import MAX_PATH_POINTS
from cvcore.procedures.end_of_sample.declaration import MAX_WHITENED_WINDOW
from cvcore.simulation.work import Runner, using
from tests.core.end_of_sample_refit import from_scratch, linear_from_scratch, two_stage

VARIANTS = ("Sa", "Sb", "Sc", "Sd", "Pa", "Pb", "Pc", "Pd")


def sample(rows=60, seed=0):
    """A response, three regressors and four instruments, in sixty-fourths so that adding 1e12 is exact."""
    random = np.random.default_rng(seed)
    Z = np.column_stack((np.ones(rows), random.normal(size=(rows, 3))))
    X = np.column_stack((Z[:, :2], Z[:, 2] + Z[:, 3] + random.normal(size=rows)))
    return tuple(np.round(64 * each) / 64 for each in (X.sum(axis=1) + random.normal(size=rows), X, Z))


def numbers(result):
    return result.statistic, result.details["subsample_statistics"]


def agree(result, expected, rtol=1e-8):
    np.testing.assert_allclose(np.append(*numbers(result)), np.append(*expected), rtol=rtol, atol=rtol / 100)


def codes(result):
    return {warning.code for warning in result.warnings}


@pytest.mark.parametrize("variant", VARIANTS)
@pytest.mark.parametrize("m", [1, 2, 3, 4, 9])
def test_downdating_equals_refitting(variant, m):
    y, X, Z = sample()
    for instruments in (None, Z):
        result = end_of_sample(y, X, m=m, variant=variant, instruments=instruments)
        agree(result, linear_from_scratch(y, X, m, variant, instruments))


@pytest.mark.parametrize("variant", ["Sa", "Sb", "Pb", "Sd"])
def test_long_windows_equal_refitting(variant):
    y, X, Z = sample(680)
    rare = np.isin(np.arange(680), [3, 300, 301, 670])
    X, Z = np.column_stack((X[:, [0, 2]], rare)), np.column_stack((Z[:, [0, 2, 3]], rare))
    agree(end_of_sample(y, X, m=200, variant=variant, instruments=Z), linear_from_scratch(y, X, 200, variant, Z))


@pytest.mark.parametrize(
    ("start", "rows", "breaks"),
    [
        (1, np.r_[55:60, 5:55, :5], [5]),
        (21, np.r_[:20, 55:60, 25:55, 20:25], [20, 25]),
        (53, np.r_[:52, 57:60, 52:57], [52, 57]),
        (56, np.r_[:60], [55]),
    ],
)
@pytest.mark.parametrize("variant", ["Sd", "Sc"])
def test_a_window_elsewhere_is_swapped_or_moved_to_the_end(start, rows, breaks, variant):
    y, X, _ = sample()
    result = end_of_sample(y, X, m=5, start=start, variant=variant)
    agree(result, linear_from_scratch(y, X, 5, variant, rows=rows))
    assert [point.row for point in result.breaks] == breaks
    path = result.to_dict()["details"]["path"]
    assert list(zip(path["row"], path["value"], strict=True)) == sorted(zip(rows + 1, numbers(result)[1], strict=False))


def test_rank_deficient_windows_project_on_their_span():
    y, X, _ = sample()
    X = np.column_stack((X, np.arange(60) >= 30, np.arange(60) % 20 == 3))
    for design in (X, np.column_stack((X[:, 1:], 1 - X[:, 3]))):
        agree(end_of_sample(y, design, m=7), linear_from_scratch(y, design, 7, "Sd"))


@pytest.mark.parametrize("estimator", ["ols", "2sls", "gmm-2step"])
@pytest.mark.parametrize("variant", ["Sa", "Sd"])
def test_levels_near_1e12_change_nothing(estimator, variant):
    y, X, Z = sample()

    def run(level):
        instruments = None if estimator == "ols" else Z + level * (np.arange(4) > 0)
        regressors = X + level * (np.arange(3) > 0)
        return end_of_sample(y + level, regressors, m=6, variant=variant, instruments=instruments, estimator=estimator)

    agree(run(1e12), numbers(run(0)))


def test_a_huge_break_leaves_the_subsample_statistics_alone():
    y, X, _ = sample()
    result = end_of_sample(y + 1e11 * (np.arange(60) >= 55), X, m=5, variant="Sb")
    np.testing.assert_allclose(numbers(result)[1], linear_from_scratch(y, X, 5, "Sb")[1], rtol=1e-9)
    assert result.pvalue == 0
    assert "p-value-below-resolution" in codes(result)


def test_a_row_of_extreme_leverage_is_left_out_accurately():
    y, X, _ = sample()
    X[17, 1] = 1e7
    agree(end_of_sample(y, X, m=2, variant="Pa"), linear_from_scratch(y, X, 2, "Pa"), 1e-6)


def test_critical_values_are_order_statistics():
    y, X, _ = sample(107)
    result = end_of_sample(y, X, m=4, alpha=[0.29, 0.01, 0.009])
    statistic, subsample = numbers(result)
    assert [each.critical_value for each in result.critical_values] == np.sort(subsample)[[70, 98, 99]].tolist()
    assert result.pvalue == np.mean(subsample >= statistic)
    assert "alpha=0.009 " in result.warnings[0].message
    assert not end_of_sample(y, X, m=4).warnings


def test_a_trend_is_warned_of():
    y, X, _ = sample()
    assert "trending-regressor" in codes(end_of_sample(y, np.column_stack((X, np.arange(60))), m=3))


def test_long_lists_are_thinned_and_say_so(monkeypatch):
    y, X, _ = sample()
    whole = end_of_sample(y, X, m=3)
    monkeypatch.setattr(MAX_PATH_POINTS, "value", 10)
    thinned = end_of_sample(y, X, m=3)
    assert thinned.details["subsample_statistics_thinned"] and not whole.details["subsample_statistics_thinned"]
    assert len(numbers(thinned)[1]) == 10
    assert (thinned.pvalue, numbers(thinned)[1].max()) == (whole.pvalue, numbers(whole)[1].max())


@pytest.mark.parametrize("variant", VARIANTS)
def test_linear_models_through_functions_and_gmm_equal_ols_and_2sls(variant):
    y, X, Z = sample(40)
    for instruments, estimator in ((None, "gmm-cue"), (Z, "gmm-1step")):
        expected = numbers(end_of_sample(y, X, m=6, variant=variant, instruments=instruments, start=9))
        model = NonlinearRegression(y, lambda b: X @ b, dict.fromkeys("abc", 0), instruments=instruments)
        agree(end_of_sample(model, m=6, variant=variant, estimator=estimator, start=9), expected, 1e-6)


def test_two_step_gmm_equals_refitting():
    def two_step(y, X, Z):
        moments = Z * (y - X @ two_stage(y, X, Z))[:, None]
        weighted = X.T @ Z @ np.linalg.solve(moments.T @ moments, Z.T)
        return np.linalg.solve(weighted @ X, weighted @ y)

    y, X, Z = sample()
    result = end_of_sample(y, X, m=6, instruments=Z, estimator="gmm-2step")
    agree(result, linear_from_scratch(y, X, 6, "Sd", Z, solver=two_step))


@pytest.mark.parametrize("variant", ["Sa", "Sd"])
def test_nonlinear_least_squares_equals_refitting_with_scipy(variant):
    noise, X, _ = sample(40)
    x = X[:, 1]
    y = 3 * np.exp(0.7 * x) + noise - X.sum(axis=1)

    def mean(b):
        return b[0] * np.exp(b[1] * x)

    def fit(rows):
        return optimize.least_squares(lambda b: (y - mean(b))[rows], [3, 0.7], ftol=1e-15, xtol=1e-15, gtol=1e-15).x

    expected = from_scratch(
        np.arange(40), 5, variant, fit, lambda b: y - mean(b), lambda b: mean(b)[:, None] * X[:, :2]
    )
    agree(end_of_sample(NonlinearRegression(y, mean, {"a": 1, "b": 0}), m=5, variant=variant), expected, 1e-5)


def test_a_logit_equals_refitting_with_statsmodels_on_any_number_of_workers():
    y, X, _ = sample(150)
    outcome, X = 1.0 * (y > 1), X[:, :2]

    def scores(b):
        return X * (outcome - expit(X @ b))[:, None]

    def statistic(j, rows):
        window = scores(sm.Logit(outcome[rows], X[rows]).fit(disp=0).params)[j : j + 6]
        return window.sum(axis=0) @ np.linalg.solve(window.T @ window, window.sum(axis=0))

    model = Likelihood(lambda b: outcome * (X @ b) - np.logaddexp(0, X @ b), {"a": 0, "b": 0}, scores=scores)
    with using(Runner(1)):
        alone = end_of_sample(model, m=6)
    with using(Runner(3)):
        agree(end_of_sample(model, m=6), numbers(alone), 0)
    agree(alone, (statistic(144, np.r_[:150]), [statistic(j, np.r_[:j, j + 3 : 144]) for j in range(139)]), 1e-6)


def test_ties_count_towards_the_p_value():
    y = np.tile([0.0, 0, 0, 1, 1, 1], 8)
    result = end_of_sample(Moments(lambda b: y - b[0], {"p": 0.3}), m=2)
    assert result.pvalue == np.mean(y[:45] == y[1:46])


def test_a_subsample_that_loses_identification_is_named():
    y, X, _ = sample()
    impulse, years = 1.0 * (np.arange(60) == 10), pd.Series(y, np.arange(1900, 1960))
    # Unlike an event's dummy, this regressor is nowhere zero.
    for model, regressors in (
        (years, np.column_stack((X, 1 + impulse))),
        (NonlinearRegression(years, lambda b: b[0] + b[1] * impulse, {"a": 0, "b": 0}), None),
    ):
        with pytest.raises(InputError, match=r"subsample without 1909 \(row 10\) to 1910 \(row 11\) and the window"):
            end_of_sample(model, regressors, m=4)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"m": 0}, "whole number"),
        ({"m": 31}, "at least 62 rows"),
        ({"m": 30, "variant": "Sa"}, "at least 64 rows"),
        ({"m": 5, "start": 57}, "start up to row 56"),
        ({"m": 5, "start": 99}, "not a row number"),
        ({"m": 5, "variant": "Se"}, "one of Sa"),
        ({"m": 5, "estimator": "2sls"}, "without instruments"),
        ({"m": 21}, "CVCORE_MAX_WHITENED_WINDOW"),
    ],
)
def test_refusals(options, message, monkeypatch):
    monkeypatch.setattr(MAX_WHITENED_WINDOW, "value", 20)
    with pytest.raises(InputError, match=message):
        end_of_sample(*sample()[:2], **options)


def test_general_moments_have_only_sa_and_sb_above_d():
    model = Moments(lambda b: sample()[0] - b[0], {"mu": 0})
    with pytest.raises(InputError, match="Use Sb or Sa"):
        end_of_sample(model, m=4, variant="Sd")
    with pytest.raises(InputError, match="at least 2 rows"):
        end_of_sample(model, m=1)


def test_periodic_residuals_cannot_be_whitened():
    with pytest.raises(InputError, match="singular"):
        end_of_sample(np.tile([1.0, 2.0], 20), m=4)


@pytest.mark.slow
@pytest.mark.parametrize(("variant", "printed"), [("Sd", 0.053), ("Sa", 0.118)])
def test_size_matches_table_one(variant, printed):
    """Andrews' cells for n = 100, m = 10, five regressors, ρ = 0.8 and normal innovations, from 40,000 draws."""
    random, reps, rejections = np.random.default_rng(5), 6000, 0
    for _ in range(reps):
        series = signal.lfilter([1], [1, -0.8], random.normal(size=(210, 5)), axis=0)[100:]
        rejections += end_of_sample(series[:, 0], sm.add_constant(series[:, 1:]), m=10, variant=variant).pvalue <= 0.05
    assert rejections / reps == pytest.approx(printed, abs=3 * math.sqrt(printed * (1 / reps + 1 / 40_000)))
