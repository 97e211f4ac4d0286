"""The post-break test on data, against a from-scratch Box I and from-scratch subsample fits."""

import json
import math
import re
from decimal import Decimal
from itertools import product

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

import cvcore
from cvcore.distributions.post_break.limit_experiment import draw_wiener, observe
from cvcore.distributions.post_break.statistics import PartialEstimates
from cvcore.procedures.post_break.interval import accepted_values
from tests.core.box_one import COLUMNS, box_one, refit, refit_ols
from tests.support import EXAMPLE_DATA, ROOT, data_file, run_r

MANUAL = ROOT / "docs" / "post-break.md"


def regression(rows=230, shift=0.5, seed=0):
    generator = np.random.default_rng(seed)
    X = np.column_stack((generator.normal(2, 1, rows), np.ones(rows), generator.normal(size=rows)))
    slope = 1 + shift * (np.arange(rows) > 0.4 * rows)
    return slope * X[:, 0] + 3 + generator.normal(size=rows) * (1 + X[:, 2] ** 2) ** 0.5, X


def instrumented(rows=400):
    generator = np.random.default_rng(1)
    Z, errors = np.column_stack((np.ones(rows), generator.normal(size=(rows, 3)))), generator.normal(size=(2, rows))
    x = Z.sum(axis=1) + errors[0]
    return 1 + 0.5 * x + errors.sum(axis=0), np.column_stack((np.ones(rows), x)), Z


def limit_draw(seed, date=0.5, magnitude=6):
    sample = observe(draw_wiener(np.random.default_rng(seed), 1), date, magnitude)
    return {name: np.array(getattr(sample, name)[0]) for name in COLUMNS}


def assert_same_estimates(result, expected, tolerance=1e-9):
    for name in COLUMNS:
        np.testing.assert_allclose(result.details["estimates"][name], expected[name], rtol=tolerance, atol=0)


def codes(result):
    return [notice.code for notice in result.warnings]


@pytest.mark.parametrize(("shift", "branch"), [(0.0, "lr"), (0.7, "lr"), (6.0, "t")])
def test_statistics_and_interval_ends_follow_box_one(shift, branch):
    y, X = regression(shift=shift)
    result = cvcore.post_break(y, X, coefficient="x1", null_value=1.25, prewhiten=False)
    estimates = refit_ols(y, X, 0)
    sup_f, t, log_lr = box_one(estimates, 1.25)
    assert [result.details[name] for name in ("sup_f", "t", "log_lr")] == pytest.approx([sup_f, t, log_lr], rel=1e-9)
    assert result.details["branch"] == branch
    assert result.statistic == pytest.approx(abs(t) if branch == "t" else math.exp(log_lr))
    assert result.critical_values[0].reject == (not result.interval.lower <= 1.25 <= result.interval.upper)
    assert result.pvalue is None
    for end in result.interval:
        _, t, log_lr = box_one(estimates, end)
        assert (abs(t) / 2.01 if branch == "t" else math.exp(log_lr) / 2.41) == pytest.approx(1, abs=1e-9)


@pytest.mark.parametrize("covariance", ["classical", "hc0", "hc1", "hc2", "hc3", "hac"])
@pytest.mark.parametrize(("coefficient", "column"), [("x1", 0), ("intercept", 1)])
def test_subsample_ols_agrees_with_statsmodels(covariance, coefficient, column):
    y, X = regression()
    result = cvcore.post_break(y, X, coefficient=coefficient, covariance=covariance, prewhiten=False)
    assert_same_estimates(result, refit_ols(y, X, column, covariance))


def test_a_regression_without_a_constant():
    y, X = regression()
    assert_same_estimates(cvcore.post_break(y, X[:, 0], lags=7), refit_ols(y, X[:, :1], 0, lags=7))


def test_2sls_follows_the_sandwich_formula():
    y, X, Z = instrumented()

    def fit(rows):
        weights = np.linalg.pinv(Z[rows] @ np.linalg.lstsq(Z[rows], X[rows])[0])
        coefficients = weights @ y[rows]
        return coefficients[1], np.sum((weights[1] * (y[rows] - X[rows] @ coefficients)) ** 2)

    result = cvcore.post_break(y, X, instruments=Z, coefficient="x2", covariance="hc0")
    assert result.parameters["estimator"] == "2sls"
    assert_same_estimates(result, refit(len(y), fit))


@pytest.mark.parametrize("covariance", ["classical", "hc1", "hc3", "hac"])
def test_one_step_gmm_is_2sls(covariance):
    y, X, Z = instrumented()
    options = {"instruments": Z, "coefficient": "x2", "covariance": covariance}
    by_gmm = cvcore.post_break(y, X, estimator="gmm-1step", **options)
    assert_same_estimates(by_gmm, cvcore.post_break(y, X, **options).details["estimates"])


@pytest.mark.parametrize("side", ["post", "pre"])
def test_linear_moments_and_nonlinear_least_squares_give_the_ols_interval(side):
    y, X = regression()
    start = {"a": 0.0, "b": 0.0, "c": 0.0}
    expected = cvcore.post_break(y, X, coefficient="x1", side=side).interval
    for model in (
        cvcore.Moments(lambda b: X * (y - X @ b)[:, None], start),
        cvcore.NonlinearRegression(y, lambda b: X @ b, start),
    ):
        assert cvcore.post_break(model, coefficient="a", side=side).interval == pytest.approx(expected, rel=1e-6)


def test_a_logit_agrees_with_statsmodels():
    generator = np.random.default_rng(2)
    X = np.column_stack((np.ones(500), generator.normal(size=500)))
    y = 1.0 * (X @ [0.2, 0.8] + generator.logistic(size=500) > 0)
    model = cvcore.Likelihood(lambda b: y * (X @ b) - np.logaddexp(0, X @ b), {"a": 0, "b": 0})

    def fit(rows):
        fitted = sm.Logit(y[rows], X[rows]).fit(disp=False, cov_type="HC0")
        return fitted.params[1], fitted.bse[1] ** 2

    assert_same_estimates(cvcore.post_break(model, coefficient="b", covariance="hc0"), refit(500, fit), 1e-5)


def test_a_fit_that_fails_names_its_subsample():
    x = np.random.default_rng(3).normal(size=200) * (np.arange(200) >= 40)
    y = x + np.random.default_rng(4).normal(size=200)
    model = cvcore.NonlinearRegression(y, lambda b: b[0] + np.exp(b[1]) * x, {"a": 0, "b": 0})
    with pytest.raises(cvcore.InputError, match="subsample from row 1 to row 30"):
        cvcore.post_break(model, coefficient="a")


def test_pre_is_post_with_time_reversed():
    y, X = regression(rows=233)
    before = cvcore.post_break(y, X, coefficient="x1", side="pre")
    mirrored = cvcore.post_break(y[::-1], X[::-1], coefficient="x1")
    assert before.interval == pytest.approx(mirrored.interval, rel=1e-10)
    assert before.breaks[0].row == 233 - mirrored.breaks[0].row
    for name, comparison in before.details["comparisons"].items():
        assert comparison == pytest.approx(mirrored.details["comparisons"][name])


@pytest.mark.parametrize("side", ["post", "pre"])
def test_the_estimates_in_details_give_the_same_answer(side):
    y, X = regression(rows=233)
    fitted = cvcore.post_break(y, X, coefficient="x1", side=side, null_value=1)
    text = json.dumps(fitted.to_dict()["details"]["estimates"])
    for estimates in (text, json.loads(text, parse_float=Decimal), pd.DataFrame(json.loads(text))):
        brought = cvcore.post_break(estimates=estimates, side=side, null_value=1)
        assert (*brought.interval, brought.statistic) == pytest.approx((*fitted.interval, fitted.statistic), rel=1e-11)
    assert brought.n_obs is None
    assert "the coefficient" in brought.summary()


def test_levels_near_1e12_cost_no_accuracy():
    y, X = (np.round(each * 64) / 64 for each in regression())
    plain = cvcore.post_break(y, X, coefficient="x1")
    assert_same_estimates(
        cvcore.post_break(y + 1e12, X + np.array([1e12, 0, 0]), coefficient="x1"), plain.details["estimates"]
    )
    assert cvcore.post_break(y + 1e12, null_value=1e12 + 6).details["log_lr"] == pytest.approx(
        cvcore.post_break(y, null_value=6).details["log_lr"], rel=1e-10
    )


@pytest.mark.parametrize("unit", [1e-40, -1.0, 1e40])
def test_the_interval_follows_the_units(unit):
    y, _ = regression()
    expected = sorted(unit * end for end in cvcore.post_break(y).interval)
    assert cvcore.post_break(unit * y).interval == pytest.approx(expected, rel=1e-10, abs=0)


def ragged_draw(seed):
    """Variances that are too small can break the accepted set into pieces."""
    return {name: column * (0.4 if "variance" in name else 1) for name, column in limit_draw(seed, 0.75, 8).items()}


def test_the_accepted_set_is_that_of_a_fine_grid():
    values, counts = np.linspace(-12, 12, 801), set()
    for seed, cut_off in product(range(88, 96), (0.3, 2.41)):
        pre, post, *variances = ragged_draw(seed).values()
        pieces = accepted_values(PartialEstimates(pre, post, *variances), cut_off)
        tiled = (np.tile(each, (len(values), 1)) for each in variances)
        accepted = PartialEstimates(pre - values[:, None], post - values[:, None], *tiled).log_lr() <= np.log(cut_off)
        assert [any(low <= value <= high for low, high in pieces) for value in values] == accepted.tolist()
        counts.add(len(pieces))
    assert counts >= {0, 1, 2}


def test_a_set_in_pieces_gives_its_hull_and_a_warning():
    result = cvcore.post_break(estimates=ragged_draw(90))
    first, *_, last = result.details["accepted"]
    assert result.interval == (first["lower"], last["upper"])
    assert codes(result) == ["accepted-set-is-not-an-interval"]


@pytest.mark.parametrize("outlier", [1e3, 1e30])
def test_an_empty_set_is_told(outlier):
    estimates = limit_draw(0)
    estimates["pre"][-1] = outlier
    result = cvcore.post_break(estimates=estimates)
    assert result.details["accepted"] == []
    assert "accepted-set-is-empty" in codes(result)


def test_a_far_null_value_gives_a_finite_statistic():
    result = cvcore.post_break(estimates=limit_draw(0), null_value=1e6)
    assert (result.statistic, codes(result)) == (1e300, ["statistic-is-lower-bound"])
    assert '"inf"' not in json.dumps(result.to_dict(), allow_nan=False)


def test_the_comparisons_on_the_nile():
    flow = pd.read_csv(EXAMPLE_DATA / "nile.csv", index_col="year")["flow"]
    result = cvcore.post_break(flow, alpha=[0.05], lags=4)
    assert (result.breaks[0].label, result.details["path_shows"], result.method) == ("1898", "response", "published")
    for name, first in (("least_squares", 28), ("last_15_percent", 85)):
        fitted = sm.OLS(flow.to_numpy()[first:], np.ones(100 - first)).fit(cov_type="HAC", cov_kwds={"maxlags": 4})
        comparison = result.details["comparisons"][name]
        assert [comparison["lower"], comparison["upper"]] == pytest.approx(fitted.conf_int()[0])
    assert result.details["comparisons"]["least_squares_corrected"]["critical_value"] == pytest.approx(4.9, abs=0.1)


def test_productivity_growth_is_near_the_papers_table_1():
    """The data have been revised since the paper, which moves the intervals by up to 0.15."""
    result = cvcore.post_break(pd.read_csv(data_file("productivity.csv"), index_col="date")["growth"], prewhiten=False)
    assert result.interval == pytest.approx((1.74, 3.43), abs=0.1)
    assert result.breaks[0].label == "1997-01-01"
    corrected = result.details["comparisons"]["least_squares_corrected"]
    assert (corrected["lower"], corrected["upper"]) == pytest.approx((0.92, 4.59), abs=0.15)


def test_warnings():
    y, X = regression()
    assert codes(cvcore.post_break(y, alpha=0.01, null_value=6, reps=2000)) == ["published-value-corrected"]
    assert codes(cvcore.post_break(y[:40], null_value=6)) == ["short-sample"]
    assert codes(cvcore.post_break(estimates=limit_draw(0, 0.404, 1000))) == ["comparison-date-is-coarse"]
    assert codes(cvcore.post_break(estimates=limit_draw(0, 0.404, 40))) == []
    X[:, 2] = np.arange(len(y))
    assert codes(cvcore.post_break(y, X, coefficient="x1")) == ["trending-regressor"]


Y, DESIGN = regression()
LATE = 1.0 * (np.arange(230) > 100)
ESTIMATES = limit_draw(0)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "needs a model"),
        ({"y": Y, "X": DESIGN}, "needs coefficient.*'x1'"),
        ({"y": Y, "X": DESIGN, "coefficient": "x11"}, "Did you mean 'x1'"),
        ({"y": Y, "alpha": [0.05, 0.1]}, "one level"),
        ({"y": Y, "alpha": 0.25}, "from 0.01 to 0.2"),
        ({"y": Y, "null_value": 1e300}, "null_value is more than"),
        ({"y": Y, "lags": 34}, "lags to at most 33"),
        ({"y": Y, "lags": 2, "covariance": "hc0"}, "lags is for"),
        ({"y": Y[:13]}, "at least 14 rows"),
        ({"y": Y[:1]}, "at least 14 rows"),
        ({"y": np.ones(100)}, "no variation"),
        ({"y": Y * LATE}, "row 1 to row 34.*no variation"),
        ({"y": Y, "X": np.column_stack((DESIGN, LATE)), "coefficient": "x1"}, "row 1 to row 34: 'x4' has no variation"),
        ({"y": Y, "X": DESIGN, "instruments": DESIGN[:, :2], "coefficient": "x1"}, "not identified"),
        ({"y": Y, "X": DESIGN, "instruments": np.column_stack((DESIGN, LATE)), "coefficient": "x1"}, "row 34: 'z4'"),
        ({"y": Y, "estimator": "ml"}, "cannot fit"),
        ({"y": Y, "estimates": ESTIMATES}, "stands in for a model"),
        ({"estimates": ESTIMATES, "lags": 4}, "lags cannot be used"),
        ({"estimates": {"pre": ESTIMATES["pre"]}}, "lacks post"),
        ({"estimates": {**ESTIMATES, "pre_var": []}}, "Did you mean 'pre_variance'"),
        ({"estimates": {**ESTIMATES, "post": [1] * 70}}, "has 70 values, but needs 71"),
        ({"estimates": {**ESTIMATES, "post": 3}}, "must be a list"),
        ({"estimates": {**ESTIMATES, "post": [1] * 70 + [None]}}, "row 71 .*finite number"),
        ({"estimates": {**ESTIMATES, "post": [1e200] * 71}}, "Rescale"),
        ({"estimates": {**ESTIMATES, "pre_variance": [0] * 71}}, "above 0"),
    ],
)
def test_refusals(arguments, message):
    with pytest.raises(cvcore.InputError, match=message):
        cvcore.post_break(**arguments)


@pytest.mark.slow
def test_the_manuals_r_script_gives_cvcores_own_estimates(monkeypatch, tmp_path):
    (script,) = re.findall(r"```r\n([^`]*)```", MANUAL.read_text(encoding="utf-8"))
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    monkeypatch.chdir(tmp_path)
    run_r(script + "cat(0)")
    data = pd.read_csv(EXAMPLE_DATA / "us-macro.csv")
    X = data[["income_growth", "gdp_growth"]].assign(intercept=1.0)
    result = cvcore.post_break(data["cons_growth"], X, coefficient="income_growth", lags=4)
    assert_same_estimates(result, pd.read_csv("estimates.csv"))


def test_the_manuals_examples_print_what_it_shows(monkeypatch, capsys):
    monkeypatch.chdir(ROOT)
    page = MANUAL.read_text(encoding="utf-8")
    examples, names = re.findall(r"```python\n([^`]*)```\n\n```text\n([^`]*)```", page), {}
    assert examples
    for code, shown in examples:
        exec(code, names)
        assert capsys.readouterr().out == shown
