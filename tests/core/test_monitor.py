"""The monitor, against sums from scratch, and its promise that an alarm stays where it is."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.signal import lfilter

import cvcore
from cvcore import InputError, Monitor, monitor
from cvcore.declarations.limits import MAX_PATH_POINTS
from cvcore.simulation.work import Runner, using
from tests.support import EXAMPLE_DATA

NILE = pd.read_csv(EXAMPLE_DATA / "nile.csv")


def frame(seed=0, rows=200, shift=0.0, slope=0.0, at=120, ar=0.0):
    random = np.random.default_rng(seed)
    z, noise, errors = random.normal(size=(3, rows))
    x, after = z + noise / 2, np.arange(rows) >= at
    y = 1 + x + lfilter([1], [1, -ar], errors) + after * (shift + slope * x)
    columns = {"y": y, "x": x, "z": z, "up": 1 * (y > 1), "w": random.uniform(1, 3, rows)}
    return pd.DataFrame({**columns, "season": np.resize(list("abcd"), rows)})


def codes(result):
    return {each.code for each in result.warnings}


def lengths(sums, spread):
    return np.sqrt(np.einsum("ti,ij,tj->t", sums, np.linalg.inv(spread), sums))


@pytest.mark.parametrize("covariance", ["classical", "hc0"])
@pytest.mark.parametrize("detector", ["scores", "residuals"])
def test_the_detector_and_the_boundary_follow_their_definitions(detector, covariance):
    data, n = frame(shift=1), 80
    X, y = np.column_stack((np.ones(200), data.x)), data.y.to_numpy()
    u, weights = y - X @ np.linalg.lstsq(X[:n], y[:n])[0], X if detector == "scores" else X[:, :1]
    squares = u[:n] ** 2 if covariance == "hc0" else np.full(n, u[:n] @ u[:n] / (n - 2))
    expected = lengths(np.cumsum(weights * u[:, None], axis=0)[n:], weights[:n].T * squares @ weights[:n])
    s, law = np.arange(n + 1, 201) / n, Monitor(weights.shape[1], gamma=0.3, horizon=3)
    shape = s * (1 - 1 / s) ** 0.3
    options = {"detector": detector, "covariance": covariance, "null": "asymptotic", "gamma": 0.3, "horizon": 3}
    found = monitor("y ~ x", data=data, history=n, **options)
    assert found.details["path"].values == pytest.approx(expected)
    assert found.details["path"].boundary == pytest.approx(law.isf(0.05) * shape)
    assert found.alarm.row == n + 1 + np.argmax(expected > law.isf(0.05) * shape)
    assert found.pvalue == pytest.approx(law.sf(max(expected / shape)))


@pytest.mark.parametrize("detector", ["scores", "residuals"])
def test_the_sieve_standardises_the_whitened_sums_given_the_regressors(detector):
    data, n = frame(ar=0.6), 80
    found = monitor("y ~ x + trend", data=data, history=n, reps=199, detector=detector, covariance="classical")
    assert found.details["error_model"]["lags"] == [1, 2]
    X, y = np.column_stack((np.ones(200), data.x, np.arange(200))), data.y.to_numpy()
    u = y - X @ np.linalg.lstsq(X[:n], y[:n])[0]
    a, b = np.linalg.lstsq(np.column_stack((u[1 : n - 1], u[: n - 2])), u[2:n])[0]
    X, y, n = X[2:] - a * X[1:-1] - b * X[:-2], y[2:] - a * y[1:-1] - b * y[:-2], n - 2
    e = y - X @ np.linalg.lstsq(X[:n], y[:n])[0]
    for m in (6, 30, 120):
        new = X[n : n + m]
        weights = new if detector == "scores" else np.ones((m, 1))
        errors = e[:n] @ e[:n] / (n - 3) * (np.eye(m) + new @ np.linalg.solve(X[:n].T @ X[:n], new.T))
        (length,) = lengths((e[n : n + m] @ weights)[None], weights.T @ errors @ weights)
        spread = (25 + np.sum((e[n : n + m] - e[n - 2 : n + m - 2]) ** 2) / 2 / np.mean(e[:n] ** 2)) / (25 + m)
        scale = m / n * (1 + m / n) / ((80 * spread + m) / (80 + m))
        assert found.details["path"].values[m - 1] == pytest.approx(length * np.sqrt(scale), 1e-4)


def test_a_logit_is_watched_through_its_scores_at_the_history_s_estimate():
    import statsmodels.api as sm

    data, n = frame(rows=400, shift=2, at=250), 200
    model = sm.Logit(data.up, sm.add_constant(data.x))
    scores = model.score_obs(sm.Logit(model.endog[:n], model.exog[:n]).fit(disp=0).params)
    found = monitor("up ~ x", data=data, family="logit", history=n, null="asymptotic")
    assert found.details["path"].values == pytest.approx(lengths(scores.cumsum(0)[n:], scores[:n].T @ scores[:n]), 1e-5)
    assert (found.parameters["null"], found.parameters["covariance"]) == ("asymptotic", "hc0")
    assert found.alarm.row > 250 and found.details["history_test"]["p_value"] > 0.05
    assert [each["moved"] for each in found.details["change"]["coefficients"]] == [True, False]
    own = monitor(data=pd.DataFrame(scores, columns=["a", "b"]), scores=["a", "b"], history=n)
    default = monitor("up ~ x", data=data, family="logit", history=n)
    assert own.alarm == default.alarm and own.statistic == pytest.approx(default.statistic, 1e-5)
    assert (default.parameters["null"], default.parameters["covariance"]) == ("asymptotic", "pooled")
    for m in (2, 50, 200):
        new = scores[n : n + m]
        pooled = (scores[:n].T @ scores[:n] + (m - 1) * np.cov(new.T)) * n / (n + m - 3)
        assert default.details["path"].values[m - 1] == pytest.approx(lengths(new.sum(0)[None], pooled)[0], 1e-5)


MODELS = [
    {"y": "y ~ 1"},
    {"y": "y ~ x + lag(y, 1) + trend"},
    {"y": "y ~ x + season", "covariance": "hac"},
    {"y": "y ~ x", "row_weights": "w", "horizon": 2},
    {"y": "y ~ x", "detector": "residuals", "boundary": "csw"},
    {"y": "y ~ x", "null": "asymptotic", "covariance": "hac", "kernel": "qs", "prewhiten": True},
    {"y": "y ~ x | z"},
    {"y": "up ~ x", "family": "probit"},
    {"y": "y ~ a + b * x", "start_values": {"a": 0, "b": 0}},
    {"moments": ["y - m", "(y - m)^2 - v"], "start_values": {"m": 0, "v": 1}},
]


@pytest.mark.parametrize("model", MODELS, ids=str)
@settings(derandomize=True, deadline=None, database=None, max_examples=3)
@given(seed=st.integers(0, 10**6), cut=st.integers(60, 199), later=st.floats(-1e3, 1e3))
def test_an_alarm_never_moves_or_vanishes_whatever_rows_are_added(model, seed, cut, later):
    def run(data):
        return monitor(**model, data=data, history=60, reps=99, alpha=0.2)

    data = frame(seed, shift=2, at=80, ar=0.3)
    whole = run(data)
    alarm = whole.alarm.row if whole.alarm else 201
    for rows in {cut, alarm - 1, min(alarm, 200)}:
        part = run(data[:rows])
        assert part.alarm == (whole.alarm if rows >= alarm else None)
        assert part.critical_values[0].critical_value == whole.critical_values[0].critical_value
        assert part.pvalue >= whole.pvalue * (1 - 1e-9)
    data.loc[alarm:, ["y", "x"]] *= later
    assert run(data).alarm == whole.alarm


class Recording(Runner):
    def __init__(self):
        super().__init__(1)
        self.identities = []

    def run(self, work):
        self.identities.append(work.identity)
        return super().run(work)


@pytest.mark.parametrize("model", MODELS[:4], ids=str)
def test_what_is_simulated_depends_on_the_history_alone(model):
    def simulations(data):
        with using(runner := Recording()):
            monitor(**model, data=data, history=60, reps=99)
        return runner.identities

    data = frame()
    assert simulations(data[:60]) == simulations(data) != simulations(frame(1))
    assert all(simulations(data))


@pytest.mark.parametrize("model", [{"y": "y ~ x * season"}, {"y": "up ~ season", "family": "logit"}], ids=str)
@pytest.mark.parametrize("category", ["A", "bb", "e"])
def test_a_new_category_costs_no_alarm_and_hides_none(model, category):
    def run(data):
        return monitor(**model, data=data, history=100, reps=99)

    data = frame(shift=5, at=105)
    before = run(data)
    data.loc[190, "season"] = category
    after = run(data)
    assert before.alarm and after.alarm == before.alarm and after.critical_values == before.critical_values
    assert "new-category" in codes(after) and after.details["last_watched"].row == 190
    data.loc[102, "season"] = category
    with pytest.raises(InputError, match="row 103 has a category"):
        run(data)


def test_many_series_share_the_level_and_not_their_rows():
    data = pd.DataFrame({"a": frame(shift=3).y, "b": frame(1).y, "c": frame(2).y})
    found = monitor("each ~ 1", data=data, each="*", history=80, reps=599, alpha=0.06)
    alone = monitor("a ~ 1", data=data, history=80, reps=599, alpha=0.02)
    assert [item.result.alarm for item in found] == [alone.alarm, None, None] and alone.alarm
    data.loc[150:, "b"], data.loc[140, "c"] = 1e3, np.nan
    later = monitor("each ~ 1", data=data, each="*", history=80, reps=599, alpha=0.06)
    assert later[0].result.critical_values == alone.critical_values
    assert later[1].result.alarm.row == 151 and later[2].error


def test_without_new_rows_the_boundary_lies_ahead():
    early, late = (monitor("flow ~ 1", data=NILE[:rows], history=25, reps=999) for rows in (25, 100))
    assert (early.alarm, early.statistic, early.pvalue, early.details["rows_left"]) == (None, 0, 1, 100)
    assert list(early.to_dict()["details"]["boundary"]["step"]) == list(range(1, 101))
    assert list(early.to_dict()["details"]["boundary"]["value"][:75]) == list(late.details["path"].boundary)
    assert "no alarm" in early.summary() and early.to_dict()["alarm"] is None


def test_rows_past_the_horizon_are_not_judged():
    data = frame(shift=500, at=150)
    found = monitor("y ~ x", data=data, history=75, horizon=2, reps=199)
    assert found.alarm is None and codes(found) == {"past-horizon"} and "50 later rows" in found.summary()
    assert monitor("y ~ x", data=data, history=75, horizon=2.02, reps=199).alarm.row == 151


@pytest.mark.parametrize("formula", ["y ~ x", "y ~ x | z"])
def test_a_row_that_would_overflow_is_named(formula):
    data = frame()
    data.loc[150, "y"] = 1e200
    with pytest.raises(InputError, match="At row 151"):
        monitor(formula, data=data, history=80)


def test_a_thinned_path_keeps_the_alarm(monkeypatch):
    monkeypatch.setattr(MAX_PATH_POINTS, "value", 10)
    body = monitor("y ~ x", data=frame(shift=2), history=80, null="asymptotic").to_dict()
    path = pd.DataFrame({name: body["details"]["path"][name] for name in ("row", "value", "boundary")})
    assert len(path) <= 11 and path.query("value > boundary").row.min() == body["alarm"]["row"]


def test_an_unstable_history_is_told_where_it_breaks():
    found = monitor("flow ~ 1", data=NILE, index="year", history=1930, reps=199)
    (warning,) = [each for each in found.warnings if each.code == "unstable-history"]
    assert list(warning.remedies) == [{"history": "1898"}, {"sample_from": "1899"}]
    assert "does not look stable" in found.to_dict()["conclusion"]
    assert not codes(monitor("flow ~ 1", data=NILE, index="year", history=1930, sample_from=1899, reps=199)) & {
        warning.code
    }


def test_after_an_alarm_each_side_has_its_own_least_squares_fit():
    data = frame(slope=2).assign(x=lambda f: f.x + 100)
    found = monitor("y ~ x", data=data, history=80, reps=199)
    date, change = found.breaks[0].row, found.details["change"]
    assert abs(date - 120) <= 3 and change["last"].row == 200
    for side, rows in {"before": data[:80], "after": data[date:]}.items():
        assert [each[side] for each in change["coefficients"]] == pytest.approx(np.polyfit(rows.x, rows.y, 1)[::-1])
    centred = monitor("y ~ x", data=frame(slope=2), history=80, reps=199)
    assert [each["moved"] for each in centred.details["change"]["coefficients"]] == [False, True]
    assert centred.alarm == found.alarm


def test_a_change_that_passes_is_not_diluted_by_the_rows_after_it():
    data = frame(rows=300)
    data.loc[120:139, "y"] += 4
    change = monitor("y ~ x", data=data, history=80, reps=199).details["change"]
    assert (change["first"].row, change["last"].row) == (121, 140)


def test_the_limit_law_says_when_it_does_not_hold():
    def asymptotic(formula, data, **options):
        return codes(monitor(formula, data=data, history=100, null="asymptotic", **options))

    assert "autocorrelated-errors" in asymptotic("y ~ x", frame(ar=0.6))
    assert "trending-regressor" in asymptotic("y ~ trend", frame())
    assert "limit-law-unreliable" in asymptotic("y ~ x - 1", frame(), detector="residuals")
    assert "limit-law-unreliable" in asymptotic("up ~ x + z", frame(), family="logit")
    assert not asymptotic("y ~ 1", frame())
    assert not codes(monitor("y ~ x + trend", data=frame(ar=0.6), history=100, reps=999))


@pytest.mark.parametrize(
    ("options", "mention"),
    [
        ({"history": None}, "history"),
        ({"history": 500}, "run from row 1 to row 200"),
        ({"history": 8}, "at least 14 rows"),
        ({"history": 3, "null": "asymptotic"}, "at least 4 rows"),
        ({"horizon": 1.001}, "no row to watch"),
        ({"alpha": [0.1, 0.05]}, "one level"),
        ({"boundary": "csw"}, "detector=residuals"),
        ({"boundary": "csw", "detector": "residuals", "gamma": 0.1}, "no gamma"),
        ({"covariance": "pooled"}, "other than linear"),
        ({"null": "bootstrap"}, "sieve"),
        ({"y": "y ~ x | z", "null": "sieve"}, "linear least squares"),
        ({"y": "y ~ x + I(trend > 150)"}, "In the history"),
        ({"y": "y ~ x + I(trend == 7)", "covariance": "hc0", "null": "asymptotic"}, "singular"),
    ],
)
def test_a_refusal_names_the_way_out(options, mention):
    with pytest.raises(InputError, match=mention):
        monitor(**{"y": "y ~ x", "history": 80, **options}, data=frame())


@pytest.mark.parametrize("rows", [25, 26, 100])
@pytest.mark.parametrize("step", [1, -1])
def test_the_figure_shows_the_history_the_detector_the_boundary_and_the_alarm(rows, step):
    found = monitor("flow ~ 1", data=NILE[:rows][::step], index="year", history=1895, null="asymptotic")
    figure = found.plot()
    legend = {text.get_text() for text in figure.legends[0].get_texts()}
    assert {"History: 1871 to 1895", "5% boundary"} <= legend and ("Alarm at 1904" in legend) == (rows == 100)
    series, (detector, boundary) = figure.axes[0].lines[0], figure.axes[1].lines[:2]
    assert list(series.get_ydata()) == list(NILE.flow[:rows]) and len(detector.get_xdata()) == rows - 25
    assert set(np.diff(boundary.get_xdata())) == {1} and boundary.get_xdata()[0] == series.get_xdata()[25 - 1] + 1


def test_a_frame_s_own_labels_come_back():
    series = NILE.set_index(pd.period_range("1871", "1970", freq="Y")).flow
    found = cvcore.monitor(series, history="1895", null="asymptotic")
    assert found.alarm.index == found.to_frame().alarm_label[0] == pd.Period("1904", "Y")
