"""The sieve null, the checks that add its p-value to other answers, and the defaults that go with them."""

import math
from functools import partial

import numpy as np
import pytest
from scipy import stats

import cvcore
from cvcore.data.models import Regression
from cvcore.data.timeline import Timeline
from cvcore.estimation.autoregression import fit_coefficients
from cvcore.estimation.null_errors import fit_null_errors
from cvcore.nulls.default_reps import finite_sample_reps
from cvcore.nulls.matching import MatchedErrors
from cvcore.simulation.generator import new_state
from cvcore.simulation.work import Runner, using
from tests.core.test_f_tests_nulls import Recorder, codes
from tests.simulated_series import DESIGNS, STABLE, arma, rejection_rate, results, series

CHECKS = {"autocorrelated-errors", "heteroskedastic-errors", "persistent-series"}
OTHERS = {
    "avg-f": cvcore.avg_f,
    "exp-f": cvcore.exp_f,
    "two breaks": partial(cvcore.sup_f, breaks=2),
    "me": cvcore.moving_estimates,
    "fluctuation": cvcore.fluctuation,
    "nyblom": cvcore.nyblom,
    "cusum": cvcore.cusum,
    "chow": partial(cvcore.chow, break_=48),
}
SEED = np.random.SeedSequence(0)
Y = arma(np.random.default_rng(1), 0.6)


def sup_f_of_means(responses):
    """From the definition, for rows by series."""
    rows, centred = len(responses), responses - responses.mean(axis=0)
    dates = np.arange(rows * 15 // 100, rows - rows * 15 // 100 + 1)[:, None]
    gain = (centred.cumsum(axis=0)[dates[:, 0] - 1] ** 2 * rows / dates / (rows - dates)).max(axis=0)
    return (rows - 2) * gain / ((centred**2).sum(axis=0) - gain)


def test_in_a_long_sample_the_critical_value_is_that_of_the_true_process():
    rng = np.random.default_rng(0)
    truth = sup_f_of_means(np.column_stack([arma(rng, 0.5, rows=2000) for _ in range(2000)]))
    result = cvcore.sup_f(arma(rng, 0.5, rows=2000), null="sieve", alpha=0.1, reps=4000)
    assert result.details["error_model"]["persistence"] == pytest.approx(0.5, abs=0.06)
    assert 0.07 < np.mean(truth > result.critical_values[0].critical_value) < 0.13


def test_under_persistent_errors_the_null_is_that_of_series_with_the_same_ssr():
    """Whatever the persistence that those series were drawn with."""
    rng = np.random.default_rng(2)
    answers = [(y, cvcore.sup_f(y, null="sieve", alpha=0.1, reps=999)) for y in (arma(rng, 0.9) for _ in range(9))]
    for coefficient in (0.87, 0.94):
        drawn = np.column_stack([arma(rng, coefficient) for _ in range(3000)])
        spreads = drawn.var(axis=0) / np.mean((drawn[1:] - coefficient * drawn[:-1]) ** 2, axis=0)
        statistics, sizes = sup_f_of_means(drawn), []
        for y, result in answers:
            alike = np.abs(np.log(spreads * result.details["error_model"]["innovation_sd"] ** 2 / y.var())) < 0.1
            sizes.append(np.mean(statistics[alike] > result.critical_values[0].critical_value))
        assert 0.07 < np.median(sizes) < 0.14


@pytest.mark.parametrize("test", [cvcore.sup_f, partial(cvcore.sup_f, covariance="hac"), *OTHERS.values()])
def test_a_huge_break_is_not_taken_for_a_random_walk(test):
    for shift in (20, 1e4):
        assert test(Y + shift * (np.arange(120) >= 48), null="sieve", reps=499).pvalue == 1 / 500


@pytest.mark.parametrize("test", [cvcore.sup_f, *OTHERS.values()], ids=["sup-f", *OTHERS])
def test_a_failed_check_adds_the_p_value_of_the_sieve_and_leaves_the_statistic(test):
    plain, sieve = test(Y, reps=999), test(Y, reps=999, null="sieve")
    assert "autocorrelated-errors" in codes(plain) and not CHECKS & set(codes(sieve))
    assert (plain.statistic, plain.details["sieve_p_value"]) == (sieve.statistic, sieve.pvalue)
    assert plain.pvalue < sieve.pvalue


def test_the_conclusion_gives_both_p_values():
    result = cvcore.sup_f(Y)
    sentence, checks = result.to_dict()["conclusion"], result.details["residual_checks"]
    assert "if the errors are independent (p " in sentence
    assert f"autocorrelated ({checks['autocorrelation']:.2f}); allowing for that, p = " in sentence
    assert float(sentence.rpartition("= ")[2][:-1]) == pytest.approx(result.details["sieve_p_value"], abs=0.006)
    assert result.to_frame()["sieve_p_value"][0] == result.details["sieve_p_value"]


@pytest.mark.parametrize("name", ["AR(1) errors, 0.8", "Random walk", "A lag of y, 0.9"])
def test_the_answer_is_the_same_on_any_workers_and_in_any_units(name):
    (data,), formula = series(name, 1), DESIGNS[name].formula
    run = partial(cvcore.sup_f, formula, null="sieve", reps=199 if "lag" in formula else 40_000, alpha=0.05)
    with using(Runner(1)):
        alone = run(data=data)
    with using(Recorder(3)):
        assert run(data=data).critical_values == alone.critical_values
    assert run(data={"y": 1e6 + 1e-2 * data["y"]}).pvalue == pytest.approx(alone.pvalue, abs=1e-4)
    assert run(data=data, seed=1).critical_values != alone.critical_values


def test_seasonal_lags_and_lags_of_the_response_are_in_the_error_model():
    (seasonal,) = results(cvcore.sup_f, "Seasonal errors, 0.6 at lag 4", 1, null="sieve")
    assert 4 in seasonal.details["error_model"]["lags"]
    (lagged,) = results(cvcore.sup_f, "A lag of y, 0.9", 1, null="sieve")
    assert lagged.details["error_model"]["lags_of_response"] == 1 and "lagged-response" not in codes(lagged)


@pytest.mark.parametrize("ar", [(0.95,), (1.3, -0.35), (0.1, 0, 0, 0.8)])
def test_a_matched_draw_has_the_models_innovations_and_nearly_its_persistence(ar):
    rng = np.random.default_rng(0)
    y, X = arma(rng, *ar), np.c_[np.ones(120), arma(rng, 0.5)]
    model = fit_null_errors(Regression(y, X, ("intercept", "x"), Timeline.counting(120)))
    filter_, matched, free = model.autoregression, np.empty((120, 300)), model.draw(new_state(SEED), 300).errors
    MatchedErrors(model).fill(rng, matched)
    signs = filter_.whiten(matched) / model.innovations[:, None]
    assert np.allclose(np.abs(signs), 1) and abs(signs.mean()) < 0.02 and abs(np.mean(signs[2:-1] * signs[3:])) < 0.03

    def persistence(errors):
        residuals = errors - X @ np.linalg.lstsq(X, errors)[0]
        return fit_coefficients(residuals.T, filter_.lags).sum(axis=1)

    near, far = (np.mean(np.abs(persistence(each) - persistence(y[:, None]))) for each in (matched, free))
    assert near < 0.6 * far


def test_chow_by_group_has_no_sieve():
    with pytest.raises(cvcore.InputError, match="give break in place of group"):
        cvcore.chow(Y, group=np.arange(120) % 2, null="sieve")


def test_the_default_reps_fall_with_the_size_of_the_problem():
    assert [finite_sample_reps(rows, 5) for rows in (120, 500, 1000, 5000, 10**6)] == [
        10**5,
        10**5,
        50_000,
        10**4,
        2000,
    ]
    rng = np.random.default_rng(0)
    result = cvcore.sup_f(rng.normal(size=5000), np.c_[np.ones(5000), rng.normal(size=(5000, 4))])
    assert (result.parameters["null"], result.parameters["reps"]) == ("finite-sample", 10_000)
    assert result.pvalue_uncertainty == pytest.approx(math.sqrt(result.pvalue * (1 - result.pvalue) / 1e4), rel=0.05)
    assert cvcore.sup_f(Y, null="sieve", alpha=1e-4).parameters["reps"] == 50_000


def holds(rate, count, low, high):
    """Unless it misses the range by what chance gives once in 200."""
    hits = round(rate * count)
    return min(stats.binom.cdf(hits, count, low), stats.binom.sf(hits - 1, count, high)) > 0.005


@pytest.mark.slow
@pytest.mark.parametrize("name", STABLE)
def test_sup_f_holds_its_level(name):
    count = 100 if "lag of y" in name else 400
    assert holds(rejection_rate(cvcore.sup_f, name, count, null="sieve"), count, 0.03, 0.06)


@pytest.mark.slow
@pytest.mark.parametrize("test", [*OTHERS.values(), partial(cvcore.sup_f, covariance="hac")], ids=[*OTHERS, "hac"])
def test_the_other_tests_hold_their_level(test):
    assert holds(rejection_rate(test, "The same, three coefficients", 300, null="sieve"), 300, 0.03, 0.06)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "least"),
    [("Independent errors, a shift of 0.6", 0.65), ("AR 0.5, a shift of 2", 0.9), ("AR 0.8, a shift of 4", 0.6)],
)
def test_a_break_is_found(name, least):
    assert holds(rejection_rate(cvcore.sup_f, name, 300, null="sieve"), 300, least, 1)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "low", "high"),
    [
        *((name, 0.9, 1) for name in ("AR(1) errors, 0.5", "Spread follows a regressor", "Random walk")),
        *((name, 0, 0.07) for name in ("Independent errors, four coefficients", "Independent errors, a shift of 0.6")),
    ],
)
def test_the_checks_fail_where_they_should(name, low, high):
    assert holds(
        np.mean([bool(CHECKS & set(codes(each))) for each in results(cvcore.sup_f, name, 200)]), 200, low, high
    )


@pytest.mark.slow
@pytest.mark.parametrize("name", ["AR(1) errors, 0.5", "AR(1) errors, 0.8"])
def test_the_post_break_interval_covers(name):
    found = [cvcore.post_break("y ~ 1", data=data).interval for data in series(name, 200)]
    assert holds(np.mean([each.lower <= 0 <= each.upper for each in found]), 200, 0.93, 1)
