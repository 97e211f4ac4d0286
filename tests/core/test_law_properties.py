"""What holds for every exact law over its whole range."""

import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cvcore import AvgF, Cusum, ExpF, Fluctuation, MovingEstimates, Nyblom, SupF

seeded = settings(derandomize=True, deadline=None, database=None, max_examples=60)

EXTREMES = [-1e307, -1, 0, 1e-320, 1e-100, 1e-10, 1e4, 1e100, 9e307, math.inf]
ks = st.one_of(st.integers(1, 6), st.integers(1, 499))
trims = st.floats(-7, math.log10(0.5)).map(lambda power: min(max(10**power, 1e-7), 0.5))
small_alphas = st.floats(-299, -0.3).map(lambda power: 10**power)
weights = st.sampled_from(["uniform", "nyblom"])


@st.composite
def ranges(draw):
    start = draw(trims)
    ends = [1 - start, 1 - draw(trims), start * (1 + 10 ** draw(st.floats(-15, -0.1))), start]
    return {"trim_from": start, "trim_to": draw(st.sampled_from(ends))}


windows = st.one_of(st.just(0.5), st.floats(0.5, 0.999999))
laws = st.one_of(
    st.builds(lambda k, span: SupF(k, **span), ks, ranges()),
    st.builds(lambda k, span, weights: AvgF(k, weights=weights, **span), ks, ranges(), weights),
    st.builds(AvgF, ks, trim=st.just(0), weights=weights),
    st.builds(MovingEstimates, ks, h=windows, sided=st.sampled_from(["one", "two"])),
    st.builds(Fluctuation, ks),
    st.builds(Nyblom, ks),
    st.builds(Cusum),
)


def values(estimates):
    return np.array([estimate.value for estimate in estimates])


def assert_falls_from_one_to_the_floor(law, alphas, points, accurate_down_to=1e-300):
    anchors = values(law.critical_values(alphas))
    statistics = np.unique([*np.linspace(anchors[1:], anchors[:-1], points).ravel(), *EXTREMES])
    estimates = law.p_values(statistics)
    p = values(estimates)
    assert (np.diff(p) <= 0).all()
    assert (p[0], p[-1]) == (1, 1e-300)
    assert all(0 < estimate.uncertainty <= estimate.value for estimate in estimates)
    for estimate in estimates:
        # No answer that falls short goes unflagged, and none is flagged within the promised range.
        assert bool(estimate.warnings) == (estimate.uncertainty > law.accuracy * estimate.value)
        assert not estimate.warnings or estimate.value <= accurate_down_to


@seeded
@given(laws)
def test_p_values_never_rise(law):
    assert_falls_from_one_to_the_floor(law, [1e-300, 1e-20, 1e-3, 0.5, 0.999, 1 - 1e-9], 12)


@seeded
@given(laws, small_alphas)
def test_sf_inverts_isf(law, alpha):
    assert law.sf(law.isf(alpha)) == pytest.approx(alpha, rel=1e-9, abs=0)


@seeded
@given(laws, st.floats(-12, -0.3))
def test_the_lower_tail_inverts_too(law, power):
    (estimate,) = law.critical_values(1 - Fraction(10**power))
    assert law._tails(estimate.value).lower == pytest.approx(10**power, rel=1e-7, abs=0)


@seeded
@given(ks, trims, small_alphas)
def test_critical_values_rise_with_k(k, trim, alpha):
    for make in (lambda k: SupF(k, trim=trim), lambda k: AvgF(k, trim=trim), MovingEstimates, Fluctuation, Nyblom):
        assert make(k).isf(alpha) < make(k + 1).isf(alpha)


@seeded
@given(ks, trims, st.floats(-299, -1.5))
def test_trimming_lowers_sup_f_and_raises_the_upper_tail_of_avg_f(k, trim, power):
    less, alpha = max(trim / 2, 1e-7), 10**power
    assert SupF(k, trim=trim).isf(alpha) <= SupF(k, trim=less).isf(alpha)
    assert AvgF(k, trim=trim).isf(alpha) >= AvgF(k, trim=less).isf(alpha) * (1 - 1e-9)


@seeded
@given(ks, ranges(), weights)
def test_time_may_be_reversed(k, span, weights):
    reverse = {"trim_from": 1 - Fraction(str(span["trim_to"])), "trim_to": 1 - Fraction(str(span["trim_from"]))}
    assert AvgF(k, weights=weights, **reverse).isf(0.01) == pytest.approx(AvgF(k, weights=weights, **span).isf(0.01))


def check_exp_f(k, span, c, weights="uniform"):
    law = ExpF(k, c=c, weights=weights, **span)
    alphas = [1e-30, 1e-9, 0.05, 0.999999]
    assert_falls_from_one_to_the_floor(law, alphas, 150, accurate_down_to=0.999e-9)
    critical = values(law.critical_values(alphas))
    assert law.sf(critical[1:]) == pytest.approx(alphas[1:], rel=1e-7, abs=0)
    # By Jensen's inequality the statistic lies between what Avg-F and sup-F would give.
    gamma, shift = (c / (1 + c), k / 2 * math.log1p(c)) if c < math.inf else (1, 0)
    levels = 2 * (critical[1:3] + shift) / gamma
    assert (AvgF(k, weights=weights, **span).isf(alphas[1:3]) <= levels * (1 + 1e-5)).all()
    assert (levels <= SupF(k, **span).isf(alphas[1:3]) * (1 + 1e-5)).all()


@pytest.mark.parametrize(("k", "trim", "c"), [(1, 0.15, math.inf), (3, 0.45, 0.5), (500, 0.3, 1e200)])
def test_exp_f_from_end_to_end(k, trim, c):
    check_exp_f(k, {"trim": trim}, c)


@pytest.mark.slow
@settings(seeded, max_examples=16)
@given(ks, ranges(), st.sampled_from([math.inf, 1e-9, 0.03, 1, 20]), weights)
def test_exp_f_over_its_whole_range(k, span, c, weights):
    check_exp_f(k, span, c, weights)


def test_exp_f_rises_with_k():
    assert (np.diff([ExpF(k, trim=0.05).isf(0.05) for k in (1, 2, 3, 40, 41, 499, 500)]) > 0).all()


@pytest.mark.parametrize("make", [SupF, AvgF, ExpF, MovingEstimates, Nyblom])
def test_a_value_does_not_depend_on_what_else_was_asked(make):
    assert make(2).critical_values([0.9, 1e-4, 0.05])[2] == make(2).critical_values(0.05)[0]
    assert make(2).p_values([0.2, 9, 3])[2] == make(2).p_values(3)[0]
