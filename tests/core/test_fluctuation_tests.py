import json
import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import cvcore
from cvcore import InputError
from cvcore.simulation.work import Runner, using
from tests.core.fluctuation_refits import Refit, root_of_gram
from tests.support import data_file, run_r

TESTS = ("moving_estimates", "fluctuation", "cusum", "nyblom")
ROWS = 40
TIME = np.arange(1.0, ROWS + 1)


def noise(seed, *shape):
    return np.random.default_rng(seed).normal(size=shape or ROWS)


def with_constant(**columns):
    return pd.DataFrame({"intercept": 1.0, **columns})


def run(name, *arguments, **options):
    return getattr(cvcore, name)(*arguments, **options)


def codes(result):
    return [notice.code for notice in result.warnings]


Y = noise(0) * (1 + TIME / 20)
DESIGNS = {
    "mean": np.ones((ROWS, 1)),
    "ordinary": np.c_[np.ones(ROWS), 3 + noise(1), 100 * noise(2)],
    "no constant": np.c_[noise(1), 2 + noise(2)],
    "near 1e12": np.c_[1e12 + noise(1), np.ones(ROWS), 3e12 + 5 * noise(2), noise(3)],
    "mixed units": np.c_[np.ones(ROWS), 1e-30 * noise(1), 1e30 * (1 + noise(2))],
    "cubic trend": np.vander(TIME + 1950, 4),
    "outlier": np.c_[np.ones(ROWS), noise(1) + 1e6 * (TIME == 9)],
}


@pytest.mark.parametrize("design", DESIGNS)
@pytest.mark.parametrize("options", [{}, {"covariance": "hac", "lags": 3}], ids=["classical", "hac"])
def test_paths_equal_refits(design, options):
    X = DESIGNS[design]
    refit, options = Refit(Y, X, **options), {**options, "null": "asymptotic", "reps": 499}
    moving, recursive = refit.moving(10), refit.recursive()
    two_sided = cvcore.moving_estimates(Y, X, h=0.26, **options)
    np.testing.assert_allclose(np.abs(two_sided.details["path"].values), np.abs(moving).max(axis=1), rtol=1e-6)
    assert two_sided.statistic == pytest.approx(np.abs(moving).max(), rel=1e-7)
    assert cvcore.moving_estimates(Y, X, h=0.26, sided="one", **options).statistic == pytest.approx(
        moving.max(), rel=1e-7
    )
    assert cvcore.fluctuation(Y, X, **options).statistic == pytest.approx(np.abs(recursive).max(), rel=1e-7)
    assert cvcore.nyblom(Y, X, **options).statistic == pytest.approx(refit.nyblom(), rel=1e-7)


@pytest.mark.parametrize("design", DESIGNS)
def test_cusum_equals_a_refit(design):
    expected, result = Refit(Y, DESIGNS[design]).cusum(), cvcore.cusum(Y, DESIGNS[design], null="asymptotic")
    path = result.details["path"]
    np.testing.assert_allclose(path.values, expected, atol=1e-7)
    np.testing.assert_allclose(path.boundary_shape, np.linspace(1, 3, len(expected) + 1)[1:])
    assert result.statistic == np.abs(path.values / path.boundary_shape).max()


@pytest.mark.parametrize("covariance", ["hc0", "hc1", "hc2", "hc3"])
def test_each_robust_covariance_equals_a_refit(covariance):
    X = DESIGNS["ordinary"]
    refit = Refit(Y, X, covariance)
    assert cvcore.moving_estimates(Y, X, covariance=covariance).statistic == pytest.approx(
        np.abs(refit.moving(20)).max(), rel=1e-10
    )
    assert cvcore.nyblom(Y, X, covariance=covariance).statistic == pytest.approx(refit.nyblom(), rel=1e-10)


def test_short_windows_on_a_long_trend_lose_no_accuracy():
    rows, window = 200_000, 200
    time, y = np.arange(rows, dtype=float), noise(4, rows)
    X = np.vander(time, 3, increasing=True)
    path = cvcore.moving_estimates(y, X, h=0.001, null="asymptotic", alpha=0.5, reps=19).details["path"].values
    root = root_of_gram(X)
    residuals = y - np.polynomial.Polynomial.fit(time, y, 2)(time)
    for start in (0, 77_777, rows - window):
        span = slice(start, start + window)
        distance = np.polynomial.Polynomial.fit(time[span], residuals[span], 2).convert().coef
        assert path[start] == pytest.approx(np.abs(root @ distance).max() * window / rows / residuals.std(), rel=1e-7)


def test_the_nile_fell_after_1898():
    flow = pd.read_csv(data_file("nile.csv"), index_col="year")["flow"]
    result = cvcore.fluctuation(flow)
    assert result.details["peak"].label == "1898"
    assert result.details["two_sided"]
    assert result.pvalue == pytest.approx(stats.kstwobign.sf(result.statistic), rel=1e-8)
    window = cvcore.moving_estimates(flow, h=0.29, sided="one", reps=999).to_dict()["details"]["window"]
    assert (window["rows"], window["first"]["label"], window["last"]["label"]) == (29, "1871", "1899")


@pytest.mark.slow
def test_against_strucchange():
    macro = pd.read_csv(data_file("us-macro.csv"))
    theirs = run_r(f"""
        suppressMessages(library(strucchange))
        d <- read.csv("{data_file("us-macro.csv")}")
        f <- gdp_growth ~ income_growth + cons_growth
        s <- function(process, ...) unname(sctest(process, ...)$statistic)
        cat(jsonlite::toJSON(digits = NA, auto_unbox = TRUE, list(
            me = s(efp(f, d, type = "ME", h = 0.137, rescale = FALSE)),
            re = s(efp(f, d, type = "RE", rescale = FALSE)),
            cusum = s(efp(f, d, type = "Rec-CUSUM")),
            hansen = s(gefp(f, fit = lm, data = d), functional = meanL2BB))))
    """)
    y, X = macro.gdp_growth, with_constant(income=macro.income_growth, consumption=macro.cons_growth)
    correction = np.sqrt((len(y) - 3) / len(y))
    assert cvcore.moving_estimates(y, X, h=0.137).statistic * correction == pytest.approx(theirs["me"], rel=1e-9)
    assert cvcore.fluctuation(y, X).statistic * correction == pytest.approx(theirs["re"], rel=1e-9)
    assert cvcore.cusum(y, X).statistic == pytest.approx(theirs["cusum"], rel=1e-9)
    assert cvcore.nyblom(y, X, covariance="hc0").statistic == pytest.approx(theirs["hansen"], rel=1e-9)


class Recorder(Runner):
    def __init__(self):
        super().__init__(1)
        self.work = []

    def run(self, work):
        self.work.append(work)
        return super().run(work)


def sampler_of(name, y, X, **options):
    with using(recorder := Recorder()):
        run(name, y, X, reps=499, **options)
    return recorder.work[0].sampler


@pytest.mark.parametrize(
    ("name", "options"),
    [*((name, {}) for name in TESTS), ("moving_estimates", {"covariance": "hc3", "sided": "one"})],
)
@pytest.mark.parametrize("null", ["finite-sample", "bootstrap"])
def test_a_simulated_null_is_the_law_of_the_observed_statistic(name, options, null):
    X, random = np.c_[np.ones(ROWS), TIME], np.random.default_rng(8)
    sampler = pickle.loads(pickle.dumps(sampler_of(name, Y, X, null=null, **options)))
    residuals = Y - X @ np.linalg.lstsq(X, Y)[0]
    errors = random.normal(size=(ROWS, 20_000))
    responses = errors if null == "finite-sample" else np.sign(errors) * residuals[:, None]
    batch = sampler.statistic(responses - X @ np.linalg.lstsq(X, responses)[0])
    for column in (0, 19_999):
        alone = run(name, responses[:, column], X, null="asymptotic", **options)
        assert batch[column] == pytest.approx(alone.statistic, rel=1e-9)
    assert stats.ks_2samp(batch, sampler.draw(np.random.SeedSequence(0), 20_000)).pvalue > 1e-3


def test_the_finite_sample_null_is_keyed_on_the_regressors_alone():
    def key(y, X=DESIGNS["ordinary"], null="finite-sample", name="moving_estimates", **options):
        return json.dumps(sampler_of(name, y, X, null=null, **options).identity)

    assert key(Y) == key(noise(9))
    others = [
        key(Y, DESIGNS["ordinary"] + [0, 1, 0]),
        key(Y, h=0.4),
        key(Y, sided="one"),
        key(Y, covariance="hc0"),
        key(Y, name="nyblom"),
        key(Y, name="fluctuation"),
        key(Y, null="bootstrap"),
        key(noise(9), null="bootstrap"),
    ]
    assert len({key(Y), *others}) == 1 + len(others)


@pytest.mark.parametrize("name", TESTS)
def test_a_trend_switches_the_default_null(name):
    X = with_constant(year=TIME + 1950)
    default, asymptotic = run(name, Y, X, reps=999), run(name, Y, X, null="asymptotic")
    assert (default.parameters["null"], default.method) == ("finite-sample", "simulation")
    assert default.statistic == asymptotic.statistic and "asymptotic_p_value" not in default.details
    assert codes(asymptotic) == ["trending-regressor"]
    assert run(name, Y).parameters["null"] == "asymptotic"
    if name != "cusum":
        assert run(name, Y, X, covariance="hc1", reps=999).parameters["null"] == "sieve"


STEP = with_constant(x=noise(1), step=1.0 * (TIME > 25))


@pytest.mark.parametrize(
    ("name", "y", "X", "options", "words"),
    [
        ("moving_estimates", Y, STEP, {}, "'step' has no variation from row 1 to row 20.*larger h"),
        ("moving_estimates", Y, with_constant(step=1.0 * (TIME > 7)), {}, "'step' has no .* row 8 to row 27"),
        ("moving_estimates", Y, with_constant(step=1.0 * (TIME > 7)).iloc[:, ::-1], {}, "'step' has no .* row 8 to"),
        ("moving_estimates", Y, with_constant(x=noise(1), z=noise(1) / 3 * (TIME > 9)), {}, "'z' is collinear.*row 10"),
        ("moving_estimates", Y, DESIGNS["ordinary"], {"h": 0.05}, "at least 60 rows"),
        ("fluctuation", Y, STEP, {}, "'step' has no variation from row 1 to row 25"),
        ("nyblom", Y, with_constant(strike=1.0 * (TIME == 7)), {"covariance": "hc3"}, "'strike'.*row 7"),
        ("nyblom", Y[:4], DESIGNS["ordinary"][:4], {}, "at least 5 rows"),
        ("nyblom", Y, None, {"lags": 2}, "covariance=hac"),
        ("cusum", np.ones(9), None, {}, "no variation"),
        ("cusum", [0, 2**0.5, 0.5**0.5 + 1.5**0.5], None, {}, "recursive residuals of 'y' have no variation"),
    ],
)
def test_refusals_name_the_cause(name, y, X, options, words):
    with pytest.raises(InputError, match=words):
        run(name, y, X, **options)


def test_a_dummy_that_starts_with_zeros_delays_the_recursive_estimates():
    X = with_constant(spring=1.0 * (TIME % 4 == 0))
    result = cvcore.fluctuation(Y, X)
    assert "late-start" in codes(result)
    assert result.statistic == pytest.approx(np.abs(Refit(Y, X.to_numpy()).recursive(4)).max(), rel=1e-10)


def test_cusum_with_a_step_dummy_joins_the_regimes_own_residuals():
    result = cvcore.cusum(Y, STEP[["intercept", "step"]], null="asymptotic")
    errors = [(y[t] - y[:t].mean()) * np.sqrt(t / (t + 1)) for y in (Y[:25], Y[25:]) for t in range(1, len(y))]
    np.testing.assert_allclose(result.details["path"].values, np.cumsum(errors) / np.std(errors, ddof=1) / 38**0.5)
    assert "row-not-predicted" in codes(result)
    assert 26 not in result.to_dict()["details"]["path"]["row"]


def test_awkward_small_samples_give_numbers_or_a_clear_refusal():
    random, answered = np.random.default_rng(11), 0
    for _ in range(600):
        rows, k = random.integers(2, 14), random.integers(1, 4)
        X = random.integers(0, random.choice([2, 3, 100]), (rows, k)) * random.choice([1e-50, 1, 1e50], k)
        X[:, random.integers(k)] += random.choice([0, 1])
        y, name = random.integers(0, 3, rows) * random.choice([1e-50, 1, 1e50]), random.choice(TESTS)
        options = {} if name == "cusum" else {"covariance": random.choice(["classical", "hc2", "hac"])}
        try:
            result = run(name, y, X, null=random.choice(["finite-sample", "bootstrap"]), reps=99, alpha=0.1, **options)
        except InputError:
            continue
        answered += 1
        numbers = (result.statistic, result.pvalue, result.critical_values[0].critical_value)
        assert np.isfinite([*numbers, *result.details["path"].values]).all()
    assert answered > 200


@pytest.mark.parametrize("name", TESTS)
def test_a_tiny_bootstrap_counts_the_signs_that_restore_the_data(name):
    y, signs = np.array([0.3, 0.1, 0.7, 5.3, 5.9, 5.2]), 1 - 2 * (np.arange(64) >> np.arange(6)[:, None] & 1)
    result = run(name, y, null="bootstrap", reps=50_000)
    every = [run(name, (y - y.mean()) * column).statistic for column in signs.T]
    assert abs(result.pvalue - np.mean(np.array(every) > result.statistic - 1e-9)) < 4 * result.pvalue_uncertainty


@pytest.mark.parametrize("name", ["moving_estimates", "fluctuation"])
def test_the_limit_law_warns_where_estimates_rest_on_few_rows(name):
    y, X = noise(3, 1000), np.c_[np.ones(1000), noise(2, 1000, 2)]
    assert codes(run(name, y[:100], X[:100], null="asymptotic")) == ["limit-law-unreliable"]
    assert run(name, y[:100], X[:100], reps=999).parameters["null"] == "finite-sample"
    assert run(name, y, X).parameters["null"] == "asymptotic"
    assert codes(run(name, y, X)) == codes(run(name, y[:100])) == []
    assert codes(run(name, y[:100], X[:100], null="finite-sample", reps=999)) == []
