"""Frames that a test could misread in silence, in every test: each must give the answer of its plain twin."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf

import cvcore
from cvcore.declarations.registry import PROCEDURES
from tests.support import data_file

KINDS = ("pandas", "polars")
every_test = pytest.mark.parametrize("name", PROCEDURES)


def awkward(name, kind="pandas"):
    path = data_file(f"awkward/library-{name}.csv")
    return pd.read_csv(path) if kind == "pandas" else pl.read_csv(path)


def run(name, *model, at=36, coefficient=None, **options):
    """With the least that each test needs. `at` is a position near the middle."""
    own = {
        "end-of-sample": {"m": 4},
        "chow": {"break_": at},
        "post-break": {"reps": 2000, "coefficient": coefficient},
        "breaks": {"max_breaks": 1, "reps": 199},
        "monitor": {"history": at, "null": "asymptotic"},
    }
    return getattr(cvcore, PROCEDURES[name].library_name)(*model, **own.get(name, {"reps": 499}) | options)


def codes(result):
    return [each.code for each in result.warnings]


def assert_same(got, wanted):
    assert (got.statistic, got.pvalue) == pytest.approx((wanted.statistic, wanted.pvalue))
    assert [each.label for each in got.breaks] == [each.label for each in wanted.breaks]


def drawn(result):
    """Where each line, band and tick of its figure stands."""
    places = []
    for axes in result.plot().axes:
        places += [np.ravel(line.get_xdata()).astype(float) for line in axes.lines]
        places += [[band.get_x(), band.get_width()] for band in axes.patches] + [axes.get_xticks(), axes.get_xlim()]
    return np.concatenate(places)


@every_test
def test_rows_that_come_newest_first(name):
    frame, dated = awkward("newest-first"), {"at": "2015-06"}
    wanted = run(name, "y ~ 1", data=frame[::-1].reset_index(drop=True), index="date", **dated)
    series = frame.set_index(pd.to_datetime(frame["date"]))["y"]
    as_dates = awkward("newest-first", "polars").with_columns(pl.col("date").str.to_date())
    for got in (
        run(name, "y ~ 1", data=frame, index="date", **dated),
        run(name, "y ~ 1", data=as_dates, index="date", **dated),
        run(name, series, **dated),
        run(name, smf.ols("y ~ 1", series.to_frame()).fit(), **dated),
    ):
        assert_same(got, wanted)
        assert codes(got)[:2] == ["dates-run-backwards", "rows-reversed"]
        assert [each.row for each in got.breaks] == [len(frame) + 1 - each.row for each in wanted.breaks]


@every_test
def test_the_figure_of_sorted_rows_is_that_of_rows_in_order(name):
    frame, options = awkward("newest-first"), {"index": "date", "sort": True, "at": "2015-06"}
    got, wanted = (
        run(name, "y ~ 1", data=each, **options)
        for each in (frame.sample(frac=1, random_state=0), frame[::-1].reset_index(drop=True))
    )
    assert drawn(got) == pytest.approx(drawn(wanted))


@every_test
def test_a_categorical_column_is_dummies_in_a_formula_and_refused_in_x(name):
    frame, interest = awkward("categorical").astype({"season": "category"}), {"coefficient": "intercept"}
    dummies = pd.get_dummies(frame["season"], drop_first=True, dtype=float).rename(columns=str)
    wanted = run(
        name, frame["y"], pd.concat([pd.Series(1.0, frame.index, name="intercept"), dummies], axis=1), **interest
    )
    coded = awkward("categorical", "polars").with_columns(pl.col("season").cast(pl.String).cast(pl.Categorical))
    for data in (frame, coded):
        assert run(name, "y ~ season", data=data, **interest).statistic == pytest.approx(wanted.statistic)
        with pytest.raises(cvcore.InputError, match="'season' holds categories"):
            run(name, data["y"], data[["season"]])


@every_test
@pytest.mark.parametrize("kind", KINDS)
def test_text_and_dates_in_x_are_refused_by_name(name, kind):
    frame = awkward("newest-first", kind)
    dates = (
        frame.astype({"date": "datetime64[s]"}) if kind == "pandas" else frame.with_columns(frame["date"].str.to_date())
    )
    for data in (frame, dates):
        with pytest.raises(cvcore.InputError, match="'date' holds text or dates"):
            run(name, data["y"], data[["date"]])


@every_test
def test_an_x_without_a_constant_is_warned_of(name):
    frame, other = (awkward("no-constant", kind) for kind in KINDS)
    for model in ((frame["y"], frame[["x"]]), (other["y"], other[["x"]]), (sm.OLS(frame["y"], frame[["x"]]).fit(),)):
        assert "no-intercept" in codes(run(name, *model))
    assert "no-intercept" not in codes(run(name, "y ~ x - 1", data=frame))


@every_test
def test_a_fitted_model_is_its_formula(name):
    frame, interest = awkward("fitted-model"), {"coefficient": "x"}
    wanted = run(name, "y ~ x", data=awkward("fitted-model", "polars"), **interest)
    for fit in (smf.ols("y ~ x", frame).fit(), sm.OLS(frame["y"], sm.add_constant(frame["x"])).fit()):
        assert_same(got := run(name, fit, **interest), wanted)
        assert codes(got) == codes(wanted)


@pytest.mark.parametrize(
    ("name", "option"),
    [("avg-f", "weights"), ("exp-f", "weights"), ("chow", "group"), *((name, "row_weights") for name in PROCEDURES)],
)
def test_a_series_of_weights_or_groups_goes_by_its_index(name, option):
    frame = awkward("weights-misaligned").set_index("year")
    frame = frame.assign(weights=frame["w"], group=frame.index > 1970, row_weights=1 + frame["w"])
    places = {"at": 1985} | ({"break_": None} if option == "group" else {})
    wanted = run(name, "y ~ 1", data=frame, **{option: option}, **places)
    for model, data in (("y ~ 1", {"data": frame}), (frame["y"], {})):
        assert_same(run(name, model, **data, **{option: frame[option][::-1]}, **places), wanted)


def test_the_figures_that_were_computed_by_other_means():
    newest_first = awkward("newest-first").set_index("date")["y"]
    assert cvcore.post_break(newest_first, reps=2000, prewhiten=False).interval == pytest.approx(
        (4.59, 5.31), abs=0.005
    )
    quick, weighted = {"null": "asymptotic"}, awkward("weights-misaligned").set_index("year")
    statistics = [
        cvcore.sup_f("y ~ season", data=awkward("categorical").astype({"season": "category"}), **quick),
        cvcore.avg_f(weighted["y"], weights=weighted["w"][::-1], **quick),
        cvcore.sup_f(smf.ols("y ~ x", awkward("fitted-model")).fit(), **quick),
    ]
    assert [each.statistic for each in statistics] == pytest.approx([85.0209, 50.0318, 31.7414], abs=5e-5)
    assert cvcore.sup_f("y ~ x", data=awkward("no-constant"), **quick).statistic == pytest.approx(68.99, abs=5e-3)
