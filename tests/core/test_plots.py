"""The figures show the answer's own numbers, the user's dates, and the user's text as it was written."""

import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import cvcore
from cvcore.data.timeline import Timeline
from cvcore.declarations.parameters import plain
from cvcore.plots import as_file, plot_law, plot_power, plot_table, plot_test
from cvcore.results.path import Path
from tests.support import EXAMPLE_DATA

NILE = pd.read_csv(EXAMPLE_DATA / "nile.csv", index_col="year")["flow"]


def texts(figure):
    return [node.text for node in ElementTree.fromstring(as_file(figure, "svg")).iterfind(".//{*}text")]


def line(figure, label):
    (found,) = [each for each in figure.axes[-1].lines if each.get_label().startswith(label)]
    return found


def ticks(figure):
    return {label.get_text(): label.get_position()[0] for label in figure.axes[-1].get_xticklabels()}


def f_body(values, labels=None, **parameters):
    """A sup-F answer with the given path."""
    path = Path(Timeline.counting(len(values), labels), np.arange(len(values)), np.asarray(values, dtype=float))
    details = {"path": plain(path)}
    return {"test": "sup-f", "parameters": parameters, "breaks": [], "details": details}


def test_the_f_path_peaks_at_the_statistic_and_the_break():
    result = cvcore.sup_f(NILE, null="asymptotic")
    figure = result.plot()
    assert figure.axes[0].lines[0].get_ydata().tolist() == NILE.tolist()
    rows, values = figure.axes[1].lines[0].get_data()
    assert (rows[values.argmax()], values.max()) == (28, pytest.approx(result.statistic))
    assert line(figure, "Break after 1898").get_xdata()[0] == 28
    assert line(figure, "5% sup-F").get_ydata()[0] == result.critical_values[1].critical_value
    assert ticks(figure)["1900"] == 30


@pytest.mark.parametrize("test", ["cusum", "fluctuation", "moving_estimates"])
@pytest.mark.parametrize("start", [0, 30])
def test_a_process_crosses_its_drawn_boundary_just_when_the_test_rejects(test, start):
    result = getattr(cvcore, test)(NILE.iloc[start:])
    figure = result.plot()
    path, upper, lower = figure.axes[0].lines[:3]
    boundary = np.resize(upper.get_ydata(), len(path.get_ydata()))
    assert np.array_equal(upper.get_ydata(), -np.array(lower.get_ydata()))
    reach = np.abs(path.get_ydata() / boundary).max()
    assert reach == pytest.approx(result.statistic / result.critical_values[1].critical_value)
    assert (reach > 1) == (start == 0)


def test_the_end_of_sample_value_stands_beside_the_other_windows():
    result = cvcore.end_of_sample(NILE, m=4)
    figure = result.plot()
    assert line(figure, "Tested window").get_xydata().tolist() == [[97, result.statistic]]
    assert np.isfinite(line(figure, "Other windows").get_ydata()).sum() == result.details["subsamples"]


@pytest.mark.parametrize(("side", "rows"), [("post", (28, 100)), ("pre", (1, 28))])
def test_the_post_break_interval_covers_its_side_of_the_series(side, rows):
    result = cvcore.post_break(NILE, side=side, reps=2000)
    axes = result.plot().axes[0]
    corners = axes.collections[0].get_paths()[0].vertices
    assert axes.lines[0].get_ydata().tolist() == NILE.tolist()
    assert (corners[:, 0].min(), corners[:, 0].max()) == rows
    assert (corners[:, 1].min(), corners[:, 1].max()) == result.interval


def test_nyblom_and_chow_have_plots():
    result = cvcore.nyblom(NILE)
    assert line(result.plot(), "Their mean").get_ydata()[0] == result.statistic
    residuals = cvcore.chow(NILE, break_=1898).plot().axes[0].lines[0].get_ydata()
    assert residuals == pytest.approx((NILE - NILE.mean()).to_numpy())


def test_a_million_rows_give_a_small_plot_with_its_extremes():
    values = np.random.default_rng(0).uniform(1, 2, 1_000_000)
    values[[123_457, 876_543]] = 9, 0.5
    figure = plot_test(f_body(values))
    points = figure.axes[0].lines[0].get_xydata().tolist()
    assert [123_458, 9] in points
    assert [876_544, 0.5] in points
    assert len(as_file(figure, "svg")) < 100_000


@pytest.mark.parametrize(
    "labels",
    [
        pd.period_range("1959Q2", periods=202, freq="Q"),
        pd.date_range("2020-03-01", periods=90).date,
        pd.date_range("2001-03-01", periods=9000, freq="D").strftime("%d/%m/%Y %H:%M:%S"),
        [f"plot {number}" for number in range(40)],
        range(2020, 1990, -1),
        ["only"],
    ],
)
def test_ticks_are_the_labels_of_their_rows_and_do_not_touch(labels):
    labels = list(map(str, labels))
    figure = plot_test(f_body(np.ones(len(labels)), labels))
    assert len(ticks(figure)) >= min(3, len(labels))
    assert all(labels[row - 1] == text for text, row in ticks(figure).items())
    figure.draw_without_rendering()
    boxes = [label.get_window_extent() for label in figure.axes[0].get_xticklabels()]
    assert all(box.count_overlaps(boxes) == 1 for box in boxes)


@pytest.mark.parametrize("name", ["<script>alert(1)</script>", "=1+1", "a_b%$", r"$\frac$ and $x^$", "_first", "売上"])
def test_users_text_stays_text(name):
    body = {**f_body([1, 2, 1], [name] * 3, formula=name, index=name), "breaks": [{"row": 2, "label": name}]}
    figure = plot_test(body)
    assert texts(figure).count(name) >= 3
    assert f"Break after {name}" in texts(figure)
    assert as_file(figure, "pdf").startswith(b"%PDF")
    rates = [{"test": name, "magnitude": 1, "alpha": 0.05, "rejection_rate": 0.5, "uncertainty": 0.01}]
    assert [text.strip() for text in texts(plot_power({"title": name, "values": rates}))].count(name) == 2


def test_control_characters_leave_the_svg_well_formed():
    assert "a b" in texts(plot_test(f_body([1, 2], formula="a\x01b")))


def test_large_values_keep_their_exponent_at_each_tick():
    assert "2.0e9" in texts(plot_test(f_body([1e9, 3e9])))


def test_the_density_is_chi_squared_where_the_law_is():
    figure = plot_law(cvcore.SupF(k=5, trim=0.5), 12.5)
    x, density = figure.axes[0].lines[0].get_data()
    assert density == pytest.approx(stats.chi2(5).pdf(x), abs=3e-4)
    assert line(figure, "5%").get_xdata()[0] == pytest.approx(stats.chi2(5).isf(0.05))
    assert line(figure, "Statistic").get_xdata()[0] == 12.5


@pytest.mark.parametrize("reps", [19, 20_000])
def test_a_simulated_density_holds_all_the_draws(reps):
    axes = plot_law(cvcore.Nyblom(method="simulation", reps=reps)).axes[0]
    density, edges, _ = axes.patches[0].get_data()
    assert density @ np.diff(edges) == pytest.approx(1, abs=0.005 + 1 / reps)


def test_a_far_statistic_does_not_squeeze_the_curve():
    figure = plot_law(cvcore.SupF(k=1), [500, "inf"])
    assert figure.axes[0].get_xlim()[1] < 25
    assert {"Statistic: 500, off the scale", "Statistic: inf, off the scale"} <= set(texts(figure))


def test_the_post_break_law_shows_its_cut_offs_and_has_no_statistic_to_mark():
    assert [each.get_ydata()[0] for each in plot_law(cvcore.PostBreak()).axes[0].lines[:2]] == [2.41, 2.01]
    with pytest.raises(cvcore.InputError, match="no p-values"):
        plot_law(cvcore.PostBreak(), 3)


def test_a_table_has_a_curve_for_each_series_and_says_what_it_leaves_out():
    axes = {"k": [2, 1], "trim": [step / 100 for step in range(1, 13)], "alpha": [0.05]}
    values = [{"k": k, "trim": t, "alpha": 0.05, "critical_value": k - t} for k in axes["k"] for t in axes["trim"]]
    figure = plot_table({"distribution": "sup-f", "parameters": {}, "axes": axes, "values": values})
    assert figure.axes[0].lines[0].get_xydata().tolist() == [[1, 0.99], [2, 1.99]]
    assert {"trim=0.01", "Curves not shown: 2"} <= set(texts(figure))


def test_power_curves_follow_each_test():
    rates = {"sup-F": [0.05, 0.4, 0.9], "CUSUM": [0.04, 0.2, 0.5]}
    values = [
        {"test": test, "magnitude": size, "alpha": 0.05, "rejection_rate": rate, "uncertainty": 0.01}
        for test in rates
        for size, rate in enumerate(rates[test])
    ]
    figure = plot_power({"title": "Power", "values": values})
    assert [each.get_ydata().tolist() for each in figure.axes[0].lines[:2]] == list(rates.values())
    assert set(rates) <= set(texts(figure))


@pytest.mark.parametrize("ending", ["svg", "png", "pdf"])
def test_threads_draw_the_same_bytes(ending):
    with ThreadPoolExecutor(3) as pool:
        assert len(set(pool.map(lambda _: as_file(plot_test(f_body([1, 3, 2])), ending), range(3)))) == 1


def test_matplotlib_loads_late_and_pyplot_never():
    script = (
        "import sys, cvcore, app.api.application, app.cli.main; assert 'matplotlib' not in sys.modules;"
        "from cvcore.plots import plot_law; assert '<svg' in plot_law(cvcore.Cusum())._repr_svg_();"
        "assert 'matplotlib.pyplot' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", script], check=True)
