"""The cells of the papers that are far from ours, simulated again in plain NumPy. docs/validation.md reports them."""

import math
from fractions import Fraction

import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view
from scipy import stats

import cvcore
from cvcore.data.arrays import as_regression
from cvcore.simulation.work import Runner, using
from cvcore.studies.study import Study, read_study

pytestmark = pytest.mark.slow


@pytest.fixture
def random():
    with using(Runner(workers=1)):
        yield np.random.default_rng(2024)


def cells(**fields):
    return Study(read_study(fields)).run()["values"]


def assert_agree(cell, rate):
    """The plain simulation has as many replications as the study, and so the same standard error."""
    error = cell["uncertainty"] * math.sqrt(2)
    assert abs(cell["rejection_rate"] - rate) < 4 * error, (cell, rate)


@pytest.mark.parametrize(
    ("test", "end", "last_mean", "printed"), [("LM", 120, 0.1, 0.131), ("ME", 240, 0.1, 0.9), ("ME", 240, 0, 0.933)]
)
def test_chu_hornik_and_kuans_size_corrected_power(random, test, end, last_mean, printed):
    def statistics(mean):
        u = mean + random.standard_normal((20_000, 300))
        u -= u.mean(axis=1, keepdims=True)
        sums = np.pad(u.cumsum(axis=1), ((0, 0), (1, 0))) / np.linalg.norm(u, axis=1, keepdims=True)
        shares = np.arange(30, 271) / 300
        paths = {"ME": np.abs(sums[:, 150:] - sums[:, :151]), "LM": sums[:, 30:271] ** 2 / (shares - shares**2)}
        return paths[test].max(axis=1)

    changed = statistics(np.repeat([0, 0.4, last_mean], [90, end - 90, 300 - end]))
    rate = np.mean(changed > np.quantile(statistics(0), 0.9))
    ours = {"ME": "me", "LM": {"test": "sup-f", "form": "lm", "trim": 0.1, "null": "asymptotic"}}[test]
    design = {"n_obs": 300, "break_at": [0.3, end / 300], "regimes": [0, 0.4, last_mean], "magnitude": 1}
    (cell,) = cells(test=ours, **design, power="size-corrected", alpha=0.1, reps=20_000)
    assert_agree(cell, rate)
    assert abs(rate - printed) > 0.03


def test_andrews_lee_and_plobergers_sizes_follow_from_their_conventions(random):
    rows, reps, times = 120, 50_000, np.arange(1, 121)
    X = np.column_stack([np.ones(rows), (-1.0) ** times])
    annihilator = np.eye(rows) - X @ np.linalg.pinv(X)
    u = random.standard_normal((reps, rows)) @ annihilator
    bases = (np.linalg.qr(annihilator @ (X * (times > date)[:, None])).Q for date in range(2, 119))
    explained = np.column_stack([((u @ basis) ** 2).sum(axis=1) for basis in bases]) / (u**2).sum(axis=1)[:, None]
    dates = {"k": 2, "trim_from": Fraction(2, 120), "trim_to": Fraction(118, 120)}

    def size(values, law):
        return np.mean(values > law.critical_values(0.1)[0].value)

    average, largest = explained.mean(axis=1), (116 * explained / (1 - explained)).max(axis=1)
    tests = [{"test": "avg-f", "form": "lm"}, "sup-f"]
    fields = {"test": tests, "first": 2, "last": 118, "null": "asymptotic", "magnitude": 0, "alpha": 0.1, "reps": reps}
    data = as_regression(np.sin(times), X)
    lm, sup = Study(read_study(fields), data).run()["values"]
    assert_agree(lm, size(120 * average, cvcore.AvgF(**dates)))
    assert_agree(sup, size(largest, cvcore.SupF(**dates)))
    error = math.sqrt(2 * 0.09 * 0.91 / reps)
    assert abs(size(118 * average, cvcore.AvgF(**dates)) - 0.092) < 4 * error
    assert abs(size(largest, cvcore.SupF(k=2, trim=0.02, grid=3600, reps=50_000)) - 0.082) < 4 * error


def windows_at_least(innovations, rho, change, variant):
    """Of Andrews' tests with m = 10: how many subsample statistics reach each sample's statistic."""
    X, n = innovations, innovations.shape[1] - 10
    X[:, 0] /= math.sqrt(1 - rho**2)
    for t in range(1, n + 10):
        X[:, t] += rho * X[:, t - 1]
    y = X[..., :1].copy()
    X[..., 0] = 1
    y[:, n:] += X[:, n:].sum(axis=2, keepdims=True) * change / math.sqrt(5)
    u = y - X @ np.linalg.solve(X.mT @ X, X.mT @ y)
    Xs, ys = (sliding_window_view(each[:, :n], 10, axis=1).mT for each in (X, y))
    kept = ((X[:, :n].mT @ a[:, :n])[:, None] - Xs[:, :, :5].mT @ b[:, :, :5] for a, b in ((X, Xs), (y, ys)))
    us = np.concatenate([ys - Xs @ np.linalg.solve(*kept), u[:, None, n:]], axis=1)
    if variant == "Pb":
        values = (us**2).sum(axis=(2, 3))
    else:
        Xs, all_windows = np.concatenate([Xs, X[:, None, n:]], axis=1), sliding_window_view(u[..., 0], 10, axis=1)
        weighted = Xs.mT @ np.linalg.inv(all_windows.mT @ all_windows)[:, None]
        values = ((weighted @ us).mT @ np.linalg.solve(weighted @ Xs, weighted @ us))[..., 0, 0]
    return (values[:, :-1] >= values[:, -1:]).sum(axis=1)


@pytest.mark.parametrize(
    ("variant", "law", "n", "rho", "reps", "printed"),
    [
        # The paper prints these two under each other's n.
        ("Sd", "uniform", 100, 0.8, 4_000, 0.80),
        ("Sd", "uniform", 250, 0.8, 2_000, 0.90),
        ("Pb", "chi-squared", 100, 0, 10_000, 0.48),
    ],
)
def test_andrews_size_corrected_power(random, variant, law, n, rho, reps, printed):
    innovations = stats.uniform(-math.sqrt(3), math.sqrt(12)) if law == "uniform" else stats.expon(-1)

    def rates_by_count(change):
        batches = (innovations.rvs((250, n + 10, 5), random) for _ in range(reps // 250))
        counts = np.concatenate([windows_at_least(batch, rho, change, variant) for batch in batches])
        return np.append(0, np.bincount(counts, minlength=n).cumsum() / reps)

    sizes, powers = rates_by_count(0), rates_by_count(1.75)
    design = {"n_obs": n + 10, "regressors": ["constant", *["ar1"] * 4], "errors": law, "regressor_innovations": law}
    direction = dict.fromkeys(("intercept", "x1", "x2", "x3", "x4"), 1 / math.sqrt(5))
    change = {"error_ar": rho, "regressor_ar": rho, "direction": direction, "magnitude": 1.75}
    test = {"test": "end-of-sample", "m": 10, "variant": variant}
    (cell,) = cells(test=test, **design, **change, power="size-corrected", alpha=0.05, reps=reps)
    assert_agree(cell, np.interp(0.05, sizes, powers))
    assert abs(powers[np.abs(sizes - 0.05).argmin()] - printed) < 0.03


def test_elliott_and_muellers_t_test_after_the_least_squares_date(random):
    """At a break of 16 after a quarter of the rows, it is about as powerful as with a known date: not 0.57."""
    rows, times, dates = 143, np.arange(1, 144), np.arange(21, 122)
    x = random.standard_t(29, (10_000, rows)) * math.sqrt(27 / 29) + (-4 + 16 * (times <= rows / 4)) / math.sqrt(rows)
    sums = (x - x.mean(axis=1, keepdims=True)).cumsum(axis=1)[:, dates - 1]
    after = times > dates[(sums**2 / (dates * (rows - dates))).argmax(axis=1), None]
    total = (x * after).sum(axis=1)
    u = (x - (total / after.sum(axis=1))[:, None]) * after
    lagged = sum(2 * (1 - lag / 5) * (u[:, lag:] * u[:, :-lag]).sum(axis=1) for lag in range(1, 5))
    assert np.mean(total**2 / ((u**2).sum(axis=1) + lagged) > 1.96**2) == pytest.approx(0.94, abs=0.015)
