"""The test `breaks`: its numbers against refits from scratch, and what it says."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

import cvcore
from cvcore import InputError
from cvcore.procedures.breaks import intervals
from cvcore.simulation import work
from tests.core.break_designs import coverage, right_number
from tests.support import EXAMPLE_DATA, run_r

NILE, MACRO = (pd.read_csv(EXAMPLE_DATA / name) for name in ("nile.csv", "us-macro.csv"))
QUICK = {"reps": 99, "max_breaks": 3}


def sample(rows=60, seed=0, shifts=(0, 2, 0), ar=0.0):
    """The intercept and the slope on x change at each third. That on z does not."""
    rng = np.random.default_rng(seed)
    x, z, errors = rng.normal(size=(3, rows))
    shift = np.array(shifts)[np.arange(rows) * len(shifts) // rows]
    return pd.DataFrame({"y": shift * (1 + x) + z + lfilter([1], [1, -ar], errors), "x": x, "z": z})


def design(frame, dates, changing):
    columns = {"intercept": np.ones(len(frame)), "x": frame["x"], "z": frame["z"]}
    regime = np.searchsorted(dates, np.arange(len(frame)), "right")
    moving = [columns[name] * (regime == each) for each in range(len(dates) + 1) for name in changing]
    return np.column_stack([*moving, *(column for name, column in columns.items() if name not in changing)])


def ssr(frame, dates, changing):
    return np.linalg.lstsq(design(frame, dates, changing), frame["y"])[1][0]


def codes(result):
    return {each.code for each in result.warnings}


def test_the_nile_fell_after_1898():
    found = cvcore.find_breaks("flow ~ 1", data=NILE, index="year")
    assert found.to_dict()["conclusion"] == "One break, after 1898 (1896 to 1899): the mean fell from 1,098 to 850."
    assert set(found.details["selected"].values()) == {1}
    frame = found.to_frame()
    assert frame["estimate"].tolist() == pytest.approx([NILE["flow"][:28].mean(), NILE["flow"][28:].mean()])
    assert frame["last_label"].tolist() == [1898, 1970]


def test_inflation_has_two_breaks_by_bic_which_persistence_explains_too():
    conclusion = cvcore.find_breaks("inflation ~ 1", data=MACRO, index="quarter").to_dict()["conclusion"]
    assert conclusion.startswith("No break is found")
    assert "two breaks, after 1972Q4 and 1981Q3, but persistence alone explains" in conclusion


@pytest.mark.parametrize("changing", [("intercept", "x", "z"), ("intercept", "x"), ("x",)])
def test_partitions_and_statistics_are_those_of_refitting_every_partition(changing):
    frame, k = sample(36, ar=0.5), len(changing)
    options = {"changing": changing, "min_size": 6, "covariance": "classical", "select": "bic", **QUICK}
    partitions = cvcore.find_breaks("y ~ x + z", data=frame, **options).details["partitions"]
    for m, found in enumerate(partitions):
        fitting = (each for each in combinations(range(6, 31), m) if min(np.diff((0, *each, 36))) >= 6)
        least, dates = min((ssr(frame, each, changing), each) for each in fitting)
        assert (found["rows"], found["ssr"]) == (list(dates), pytest.approx(least))
        assert found["bic"] == pytest.approx(np.log(least / 36) + m * (k + 1) * np.log(36) / 36)
        if m:
            assert found["sup_f"] == pytest.approx((36 - 3 - m * k) * (partitions[0]["ssr"] / least - 1) / m)


@pytest.mark.parametrize("changing", [("intercept", "x", "z"), ("intercept", "x")])
@pytest.mark.parametrize("covariance", ["classical", "hc0"])
def test_coefficients_and_their_errors_are_those_of_one_regression_on_dummies(changing, covariance):
    frame = sample()
    found = cvcore.find_breaks("y ~ x + z", data=frame, changing=changing, breaks=2, covariance=covariance, **QUICK)
    X = design(frame, [each.row for each in found.breaks], changing)
    bread, estimates = np.linalg.inv(X.T @ X), np.linalg.lstsq(X, frame["y"])[0]
    squares = (frame["y"] - X @ estimates).to_numpy() ** 2
    squares = squares if covariance == "hc0" else squares.sum() / (len(X) - X.shape[1])
    errors = np.sqrt(np.diag(bread @ (X.T * squares) @ X @ bread))
    for number, regime in enumerate(found.regimes):
        for j, each in enumerate(regime.coefficients):
            place = number * len(changing) + j if each.name in changing else -1
            assert (each.estimate, each.std_error) == pytest.approx((estimates[place], errors[place]))


@pytest.mark.parametrize(("scale", "level"), [(1e-9, 0), (1e12, 0), (-1, 1e7)])
def test_units_and_levels_change_nothing(scale, level):
    frame = sample(90, ar=0.4)
    plain, moved = (
        cvcore.find_breaks("y ~ x", data=each, **QUICK) for each in (frame, frame * scale + [level, level, 0])
    )
    assert moved.breaks == plain.breaks
    assert moved.details["selected"] == plain.details["selected"]
    assert moved.statistic == pytest.approx(plain.statistic, rel=1e-5)


def test_the_limits_of_the_search_are_warned_of_with_a_remedy_that_works():
    frame = sample(200, shifts=(0, 4, 0, 4, 0))
    capped = cvcore.find_breaks("y ~ x + z", data=frame, max_breaks=2, select="bic", reps=99)
    (remedy,) = next(each.remedies for each in capped.warnings if each.code == "max-breaks-reached")
    assert len(cvcore.find_breaks("y ~ x + z", data=frame, select="bic", reps=99, **remedy).breaks) == 4
    late = cvcore.find_breaks(sample(100, shifts=[0] * 9 + [9])["y"], **QUICK, breaks=1)
    assert "regime-at-minimum" in codes(late)


def test_the_interval_holds_the_dates_whose_likelihood_with_ar_errors_is_near_the_highest():
    y = sample(120, shifts=(0, 0), ar=0.4)["y"].to_numpy() + 1.5 * (np.arange(120) >= 50)
    found = cvcore.find_breaks(y, breaks=1, **QUICK)
    assert found.details["errors"]["lags"] == (1,)

    def height(date):
        X = np.column_stack((np.ones(120), np.arange(120) >= date))
        fits = (np.linalg.lstsq(X[1:] - rho * X[:-1], y[1:] - rho * y[:-1]) for rho in np.linspace(0, 0.7, 36))
        return 119 * np.log(min(fit[1][0] for fit in fits))

    dates = np.arange(18, 103)
    heights = np.array([height(date) for date in dates])
    kept = dates[heights - heights.min() <= -2 * np.log(1 - np.sqrt(0.95))]
    assert (found.breaks[0].lower.row, found.breaks[0].upper.row) == (kept[0], kept[-1])


def test_a_long_samples_intervals_are_those_of_refitting_at_every_date(monkeypatch):
    frame = sample(900, shifts=(0, 0.5, 0), ar=0.4)
    every = cvcore.find_breaks("y ~ x + z", data=frame, breaks=2, **QUICK)
    monkeypatch.setattr(intervals, "_MOST_CELLS", 0)
    assert cvcore.find_breaks("y ~ x + z", data=frame, breaks=2, **QUICK).breaks == every.breaks


def test_a_long_search_reports_progress_and_can_be_stopped():
    class Impatient(work.Runner):
        def report(self, share):
            if 0.5 < share < 1:
                raise TimeoutError

    with work.using(Impatient()), pytest.raises(TimeoutError):
        cvcore.find_breaks(sample(3000)["y"], max_breaks=25, trim=0.02)


def test_steps_without_noise_are_all_found():
    found = cvcore.find_breaks(np.repeat([1.0, 3.0, 2.0], 20), **QUICK)
    assert [(each.lower.row, each.row, each.upper.row) for each in found.breaks] == [(20, 20, 20), (40, 40, 40)]
    assert "perfect-fit" in codes(found)


def test_a_dummy_that_a_regime_lacks_has_no_estimate_there():
    frame = sample(90).assign(event=np.arange(90) == 10)
    found = cvcore.find_breaks("y ~ x + event", data=frame, breaks=2, **QUICK)
    assert [regime.coefficients[2].estimate is None for regime in found.regimes] == [False, True, True]
    assert "coefficient-unidentified" in codes(found)


@pytest.mark.parametrize(
    ("options", "says"),
    [
        ({"max_breaks": 8}, "Use max_breaks=5 or less, or min_size=6, which is trim=0.10"),
        ({"trim": 0.03}, "Use min_size=3 or more, or a trim of at least 0.05"),
        ({"trim": 0.2, "min_size": 10}, "Give only one"),
        ({"select": "bic", "breaks": 1}, "Give only one"),
        ({"breaks": 3, "max_breaks": 2}, "Raise max_breaks"),
        ({"min_size": 31}, "Use 30 or less"),
        ({"changing": "w"}, "'w'"),
    ],
)
def test_a_request_that_cannot_fit_is_told_what_would(options, says):
    with pytest.raises(InputError, match=says):
        cvcore.find_breaks("y ~ x", data=sample(), **options)


def test_sup_f_points_here_where_its_dates_maximise_a_robust_statistic():
    robust, plain = (
        cvcore.sup_f(NILE["flow"][:40], breaks=2, reps=99, alpha=0.05, covariance=each) for each in ("hac", "classical")
    )
    assert "dates-maximise-statistic" in codes(robust) - codes(plain)


def test_the_figure_has_the_series_the_regimes_and_the_interval():
    axes = cvcore.find_breaks("flow ~ 1", data=NILE, index="year", **QUICK).plot().axes[0]
    series, first, second, _ = axes.lines
    assert series.get_ydata().tolist() == NILE["flow"].tolist()
    assert (first.get_ydata()[0], second.get_ydata()[0]) == pytest.approx((1097.75, 849.972), abs=1e-3)
    assert (axes.patches[0].get_x(), axes.patches[0].get_width()) == (25.5, 4)


@pytest.mark.slow
def test_the_real_interest_rate_has_bai_and_perrons_three_breaks():
    rate = np.array(run_r("data(RealInt, package='strucchange'); cat('[', paste(RealInt, collapse=','), ']')"))
    found = cvcore.find_breaks(rate, select="sequential", date_interval="bai")
    assert [each.row for each in found.breaks] == [24, 47, 79]
    assert found.details["selected"] == {"sieve": 2, "sequential": 3, "bic": 2, "lwz": 2}
    sup_f = [each["sup_f"] for each in found.details["partitions"][1:]]
    assert sup_f == pytest.approx([57.91, 43.01, 33.32, 24.77, 18.33], abs=0.006)
    assert [each["statistic"] for each in found.details["sequential"][1:3]] == pytest.approx([33.93, 14.72], abs=0.006)
    means = [regime.coefficients[0] for regime in found.regimes]
    assert [each.estimate for each in means] == pytest.approx([1.82, 0.87, -1.80, 5.64], abs=0.006)
    assert [each.std_error for each in means] == pytest.approx([0.19, 0.16, 0.51, 0.60], abs=0.01)


@pytest.mark.slow
def test_dates_and_bais_intervals_agree_with_strucchange():
    frame = sample(150, shifts=(0, 0.8, -0.2))
    vectors = "; ".join(f"{name} <- c({', '.join(map(repr, frame[name].tolist()))})" for name in "yxz")
    script = (
        "b <- strucchange::breakpoints(y ~ x + z); cat('[', paste(t(confint(b, breaks=2)$confint), collapse=','), ']')"
    )
    found = cvcore.find_breaks("y ~ x + z", data=frame, breaks=2, covariance="classical", date_interval="bai")
    ours = [point.row for each in found.breaks for point in (each.lower, each, each.upper)]
    assert ours == run_r(f"{vectors.replace(', ', ',' + chr(10))}\n{script}")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "least"),
    [
        *((name, 0.93) for name in ("AR 0.8", "overlapping", "spread follows an autocorrelated x")),
        *((name, 0.925) for name in ("logit, AR 0.6, 100 rows", "IV, 100 rows", "variance, GARCH, 100 rows")),
        *((name, 0.85) for name in ("two breaks", "three breaks, AR 0.3", "a break in Poisson")),
    ],
)
def test_the_number_of_breaks_is_mostly_right(name, least):
    assert right_number(name, 200) >= least - 2.5 * np.sqrt(least * (1 - least) / 200)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["one break, AR 0.5", "a break in logit", "a break in IV", "a break in variance"])
def test_the_interval_covers_the_date(name):
    assert coverage(name, 150) >= 0.95 - 2.5 * np.sqrt(0.95 * 0.05 / 150)
