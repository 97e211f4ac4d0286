"""The nulls of the F tests: which is chosen, what it is keyed on, and its size."""

import json
import pickle

import numpy as np
import pytest
from scipy import stats

import cvcore
from cvcore.declarations.parameters import plain
from cvcore.simulation.work import Runner, using
from tests.core.f_refits import functional, partitions, regression, wald

Y, X = regression(60, 2)
TREND = np.column_stack((np.ones(60), np.arange(60.0)))
NOISE = np.random.default_rng(6).normal(size=60)
UNUSED = "simulation-settings-unused"


class Recorder(Runner):
    """Runs work as another process would get it."""

    def __init__(self, workers=1):
        super().__init__(workers)
        self.keys = []

    def run(self, work):
        self.keys.append(json.dumps(plain(work.identity), sort_keys=True))
        return super().run(pickle.loads(pickle.dumps(work)))


def key(test=cvcore.avg_f, y=Y, X=X, **options):
    with using(recorder := Recorder()):
        test(y, X, **{"reps": 499, **options})
    # A second is for the sieve's p-value, where a check fails.
    return recorder.keys[0]


def codes(result):
    return [notice.code for notice in result.warnings if notice.code != "p-value-is-upper-bound"]


def test_the_finite_sample_null_is_keyed_on_the_regressors_alone():
    assert key() == key(y=Y[::-1]) == key(scale="f") == key(alpha=0.2) == key(first=9, last=51)
    assert key(form="wald", sigma=1) == key(form="wald", sigma=2)
    assert key(null="bootstrap") != key(y=Y[::-1], null="bootstrap")
    others = [
        *({}, {"X": TREND}, {"trim": 0.2}, {"breaks": 2}, {"changing": "x2"}, {"form": "lm"}, {"seed": 1}),
        *({"weights": "nyblom"}, {"weights": np.arange(60)}, {"test": cvcore.sup_f}, {"null": "bootstrap"}),
        *({"test": cvcore.exp_f, **own} for own in ({}, {"c": 1}, {"c": 1, "break_prior": [0.5, 0.5]})),
        *({"null": "finite-sample", "covariance": "hac", "lags": lags} for lags in (1, 2)),
        *({"covariance": "hac", **own} for own in ({}, {"kernel": "qs"}, {"prewhiten": True}, {"y": Y[::-1]})),
        *({"null": "sieve", "form": "wald", "sigma": sigma} for sigma in (1, 2)),
    ]
    assert len({key(**options) for options in others}) == len(others)


def test_the_numbers_do_not_depend_on_the_cores():
    answers = []
    for workers in (1, 3):
        with using(Recorder(workers)):
            answers.append(cvcore.exp_f(Y, X, changing="x2").to_dict())
    assert answers[0] == answers[1]


@pytest.mark.parametrize(
    ("regressors", "options", "null", "warnings"),
    [
        (X, {}, "finite-sample", []),
        (X, {"covariance": "hc1"}, "sieve", []),
        (X, {"covariance": "hc1", "null": "asymptotic"}, "asymptotic", ["limit-law-unreliable", UNUSED]),
        (TREND, {}, "finite-sample", []),
        (TREND, {"covariance": "hac"}, "sieve", []),
        (TREND, {"covariance": "hac", "null": "bootstrap"}, "bootstrap", []),
        (TREND, {"null": "asymptotic"}, "asymptotic", ["trending-regressor", UNUSED]),
        (np.column_stack((np.ones(60), np.roll(NOISE, 1))), {}, "finite-sample", ["lagged-response"]),
    ],
)
def test_the_choice_of_null(regressors, options, null, warnings):
    result = cvcore.sup_f(NOISE, regressors, reps=999, **options)
    assert (result.parameters["null"], codes(result)) == (null, warnings)
    assert ("reps" in result.parameters) == (result.method == "simulation") == (null != "asymptotic")


def test_a_long_sample_defaults_to_the_limit_law_unless_it_trends():
    y, regressors = regression(10_001, 2)
    assert cvcore.sup_f(y, regressors).parameters["null"] == "asymptotic"
    regressors[:, 1] = np.arange(10_001)
    assert cvcore.sup_f(y, regressors, reps=19, alpha=0.5).parameters["null"] == "finite-sample"


def test_details_hold_the_asymptotic_p_value_and_the_line_for_the_plot():
    finite, limit = cvcore.avg_f(Y, X, reps=999, scale="f"), cvcore.avg_f(Y, X, null="asymptotic")
    assert finite.details["asymptotic_p_value"] == pytest.approx(limit.pvalue)
    assert finite.statistic == pytest.approx(limit.statistic / 2) == finite.details["path"].values.mean()
    line = {"alpha": 0.05, "critical_value": pytest.approx(cvcore.SupF(2, scale="f").isf(0.05))}
    assert finite.details["sup_f_critical_value"] == line
    own = cvcore.sup_f(Y, X, breaks=2, scale="per-break", reps=999)
    assert own.details["sup_f_critical_value"]["critical_value"] == own.critical_values[1].critical_value
    assert own.details["path"].values.max() == own.statistic
    assert "asymptotic_p_value" not in cvcore.sup_f(Y, TREND, reps=999).details


@pytest.mark.parametrize(
    ("options", "law"),
    [
        ({}, stats.f(2, 56, scale=2)),
        ({"changing": "x2"}, stats.f(1, 57)),
        ({"form": "lm"}, stats.beta(1, 28, scale=60)),
        ({"form": "wald", "sigma": 3}, stats.chi2(2)),
        ({"breaks": 2, "first": 20, "last": 40}, stats.f(4, 54, scale=4)),
        ({"breaks": 2, "first": 20, "last": 40, "changing": "x2"}, stats.f(2, 56, scale=2)),
    ],
)
def test_with_one_partition_the_finite_sample_null_is_the_textbook_law(options, law):
    for entry in cvcore.sup_f(Y, X, **{"first": 20, "last": 20, **options}).critical_values:
        assert entry.critical_value == pytest.approx(law.isf(entry.alpha), abs=4 * entry.uncertainty)


@pytest.mark.parametrize("null", ["finite-sample", "bootstrap"])
def test_a_null_matches_a_simulation_by_refits(null):
    y, regressors = regression(16, 2)
    rng, draws = np.random.default_rng(5), 600
    residuals = y - regressors @ np.linalg.lstsq(regressors, y)[0]
    errors = rng.normal(size=(draws, 16)) if null == "finite-sample" else residuals * rng.choice([-1, 1], (draws, 16))
    values = np.array([functional("exp", [wald(e, regressors, p) for p in partitions(16, 4, 1)]) for e in errors])
    for entry in cvcore.exp_f(y, regressors, trim=0.25, null=null, alpha=[0.5, 0.1]).critical_values:
        assert stats.binomtest(int(np.sum(values > entry.critical_value)), draws, entry.alpha).pvalue > 0.001


@pytest.mark.slow
@pytest.mark.parametrize(
    ("test", "options", "rows"),
    [
        ("sup_f", {"null": "finite-sample"}, 30),
        ("exp_f", {"null": "finite-sample", "breaks": 2, "changing": "x2"}, 30),
        ("avg_f", {"null": "finite-sample", "covariance": "hac"}, 30),
        ("sup_f", {"null": "bootstrap"}, 100),
        ("avg_f", {"null": "bootstrap", "covariance": "hc3"}, 100),
        ("sup_f", {"null": "asymptotic"}, 1000),
        ("avg_f", {"null": "asymptotic", "covariance": "hc0", "form": "lm"}, 1000),
    ],
    ids=str,
)
def test_size(test, options, rows):
    """Errors are heteroskedastic wherever the test claims to allow it."""
    regressors, rng, trials = regression(rows, 2)[1], np.random.default_rng(7), 1000
    is_robust = options["null"] == "bootstrap" or options.get("covariance") == "hc0"
    spread = 0.5 + np.abs(regressors[:, 1]) if is_robust else 1
    rejections = sum(
        getattr(cvcore, test)(spread * rng.normal(size=rows), regressors, alpha=0.1, reps=99, seed=seed, **options)
        .critical_values[0]
        .reject
        for seed in range(trials)
    )
    assert stats.binomtest(rejections, trials, 0.1).pvalue > 0.001


@pytest.mark.slow
@pytest.mark.parametrize("test", [cvcore.avg_f, cvcore.exp_f])
def test_the_limit_for_given_weights_matches_the_exact_law_of_the_same_weights(test):
    y, regressors = regression(500, 2)
    shares = np.arange(1, 501) / 500
    given, named = (test(y, regressors, weights=w, null="asymptotic") for w in (shares * (1 - shares), "nyblom"))
    assert (given.method, named.method) == ("simulation", "exact")
    for drawn, exact in zip(given.critical_values, named.critical_values, strict=True):
        assert drawn.critical_value == pytest.approx(exact.critical_value, abs=4 * drawn.uncertainty)


@pytest.mark.slow
@pytest.mark.parametrize("breaks", [{"break_prior": [0.3, 0.7]}, {"breaks": 2}], ids=str)
def test_the_limit_for_several_breaks_matches_a_known_variance_null(breaks):
    y, regressors = regression(400, 2)
    options = {"c": 2, "trim": 0.25, "form": "wald", "sigma": 1, "reps": 20_000, "alpha": [0.5, 0.05], **breaks}
    limit, finite = (cvcore.exp_f(y, regressors, null=null, **options) for null in ("asymptotic", "finite-sample"))
    for one, other in zip(limit.critical_values, finite.critical_values, strict=True):
        assert one.critical_value == pytest.approx(other.critical_value, abs=6 * one.uncertainty)
