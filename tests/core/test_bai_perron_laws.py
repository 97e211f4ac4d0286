"""The laws of the sequential test, the double maxima and a date's error, each against a second method."""

from fractions import Fraction
from itertools import combinations, pairwise

import mpmath
import numpy as np
import pytest

from cvcore import BreakDate, InputError, SequentialF, SupF, UDMax, WDMax


@pytest.mark.parametrize(("k", "trim", "breaks"), [(1, 0.15, 0), (3, 0.05, 4), (500, 0.01, 25)])
def test_the_sequential_cdf_is_a_power_of_sup_fs(k, trim, breaks):
    value = SequentialF(k, trim=trim, breaks=breaks).isf(0.05)
    assert SupF(k, trim=trim).cdf(value) ** (breaks + 1) == pytest.approx(0.95, rel=1e-8)


def test_the_sequential_law_keeps_its_far_tail():
    assert SequentialF(2, breaks=3).sf(300) == pytest.approx(4 * SupF(2).sf(300), rel=1e-9)


def test_the_sequential_law_on_a_grid_is_bai_and_perrons():
    # Table II of Bai and Perron (1998): q = 1, a trim of 5%, l = 2, at 5%.
    assert SequentialF(1, trim=0.05, breaks=2, grid=1000, reps=10_000).isf(0.05) == pytest.approx(12.16, rel=0.03)


def suprema_by_enumeration(k, steps, shortest, most, reps):
    walks = np.random.default_rng(1).normal(size=(steps + 1, reps, k)).cumsum(axis=0)
    gain = {(a, b): ((walks[b] - walks[a]) ** 2).sum(axis=1) / (b - a) for a, b in combinations(range(steps + 1), 2)}
    found = []
    for breaks in range(1, most + 1):
        every = ((0, *dates, steps) for dates in combinations(range(1, steps), breaks))
        sums = [sum(gain[pair] for pair in pairwise(e)) for e in every if min(np.diff(e)) >= shortest]
        found.append((np.max(sums, axis=0) - gain[0, steps]) / breaks)
    return np.array(found)


def test_the_double_maxima_are_those_of_enumerating_every_partition():
    suprema, settings = suprema_by_enumeration(2, 14, 2, 3, 30_000), {"max_breaks": 3, "grid": 14, "reps": 30_000}
    critical = np.quantile(suprema, 0.9, axis=1)
    for law, draws in ((UDMax, suprema), (WDMax, suprema * (critical[0] / critical)[:, None])):
        (found,) = law(2, **settings).critical_values(0.1)
        assert found.value == pytest.approx(np.quantile(draws.max(axis=0), 0.9), abs=5 * found.uncertainty)


def test_wdmax_reports_its_spread_over_seeds():
    found = [WDMax(1, grid=20, reps=2000, seed=seed).critical_values(0.05)[0] for seed in range(60)]
    spread = np.std([each.value for each in found])
    assert np.mean([each.uncertainty for each in found]) == pytest.approx(spread, rel=0.3)


def test_wdmax_reaches_a_precision_and_has_no_p_values():
    law = WDMax(1, grid=20, precision=0.07)
    assert law.critical_values(0.05)[0].uncertainty < 0.07
    with pytest.raises(InputError, match="no p-values"):
        law.sf(9)


def test_twenty_five_breaks_fit_a_small_trim():
    # With no room to move, the statistic is chi-squared with 25 degrees of freedom.
    tight = SupF(1, breaks=25, trim=Fraction(1, 26), grid=52, reps=10_000)
    assert tight.isf(0.05) == pytest.approx(37.652, rel=0.02)
    assert UDMax(1, max_breaks=25, trim=0.02, grid=100, reps=200).isf(0.1) > 6


def test_breaks_that_do_not_fit_are_told_what_would():
    with pytest.raises(InputError, match=r"at most 0\.166.*max_breaks=3"):
        UDMax(1, trim=0.25)


def printed_cdf(x, xi, phi):
    """Bai's formula as he prints it, in enough digits for its terms to cancel."""
    if x > 0:
        return 1 - printed_cdf(-x * xi**2 / phi, 1 / xi, 1 / phi)
    y, a, normal = -x, xi / phi, mpmath.ncdf
    return (
        -mpmath.sqrt(y / 2 / mpmath.pi) * mpmath.exp(-y / 8)
        - (1 + 2 * a) / (a * (1 + a)) * mpmath.exp(a * (1 + a) * y / 2) * normal(-(a + 0.5) * mpmath.sqrt(y))
        + (y / 2 - 2 + (1 + 2 * a) ** 2 / (a * (1 + a))) * normal(-mpmath.sqrt(y) / 2)
    )


@pytest.mark.parametrize(("xi", "phi"), [(1, 1), (2, 4.5), (0.3, 2), (100, 0.5), (1e-6, 1e-3), (1e6, 1e-6)])
@pytest.mark.parametrize("alpha", [1e-100, 1e-6, 0.025, 0.5, 0.975])
def test_a_dates_quantile_is_within_its_error_of_the_printed_formulas(xi, phi, alpha):
    (found,) = BreakDate(xi, phi).critical_values(alpha)
    with mpmath.workdps(200):
        shape, value, error = (mpmath.mpf(xi), mpmath.mpf(phi)), mpmath.mpf(found.value), found.uncertainty
        assert 1 - printed_cdf(value + error, *shape) <= alpha <= 1 - printed_cdf(value - error, *shape)
    assert found.warnings or error <= 1e-8 * max(abs(found.value), 1)


def test_a_dates_law_is_where_the_drifting_walk_peaks():
    xi, phi, step, rng = 2.0, 4.5, 0.05, np.random.default_rng(0)
    left, right = (
        (rng.normal(size=(1000, 3000)) * (variance * step) ** 0.5 - drift * step / 2).cumsum(axis=0)
        for drift, variance in ((1, 1), (xi, phi))
    )
    peaks = step * np.where(left.max(axis=0) > right.max(axis=0), -left.argmax(axis=0), right.argmax(axis=0))
    points = np.array([-5, -1, 2, 9])
    assert BreakDate(xi, phi).cdf(points) == pytest.approx((peaks[:, None] <= points).mean(axis=0), abs=0.025)
