"""`by` and `each` in the library: each series as if it were tested alone, and the adjustments against statsmodels'."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
from statsmodels.stats.multitest import multipletests

import cvcore
from cvcore.declarations.collection import MAX_COLLECTION_POINTS, MAX_SERIES
from cvcore.declarations.registry import PROCEDURES
from cvcore.procedures.collection.adjusting import benjamini_hochberg, holm
from cvcore.simulation.simulate import Simulation
from cvcore.simulation.work import Runner, using

ROWS = 100
QUARTERS = pd.period_range("1990Q1", periods=ROWS, freq="Q", name="date")
OPTIONS = {
    "end-of-sample": {"m": 4},
    "chow": {"break_": "2004Q4"},
    "post-break": {"reps": 2000},
    "breaks": {"max_breaks": 1, "reps": 199},
    "monitor": {"history": "2002Q4", "null": "asymptotic"},
}


def wide(columns=3, shift=3):
    """The second column shifts after 2004Q4."""
    values = np.random.default_rng(1).normal(size=(ROWS, columns))
    values[60:, 1] += shift
    return pd.DataFrame(values, index=QUARTERS, columns=[f"s{j}" for j in range(columns)])


def long():
    return wide().melt(var_name="country", value_name="y", ignore_index=False).reset_index()


def codes(answer):
    return [each.code for each in answer.warnings]


@pytest.mark.parametrize("name", PROCEDURES)
def test_each_series_gets_the_answer_that_it_gets_alone(name):
    declaration, frame = PROCEDURES[name], wide()
    test, options = getattr(cvcore, declaration.library_name), OPTIONS.get(name, {"reps": 999})
    found = test("each ~ 1", data=frame, each="*", **options)
    options = options | ({"alpha": "0.02"} if declaration.adjustment == "bonferroni" else {})
    if declaration.adjustment == "bonferroni":
        found = test("each ~ 1", data=frame, each="*", **options | {"alpha": "0.06"})
    assert [item.series for item in found] == [{"each": column} for column in frame]
    for item, column in zip(found, frame, strict=True):
        assert item.result.to_dict() == test(f"{column} ~ 1", data=frame, **options).to_dict()
    assert found.to_frame()["each"].tolist() == list(frame)
    assert "s1" in found.summary() and "s1" in found._repr_html_()
    assert [label.get_text() for label in found.plot().axes[0].get_yticklabels()] == list(frame)


@pytest.mark.parametrize("shape", ["stacked", "interleaved", "multi-index", "polars"])
def test_groups_are_the_series_that_where_chooses(shape):
    frame, index = long().sort_values("date", kind="stable") if shape == "interleaved" else long(), {"index": "date"}
    if shape == "multi-index":
        frame, index = frame.set_index(["country", "date"]), {}
    elif shape == "polars":
        frame = pl.DataFrame(frame.astype({"date": str}).to_dict("list"))
    found = cvcore.sup_f("y ~ lag(y, 1) + trend", data=frame, by="country", reps=999, **index)
    for item in found:
        alone = cvcore.sup_f(f"{item.name} ~ lag({item.name}, 1) + trend", data=wide(), reps=999)
        assert (item.result.statistic, item.result.pvalue) == (pytest.approx(alone.statistic), alone.pvalue)
        assert item.result.breaks[0].label == alone.breaks[0].label
    assert found[1].result.breaks[0].row == (179 if shape == "interleaved" else 160)
    assert not {"series-stacked", "dates-repeat"} & set(codes(found))


def test_the_frame_has_the_data_s_own_labels_and_keys():
    frame = long().assign(method=lambda each: each["country"].str[1].astype(int), double=lambda each: 2 * each["y"])
    table = cvcore.sup_f("each ~ 1", data=frame, index="date", by="method", each="*", reps=999).to_frame()
    assert table["series_method"].tolist() == [0, 0, 1, 1, 2, 2] and table["each"].tolist() == ["y", "double"] * 3
    assert table["reject"].tolist() == [False, False, True, True, False, False]
    assert table["break_label"][2] == pd.Period("2004Q4") and table["last_label"][0] == QUARTERS[-1]


@pytest.mark.parametrize(("ours", "theirs"), [(holm, "holm"), (benjamini_hochberg, "fdr_bh")])
def test_the_adjustments_are_those_of_statsmodels(ours, theirs):
    p_values = np.round(np.random.default_rng(0).random(60) ** 4, 3)
    np.testing.assert_allclose(ours(p_values), multipletests(p_values, method=theirs)[1])


def test_a_series_that_fails_does_not_stop_the_others():
    frame = wide().assign(gap=lambda each: each["s0"].mask(np.arange(ROWS) == 50), name="text")
    frame.insert(0, "flat", 1.0)
    found = cvcore.nyblom("each ~ 1", data=frame, each="*", adjust="bh")
    assert [item.error is None for item in found] == [False, True, True, True, False]
    assert "no variation" in str(found[0].error) and "'gap' is missing in row 51" in str(found[4].error)
    expected = multipletests([item.result.pvalue for item in found[1:4]], method="fdr_bh")[1]
    assert [item.adjusted_pvalue for item in found[1:4]] == pytest.approx(expected)
    assert "series-failed" in codes(found) and "2 more could not be tested" in found.summary()
    assert found.to_frame()["error"].notna().tolist() == [True, False, False, False, True]


def test_the_word_each_stands_for_the_column_wherever_a_term_is_named():
    frame = wide().rename(columns={"s1": "real gdp"})
    found = cvcore.sup_f("s0 ~ each + L.each", data=frame, each="*", changing="lag(each, 1)", null="asymptotic")
    assert [item.name for item in found] == ["real gdp", "s2"]
    assert found[0].result.parameters["changing"] == ["lag(`real gdp`, 1)"]
    model = {"moments": ["each - mu"], "start_values": {"mu": 0}}
    assert len(cvcore.end_of_sample(None, data=frame, each="*", m=4, **model)) == 3


def test_a_star_passes_over_dates_that_are_not_the_index():
    frame = wide().reset_index(drop=True).assign(year=range(1901, 2001))
    assert [item.name for item in cvcore.nyblom("each ~ 1", data=frame, each="*")] == ["s0", "s1", "s2"]


def test_series_with_the_same_regressors_share_one_simulation_on_any_number_of_cores(monkeypatch):
    frame, simulated, run_block = wide(12).assign(late=lambda each: each["s0"].shift(9)), [], Simulation.run_block

    def counted(self, index):
        simulated.append((type(self.sampler).__name__, index))
        return run_block(self, index)

    monkeypatch.setattr(Simulation, "run_block", counted)
    with using(Runner(1)):
        alone = cvcore.sup_f("each ~ 1", data=frame, each="*", reps=999).to_dict()
    assert simulated.count(("FiniteSample", 0)) == 2
    with using(Runner(3)):
        assert cvcore.sup_f("each ~ 1", data=frame, each="*", reps=999).to_dict() == alone


def test_a_small_simulated_p_value_gets_the_draws_that_the_adjusted_level_needs():
    found = cvcore.sup_f("each ~ 1", data=wide(4, shift=1), each="*", null="sieve", alpha=0.001)
    assert found[1].result.parameters["reps"] == 20_000 > found[0].result.parameters["reps"]
    assert found[1].adjusted_pvalue == 4 * found[1].result.pvalue
    few = cvcore.sup_f("each ~ 1", data=wide(8), each="*", reps=99, alpha=0.05)
    assert not few[1].reject and few.warnings[0].remedies == [{"reps": 1000}]
    assert "cannot reach the adjusted level" in few.to_dict()["conclusion"]


def test_breaks_refines_only_its_test_of_no_break():
    frame = wide(12, shift=2)
    item, alone = cvcore.find_breaks("each ~ 1", data=frame, each="*")[1], cvcore.find_breaks("s1 ~ 1", data=frame)
    assert (item.result.parameters["reps"], item.result.pvalue, alone.pvalue) == (2000, 1 / 2001, 1 / 1000)
    assert item.result.details["sieve"][1] == alone.details["sieve"][1] and item.reject


def test_a_subsampling_p_value_of_zero_is_not_taken_at_its_word():
    found = cvcore.end_of_sample("each ~ 1", data=wide(8)[:64], each="*", m=4)
    assert found[1].result.pvalue == 0 and found[1].adjusted_pvalue == pytest.approx(8 / 58)
    assert "adjusted-level-unresolved" in codes(found)


def test_the_conclusion_tells_of_failed_checks_and_ambiguous_data():
    frame = wide().assign(s0=lambda each: each["s0"].cumsum())
    frame.iloc[:3, 2] = -999
    conclusion = cvcore.nyblom("each ~ 1", data=frame, each="*").to_dict()["conclusion"]
    assert "residuals contradict" in conclusion and "na_values" in conclusion


@pytest.mark.parametrize("spelling", ["%YQ%q", "%m/01/%Y", "01.%m.%Y"])
def test_the_figure_puts_every_break_at_its_date(spelling):
    frame = long().sort_values(["country", "date"], ascending=[True, False])[:-20]
    frame["date"] = frame["date"].dt.asfreq("M", "start").dt.strftime(spelling)
    axes = cvcore.sup_f("y ~ 1", data=frame, index="date", by="country", reps=999).plot().axes[0]
    (rejected,) = (line for line in axes.lines if line.get_label() == "Break, rejected")
    assert list(rejected.get_xdata()) == pytest.approx([2004.75], abs=0.01) and list(rejected.get_ydata()) == [2]
    starts = [segment[0, 0] for segment in axes.collections[0].get_segments()]
    assert starts == pytest.approx([1990, 1990, 1995], abs=0.01)


def test_the_limits(monkeypatch):
    monkeypatch.setattr(MAX_COLLECTION_POINTS, "value", 60)
    path = cvcore.nyblom("each ~ 1", data=wide(), each="*").to_dict()["items"][0]["result"]["details"]["path"]
    assert path["thinned"] and len(path["row"]) <= 20
    monkeypatch.setattr(MAX_SERIES, "value", 50)
    with pytest.raises(cvcore.InputError, match=r"100 series are past the limit of 50 \(CVCORE_MAX_SERIES\)"):
        cvcore.nyblom("y ~ 1", data=long(), by="date")


@pytest.mark.parametrize(
    ("model", "options", "says"),
    [
        ("y ~ 1", {"each": "y"}, "must use the word each"),
        ("y ~ 1", {"by": "contry"}, "Did you mean 'country'"),
        ("y ~ z", {"by": "country"}, "^formula names 'z'"),
        ("y ~ 1", {"by": "country", "trim": 15}, "0.15"),
        ("y ~ 1", {"adjust": "bh"}, "Give by or each"),
        ("each ~ y", {"each": "*"}, "finds no column"),
        (np.arange(9.0), {"by": "country"}, "goes with a formula"),
    ],
)
def test_refusals(model, options, says):
    with pytest.raises(cvcore.InputError, match=says):
        cvcore.sup_f(model, data=long(), **options)
