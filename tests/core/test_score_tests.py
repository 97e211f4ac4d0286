"""The tests on any model, against statistics that are built from statsmodels' fits or refitted from scratch."""

import itertools

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

import cvcore
from cvcore import InputError
from cvcore.data.reading import read_model
from cvcore.estimation.error_model import fit_error_model
from cvcore.simulation.generator import new_state
from tests.core.score_designs import DESIGNS, garch, size
from tests.support import data_file, run_r

ROWS = 160
LIMIT = {"null": "asymptotic"}


def sample(seed=0, rows=ROWS):
    random = np.random.default_rng(seed)
    x, z1, z2, u, v = random.normal(size=(5, rows))
    w = z1 + z2 + v + u / 2
    return pd.DataFrame(
        {
            "x": x,
            "w": w,
            "z1": z1,
            "z2": z2,
            "size": random.uniform(0.5, 4, rows),
            "y": 1 + x + w + u * (1 + abs(x) / 2),
            "yes": 1.0 * (random.logistic(size=rows) < 0.3 + x),
            "count": random.poisson(np.exp(0.5 + x / 3)),
        }
    )


FRAME = sample()
X = sm.add_constant(FRAME[["x"]])
FITS = {
    "logit": ("yes ~ x", sm.Logit(FRAME["yes"], X)),
    "probit": ("yes ~ x", sm.Probit(FRAME["yes"], X)),
    "poisson": ("count ~ x", sm.Poisson(FRAME["count"], X)),
}


def codes(result):
    return [each.code for each in result.warnings]


def scores_of(model):
    return model.score_obs(model.fit(disp=0, tol=1e-12).params.to_numpy())


def newey_west(scores, lags):
    apart = np.abs(np.subtract.outer(*[np.arange(len(scores))] * 2))
    return scores.T @ np.maximum(1 - apart / (lags + 1), 0) @ scores


def lm(scores, dates, lags=0):
    inverse = np.linalg.inv(newey_west(scores, lags))
    return sum(len(scores) / len(part) * part.sum(0) @ inverse @ part.sum(0) for part in np.split(scores, dates))


def dates_of(rows=ROWS):
    return range(int(0.15 * rows), rows - int(0.15 * rows) + 1)


def sup_lm(scores, lags=0):
    return max(lm(scores, [date], lags) for date in dates_of(len(scores)))


@pytest.mark.parametrize("family", FITS)
@pytest.mark.parametrize("lags", [0, 3])
def test_every_functional_of_a_familys_scores(family, lags):
    formula, model = FITS[family]
    scores = scores_of(model)
    given = {"data": FRAME, "family": family, **LIMIT, **({"covariance": "hac", "lags": lags} if lags else {})}
    path = np.array([lm(scores, [date], lags) for date in dates_of()])
    values, axes = np.linalg.eigh(newey_west(scores, lags))
    sums = np.vstack((np.zeros(2), scores.cumsum(0) @ (axes / np.sqrt(values)) @ axes.T))
    expected = {
        cvcore.sup_f: path.max(),
        cvcore.avg_f: path.mean(),
        cvcore.exp_f: np.log(np.exp(path / 2).mean()),
        cvcore.nyblom: (sums**2).sum() / ROWS,
        cvcore.fluctuation: np.abs(sums).max(),
        cvcore.moving_estimates: np.abs(sums[ROWS // 2 :] - sums[: -ROWS // 2]).max(),
    }
    for test, value in expected.items():
        assert test(formula, **given).statistic == pytest.approx(value, rel=1e-7)
    assert cvcore.chow(formula, break_=[50, 90], **given).statistic == pytest.approx(lm(scores, [50, 90], lags))
    assert cvcore.sup_f(formula, changing="x", **given).statistic == pytest.approx(sup_lm(scores[:, 1:], lags))


def test_several_breaks_go_through_every_partition():
    scores = sample(rows=40)[["x", "w"]].to_numpy(copy=True)
    scores -= scores.mean(0)
    path = np.array([lm(scores, [a, b]) for a, b in itertools.product(range(6, 35), repeat=2) if b - a >= 6])
    given = {"scores": scores, "breaks": 2, "null": "bootstrap", "reps": 499}
    assert cvcore.sup_f(**given).statistic == pytest.approx(path.max())
    assert cvcore.avg_f(**given).statistic == pytest.approx(path.mean())
    assert cvcore.exp_f(**given).statistic == pytest.approx(np.log(np.exp(path / 2).mean()))


def test_one_model_gives_one_statistic_however_it_is_described():
    formula, model = FITS["poisson"]
    scores, start = scores_of(model), {"a": 0, "b": 0}
    with_scores = FRAME.assign(s1=scores[:, 0], s2=scores[:, 1])
    residual = "count - exp(a + b*x)"
    results = [
        cvcore.sup_f(formula, data=FRAME, family="poisson", **LIMIT),
        cvcore.sup_f(FRAME["count"], X, family="poisson", **LIMIT),
        cvcore.sup_f(log_likelihood="count*(a + b*x) - exp(a + b*x)", start_values=start, data=FRAME, **LIMIT),
        cvcore.sup_f(moments=[residual, f"x*({residual})"], start_values=start, data=FRAME, **LIMIT),
        cvcore.sup_f(scores=scores, **LIMIT),
        cvcore.sup_f(scores=with_scores[["s1", "s2"]], **LIMIT),
        cvcore.sup_f(scores=["s1", "s2"], data=with_scores, **LIMIT),
        cvcore.sup_f(model.fit(disp=0), **LIMIT),
        cvcore.sup_f(sm.GLM(FRAME["count"], X, sm.families.Poisson()).fit(), **LIMIT),
        cvcore.sup_f(sm.Poisson(FRAME["count"], X, offset=np.ones(ROWS)).fit(disp=0), **LIMIT),
    ]
    assert [each.statistic for each in results] == pytest.approx([sup_lm(scores)] * len(results), rel=1e-6)
    assert {(each.parameters["covariance"], each.parameters["form"]) for each in results} == {("hc0", "lm")}


def test_a_nonlinear_regression_uses_its_slopes_times_its_residuals():
    frame = FRAME.assign(level=np.exp(FRAME["x"] / 2) + FRAME["z1"] / 5)
    result = cvcore.sup_f("level ~ a * exp(b*x)", data=frame, start_values={"a": 1, "b": 1}, **LIMIT)
    a, b = result.details["coefficients"].values()
    curve = np.exp(b * frame["x"])
    scores = np.column_stack((curve, a * frame["x"] * curve)) * (frame["level"] - a * curve).to_numpy()[:, None]
    assert result.statistic == pytest.approx(sup_lm(scores), rel=1e-6)


def test_overidentified_moments_are_projected_on_the_parameters():
    moments = [f"{z}*(y - b*w)" for z in ("z1", "z2", "x")]
    result = cvcore.sup_f(moments=moments, start_values={"b": 0}, data=FRAME.assign(y=FRAME["y"] - FRAME["x"]), **LIMIT)
    Z, w = FRAME[["z1", "z2", "x"]].to_numpy(), FRAME["w"].to_numpy()
    g = Z * (FRAME["y"] - FRAME["x"] - result.details["coefficients"]["b"] * w).to_numpy()[:, None]
    projected = g @ np.linalg.solve(g.T @ g, Z.T @ w)
    assert result.parameters["k"] == 1
    # The weights come from the first step's residuals.
    assert result.statistic == pytest.approx(sup_lm((projected - projected.mean())[:, None]), rel=0.02)


@pytest.mark.filterwarnings("ignore")
def test_a_state_space_model_keeps_its_dates_and_loses_its_burn_in():
    series = pd.Series(FRAME["x"].cumsum().to_numpy(), pd.period_range("1980Q1", periods=ROWS, freq="Q"))
    fit = sm.tsa.SARIMAX(series, order=(1, 1, 0)).fit(disp=0)
    result, scores = cvcore.sup_f(fit, **LIMIT), fit.model.score_obs(fit.params.to_numpy())[1:]
    assert result.statistic == pytest.approx(sup_lm(scores - scores.mean(0)))
    assert result.parameters["changing"] == ["ar.L1", "sigma2"]
    assert result.breaks[0].index == series.index[result.breaks[0].row - 1]
    assert "rows-dropped" in codes(result)


def test_a_huge_break_in_scores_does_not_pass_for_a_random_walk():
    y = FRAME["x"].to_numpy() + 100 * (np.arange(ROWS) >= 100)
    assert cvcore.nyblom(scores=y - y.mean(), reps=499).pvalue < 0.01


def two_stage(frame, covariance, lags):
    regressors, Z = (sm.add_constant(frame[names]).to_numpy() for names in (["x", "w"], ["x", "z1", "z2"]))
    fitted = Z @ np.linalg.lstsq(Z, regressors)[0]
    bread = np.linalg.inv(fitted.T @ fitted)
    residuals = frame["y"].to_numpy() - regressors @ (estimates := bread @ fitted.T @ frame["y"].to_numpy())
    if covariance == "classical":
        return estimates, bread * (residuals @ residuals) / (len(Z) - 3)
    residuals /= 1 - (covariance == "hc3") * np.einsum("ti,ij,tj->t", fitted, bread, fitted)
    meat = newey_west(fitted * residuals[:, None], lags or 0) * (len(Z) / (len(Z) - 3)) ** (covariance == "hc1")
    return estimates, bread @ meat @ bread


@pytest.mark.parametrize("covariance", ["classical", "hc0", "hc1", "hc3", "hac"])
@pytest.mark.parametrize(("changing", "columns"), [(None, [0, 1, 2]), ("w", [2])])
def test_the_wald_form_is_two_stage_least_squares_on_each_side(covariance, changing, columns):
    lags = 2 if covariance == "hac" else None

    def wald(date):
        (b1, v1), (b2, v2) = (two_stage(part, covariance, lags) for part in (FRAME[:date], FRAME[date:]))
        return (b2 - b1)[columns] @ np.linalg.solve((v1 + v2)[np.ix_(columns, columns)], (b2 - b1)[columns])

    formula = "y ~ x + w | x + z1 + z2"
    given = {"data": FRAME, "covariance": covariance, "lags": lags, "changing": changing, **LIMIT}
    result = cvcore.sup_f(formula, trim=0.4, **given)
    assert result.statistic == pytest.approx(max(map(wald, range(64, 97))), rel=1e-8)
    assert cvcore.chow(formula, break_=70, **given).statistic == pytest.approx(wald(70), rel=1e-8)
    assert "weak-instruments" not in codes(result)


def test_weak_instruments_are_named():
    frame = FRAME.assign(noise=sample(1)["x"])
    assert "weak-instruments" in codes(cvcore.sup_f("y ~ w | noise", data=frame, **LIMIT))


def test_the_variance_of_gdp_growth_fell_in_1984():
    frame = pd.read_csv(data_file("us-macro.csv"))
    result = cvcore.sup_f("gdp_growth ~ 1", data=frame, index=frame.columns[0], changing="variance", reps=2000)
    squares = ((frame["gdp_growth"] - frame["gdp_growth"].mean()) ** 2).dropna().to_numpy()
    assert result.statistic == pytest.approx(sup_lm((squares - squares.mean())[:, None]))
    assert result.breaks[0].label.startswith("1984")
    assert result.parameters["null"] == "sieve"
    assert result.pvalue < 0.05
    assert "variance is constant" in result.to_dict()["conclusion"]
    before, after = result.details["standard_deviations"]
    assert before > 1.5 * after


def test_an_answer_says_where_clustered_volatility_hides_a_change():
    results = [
        cvcore.sup_f(garch(np.random.default_rng(seed), 200, 0.2, 0.75), changing="variance", alpha=0.05, reps=199)
        for seed in range(12)
    ]
    hidden = [each.details["asymptotic_p_value"] <= 0.05 < each.pvalue for each in results]
    assert ["volatility-clusters" in codes(each) for each in results] == hidden
    assert any(hidden)


def test_a_marginal_change_in_a_short_samples_variance_is_doubted():
    series = np.random.default_rng(0).normal(size=(10, 100)) * np.repeat([1, 2], 50)
    results = [cvcore.sup_f(each, changing="variance", reps=999) for each in series]
    marginal = [0.005 < each.pvalue <= 0.05 for each in results]
    assert ["short-sample" in codes(each) for each in results] == marginal
    assert any(marginal)


@pytest.mark.parametrize("test", [cvcore.sup_f, cvcore.nyblom, cvcore.fluctuation, cvcore.cusum])
def test_row_weights_are_least_squares_on_scaled_rows(test):
    roots = np.sqrt(FRAME["size"] / FRAME["size"].mean())
    expected = test(FRAME["y"] * roots, X.mul(roots, axis=0), **LIMIT).statistic
    ways = [
        test("y ~ x", data=FRAME, row_weights="size", **LIMIT),
        test("y ~ x", data=FRAME, row_weights=FRAME["size"][::-1], **LIMIT),
        test(FRAME["y"], X, row_weights=FRAME["size"].to_numpy(), **LIMIT),
        test(sm.WLS(FRAME["y"], X, FRAME["size"]).fit(), **LIMIT),
    ]
    assert [each.statistic for each in ways] == pytest.approx([expected] * 4)


def test_weights_that_look_like_regression_weights_get_a_hint():
    assert "weights-are-a-prior" in codes(cvcore.avg_f("y ~ x", data=FRAME, weights="size", reps=499))
    prior = np.exp(-(np.linspace(-2, 2, ROWS) ** 2))
    assert "weights-are-a-prior" not in codes(cvcore.avg_f("y ~ x", data=FRAME, weights=prior, reps=499))


@pytest.mark.parametrize("dates", [[50, 110], "50,110", (110, 50), np.array([50, 110]), "[50, 110]"])
def test_chow_at_several_dates(dates):
    apart = sum(sm.OLS(FRAME["y"][rows], X[rows]).fit().ssr for rows in (slice(50), slice(50, 110), slice(110, None)))
    expected = (sm.OLS(FRAME["y"], X).fit().ssr - apart) / 4 / (apart / (ROWS - 6))
    result = cvcore.chow("y ~ x", data=FRAME, break_=dates, variant="f")
    assert result.statistic == pytest.approx(expected)
    assert [each.row for each in result.breaks] == [50, 110]


EVENT_TESTS = [
    (cvcore.end_of_sample, {"m": 4}),
    (cvcore.post_break, {"coefficient": "x", "reps": 2000}),
    (cvcore.moving_estimates, LIMIT),
    (cvcore.fluctuation, LIMIT),
]


@pytest.mark.parametrize(("test", "options"), EVENT_TESTS)
@pytest.mark.parametrize("effect", [50, 1e15])
def test_an_event_dummy_takes_its_rows_out(test, options, effect):
    event = 1.0 * FRAME.index.isin([140, 141])
    result = test("y ~ x + event", data=FRAME.assign(y=FRAME["y"] + effect * event, event=event), **options)
    without = test("y ~ x", data=FRAME[event == 0].reset_index(drop=True), **options)
    assert result.statistic == pytest.approx(without.statistic)
    assert "event-rows-left-out" in codes(result)


def test_a_window_that_holds_the_event_keeps_its_dates():
    event = 1.0 * (FRAME.index == ROWS - 3)
    result = cvcore.end_of_sample("y ~ x + event", data=FRAME.assign(event=event), m=6)
    assert (result.parameters["m"], result.details["window"]["first"].row) == (5, ROWS - 5)


def test_post_break_takes_one_wild_value():
    y = FRAME["y"].to_numpy(copy=True)
    y[5] = 1e15
    result = cvcore.post_break(y, reps=2000)
    assert result.details["estimates"]["post"][0] == pytest.approx(y[24:].mean())


@pytest.mark.parametrize(
    ("formula", "options", "words"),
    [
        ("y ~ x", {"family": "logit"}, "0 or 1"),
        ("y ~ x", {"family": "poisson"}, "counts"),
        ("(x > 0) ~ x", {"family": "logit"}, "separat"),
        ("yes ~ x", {"family": "logit", "form": "f"}, "form=lm"),
        ("yes ~ x", {"family": "logit", "changing": "variance"}, "regression's errors"),
        ("yes ~ x", {"family": "logit", "null": "finite-sample"}, "null=sieve"),
        ("yes ~ w | z1", {"family": "logit"}, "plain formula"),
        ("y ~ x", {"changing": ["variance", "x"]}, "alone"),
        ("count ~ x + (trend == 9)", {"family": "poisson"}, "trend == 9.* matters only"),
        ("y ~ x", {"row_weights": "x"}, "above 0"),
        (None, {"scores": ["x", "count"]}, "'count'"),
    ],
)
def test_refusals_name_the_cause(formula, options, words):
    with pytest.raises(InputError, match=words):
        cvcore.sup_f(formula, data=FRAME, **options)


def test_a_test_that_refits_refuses_scores():
    with pytest.raises(InputError, match="sup-f"):
        cvcore.end_of_sample(sm.Poisson(FRAME["count"], X, offset=np.ones(ROWS)).fit(disp=0), m=5)


@pytest.mark.parametrize("family", FITS)
def test_the_tests_that_refit_take_a_family(family):
    formula, model = FITS[family]
    result = cvcore.end_of_sample(formula, data=FRAME, family=family, m=8)
    assert list(result.details["coefficients"].values()) == pytest.approx(model.fit(disp=0).params.tolist(), rel=1e-6)
    after = cvcore.post_break(formula, data=FRAME, family=family, coefficient="x", reps=2000).details["estimates"][
        "post"
    ]
    assert after[0] == pytest.approx(type(model)(model.endog[24:], X[24:]).fit(disp=0).params["x"], rel=1e-6)


@pytest.mark.parametrize("null", ["sieve", "bootstrap"])
@pytest.mark.parametrize(
    "model",
    [
        {"y": "yes ~ x", "family": "logit"},
        {"y": "y ~ x + w | x + z1 + z2"},
        {"y": "y ~ x + w", "changing": "variance"},
        {"moments": ["x - mu"], "start_values": {"mu": 0}},
    ],
)
def test_simulated_nulls_are_near_the_limit_law_in_a_long_sample(model, null):
    given = {**model, "data": sample(2, 1500), "alpha": 0.2, "trim": 0.3}
    simulated, limit = cvcore.avg_f(**given, null=null, reps=600), cvcore.avg_f(**given, **LIMIT)
    assert simulated.critical_values[0].critical_value == pytest.approx(
        limit.critical_values[0].critical_value, rel=0.25
    )


@pytest.mark.slow
@pytest.mark.parametrize(("family", "link"), [("logit", "binomial"), ("poisson", "poisson")])
def test_statistics_agree_with_gefp(family, link, tmp_path):
    formula = FITS[family][0]
    FRAME.to_csv(tmp_path / "data.csv")
    expected = run_r(
        f"""suppressMessages(library(strucchange))
        d <- read.csv("{tmp_path / "data.csv"}")
        fit <- glm({formula}, family = {link}, data = d, control = list(epsilon = 1e-14))
        p <- gefp(fit, fit = NULL)
        own <- function(f) unname(sctest(p, functional = f)$statistic)
        cat(jsonlite::toJSON(c(own(supLM(0.15)), own(meanL2BB), own(maxBB)), digits = NA))"""
    )
    tests = (cvcore.sup_f, cvcore.nyblom, cvcore.fluctuation)
    found = [test(formula, data=FRAME, family=family, **LIMIT).statistic for test in tests]
    assert found == pytest.approx(expected, rel=1e-6)


def test_weighted_draws_rebuild_the_lag_of_the_response():
    model = read_model(
        "y ~ lag(y, 1)", data=FRAME, fields={"row_weights": "size"}, columns={}, accepts=frozenset()
    ).model
    draws = fit_error_model(model).draw(new_state(np.random.SeedSequence(0)), 1)
    y, lagged = draws.responses[:, 0] / model.row_scales, draws.regressors(0)[:, 1] / model.row_scales
    assert not np.allclose(draws.responses[:, 0], model.y)
    assert lagged[1:] == pytest.approx(y[:-1])


@pytest.mark.slow
@pytest.mark.parametrize(
    "design", [name for name in DESIGNS if name not in ("variance, t(5)", "variance, strong GARCH")]
)
def test_the_default_holds_its_level(design):
    # The target, 2% to 7.5%, widened by two standard errors of 300 series.
    assert 0.004 <= size(design, 100, 300) <= 0.105
