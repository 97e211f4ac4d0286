import itertools
import json
import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import linalg, optimize, stats

from cvcore import InputError, NonlinearRegression, chow
from cvcore.numerics.spans import leading_span
from cvcore.procedures.chow.declaration import MAX_CHOW_COLUMNS
from cvcore.simulation.work import Runner, using
from tests.support import data_file, run_r

ROWS = np.arange(60)
RANDOM = np.random.default_rng(3)
# In sixty-fourths, so that adding 1e12 is exact.
X = np.column_stack((np.ones(60), np.round(64 * RANDOM.normal(size=(60, 2))) / 64))
Y = np.round(64 * (X.sum(axis=1) + RANDOM.normal(size=60) * (1 + (ROWS >= 35)))) / 64


def left_over(y, design):
    return y - design @ np.linalg.lstsq(design, y)[0]


def from_scratch(y, design, deltas, changing=slice(None), group_variances=None):
    """The paper's (17), (25), (29) and (30), and the degrees of freedom."""
    u, Z = left_over(y, design), np.hstack([delta[:, None] * design[:, changing] for delta in deltas])
    both, added = np.hstack((design, Z)), left_over(Z, design)
    tested, spare = np.linalg.matrix_rank(both) - design.shape[1], len(y) - np.linalg.matrix_rank(both)

    def robust(variances):
        return u @ added @ linalg.pinv(added.T * variances @ added, rtol=1e-12) @ added.T @ u

    ssr, room = np.sum(left_over(y, both) ** 2), np.diag(left_over(np.eye(len(y)), design))
    found = {"f": (u @ u - ssr) / tested / (ssr / spare), "hr1": robust(u**2), "hr2": robust(u**2 / room.clip(1e-9))}
    groups = [1 - sum(deltas) == 1, *(delta == 1 for delta in deltas)]
    if sum(groups).all() and all(rows.sum() > np.linalg.matrix_rank(design[rows]) for rows in groups):
        variances = group_variances or [
            np.sum(left_over(y[rows], design[rows]) ** 2) / (rows.sum() - np.linalg.matrix_rank(design[rows]))
            for rows in groups
        ]
        found["2v"] = robust(np.select(groups, variances))
    return found, [tested, spare]


def statistics_of(result):
    variants = result.details["variants"]
    return {name: entry["statistic"] for name, entry in variants.items() if entry["statistic"] is not None}


def agree(result, expected, rel=1e-9):
    found, degrees = expected
    assert statistics_of(result) == pytest.approx(found, rel=rel)
    assert result.details["variants"]["f"]["df"] == degrees
    json.dumps(result.to_dict(), allow_nan=False)


@pytest.mark.parametrize("last", [1, 2, 3, 4, 35, 57, 59])
@pytest.mark.parametrize(("changing", "columns"), [(None, [0, 1, 2]), (["x3"], [2]), (["intercept", "x2"], [0, 1])])
def test_a_date_with_any_group_size_and_subset(last, changing, columns):
    result = chow(Y, X, break_=last, changing=changing)
    agree(result, from_scratch(Y, X, [last <= ROWS], columns))
    assert result.breaks[0].row == last


def test_many_groups_by_number_or_text():
    codes = np.where(ROWS == 7, 3, ROWS % 3)
    for labels in (ROWS % 3, codes):
        expected = from_scratch(Y, X, [labels == code for code in range(1, labels.max() + 1)])
        for group in (labels, 10.0 * labels, np.array(list("abcd"))[labels], pd.Categorical(labels.astype(str))):
            agree(chow(Y, X, group=group), expected)


def test_gradual_weights():
    weights = np.clip((ROWS - 20) / 15, 0, 1)
    result = chow(Y, X, group=weights)
    agree(result, from_scratch(Y, X, [weights]))
    assert "gradual" in result.details["variants"]["2v"]["reason"]


def test_dummies_that_are_constant_in_a_group_cost_degrees_of_freedom():
    design = np.column_stack((X, ROWS >= 45, ROWS == 3))
    agree(chow(Y, design, break_=30), from_scratch(Y, design, [ROWS >= 30]))


@pytest.mark.parametrize("split", [{"break_": 35}, {"break_": 58}, {"group": ROWS / 59}])
def test_levels_near_1e12_change_nothing(split):
    large = chow(Y + 1e12, X + np.array([0, 1e12, -1e12]), **split)
    assert statistics_of(large) == pytest.approx(statistics_of(chow(Y, X, **split)), rel=1e-9)


def test_nonlinear_least_squares():
    x = X[:, 1]
    y = 3 * np.exp(0.7 * x) + Y - X.sum(axis=1)

    def mean(b):
        return b[0] * np.exp(b[1] * x)

    def fit(rows):
        return optimize.least_squares(lambda b: (y - mean(b))[rows], [3, 0.7], ftol=1e-15, xtol=1e-15, gtol=1e-15)

    full, variances = fit(ROWS), [2 * fit(rows).cost / (len(rows) - 2) for rows in (ROWS[:35], ROWS[35:])]
    for changing, columns in ((None, [0, 1]), ("b", [1])):
        result = chow(NonlinearRegression(y, mean, {"a": 1, "b": 0}), break_=35, changing=changing)
        agree(result, from_scratch(full.fun, full.jac, [ROWS >= 35], columns, variances), 1e-5)


@pytest.mark.parametrize(("variant", "law"), [("f", stats.f(3, 54)), ("hr2", stats.chi2(3))])
def test_p_values_and_critical_values(variant, law):
    result = chow(Y, X, break_=35, variant=variant, alpha=[0.9, 0.05, 1e-40], seed=1)
    assert result.pvalue == pytest.approx(law.sf(result.statistic), rel=1e-12)
    assert [law.sf(each.critical_value) / each.alpha for each in result.critical_values] == pytest.approx([1] * 3)
    assert [warning.code for warning in result.warnings] == [
        # The variance doubles at the break, which F does not allow for. The sieve's p-value then uses the seed.
        "heteroskedastic-errors" if variant == "f" else "simulation-settings-unused"
    ]


def test_a_huge_break_gives_a_bound():
    result = chow(Y + 1e9 * (ROWS >= 35), X, break_=35, variant="f")
    assert (result.pvalue, result.warnings[0].code) == (1e-300, "p-value-is-upper-bound")


@pytest.mark.parametrize("variant", ["f", "hr1", "hr2", "2v"])
def test_the_bootstrap_matches_all_sign_patterns_refitted(variant):
    y, design, delta = Y[:9], X[:9, :2], ROWS[:9] >= 4
    result = chow(y, design, break_=4, variant=variant, null="bootstrap", reps=40_000)
    patterns = itertools.product([1], *[(-1, 1)] * 8)
    draws = np.array([from_scratch(left_over(y, design) * signs, design, [delta])[0][variant] for signs in patterns])
    assert result.pvalue == pytest.approx(
        np.mean(draws > result.statistic * (1 - 1e-9)), abs=4 * result.pvalue_uncertainty
    )


def test_the_bootstrap_pickles_and_ignores_the_number_of_workers():
    class Sending(Runner):
        def run(self, work):
            return super().run(pickle.loads(pickle.dumps(work)))

    answers = []
    for workers in (1, 3):
        with using(Sending(workers)):
            answers.append(chow(Y, X, break_=35, variant="2v", null="bootstrap", reps=70_000, seed=4).to_dict())
    assert answers[0] == answers[1]


def test_a_small_group_is_warned_of():
    assert [warning.code for warning in chow(Y, X, break_=58).warnings] == ["small-group"]


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        ((Y, X), {}, "exactly one"),
        ((Y, X), {"break_": 5, "group": ROWS % 2}, "exactly one"),
        ((Y, X), {"break_": 60}, "no rows after"),
        ((Y, X), {"break_": 58, "variant": "2v"}, "at least 4 rows"),
        ((Y, X), {"break_": 30, "changing": "x9"}, "no regressor"),
        ((Y, X), {"break_": 30, "null": "bootstrap", "reps": 99}, "needs reps"),
        ((Y, X), {"group": np.ones(60)}, "no variation"),
        ((Y, X), {"group": "region"}, "goes with a formula"),
        ((Y, X), {"group": ROWS / 50}, "1.02 at row 52"),
        ((Y, X), {"group": [None, *"ab" * 29, "a"]}, "missing at row 1"),
        ((Y, X), {"group": np.where(ROWS == 4, np.nan, ROWS % 2)}, "missing at row 5"),
        ((Y, X), {"group": ROWS // 3}, "at least 61 rows"),
        ((Y, X), {"group": ROWS}, "CVCORE_MAX_CHOW_COLUMNS"),
        ((Y, np.column_stack((X, ROWS >= 30))), {"break_": 30, "changing": "intercept"}, "nothing is left"),
        ((1.0 * (ROWS >= 30),), {"break_": 30, "variant": "f"}, "perfect fit"),
        ((1.0 * (ROWS >= 30),), {"break_": 30, "variant": "2v"}, "singular"),
    ],
)
def test_refusals(data, options, message, monkeypatch):
    monkeypatch.setattr(MAX_CHOW_COLUMNS, "value", 100)
    with pytest.raises(InputError, match=message):
        chow(*data, **options)


@pytest.mark.slow
def test_f_equals_strucchange():
    path = data_file("us-macro.csv")
    expected = run_r(
        f"""found <- strucchange::sctest(inflation ~ tbill, data = read.csv("{path}"), type = "Chow", point = 120)
        cat(jsonlite::toJSON(c(found$statistic, found$p.value), digits = NA))"""
    )
    data = pd.read_csv(path).assign(intercept=1)
    result = chow(data.inflation, data[["intercept", "tbill"]], break_=120, variant="f")
    assert [result.statistic, result.pvalue] == pytest.approx(expected, rel=1e-6)


def test_a_long_samples_span_is_that_of_the_singular_value_decomposition():
    random = np.random.default_rng(0)
    first, second, third = random.normal(size=(3, 40_000)) / 200
    columns = np.column_stack((first, first + 1e-8 * second, 2 * first, np.zeros(40_000), third))
    basis, left = leading_span(columns, 1e-10), np.linalg.svd(columns, full_matrices=False).U[:, :3]
    assert basis.T @ basis == pytest.approx(np.eye(3), abs=1e-13)
    assert np.linalg.norm(basis - left @ (left.T @ basis)) < 1e-6
    assert leading_span(columns, 1e-10, most=0).shape == (40_000, 0)
