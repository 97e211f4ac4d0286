"""The exact laws against second methods, closed forms and printed tables."""

import csv
import math
from fractions import Fraction

import numpy as np
import pytest
from scipy import special, stats

from benchmarks import second_methods as second
from cvcore import AvgF, Cusum, ExpF, Fluctuation, MovingEstimates, Nyblom, SupF, boundary_crossing
from tests.support import shared_file

LEVELS = [0.1, 0.05, 0.025, 0.01]
CHU_HORNIK_KUAN_TABLE_2 = [
    [1.37506, 1.51151, 1.63408, 1.78082],
    [1.50667, 1.63193, 1.74546, 1.88269],
    [1.57852, 1.69814, 1.80711, 1.93951],
    [1.62747, 1.74345, 1.84947, 1.97871],
    [1.66437, 1.77772, 1.88160, 2.00854],
    [1.69387, 1.80519, 1.90740, 2.03255],
    [1.71838, 1.82805, 1.92891, 2.05261],
    [1.73931, 1.84760, 1.94734, 2.06980],
    [1.75753, 1.86465, 1.96342, 2.08483],
    [1.77366, 1.87976, 1.97769, 2.09819],
]


def table(name):
    with shared_file(f"published/{name}").open() as file:
        return [{column: float(cell) for column, cell in row.items()} for row in csv.DictReader(file)]


def assert_tails(law, x, expected, rel):
    assert (law.sf(x), law.cdf(x)) == pytest.approx(expected, rel=rel, abs=0)


def assert_within_uncertainty(law, x, expected, slack=0):
    """`slack` is the relative error of the second method."""
    (estimate,) = law.p_values(x)
    assert abs(estimate.value - expected) <= estimate.uncertainty + slack * expected
    assert estimate.uncertainty <= law.accuracy * expected
    assert not estimate.warnings


def test_chu_hornik_kuan_table_1():
    assert MovingEstimates(sided="one").isf(LEVELS) == pytest.approx([1.25014, 1.39774, 1.52876, 1.68411], abs=2e-5)
    assert MovingEstimates().isf(LEVELS) == pytest.approx(CHU_HORNIK_KUAN_TABLE_2[0], abs=2e-5)


@pytest.mark.parametrize("k", range(1, 11))
def test_chu_hornik_kuan_table_2(k):
    assert MovingEstimates(k).isf(LEVELS) == pytest.approx(CHU_HORNIK_KUAN_TABLE_2[k - 1], abs=2e-5)


def test_estrellas_table_agrees_to_its_rounding_but_for_two_cells():
    rows = table("estrella2003_supwald_5pct.csv")
    computed = {(row["k"], row["pi0"], row["cv"]): SupF(row["k"], trim=row["pi0"]).isf(0.05) for row in rows}
    differing = {cell: value for cell, value in computed.items() if round(value, 2) != cell[2]}
    assert sorted(differing) == [(2, 0.49, 7.09), (9, 0.05, 27.31)]
    for (k, trim, _), value in differing.items():
        start = Fraction(str(trim))
        assert second.sup_f_many_digits(int(k), start, 1 - start, value)[0] == pytest.approx(0.05, rel=1e-10)


def test_hansens_table_agrees_within_its_simulation_error():
    gaps = [Nyblom(row["k"]).isf(row["alpha"]) / row["cv"] - 1 for row in table("hansen1992_nyblom_L.csv")]
    assert np.abs(gaps).max() < 0.025
    assert abs(np.mean(gaps)) < 0.005


def test_brown_durbin_evans_coefficients():
    assert Cusum().isf([0.1, 0.05, 0.01]) == pytest.approx([0.850, 0.948, 1.143], abs=5e-4)


@pytest.mark.parametrize(
    ("k", "start", "end", "x"),
    [
        (1, "0.15", "0.85", 0.3),
        (1, "0.15", "0.85", 1350),
        (3, "1e-7", "0.9999999", 4),
        (7, "0.3", "0.3005", 20),
        (40, "0.001", "0.6", 200),
        (500, "0.15", "0.85", 420),
        (500, "0.01", "0.99", 2400),
    ],
)
def test_sup_f_in_many_digits(k, start, end, x):
    law = SupF(k, trim_from=start, trim_to=end)
    expected = second.sup_f_many_digits(k, Fraction(start), Fraction(end), x)
    assert_tails(law, x, expected, rel=1e-10)
    assert_within_uncertainty(law, x, expected[0])


@pytest.mark.parametrize(("k", "x"), [(1, 8.86), (2, 3), (12, 30)])
def test_sup_f_against_an_absorbing_wall(k, x):
    assert_tails(SupF(k, trim_from=0.1, trim_to=0.7), x, second.sup_f_absorbing_wall(k, 0.1, 0.7, x), rel=1e-6)


@pytest.mark.parametrize("width", [1e-11, 1e-13, 1e-15, 1e-30])
def test_sup_f_rises_from_chi_squared_with_the_root_of_a_narrow_range(width):
    law = SupF(3, trim_from=0.5, trim_to=Fraction(1, 2) + Fraction(width))
    # The radius, a Wiener process of variance rate 2, gains √(4S/π) on average in the time S = 2·width.
    gain = stats.chi.pdf(3, 3) * math.sqrt(8 * width / math.pi)
    assert law.sf(9) - stats.chi2.sf(9, 3) == pytest.approx(gain, rel=1e-4, abs=1e-16)


@pytest.mark.parametrize("k", [1, 500])
def test_a_single_break_date_gives_chi_squared(k):
    expected = stats.chi2.isf([1e-200, 0.05, 0.999], k)
    assert SupF(k, trim=0.5).isf([1e-200, 0.05, 0.999]) == pytest.approx(expected, rel=1e-11)
    assert AvgF(k, trim_from=0.2, trim_to=0.2).isf([1e-200, 0.05, 0.999]) == pytest.approx(expected, rel=1e-11)
    exp_f = ExpF(k, trim=0.5, c=3).isf([1e-200, 0.05, 0.999])
    assert exp_f == pytest.approx(3 / 8 * expected - k / 2 * math.log(4), rel=1e-11)


@pytest.mark.parametrize(
    ("k", "start", "end", "weights", "x"),
    [
        (1, 0.15, 0.85, "uniform", 0.1),
        (1, 0.001, 0.999, "uniform", 40),
        (3, 0, 0.4, "uniform", 9),
        (5, 0.3, 0.9, "nyblom", 12),
        (500, 0.02, 0.98, "uniform", 700),
    ],
)
def test_avg_f_against_its_determinant(k, start, end, weights, x):
    law = AvgF(k, trim_from=start, trim_to=end, weights=weights)
    expected = second.avg_f_determinant(k, start, end, x, weights)
    assert_tails(law, x, expected, rel=1e-7)
    assert_within_uncertainty(law, x, expected[0], slack=1e-9)


@pytest.mark.parametrize("x", [0.3, 2, 30, 650])
def test_two_coefficients_have_closed_forms(x):
    j = np.arange(1, 60)
    signs = (-1.0) ** (j + 1)
    assert_within_uncertainty(AvgF(2, trim=0), x, signs @ ((2 * j + 1) * np.exp(-j * (j + 1) * x / 2)))
    assert_within_uncertainty(Nyblom(2), x / 5, 2 * signs @ np.exp(-((j * np.pi) ** 2) * x / 10))


@pytest.mark.parametrize("x", [0.002, 0.05, 0.46])
def test_nyblom_with_one_coefficient_is_cramer_von_mises(x):
    j = np.arange(20)
    y = (4 * j + 1) ** 2 / (16 * x)
    terms = np.abs(special.binom(-0.5, j)) * np.sqrt(4 * j + 1) * np.exp(-y) * special.kv(0.25, y)
    assert Nyblom().cdf(x) == pytest.approx(terms.sum() / (np.pi * math.sqrt(x)), rel=1e-10, abs=0)


@pytest.mark.parametrize(
    ("k", "c", "weights", "x"), [(1, math.inf, "uniform", 15), (3, 1, "nyblom", 2), (8, 0.1, "uniform", 0.3)]
)
def test_exp_f_against_splitting(k, c, weights, x):
    law = ExpF(k, trim_from=0.2, trim_to=0.7, c=c, weights=weights)
    assert_within_uncertainty(law, x, second.exp_f_splitting(k, 0.2, 0.7, c, x, weights)[0], slack=1e-6)


@pytest.mark.parametrize(("k", "trim", "alpha"), [(1, 0.001, 1e-9), (4, 0.15, 0.999), (60, 0.3, 1e-5)])
def test_exp_f_tends_to_avg_f_as_c_shrinks(k, trim, alpha):
    x = 1e-12 / 2 * (AvgF(k, trim=trim).isf(alpha) - k)
    assert_within_uncertainty(ExpF(k, trim=trim, c=1e-12), x, alpha, slack=1e-7)


@pytest.mark.parametrize(("k", "alpha"), [(1, 0.5), (500, 1e-9)])
def test_exp_f_tends_to_chi_squared_as_the_range_shrinks(k, alpha):
    assert_within_uncertainty(ExpF(k, trim="0.49999999999999"), stats.chi2.isf(alpha, k) / 2, alpha)


@pytest.mark.parametrize(("lower", "upper", "h"), [(-1.45, 1.45, 0.6), (-0.4, 0.3, 0.75), (0.1, 0.9, 0.9)])
def test_boundary_crossing_against_an_integral_over_both_ends(lower, upper, h):
    expected = second.band_both_ends(lower, upper, h)[0]
    assert boundary_crossing(lower, upper, h).value == pytest.approx(expected, rel=1e-10)


@pytest.mark.parametrize("x", [-0.5, 0.2, 1.5])
def test_one_sided_moving_estimates_against_an_integral_over_both_ends(x):
    assert_tails(MovingEstimates(h=0.7, sided="one"), x, second.band_both_ends(-5, x, 0.7), rel=1e-9)


def test_boundary_crossing_is_continuous_at_the_half_window():
    at_half = boundary_crossing(-1.1, 1.5).value
    assert boundary_crossing(-1.1, 1.5, "0.500000000001").value == pytest.approx(at_half, rel=1e-10)


def test_either_boundary_may_be_absent():
    one_sided = MovingEstimates(h=0.8, sided="one").sf(1.2)
    assert boundary_crossing("-inf", 1.2, 0.8).value == boundary_crossing(-1.2, math.inf, 0.8).value == one_sided
    assert boundary_crossing(-math.inf, "inf").value == 0


@pytest.mark.parametrize("x", [0.15, 0.49, 0.51, 0.74, 0.76, 0.81, 2, 12])
def test_series_keep_both_tails(x):
    assert_tails(MovingEstimates(3), x, second.half_window_many_digits(3, x), rel=1e-12)
    assert_tails(Fluctuation(3), x, second.fluctuation_many_digits(3, x), rel=1e-12)
    assert_tails(Cusum(), x, second.cusum_many_digits(x), rel=1e-12)


@pytest.mark.parametrize("sided", ["one", "two"])
@pytest.mark.parametrize("alpha", ["1e-200", "0.05", "0.999999"])
def test_digits_agree_with_doubles_and_invert_each_other(sided, alpha):
    (estimate,) = MovingEstimates(7, sided=sided, digits=100).critical_values(alpha)
    decimal = estimate.extras["decimal"]
    assert len(decimal.replace(".", "").lstrip("0")) == 100
    assert abs(float(decimal) - estimate.value) <= estimate.uncertainty
    (back,) = MovingEstimates(7, sided=sided, digits=90).p_values(decimal)
    assert Fraction(back.extras["decimal"]) == Fraction(alpha)
