"""Long-run covariances, against their definitions and against R's sandwich."""

import numpy as np
import pytest
from scipy.signal import lfilter

import cvcore
from cvcore.estimation.hac import andrews_bandwidth, hac_sum
from tests.support import run_r


def scores_of(rows, width, seed=0, ar=0.5):
    return lfilter([1], [1, -ar], np.random.default_rng(seed).normal(size=(rows, width)), axis=0)


def by_definition(scores, kernel, prewhiten, lags):
    (rows, width), recolour = scores.shape, np.eye(scores.shape[1])
    if prewhiten:
        slopes = np.linalg.lstsq(scores[:-1], scores[1:])[0]
        scores, recolour = scores[1:] - scores[:-1] @ slopes, np.linalg.inv(recolour - slopes.T)
    n = len(scores)
    distance = np.abs(np.subtract.outer(np.arange(n), np.arange(n)))
    if kernel == "bartlett":
        return recolour @ scores.T @ np.maximum(1 - distance / (lags + 1), 0) @ scores @ recolour.T
    if lags is None:
        rho = np.array([each[1:] @ each[:-1] / (each[:-1] @ each[:-1]) for each in scores.T])
        s4 = np.mean((scores[1:] - rho * scores[:-1]) ** 2, axis=0) ** 2
        lags = 1.3221 * (np.sum(4 * rho**2 * s4 / (1 - rho) ** 8) / np.sum(s4 / (1 - rho) ** 4) * n) ** 0.2
    x = np.maximum(distance, 1) / lags
    z = 6 * np.pi * x / 5
    weights = np.where(distance, 25 / (12 * np.pi**2 * x**2) * (np.sin(z) / z - np.cos(z)), 1)
    return recolour @ scores.T @ weights @ scores @ recolour.T * rows / (n - width)


@pytest.mark.parametrize("prewhiten", [False, True])
@pytest.mark.parametrize(("kernel", "lags"), [("bartlett", 0), ("bartlett", 5), ("qs", None), ("qs", 3), ("qs", 400)])
@pytest.mark.parametrize("shape", [(9, 1), (64, 3), (101, 4)])
def test_a_batch_agrees_with_the_definition(shape, kernel, lags, prewhiten):
    batch = np.stack([scores_of(*shape, seed, ar) for seed, ar in enumerate((-0.6, 0.0, 0.9))])
    for scores, found in zip(batch, hac_sum(batch, kernel, prewhiten, lags), strict=True):
        expected = by_definition(scores, kernel, prewhiten, lags)
        np.testing.assert_allclose(found, expected, atol=1e-9 * np.abs(expected).max())
        np.testing.assert_allclose(hac_sum(scores, kernel, prewhiten, lags), found, atol=1e-11 * np.abs(found).max())


def test_units_far_apart_and_an_empty_column_cost_no_accuracy():
    scores, units = scores_of(80, 3), np.array([1e-40, 1.0, 1e40])
    expected = hac_sum(scores, "qs", True, 4)
    np.testing.assert_allclose(hac_sum(scores * units, "qs", True, 4) / np.outer(units, units), expected, rtol=1e-9)
    padded = np.column_stack((scores, np.zeros(80)))
    np.testing.assert_allclose(hac_sum(padded, "qs", True)[:3, :3] * 75 / 76, hac_sum(scores, "qs", True), rtol=1e-9)
    assert andrews_bandwidth(np.zeros((10, 2))) == 0


@pytest.mark.slow
def test_agrees_with_r(tmp_path):
    x, errors = scores_of(200, 2, seed=3).T
    X = np.column_stack((np.ones(200), x))
    np.savetxt(tmp_path / "d.csv", np.column_stack((errors, x)), delimiter=",", header="y,x", comments="")
    bread, residuals = np.linalg.inv(X.T @ X), errors - X @ np.linalg.lstsq(X, errors)[0]
    for call, settings, tolerance in (
        ("NeweyWest(m, lag = 4, prewhite = TRUE)", ("bartlett", True, 4), 1e-6),
        ("kernHAC(m, bw = 3, prewhite = FALSE, tol = 0)", ("qs", False, 3), 1e-6),
        ("kernHAC(m)", ("qs", True, None), 0.04),
    ):
        theirs = run_r(f'm <- lm(y ~ x, read.csv("{tmp_path / "d.csv"}")); cat(sandwich::{call}[2, 2])')
        ours = bread @ hac_sum(X * residuals[:, None], *settings) @ bread
        assert ours[1, 1] == pytest.approx(theirs, rel=tolerance)


@pytest.mark.parametrize(
    ("call", "options", "tolerance"),
    [
        ("NeweyWest(m, lag = 4, prewhite = TRUE)", {"lags": 4, "prewhiten": True}, 1e-6),
        ("kernHAC(m, bw = 3, prewhite = FALSE, tol = 0)", {"kernel": "qs", "lags": 3}, 1e-6),
        ("kernHAC(m)", {"kernel": "qs", "prewhiten": True}, 0.04),
    ],
)
def test_the_wald_statistic_of_a_break_agrees_with_r(tmp_path, call, options, tolerance):
    x, y = scores_of(200, 2, seed=3).T
    np.savetxt(tmp_path / "d.csv", np.column_stack((y, x)), delimiter=",", header="y,x", comments="")
    theirs = run_r(f"""
        m <- lm(y ~ x * I(seq_along(y) > 90), read.csv("{tmp_path / "d.csv"}"))
        cat(format(coef(m)[3:4] %*% solve(sandwich::{call}[3:4, 3:4], coef(m)[3:4]), digits = 12))""")
    ours = cvcore.sup_f("y ~ x", data={"y": y, "x": x}, covariance="hac", null="asymptotic", **options)
    path = ours.to_dict()["details"]["path"]
    assert path["value"][path["row"].index(90)] == pytest.approx(theirs, rel=tolerance)
