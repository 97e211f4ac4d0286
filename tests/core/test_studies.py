"""A study's rates against the public tests, called sample by sample, and against exact theory."""

import math
from contextlib import suppress

import numpy as np
import pytest
from scipy import stats

import cvcore
from cvcore.data.arrays import as_regression
from cvcore.errors import InputError
from cvcore.simulation.work import Runner, using
from cvcore.studies.study import Study, read_study

FUNCTIONS = {
    "sup-f": "sup_f",
    "avg-f": "avg_f",
    "exp-f": "exp_f",
    "me": "moving_estimates",
    "fluctuation": "fluctuation",
    "cusum": "cusum",
    "nyblom": "nyblom",
    "chow": "chow",
    "end-of-sample": "end_of_sample",
    "post-break": "post_break",
}
FIXED = {"regressors": ["constant", "ar1"], "regressor_draws": "once", "errors": "t"}
DRAWN = {"regressors": ["constant", "ar1"], "errors": "chi-squared", "error_ar": 0.3}
TREND = {"regressors": ["constant", "trend"], "errors": "uniform", "sd_ratio": 1.5}
WALK = {**DRAWN, "walk_from": 0.2, "magnitude": [0, 0.2]}
LATE = {**DRAWN, "magnitude": [0, 2]}
INSTRUMENTS = {"regressors": ["constant", "ar1"], "instruments": 3}
LIMIT, FINITE, BOOTSTRAP = {"null": "asymptotic"}, {"null": "finite-sample"}, {"null": "bootstrap"}
OF_X1 = {"coefficient": "x1"}


@pytest.fixture(autouse=True)
def _one_core():
    with using(Runner(workers=1)):
        yield


def run(data=None, **fields):
    return Study(read_study(fields), data).run()


def rates(body, name="rejection_rate"):
    return np.array([cell[name] for cell in body["values"]])


def slow(*case):
    return pytest.param(*case, marks=pytest.mark.slow)


def decisions(test, sample, options, alphas):
    options = {"break_" if name == "break" else name: value for name, value in options.items()}
    levels = alphas if test == "post-break" else [alphas]
    results = [getattr(cvcore, FUNCTIONS[test])(sample, **options, alpha=each) for each in levels]
    return [each.reject for result in results for each in result.critical_values]


@pytest.mark.parametrize(
    ("test", "options", "design"),
    [
        ("sup-f", LIMIT, INSTRUMENTS),
        ("nyblom", {"changing": "variance", "null": "asymptotic"}, {}),
        slow("chow", {"break": 30, "reps": 99}, INSTRUMENTS),
        slow("sup-f", {"changing": "variance", "reps": 99}, {}),
        slow("sup-f", {"reps": 199, "seed": 3}, FIXED),
        slow("sup-f", {**LIMIT, "changing": "intercept", "scale": "f"}, DRAWN),
        ("sup-f", {**FINITE, "reps": 99}, WALK),
        ("avg-f", {**FINITE, "reps": 199, "weights": "nyblom", "form": "lm"}, TREND),
        ("exp-f", {**BOOTSTRAP, "reps": 99, "c": 1}, TREND),
        ("me", LIMIT, DRAWN),
        slow("me", {"reps": 199, "h": 0.3, "sided": "one"}, TREND),
        ("fluctuation", {**LIMIT, "covariance": "hac"}, FIXED),
        ("nyblom", {"covariance": "hac", "kernel": "qs", "reps": 99}, DRAWN),
        slow("sup-f", {"null": "sieve", "reps": 99}, DRAWN),
        slow("post-break", {**OF_X1, "side": "pre"}, {**DRAWN, "magnitude": [0.6]}),
        slow("post-break", {**OF_X1, "lags": 2}, {**DRAWN, "magnitude": [0.6]}),
        ("cusum", {}, {**DRAWN, "break_at": 0.2}),
        ("nyblom", {**BOOTSTRAP, "reps": 99, "covariance": "hc0"}, WALK),
        ("chow", {"variant": "f", "break": 30}, FIXED),
        ("chow", {"variant": "hr2", "break": 25, "changing": "intercept"}, DRAWN),
        ("chow", {"variant": "2v", "break": 30}, TREND),
        slow("chow", {**BOOTSTRAP, "reps": 99, "break": 30}, DRAWN),
        ("end-of-sample", {"m": 5}, LATE),
        ("end-of-sample", {"m": 1, "variant": "Sa"}, {**FIXED, "magnitude": [0, 2]}),
        ("end-of-sample", {"m": 4, "variant": "Pb", "start": 20}, {**LATE, "break_at": [0.32, 0.39]}),
        ("post-break", OF_X1, {**DRAWN, "magnitude": [0.6], "alpha": [0.05]}),
        *(slow("end-of-sample", {"m": 6, "variant": kind + way}, LATE) for kind in "SP" for way in "abcd"),
        slow("end-of-sample", {"m": 5}, {**INSTRUMENTS, "magnitude": [0, 2]}),
        slow("post-break", {**OF_X1, "side": "pre", "null_value": 0.2, "covariance": "classical"}, FIXED),
        slow("post-break", {**OF_X1, "covariance": "hc0"}, INSTRUMENTS),
        # A break so large that the t statistic decides.
        slow("post-break", {**OF_X1, "covariance": "hc1", "null_value": 4.7}, {**DRAWN, "magnitude": [5]}),
        slow("post-break", {**OF_X1, "covariance": "hc3"}, {**DRAWN, "magnitude": [0.7]}),
        slow("sup-f", {**FINITE, "reps": 99, "breaks": 2}, {**DRAWN, "break_at": [0.3, 0.7]}),
        slow("sup-f", {**LIMIT, "covariance": "hac"}, FIXED),
        slow("avg-f", {**LIMIT, "covariance": "hc1", "form": "lm"}, DRAWN),
        slow("exp-f", {**LIMIT, "form": "wald", "sigma": 2}, {**FIXED, "magnitude": [0, 1.5]}),
        slow("exp-f", {**BOOTSTRAP, "reps": 99, "form": "wald", "sigma": 2}, TREND),
        slow("exp-f", {"reps": 199, "c": 1, "break_prior": [0.5, 0.5]}, FIXED),
        slow("fluctuation", {**FINITE, "reps": 99}, DRAWN),
        slow("cusum", {**BOOTSTRAP, "reps": 99}, DRAWN),
        slow("me", {**BOOTSTRAP, "reps": 99, "covariance": "hac"}, FIXED),
        slow("nyblom", {}, FIXED),
    ],
    ids=lambda each: each if isinstance(each, str) else ",".join(map(str, each.values())),
)
def test_rejections_are_those_of_the_public_test_on_each_sample(test, options, design):
    levels = [0.05, 0.01] if test == "post-break" else [0.5, 0.2, 0.05]
    fields = {"n_obs": 60, "magnitude": [0, 0.7], "reps": 20, "alpha": levels, **design}
    reps, alphas = fields["reps"], fields["alpha"]
    study = Study(read_study({"test": {"test": test, **options}, **fields}))
    body = study.run()
    (used,) = body["parameters"]["test"]
    has_own_null = "reps" in used and "seed" not in used
    expected = np.zeros((len(fields["magnitude"]), len(alphas)))
    for draws in study.experiment(0).replications():
        for index, magnitude in np.ndindex(len(draws), len(expected)):
            seed = {"seed": int(draws.seeds[index])} if has_own_null else {}
            expected[magnitude] += decisions(test, draws.regression(index, magnitude), options | seed, alphas)
    assert ((expected > 0) & (expected < reps)).any()
    assert rates(body).tolist() == (expected.ravel() / reps).tolist()


@pytest.mark.parametrize(
    "fields",
    [
        {"test": [name for name in FUNCTIONS if name.endswith("-f")], "regressors": ["constant", "trend"]},
        {"test": ["me", "fluctuation", "cusum", "nyblom"], **FINITE, "regressors": "ar1", "regressor_draws": "once"},
        {"test": "chow", "variant": "f", "regressors": ["constant", "trend"]},
        slow({"test": {"test": "sup-f", "reps": 99}, "regressors": ["constant", "ar1"], "reps": 5_000}),
    ],
)
def test_exact_tests_have_their_size(fields):
    body = run(**{"n_obs": 30, "magnitude": 0, "alpha": [0.2, 0.05], "reps": 20_000, **fields})
    assert (np.abs(rates(body) - rates(body, "alpha")) < 4 * rates(body, "uncertainty")).all()


def chow_power(magnitudes, rows=40):
    """Of the 5% F test against a shift of the mean at the middle."""
    return stats.ncf.sf(stats.f.isf(0.05, 1, rows - 2), 1, rows - 2, rows / 4 * np.square(magnitudes))


@pytest.mark.slow
@pytest.mark.parametrize("power", ["raw", "size-corrected"])
def test_power_and_its_standard_error_match_the_noncentral_f(power):
    fields = {"test": "chow", "variant": "f", "n_obs": 40, "magnitude": 0.6, "alpha": 0.05, "reps": 1_000}
    bodies = [run(**fields, power=power, seed=seed) for seed in range(100)]
    found, stated = (np.ravel([rates(body, name) for body in bodies]) for name in ("rejection_rate", "uncertainty"))
    assert abs(found.mean() - chow_power(0.6)) < 4 * found.std() / 10
    # The spread of 100 estimates is itself uncertain by 7%.
    assert found.std() == pytest.approx(math.sqrt(np.mean(stated**2)), rel=0.21)


def test_size_correction_undoes_a_wrong_critical_value():
    """A sigma that is half the truth multiplies the statistic by four."""
    fields = {"test": "sup-f", "form": "wald", **LIMIT, "n_obs": 40, "magnitude": [0, 0.6], "alpha": 0.05}
    assert rates(run(**fields, sigma=0.5))[0] > 0.5
    wrong, right = (rates(run(**fields, sigma=sigma, power="size-corrected")) for sigma in (0.5, 1))
    assert wrong.tolist() == right.tolist() and wrong[0] == pytest.approx(0.05, abs=0.012)


def test_size_correction_by_lot_is_exact_and_says_where_it_caps_power():
    fields = {"m": 2, "n_obs": 30, "magnitude": [0, 1000], "alpha": [0.2, 0.01], "power": "size-corrected"}
    body = run(test="end-of-sample", variant="Sa", reps=4_000, **fields)
    found, errors = rates(body), rates(body, "uncertainty")
    assert (np.abs(found[:2] - [0.2, 0.01]) < 4 * errors[:2]).all() and found[2] == 1
    (warning,) = (each["message"] for each in body["warnings"] if each["code"] == "power-is-capped")
    assert "alpha=0.01" in warning
    assert float(warning.partition("cannot pass ")[2].partition(". ")[0]) == pytest.approx(found[3], abs=0.03)


def test_own_regressors_give_the_power_that_they_imply():
    X = np.column_stack([np.ones(50), np.sin(np.arange(50))])
    data = as_regression(np.arange(50.0), X)
    body = run(data, test="chow", variant="f", break_at=0.3, direction={data.names[1]: 1}, magnitude=1, alpha=0.05)
    (noncentrality,) = np.linalg.lstsq(X, X[:, 1] * (np.arange(50) >= 15))[1]
    expected = stats.ncf.sf(stats.f.isf(0.05, 2, 46), 2, 46, noncentrality)
    assert abs(rates(body) - expected) < 4 * rates(body, "uncertainty")


def test_a_rate_of_0_or_1_is_not_called_certain():
    body = run(test="chow", magnitude=[0, 50], alpha=1e-6, reps=100)
    assert rates(body).tolist() == [0, 1] and rates(body, "uncertainty") == pytest.approx(0.01, rel=0.02)


@pytest.mark.parametrize(
    ("test", "options", "rows"),
    [
        # One candidate, since a sample is refused only when none is identified.
        slow("sup-f", {**LIMIT, "first": 2, "last": 2}, 8),
        slow("sup-f", {**LIMIT, "first": 1, "last": 1, "changing": "intercept"}, 5),
        ("me", LIMIT, 4),
        slow("sup-f", {**LIMIT, "trim": 0.3, "covariance": "hc3"}, 12),
        slow("nyblom", {"covariance": "hc0"}, 5),
        slow("post-break", OF_X1, 20),
    ],
)
def test_samples_that_a_test_refuses_are_counted_and_reported(test, options, rows):
    """Innovations this skewed are often one value to all digits, which leaves a regressor no variation."""
    regressor = {"regressor_ar": 0, "regressor_innovations": "chi-squared", "regressor_df": 0.1}
    fields = {"n_obs": rows, "regressors": ["constant", "ar1"], "magnitude": 0, "alpha": 0.05, "reps": 120}
    study = Study(read_study({"test": test, **options, **fields, **regressor}))
    body, outcomes = study.run(), []
    for draws in study.experiment(0).replications():
        for index in range(len(draws)):
            with suppress(InputError):
                outcomes += decisions(test, draws.regression(index), options, [0.05])
    (warning,) = (each["message"] for each in body["warnings"] if each["code"] == "replications-failed")
    assert f" {120 - len(outcomes)} of 120" in warning and rates(body) == np.mean(outcomes)


@pytest.mark.slow
def test_the_answer_is_the_same_on_any_number_of_cores():
    fields = {"test": "nyblom", "n_obs": 20, "magnitude": 0.5, "power": "size-corrected", "reps": 40_000}
    alone = run(**fields)
    with using(Runner(workers=3)):
        assert run(**fields) == alone


def test_a_shared_option_reaches_each_test_that_takes_it_unless_it_has_its_own():
    tests = ["cusum", "nyblom", {"test": "me", "covariance": "hc0"}]
    used = run(test=tests, covariance="hac", magnitude=0, reps=19)["parameters"]["test"]
    assert [each.get("covariance") for each in used] == [None, "hac", "hc0"]
