"""The checks on residuals: what they catch, and what they let pass."""

import numpy as np
import pytest
from scipy.signal import lfilter

from cvcore.data.arrays import as_regression
from cvcore.estimation.diagnostics import Diagnosis, diagnose
from cvcore.estimation.least_squares import fit_ols

ROWS = np.arange(150)


def diagnosis(y, X=None):
    fit = fit_ols(as_regression(y, X))
    return diagnose(fit.basis.vectors, fit.residuals)


def diagnoses(response, slopes=0, count=100):
    generator, found = np.random.default_rng(0), []
    for _ in range(count):
        X = np.column_stack((np.ones(150), generator.normal(size=(150, slopes))))
        found.append(diagnosis(response(generator.normal(size=150), X[:, -1]), X))
    return found


@pytest.mark.parametrize(
    ("response", "slopes"),
    [
        (lambda e, x: e, 0),
        (lambda e, x: e**3, 3),
        (lambda e, x: e + 50 * (ROWS > 66), 1),
        (lambda e, x: e + 1.5 * (ROWS // 40 % 2), 0),
        (lambda e, x: e + 5 * (ROWS > 143), 0),
        (lambda e, x: e + 3 * x * (ROWS > 52), 2),
    ],
    ids=["noise", "heavy tails", "huge break", "three breaks", "late break", "break in a slope"],
)
def test_independent_errors_pass_with_or_without_breaks(response, slopes):
    assert np.mean([each != Diagnosis() for each in diagnoses(response, slopes)]) <= 0.12


@pytest.mark.parametrize(("lag", "coefficient"), [(1, 0.5), (1, -0.5), (4, 0.6), (12, 0.6)])
def test_autocorrelation_is_found_and_measured_beside_a_break(lag, coefficient):
    found = diagnoses(lambda e, x: lfilter([1], [1, *[0] * (lag - 1), -coefficient], e) + 10 * (ROWS > 70))
    values = [each.autocorrelation[1] for each in found if each.autocorrelation and each.autocorrelation[0] == lag]
    assert len(values) >= 85
    assert np.mean(values) == pytest.approx(coefficient, abs=0.08)
    assert np.mean([each.is_heteroskedastic or each.persistence is not None for each in found]) <= 0.12


def test_a_changing_spread_is_found_and_not_called_autocorrelation():
    over_time, with_x = diagnoses(lambda e, x: e * (1 + 2 * (ROWS > 90))), diagnoses(lambda e, x: e * x, 2)
    assert np.median([each.spread_ratio for each in over_time]) == pytest.approx(3, abs=0.3)
    assert np.mean([each.spread_follows_regressors for each in with_x]) >= 0.9
    assert np.mean([each.autocorrelation is not None for each in over_time + with_x]) <= 0.08


def test_a_random_walk_is_told():
    assert np.mean([each.persistence is not None for each in diagnoses(lambda e, x: np.cumsum(e))]) >= 0.85


def test_the_autocorrelation_is_the_usual_one_in_any_units():
    y = lfilter([1], [1, -0.4], np.random.default_rng(1).normal(size=2000))
    centred = y - y.mean()
    for scale in (1e-50, 1, 1e50):
        assert diagnosis(y * scale).autocorrelation == (1, pytest.approx(centred[1:] @ centred[:-1] / y.var() / 2000))


def test_what_is_harmless_or_cannot_be_judged_passes():
    assert diagnosis(lfilter([1], [1, -0.02], np.random.default_rng(2).normal(size=200_000))) == Diagnosis()
    assert diagnosis(1.0 * (ROWS > 60)) == Diagnosis()
    assert diagnosis(np.arange(8.0) ** 2) == Diagnosis()
