"""The test `breaks` on logit, probit and Poisson models, with instruments or weights, and on the variance."""

from itertools import combinations, pairwise

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy.stats import norm

import cvcore
from cvcore.segmentation import likelihood
from tests.support import EXAMPLE_DATA

QUICK = {"reps": 99, "max_breaks": 2}
FAMILIES = {
    "logit": sm.families.Binomial(),
    "probit": sm.families.Binomial(sm.families.links.Probit()),
    "poisson": sm.families.Poisson(),
}


def outcomes(family, rows, shift=1.0, seed=1):
    rng = np.random.default_rng(seed)
    x = rng.normal(size=rows)
    mean = FAMILIES[family].link.inverse(0.4 * x + shift * (np.arange(rows) >= 0.4 * rows) - 0.4)
    y = rng.poisson(mean) if family == "poisson" else rng.random(rows) < mean
    return pd.DataFrame({"y": 1.0 * y, "x": x, "w": rng.uniform(1, 3, rows)})


def glm(family, frame, dates, changing, fixed=(), weights=None):
    frame, regime = frame.assign(intercept=1.0), np.searchsorted(dates, np.arange(len(frame)), "right")
    columns = [frame[name] * (regime == each) for each in range(len(dates) + 1) for name in changing]
    X = np.column_stack([*columns, *(frame[name] for name in fixed)])
    return sm.GLM(frame["y"].to_numpy(), X, FAMILIES[family], var_weights=weights).fit(tol=1e-12)


def partitions(rows, shortest, breaks):
    return (each for each in combinations(range(rows), breaks) if min(np.diff((0, *each, rows))) >= shortest)


def codes(result):
    return {each.code for each in result.warnings}


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize(
    ("formula", "changing", "fixed"),
    [("y ~ 1", ["intercept"], []), ("y ~ x", ["intercept", "x"], []), ("y ~ x", ["intercept"], ["x"])],
)
def test_dates_and_estimates_are_those_of_refitting_every_partition(family, formula, changing, fixed):
    frame, options = outcomes(family, 63), {"changing": changing, "covariance": "classical", "breaks": 2, **QUICK}
    found = cvcore.find_breaks(formula, data=frame, family=family, min_size=20, **options)
    entries = found.details["partitions"]
    for m, entry in enumerate(entries):
        fits = {each: glm(family, frame, each, changing, fixed) for each in partitions(63, 20, m)}
        best = fits[tuple(entry["rows"])]
        assert entry["log_likelihood"] == pytest.approx(best.llf)
        assert entry["proven"] == (m < 2 or not fixed)
        assert not entry["proven"] or best.llf == pytest.approx(max(each.llf for each in fits.values()))
        assert not m or entry["sup_f"] == pytest.approx(2 * (best.llf - entries[0]["log_likelihood"]) / m)
    ours = [each for regime in found.regimes for each in regime.coefficients if each.name in changing]
    ours += found.regimes[0].coefficients[len(changing) :]
    assert [each.estimate for each in ours] == pytest.approx(best.params, abs=1e-5)
    assert [each.std_error for each in ours] == pytest.approx(best.bse, rel=1e-5)


def test_weights_multiply_the_rows_log_likelihoods():
    frame = outcomes("poisson", 80)
    found = cvcore.find_breaks("y ~ x", data=frame, family="poisson", row_weights="w", breaks=1, **QUICK)
    fit = glm("poisson", frame, [found.breaks[0].row], ["intercept", "x"], weights=frame["w"].to_numpy())
    assert found.to_frame()["estimate"].tolist() == pytest.approx(fit.params, abs=1e-5)


def test_a_long_sample_is_searched_on_a_grid_and_says_so(monkeypatch):
    frame = outcomes("logit", 300, shift=2)
    exact = cvcore.find_breaks("y ~ x", data=frame, family="logit", **QUICK)
    monkeypatch.setattr(likelihood, "_MOST_SECONDS", 0)
    monkeypatch.setattr(likelihood, "_GRID_SECONDS", 0)
    rough = cvcore.find_breaks("y ~ x", data=frame, family="logit", **QUICK)
    assert rough.breaks == exact.breaks
    assert exact.breaks[0].lower.row <= 120 <= exact.breaks[0].upper.row
    assert codes(rough) - codes(exact) == {"dates-not-proven"}


@pytest.mark.parametrize("formula", ["y ~ 1", "y ~ x"])
def test_a_regime_that_is_all_zeros_has_no_estimates(formula):
    frame = outcomes("logit", 120, shift=1.5)
    frame.loc[:47, "y"] = 0
    found = cvcore.find_breaks(formula, data=frame, family="logit", **QUICK)
    assert [regime.coefficients[0].estimate is None for regime in found.regimes] == [True, False]
    assert "regime-separated" in codes(found)
    assert found.plot().axes[0].lines[1].get_ydata().max() < 1e-6


def test_a_count_is_told_as_its_mean():
    counts = np.random.default_rng(0).poisson(np.repeat([30, 10], 50))
    conclusion = cvcore.find_breaks(counts, family="poisson", **QUICK).to_dict()["conclusion"]
    assert conclusion.endswith(f"the mean fell from {counts[:50].mean():.2f} to {counts[50:].mean():.2f}.")


def instrumented(rows=90, shift=1.5, strength=1.0):
    z1, z2, u, v = np.random.default_rng(2).normal(size=(4, rows))
    w = strength * (z1 + z2) + 0.6 * u + v
    return pd.DataFrame({"y": 1 + w * (1 + shift * (np.arange(rows) >= 0.4 * rows)) + u, "w": w, "z1": z1, "z2": z2})


def test_instruments_date_by_the_second_stage_and_estimate_by_2sls_in_each_regime():
    frame = instrumented()
    found = cvcore.find_breaks("y ~ w | z1 + z2", data=frame, covariance="hc0", **QUICK)
    y, X, Z = frame["y"].to_numpy(), *(sm.add_constant(frame[each].to_numpy()) for each in (["w"], ["z1", "z2"]))
    fitted = Z @ np.linalg.lstsq(Z, X)[0]
    ssr, date = min(
        (sum(np.linalg.lstsq(fitted[rows], y[rows])[1][0] for rows in (slice(t), slice(t, None))), t)
        for t in range(13, 78)
    )
    assert ([each.row for each in found.breaks], found.details["partitions"][1]["ssr"]) == ([date], pytest.approx(ssr))
    estimates, variances = [], []
    for regime, rows in zip(found.regimes, (slice(date), slice(date, None)), strict=True):
        own = Z[rows] @ np.linalg.lstsq(Z[rows], X[rows])[0]
        estimates.append(np.linalg.lstsq(own, y[rows])[0])
        influence = np.linalg.pinv(own) * (y[rows] - X[rows] @ estimates[-1])
        variances.append(influence @ influence.T)
        assert [each.estimate for each in regime.coefficients] == pytest.approx(estimates[-1])
        assert [each.std_error**2 for each in regime.coefficients] == pytest.approx(np.diag(variances[-1]))
    change = estimates[1] - estimates[0]
    wald = change @ np.linalg.solve(sum(variances), change)
    assert found.details["partitions"][1]["sup_f"] == pytest.approx(wald * 86 / 90)
    assert not codes(found) & {"weak-instruments", "first-stage-unstable"}


def test_a_weak_or_unstable_first_stage_is_warned_of():
    assert "weak-instruments" in codes(cvcore.find_breaks("y ~ w | z1 + z2", data=instrumented(strength=0.1), **QUICK))
    moving = instrumented(300, shift=0, strength=np.repeat([1, 3], 150))
    assert not cvcore.find_breaks("y ~ w | z1 + z2", data=moving, **QUICK).breaks
    assert "first-stage-unstable" in codes(cvcore.find_breaks("y ~ w | z1 + z2", data=moving, breaks=1, **QUICK))


def test_row_weights_give_weighted_least_squares_and_the_figure_shows_the_series_itself():
    frame = outcomes("poisson", 80, shift=2)
    found = cvcore.find_breaks("y ~ x", data=frame, row_weights="w", breaks=1, **QUICK)
    first = frame[: found.breaks[0].row]
    fit = sm.WLS(first["y"], sm.add_constant(first["x"]), first["w"]).fit()
    assert [each.estimate for each in found.regimes[0].coefficients] == pytest.approx(fit.params.tolist())
    assert found.plot().axes[0].lines[0].get_ydata() == pytest.approx(frame["y"].to_numpy())


def test_the_variance_is_dated_by_the_normal_likelihood():
    y = np.random.default_rng(0).normal(size=45) * np.repeat([1, 4, 1], 15)
    found = cvcore.find_breaks(1e-7 * y, changing="variance", breaks=2, **QUICK)
    errors = 1e-7 * (y - y.mean())

    def height(dates):
        parts = (errors[start:stop] for start, stop in pairwise((0, *dates, 45)))
        return sum(norm.logpdf(each, scale=np.sqrt(np.mean(each**2))).sum() for each in parts)

    best = max(partitions(45, 6, 2), key=height)
    assert (tuple(each.row for each in found.breaks), found.details["partitions"][2]["log_likelihood"]) == (
        best,
        pytest.approx(height(best)),
    )
    variances = [np.mean(each**2) for each in np.split(errors, best)]
    assert found.to_frame()["estimate"].tolist() == pytest.approx(variances, rel=1e-9, abs=0)


def test_the_great_moderation():
    macro = pd.read_csv(EXAMPLE_DATA / "us-macro.csv")
    found = cvcore.find_breaks("gdp_growth ~ 1", data=macro, index="quarter", changing="variance")
    assert [each.label[:4] for each in found.breaks] == ["1984"]
    assert "the variance fell from" in found.to_dict()["conclusion"]
    assert found.plot().axes[0].get_ylabel() == "Residual of gdp_growth"
