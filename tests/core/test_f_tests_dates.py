"""Candidate dates that are left out, and a break at the edge of the rest."""

import numpy as np
import pytest

import cvcore
from tests.core.f_refits import functional, partitions, regression, wald

Y, X = regression(48, 2)
ROW = np.arange(48)
# The regressors, and those that change.
DESIGNS = {
    "flat at the end": (np.c_[X[:, 0], X[:, 1] * (ROW < 34)], [0, 1]),
    "flat in the middle": (np.c_[X[:, 0], X[:, 1] * (abs(ROW - 24) > 6) * (ROW > 9)], [0, 1]),
    "step dummy": (np.c_[X, ROW >= 20], [0, 1]),
}


def identified_statistics(y, X, changing, breaks, **options):
    for dates in partitions(48, 7, breaks):
        full = np.hstack([X, *(X[:, changing] * (date <= ROW)[:, None] for date in dates)])
        if np.linalg.matrix_rank(full) == full.shape[1]:
            yield wald(y, X, dates, changing, **options)


@pytest.mark.parametrize("design", DESIGNS)
@pytest.mark.parametrize(
    ("kind", "breaks", "options"),
    [("sup", 1, {}), ("avg", 1, {}), ("exp", 2, {}), ("sup", 2, {}), ("avg", 1, {"covariance": "hc0", "form": "lm"})],
)
def test_the_statistic_is_that_of_the_identified_candidates(design, kind, breaks, options):
    X, changing = DESIGNS[design]
    test, names = getattr(cvcore, f"{kind}_f"), ["intercept", "x2"]
    result = test(Y, X, changing=names, breaks=breaks, reps=99, alpha=0.1, **options)
    expected = list(identified_statistics(Y, X, changing, breaks, **options))
    assert result.statistic == pytest.approx(functional(kind, expected), rel=1e-8)
    (message,) = (each.message for each in result.warnings if each.code == "candidates-skipped")
    every = len(partitions(48, 7, breaks))
    assert message.startswith(f"{every - len(expected)} of the {every} candidates")


@pytest.mark.parametrize("design", ["flat at the end", "step dummy"])
def test_the_draws_of_the_null_skip_the_same_candidates(design):
    X, changing = DESIGNS[design]
    noise = np.random.default_rng(0).normal(size=(300, 48))
    (level,) = cvcore.avg_f(Y, X, changing=["intercept", "x2"], alpha=0.5, reps=9999).critical_values
    drawn = [np.mean(list(identified_statistics(y, X, changing, 1))) for y in noise]
    assert np.mean(np.array(drawn) > level.critical_value) == pytest.approx(0.5, abs=0.09)


@pytest.mark.parametrize(("after", "end"), [(3, "first"), (45, "last"), (24, None)])
def test_a_break_outside_the_trim_is_not_dated_inside_it(after, end):
    result = cvcore.sup_f(np.sin(ROW**2) + 20 * (after <= ROW), reps=999)
    messages = [each.message for each in result.warnings if each.code == "break-at-edge"]
    assert [f"{end} candidate" in each and "end-of-sample" in each for each in messages] == [True] * bool(end)
    assert ("or outside the dates searched" in result.to_dict()["conclusion"]) == bool(end)
