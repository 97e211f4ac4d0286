"""where, frequency, sort and the sample, each against the same test on data that was cut by hand."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf

import cvcore
from tests.core.test_reading_models import read
from tests.datasets.support import codes

QUARTERS = pd.period_range("1990Q1", periods=60, freq="Q")
y, x = np.random.default_rng(1).normal(size=(2, 60))
ONE = pd.DataFrame({"date": QUARTERS.astype(str), "y": y + 2 * (np.arange(60) > 35), "x": x})
PANEL = pd.concat([ONE.assign(y=x * 2, land="DE", code=276), ONE.assign(land="FR", code=250)], ignore_index=True)
FORMULA = "y ~ lag(y, 1) + trend"


def assert_same_model(made, frame=ONE):
    wanted = read(FORMULA, data=frame, index="date").model
    np.testing.assert_array_equal(np.c_[made.model.y, made.model.X], np.c_[wanted.y, wanted.X])
    assert list(made.model.timeline.labels) == list(wanted.timeline.labels)


@pytest.mark.parametrize("where", ['land == "FR"', "code == 250", '!(land == "DE") & date >= "1980"'])
def test_where_acts_before_lags_and_the_trend_and_rows_keep_their_numbers(where):
    mixed = PANEL.sort_values("date", kind="stable", ignore_index=True)
    made = read(FORMULA, data=mixed, index="date", where=where)
    assert_same_model(made)
    assert made.model.timeline.rows[:2].tolist() == [4, 6]
    assert [each.message for each in made.warnings] == [
        "Dropped 1 row that lags, leads or differences leave without a value: row 2."
    ]


def test_a_gap_that_where_leaves_is_told():
    made = read("y ~ 1", data=ONE, index="date", where='date < "1995" | date > "1995"')
    assert (len(made.model.y), codes(made)) == (56, ["dates-skip"])


def test_an_empty_cell_differs_from_any_text_and_a_missing_number_is_told():
    frame = ONE.assign(flag=[None] * 58 + ["p", "p"], x=[np.nan, *x[1:]])
    assert len(read("y ~ 1", data=frame, where='flag != "p"').model.y) == 58
    assert len(read("y ~ 1", data=frame, where='flag == ""').model.y) == 58
    assert codes(read("y ~ 1", data=frame, where="x < 99")) == ["rows-dropped"]


def test_sorting():
    shuffled, backwards = ONE.sample(frac=1, random_state=0, ignore_index=True), ONE[::-1].reset_index(drop=True)
    assert_same_model(read(FORMULA, data=shuffled, index="date", sort=True))
    assert_same_model(read(FORMULA, data=backwards, index="date"))
    assert read("y ~ 1", data=shuffled, index="date").warnings[0].remedies == ({"sort": True},)
    kept = read("y ~ 1", data=backwards, index="date", sort=False)
    assert (kept.model.y.tolist(), codes(kept)) == (backwards.y.tolist(), ["dates-run-backwards"])
    assert read("y ~ 1", data=backwards).warnings[0].remedies == [{"index": "date"}]


def test_lags_reach_outside_the_sample_and_gaps_there_do_not_matter():
    frame = ONE.assign(y=np.where(np.arange(60) == 3, np.nan, ONE.y))
    made = read(FORMULA, data=frame, index="date", sample_from="1992", sample_to="2000q2")
    np.testing.assert_array_equal(made.model.X[:, 1:], np.c_[ONE.y[7:41], np.arange(9, 43)])
    assert (made.warnings, made.parameters["sample_to"]) == ((), "2000q2")
    assert read("y ~ 1", data=ONE, sample_from=5, sample_to=9).model.timeline.rows.tolist() == [5, 6, 7, 8, 9]


def test_frequency_chooses_among_labels():
    years = pd.DataFrame({"date": [str(year) for year in range(1990, 2005)], "y": 9.0 + x[:15]})
    mixed = pd.concat([years, ONE], ignore_index=True)
    assert_same_model(read(FORMULA, data=mixed, index="date", frequency="quarterly"))
    assert_same_model(read(FORMULA, data=mixed, index="date", frequency="annual"), years)
    assert len(read("y ~ 1", data=ONE.set_axis(QUARTERS.to_timestamp()), frequency="quarterly").model.y) == 60
    for index in ("date", None):
        assert "mix frequencies" in cvcore.nyblom("y ~ 1", data=mixed, index=index).to_dict()["conclusion"]


def test_an_index_of_several_columns():
    split = ONE.assign(year=QUARTERS.year, quarter=QUARTERS.quarter).drop(columns="date")[::-1]
    made = read("y ~ .", data=split, index=["year", "quarter"], sample_from="1991Q2")
    assert (made.model.names, made.model.timeline.point(0).index) == (("intercept", "x"), (1991, 2))
    assert read("y ~ 1", data=split, index="year").warnings[0].remedies == [{"index": ["year", "quarter"]}]


def test_every_column_that_tells_series_apart_is_named():
    both = pd.concat([PANEL.assign(unit="EUR", note="a"), PANEL.assign(unit="USD", note=list("ab") * 60)])
    warning = read("y ~ 1", data=both, index="date").warnings[0]
    assert "4 series, told apart by 'land', 'code', 'unit'." in warning.message
    assert warning.remedies[:2] == [{"by": ["land", "unit"]}, {"where": 'land == "DE" & unit == "EUR"'}]


def test_arrays_and_fits_choose_rows_as_formulas_do():
    frame = ONE.set_axis(QUARTERS).assign(one=1.0, w=np.arange(60.0))[::-1]
    options = {"sample_from": pd.Period("1991Q1"), "where": "x > -9", "weights": frame.w.to_numpy(), "reps": 999}
    wanted = cvcore.avg_f("y ~ x", data=frame[::-1][4:], weights="w", reps=999)
    for model in ((frame.y, frame[["one", "x"]]), (smf.ols("y ~ x", frame).fit(),)):
        got = cvcore.avg_f(*model, **options)
        assert (got.statistic, got.breaks[0].index) == (pytest.approx(wanted.statistic), wanted.breaks[0].index)
        assert got.breaks[0].row == 61 - 4 - wanted.breaks[0].row
    assert read([np.nan, 1, 2, np.nan, 4], missing="drop").model.timeline.rows.tolist() == [2, 3, 5]
    assert read([np.nan, 1, 2, 4], sample_from=2).model.y.tolist() == [1, 2, 4]


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"where": "y"}, "must be a condition"),
        ({"where": "y > 99"}, "keeps no row"),
        ({"where": 'land = "FR"'}, "Compare with =="),
        ({"where": 'land == "Fr"'}, "Did you mean 'FR'"),
        ({"sort": True}, "Name their column in index, such as 'date'"),
        ({"sort": True, "index": "land"}, "needs dates"),
        ({"frequency": "monthly", "index": "date"}, "converts nothing"),
        ({"sample_from": "1995Q1", "index": "date"}, "one series with where"),
        ({"sample_from": 9, "sample_to": 3}, "comes after"),
        ({"sample_to": "2010", "index": "date", "where": "code == 250"}, "The nearest is '2004Q4'"),
    ],
)
def test_refusals(fields, message):
    with pytest.raises(cvcore.InputError, match=message):
        read("y ~ 1", data=PANEL, **fields)
