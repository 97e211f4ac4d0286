"""The one way in for data, on frames, arrays and fitted models."""

import datetime
import subprocess
import sys
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf

from cvcore.data.models import Moments, NonlinearRegression
from cvcore.data.reading import read_model
from cvcore.declarations.parameters import Position
from cvcore.errors import InputError
from tests.datasets.support import EVERY_MODEL, codes, design

ROWS = 24
y, x, w = np.random.default_rng(0).uniform(1, 2, (3, ROWS))
DATES = pd.date_range("2000-01-01", periods=ROWS, freq="MS", name="date")
FRAME = pd.DataFrame({"y": y, "x": x, "w": w, "g": list("bac" * 8)}, index=DATES)


def read(y, X=None, *, data=None, columns=None, instruments=None, accepts=EVERY_MODEL, **fields):
    return read_model(y, X, instruments=instruments, data=data, fields=fields, columns=columns or {}, accepts=accepts)


@pytest.mark.parametrize("kind", [pd.DataFrame, pl.DataFrame, dict])
def test_every_kind_of_frame_gives_what_a_request_gives(kind):
    data = {"y": y.tolist(), "x": [None, *x[1:]], "g": list("bac" * 8), "up": (w > 1.5).tolist(), "n": [1, 2] * 12}
    days = [day.date() for day in DATES]
    formula = "y ~ x + g + up + lag(y, 2) + (t >= '2001-01-01')"
    wanted = design({**data, "t": list(map(str, days))}, formula, index="t", columns=["n"])
    got = read(formula, data=kind({**data, "t": days}), index="t", columns={"n": "n"})
    assert (got.model.names, got.warnings, got.parameters) == (wanted.model.names, wanted.warnings, wanted.parameters)
    np.testing.assert_array_equal(got.model.X, wanted.model.X)
    np.testing.assert_array_equal(got.columns["n"], wanted.columns["n"])
    assert got.model.timeline.point(0) == wanted.model.timeline.point(0)
    assert got.model.timeline.point(0).index == datetime.date(2000, 3, 1)


@pytest.mark.parametrize(
    ("index", "label"),
    [
        (DATES, "2000-06-01"),
        (DATES.tz_localize("UTC"), "2000-06-01 00:00:00+00:00"),
        (pd.date_range("2000", periods=ROWS, freq="h"), "2000-01-01 05:00:00"),
        (pd.period_range("2000Q1", periods=ROWS, freq="Q"), "2001Q2"),
        (pd.RangeIndex(1950, 1950 + ROWS), "1955"),
        (pd.MultiIndex.from_product([range(2000, 2006), ["Q1", "Q2", "Q3", "Q4"]]), "2001 Q2"),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_the_index_gives_labels_and_takes_its_own_objects_as_positions(index, label):
    frame = FRAME.set_axis(index)
    for made in (read("y ~ x", data=frame), read(frame.y), read(smf.ols("y ~ x", frame).fit())):
        point = made.model.timeline.point(5)
        assert (point.to_dict(), point.index, made.warnings) == ({"row": 6, "label": label}, index[5], ())
        assert made.model.timeline.find(Position("break", "").read(point.index), "break") == 5


def test_a_named_index_is_a_column_but_no_regressor():
    made = read("y ~ . + (date >= '2001-01-01')", data=FRAME[["y", "x"]], index="date")
    assert made.model.names == ("intercept", "x", 'date >= "2001-01-01"')
    assert read("y ~ 1", data=FRAME).parameters["index"] == "date"


def test_dates_are_checked_on_every_way_in():
    backwards = FRAME[::-1]
    nonlinear = NonlinearRegression(backwards.y, lambda b: b[0] + 0 * x, {"a": 1})
    for made in (read("y ~ 1", data=backwards), read(backwards.y), read(smf.ols("y ~ x", backwards)), read(nonlinear)):
        assert "dates-run-backwards" in codes(made)
    assert codes(read(FRAME.y.drop(DATES[7]))) == ["dates-skip"]


def test_former_row_numbers_are_no_dates():
    frame = FRAME[::-1].reset_index().sort_values("date")
    made = read("y ~ 1", data=frame)
    assert made.warnings == ()
    np.testing.assert_array_equal(made.model.y, y)


def test_categories_keep_their_order_and_nullable_columns_their_gaps():
    frame = FRAME.assign(
        season=pd.Categorical([3, 1, 2] * 8, [3, 2, 1, 9]),
        n=pd.array([None, *range(23)], "Int64"),
        up=pd.array([True, False] * 11 + [True, None], "boolean"),
        price=[Decimal("1.5"), Decimal(2)] * 12,
    )
    made = read("y ~ season + n + up + price", data=frame)
    assert made.model.names == ("intercept", "season[2]", "season[1]", "n", "up", "price")
    assert made.model.X[0].tolist() == [1, 0, 1, 0, 0, 2]
    assert "rows 1, 24" in made.warnings[0].message
    polar = pl.DataFrame({"y": y, "a": pl.Series(list("bac" * 8), dtype=pl.Enum(list("cba")))})
    polar = polar.with_columns(b=pl.Series(list("vu" * 12), dtype=pl.Categorical))
    assert read("y ~ a + b", data=polar).model.names == ("intercept", "a[b]", "a[a]", "b[v]")


@pytest.mark.parametrize(
    "odd", [pd.Categorical([1, 2, 3] * 8), list("abc" * 8), ["1", "2"] * 12, DATES, DATES.to_period(), DATES - DATES[0]]
)
def test_a_column_of_x_that_holds_no_numbers_is_refused_by_name(odd):
    X = FRAME[["x"]].assign(odd=odd)
    for given in (X, X.odd):
        with pytest.raises(InputError, match="column 'odd' holds"):
            read(FRAME.y, given)


def test_polars_dates_and_numpy_dates_are_no_regressors():
    with pytest.raises(InputError, match="column 'day' holds"):
        read(y, pl.DataFrame({"x": x, "day": [day.date() for day in DATES]}))
    with pytest.raises(InputError, match="dates"):
        read(y, DATES.to_numpy())


def test_only_an_x_that_spans_no_constant_is_warned_of():
    dummies = pd.get_dummies(FRAME.g)
    assert codes(read(y, x)) == codes(read(FRAME.y, dummies[["a", "b"]])) == ["no-intercept"]
    assert codes(read(sm.OLS(y, x).fit())) == ["no-intercept"]
    for X in (None, np.c_[x, np.full(ROWS, 3.0)], dummies.to_numpy(), np.c_[x * 1e9, 1 - x]):
        assert codes(read(y, X)) == []
    assert codes(read("y ~ x - 1", data=FRAME)) == codes(read(smf.ols("y ~ x - 1", FRAME).fit())) == []


def test_a_series_is_aligned_by_its_index_and_an_array_is_cut():
    gappy = FRAME.assign(x=FRAME.x.shift())
    shuffled = FRAME.w.sample(frac=1, random_state=0)
    for weights in (shuffled, FRAME.w, FRAME.w[1:], w, w[1:], w.tolist()):
        for model in ({"y": "y ~ x", "data": gappy}, {"y": smf.ols("y ~ x", gappy).fit()}):
            np.testing.assert_array_equal(read(**model, columns={"weights": weights}).columns["weights"], w[1:])
    np.testing.assert_array_equal(read(FRAME.y, columns={"group": shuffled}).columns["group"], w)
    for response, weights in ((FRAME.y, pd.Series(w)), (FRAME.y, FRAME.w[1:]), (y, shuffled)):
        with pytest.raises(InputError, match=r"weights has .*index"):
            read(response, columns={"weights": weights})


def test_a_fit_keeps_its_names_terms_and_rows():
    frame = FRAME.reset_index().assign(x=np.where(np.arange(ROWS) == 3, np.nan, x))
    fit = smf.ols("y ~ x + g", frame).fit(cov_type="HC1")
    made = read(fit)
    assert (made.model.names, made.model.terms["g"]) == (tuple(fit.params.index), (1, 2))
    assert (str(made.model.timeline.point(3)), codes(made)) == ("row 5", ["rows-dropped", "fit-covariance-unused"])
    np.testing.assert_allclose(np.linalg.lstsq(made.model.X, made.model.y)[0], fit.params)


def test_other_fits_are_refused_by_name():
    X = sm.add_constant(x)
    for name, model in {"GLS": sm.GLS(y, X, np.diag(w)), "RLM": sm.RLM(y, X)}.items():
        with pytest.raises(InputError, match=name):
            read(model.fit())
    with pytest.raises(InputError, match="regularized OLS"):
        read(sm.OLS(y, X).fit_regularized(alpha=1.0))
    np.testing.assert_array_equal(read(sm.WLS(y, X, 2.0).fit()).model.X, X)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"y": "y ~ x"}, "needs data"),
        ({"y": "y ~ x", "X": FRAME}, "data="),
        ({"y": "y ~ x", "data": [1, 2]}, "data frame or a mapping"),
        ({"y": "y ~ x", "data": FRAME[:0]}, "no rows"),
        ({"y": "y ~ x", "data": {"y": y, "x": x[1:]}}, "'x' must name one column"),
        ({"y": "y ~ x", "data": FRAME[["y", "x", "x"]]}, "'x' must name one column"),
        ({"y": "y ~ x", "data": {"y": FRAME.y, "x": FRAME.x[::-1]}}, "another index"),
        ({"y": "y ~ x", "data": FRAME.assign(x=x.astype(str))}, "numbers as text"),
        ({"y": "y ~ date", "data": FRAME}, "give it as index"),
        ({"y": y, "data": FRAME}, "data goes with a formula"),
        ({"y": y, "index": "date"}, "index goes with a formula"),
        ({"y": y, "columns": {"group": "g"}}, "group goes with a formula"),
        ({"y": y, "X": x, "instruments": w, "accepts": frozenset()}, "cannot take instruments"),
        ({"y": Moments(lambda b: y - b, {"a": 1}), "accepts": frozenset()}, "cannot take moments"),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_refusals(arguments, message):
    with pytest.raises(InputError, match=message):
        read(**arguments)


def test_arrays_and_mappings_load_no_frame_package():
    script = (
        "import sys; from cvcore.data.reading import read_model as read;"
        "none = dict(fields={}, columns={}, accepts=frozenset());"
        "read([1, 2, 4], [1, 3, 2], **none); read('y ~ 1', data={'y': [1, 2]}, **none);"
        "assert not {'pandas', 'polars', 'statsmodels'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script], check=True)
