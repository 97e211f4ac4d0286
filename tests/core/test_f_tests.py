"""The statistics of the F tests, against refits from scratch."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy.special import logsumexp

import cvcore
from cvcore.data.arrays import as_regression
from cvcore.estimation.least_squares import fit_ols
from cvcore.procedures.f_tests.declaration import EXP_F, SUP_F
from cvcore.procedures.f_tests.options import read_statistic
from cvcore.procedures.f_tests.running_sandwich import RunningSandwich
from cvcore.procedures.f_tests.sandwich import Sandwich
from tests.core.f_refits import exact_f, functional, partitions, regression, wald
from tests.support import data_file, run_r

NAMES = ["intercept", "x2", "x3"]
QUICK = {"null": "finite-sample", "reps": 19, "alpha": 0.5}
CLASSICAL = [{"form": "f"}, {"form": "lm"}, {"form": "wald", "sigma": 1.7}]
ROBUST = [
    {"form": form, "covariance": covariance, **({"lags": 3} if covariance == "hac" else {})}
    for form in ("f", "lm")
    for covariance in ("hc0", "hc1", "hc2", "hc3", "hac")
]


def run(kind, y, X=None, changing=None, **options):
    names = changing and [NAMES[j] for j in changing]
    return getattr(cvcore, f"{kind}_f")(y, X, changing=names, **{**QUICK, **options})


def statistic_of(test, y, X, **options):
    model = as_regression(y, X)
    return read_statistic(test.name, model, fit_ols(model).basis, test.options(options))


def robust_path(search, y, X, **options):
    made = statistic_of(SUP_F, y, X, **options)
    settings = (made.design, made.candidates, made.functional, made.form, made.covariance)
    return search(*settings).find(fit_ols(as_regression(y, X)).residuals).profile


@pytest.mark.parametrize("changing", [None, [1], [0, 2]])
@pytest.mark.parametrize("form", CLASSICAL + ROBUST, ids=str)
@pytest.mark.parametrize("breaks", [1, 2])
def test_statistics_paths_and_dates_match_refits(breaks, form, changing):
    y, X = regression(40, 3)
    every = partitions(40, 8, breaks)
    refits = np.array([wald(y, X, dates, changing, **form) for dates in every])
    profile = [max(w for w, dates in zip(refits, every, strict=True) if date in dates) for date in range(8, 33)]
    for kind, own in (("sup", {}), ("avg", {}), ("exp", {}), ("exp", {"c": 0.5})):
        result = run(kind, y, X, changing, trim=0.2, breaks=breaks, **form, **own)
        expected = functional(kind, refits, breaks * len(changing or NAMES), **own)
        assert result.statistic == pytest.approx(expected, rel=1e-9)
        assert tuple(point.row for point in result.breaks) == every[refits.argmax()]
        assert result.details["path"].values == pytest.approx(profile, rel=1e-8)


@pytest.mark.parametrize("changing", [None, [0]])
@pytest.mark.parametrize("form", [*CLASSICAL, ROBUST[-1]], ids=str)
@pytest.mark.parametrize(("breaks", "rows", "shortest"), [(3, 30, 4), (3, 26, 6), (4, 30, 5), (5, 28, 4), (3, 24, 6)])
def test_up_to_five_breaks_match_refits(breaks, rows, shortest, form, changing):
    y, X = regression(rows, 2, seed=breaks)
    every = partitions(rows, shortest, breaks)
    refits = np.array([wald(y, X, dates, changing, **form) for dates in every])
    for kind in ("sup", "avg", "exp"):
        result = run(kind, y, X, changing, first=shortest, last=rows - shortest, breaks=breaks, **form)
        assert result.statistic == pytest.approx(functional(kind, refits), rel=1e-8)
        assert tuple(point.row for point in result.breaks) == every[refits.argmax()]
        assert result.details["path"].to_dict()["row"].tolist() == sorted({date for each in every for date in each})


@pytest.mark.parametrize("form", CLASSICAL, ids=str)
def test_a_prior_mixes_the_numbers_of_breaks(form):
    y, X = regression(40, 2)
    prior = [0.5, 0, 0.5]
    each = [functional("exp", [wald(y, X, p, **form) for p in partitions(40, 8, m)], 2 * m, c=3) for m in (1, 2, 3)]
    result = run("exp", y, X, trim=0.2, c=3, break_prior=prior, **form)
    assert result.statistic == pytest.approx(logsumexp(each, b=prior), rel=1e-9)
    assert result.details["break_posterior"] == pytest.approx(prior * np.exp(np.array(each) - result.statistic))


@pytest.mark.parametrize("kind", ["avg", "exp"])
def test_weights_go_to_the_break_after_their_row(kind):
    y, X = regression(50, 2)
    dates = np.arange(7, 44)
    refits = [wald(y, X, [date]) for date in dates]
    column = np.r_[np.nan, np.zeros(34), np.arange(15.0)]
    for given, weights in (("nyblom", dates * (50 - dates)), (column, column[dates - 1])):
        result = run(kind, y, X, weights=given)
        assert result.statistic == pytest.approx(functional(kind, refits, weights=weights), rel=1e-10)
    assert result.breaks[0].row > 36


@pytest.mark.parametrize(
    ("options", "first", "last"),
    [
        ({"trim": 0.29}, 29, 71),
        ({"trim_from": 0.105, "trim_to": 0.555}, 10, 56),
        ({"trim_to": 0.5}, 15, 50),
        ({"first": 1905, "last": "1990"}, 5, 90),
        ({"last": 1930}, 15, 30),
        ({"trim": 0.5}, 50, 50),
    ],
)
def test_the_range_of_candidates(options, first, last):
    y = pd.Series(regression(100, 1)[0], index=range(1901, 2001))
    result = cvcore.sup_f(y, null="asymptotic", **options)
    assert result.details["path"].to_dict()["row"].tolist() == list(range(first, last + 1))
    assert (result.parameters["first"], result.parameters["last"]) == (str(1900 + first), str(1900 + last))
    law = cvcore.SupF(1, trim_from=first / 100, trim_to=last / 100)
    assert result.pvalue == pytest.approx(law.sf(result.statistic), rel=1e-12)


@pytest.mark.parametrize(
    "options",
    [
        {"changing": "x2", "form": "wald", "sigma": 2},
        {"breaks": 2, "changing": "intercept"},
        {"break_prior": [0.5, 0.5], "c": 1, "form": "lm"},
        {"covariance": "hac"},
    ],
    ids=str,
)
def test_a_batch_of_responses_gives_each_one_its_own_statistic(options):
    y, X = regression(40, 2)
    responses = y[:, None] + np.random.default_rng(1).normal(size=(40, 300))
    values = statistic_of(EXP_F, y, X, **options)(responses)
    for column in (0, 131, 299):
        assert values[column] == pytest.approx(cvcore.exp_f(responses[:, column], X, **options, **QUICK).statistic)


@pytest.mark.parametrize("changing", [None, [0]])
@pytest.mark.parametrize("breaks", [1, 2])
def test_a_huge_break_loses_no_digits(breaks, changing):
    y, X = regression(60, 3)
    y = y + 1e7 * (np.arange(60) >= 25)
    result = run("exp", y, X, changing, breaks=breaks, reps=999)
    assert 25 in [point.row for point in result.breaks]
    assert math.isfinite(result.statistic)
    assert result.pvalue == 0.001
    if breaks == 1:
        assert result.details["path"].values.max() == pytest.approx(exact_f(y, X, 25, changing), rel=1e-7)
    else:
        less_huge = run("exp", y - 0.9e7 * (np.arange(60) >= 25), X, changing, breaks=2)
        assert result.statistic == pytest.approx(100 * less_huge.statistic, rel=1e-5)


@pytest.mark.parametrize("changing", [None, [0, 1], [2]])
@pytest.mark.parametrize("case", ["levels near 1e12", "cubic trend", "explosive regressor"])
def test_awkward_regressors_match_exact_arithmetic(case, changing):
    rows = 3000
    (y, X), t = regression(rows, 3), np.arange(1.0, rows + 1)
    if case == "levels near 1e12":
        y, X = y + 1e12, X + np.array([0, 1e12, 1e12 * (changing != [2])])
    elif case == "cubic trend":
        X = np.vander(t, 4, increasing=True)
    else:
        X[:, 1] *= np.exp(t / 120)
    path = run("sup", y, X, changing, trim=0.004).details["path"].values
    for date in (12, 1700, rows - 12):
        assert path[date - 12] == pytest.approx(exact_f(y, X, date, changing), rel=1e-7)


def test_fifty_regressors():
    y, X = regression(500, 50)
    for options in ({}, {"covariance": "hc0", "form": "lm"}):
        path = cvcore.sup_f(y, X, null="asymptotic", first=240, last=260, **options).details["path"].values
        assert path[10] == pytest.approx(wald(y, X, [250], **options), rel=1e-8)


@pytest.mark.parametrize("changing", [None, [1], [0, 2]])
@pytest.mark.parametrize("form", ROBUST, ids=str)
def test_running_sums_match_refits(form, changing):
    y, X = regression(70, 3)
    path = robust_path(RunningSandwich, y, X, changing=changing and [NAMES[j] for j in changing], **form)
    assert path == pytest.approx([wald(y, X, [date], changing, **form) for date in range(10, 61)], rel=1e-7)


@pytest.mark.parametrize("form", [ROBUST[0], ROBUST[4], {**ROBUST[4], "lags": 40}, ROBUST[-1]], ids=str)
@pytest.mark.parametrize("case", ["huge break", "cubic trend", "outliers", "variance falls"])
def test_running_sums_survive_awkward_data(case, form):
    y, X = regression(600, 3)
    t = np.arange(600.0)
    if case == "huge break":
        y += 1e6 * (t >= 250)
    elif case == "cubic trend":
        X = np.vander(t, 4, increasing=True)
    elif case == "outliers":
        X[200, 1], y[400] = 1e5, 1e4
    else:
        y = np.random.default_rng(2).normal(size=600) * np.where(t < 300, 1e4, 1)
    running, direct = (robust_path(search, y, X, trim=0.03, **form) for search in (RunningSandwich, Sandwich))
    assert running == pytest.approx(direct, rel=1e-7)


@pytest.mark.slow
@pytest.mark.parametrize("covariance", ["hc2", "hc3"])
@pytest.mark.parametrize("case", ["shift", "heavy tails", "trend"])
def test_moving_leverage_stays_within_its_tolerance_in_a_long_sample(case, covariance):
    rows = 30_000
    y, X = regression(rows, 2)
    if case != "shift":
        X[:, 1] = np.random.default_rng(3).standard_t(3, rows) if case == "heavy tails" else np.arange(rows) / rows
    path = cvcore.sup_f(y, X, covariance=covariance, null="asymptotic").details["path"]
    for place in range(0, len(path.values), 701):
        expected = wald(y, X, [path.indices[place] + 1], covariance=covariance)
        assert path.values[place] == pytest.approx(expected, rel=1e-7)


@pytest.mark.slow
def test_strucchange_agrees_on_the_us_data():
    file = data_file("us-macro.csv")
    theirs = run_r(f"""
        library(strucchange); d <- read.csv("{file}"); f <- gdp_growth ~ cons_growth + income_growth
        plain <- Fstats(f, data = d, from = 0.1)
        white <- Fstats(f, data = d, from = 0.1, vcov. = function(m) sandwich::vcovHC(m, type = "HC3"))
        hac <- Fstats(f, data = d, from = 0.1, vcov. = function(m) sandwich::NeweyWest(m, lag = 4, prewhite = FALSE))
        dated <- breakpoints(f, data = d, h = 0.1)
        cat(jsonlite::toJSON(digits = NA, list(
            classical = c(plain$Fstats), hc3 = c(white$Fstats), hac = c(hac$Fstats),
            sup = sctest(plain, "supF")$statistic, avg = sctest(plain, "aveF")$statistic,
            exp = sctest(plain, "expF")$statistic,
            dates = lapply(2:5, function(m) breakpoints(dated, breaks = m)$breakpoints))))
    """)
    data = pd.read_csv(file)
    y, X = data["gdp_growth"], data[["cons_growth", "income_growth"]].assign(intercept=1.0)
    for covariance in ("classical", "hc3", "hac"):
        path = run("sup", y, X, trim=0.1, covariance=covariance).details["path"].values
        assert path == pytest.approx(theirs[covariance], rel=1e-8)
    for kind in ("sup", "avg", "exp"):
        assert [run(kind, y, X, trim=0.1).statistic] == pytest.approx(theirs[kind], rel=1e-9)
    for dates in theirs["dates"]:
        assert [point.row for point in run("sup", y, X, trim=0.1, breaks=len(dates)).breaks] == dates
