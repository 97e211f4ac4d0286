"""The constants of the monitoring boundaries, against closed forms and simulation."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import jn_zeros, jv
from scipy.stats import norm

from cvcore import InputError, Monitor
from cvcore.declarations.parameters import plain
from cvcore.numerics.power_boundary import collocate

ODD = np.arange(1, 60, 2)
SIGNS = (-1.0) ** (ODD // 2)


@pytest.mark.parametrize("x", [0.8, 1.5, 2.2414, 4, 12, 35])
def test_the_upper_tail_at_gamma_zero_is_the_series_of_reflections(x):
    (found,), expected = Monitor(gamma=0).p_values(x), 4 * SIGNS @ norm.sf(ODD * x)
    assert abs(found.value - expected) <= found.uncertainty <= 1e-6 * expected


@pytest.mark.parametrize("q", [1e-8, 1e-6, 1e-3, 0.2])
def test_the_lower_tail_at_gamma_zero_is_the_series_of_cosines(q):
    x = Monitor(gamma=0)._critical_values([1 - Monitor.declaration.levels.read_one(q)])[0].value
    assert 4 / np.pi * (SIGNS / ODD) @ np.exp(-((ODD * np.pi / x) ** 2) / 8) == pytest.approx(q, rel=2e-4)


@pytest.mark.parametrize("k", [2, 6, 20])
def test_several_dimensions_at_gamma_zero_follow_ciesielski_and_taylor(k):
    order = k // 2 - 1
    zeros, x = jn_zeros(order, 60), Monitor(k, gamma=0).isf([0.9, 0.05, 0.001])[:, None]
    terms = zeros ** (order - 1) / jv(order + 1, zeros) * np.exp(-((zeros / x) ** 2) / 2)
    assert 1 - terms.sum(axis=1) / 2 ** (order - 1) / math.factorial(order) == pytest.approx([0.9, 0.05, 0.001], 1e-6)


@pytest.mark.parametrize(
    "shape",
    [
        {"k": 1, "gamma": 0.25},
        {"k": 3, "gamma": 0.45, "horizon": 2},
        {"k": 500, "gamma": 0.1},
        {"boundary": "csw"},
        pytest.param({"k": 500, "gamma": 0.49}, marks=pytest.mark.slow),
        pytest.param({"k": 1, "gamma": 0.49}, marks=pytest.mark.slow),
    ],
)
def test_simulation_agrees(shape):
    levels = (0.5, 0.05, 0.01)
    simulated = Monitor(**shape, method="simulation", reps=60_000).critical_values(levels)
    for drawn, exact in zip(simulated, Monitor(**shape).isf(levels), strict=True):
        assert abs(drawn.value - exact) < 3.5 * drawn.uncertainty


def test_a_grid_is_a_random_walk():
    times = np.arange(1, 11) / 10 * 0.75
    walks = np.random.default_rng(0).normal(size=(40_000, 10, 2)).cumsum(axis=1) * math.sqrt(times[0])
    largest = (np.linalg.norm(walks, axis=2) / times**0.4).max(axis=1)
    assert np.mean(largest > Monitor(2, gamma=0.4, horizon=4, grid=10).isf(0.1)) == pytest.approx(0.1, abs=0.006)


def test_csw_solves_its_equation():
    a = Monitor(boundary="csw").isf([0.5, 0.05, 1e-9])
    assert 2 * (norm.sf(a) + a * norm.pdf(a)) == pytest.approx([0.5, 0.05, 1e-9], rel=1e-10)


@settings(derandomize=True, deadline=None, database=None, max_examples=15)
@given(st.one_of(st.integers(1, 5), st.integers(1, 500)), st.one_of(st.just(0.49), st.floats(0, 0.49)))
def test_every_shape_is_accurate_and_falls_from_one(k, gamma):
    law, finer, levels = Monitor(k, gamma=gamma), collocate(k, gamma, 100), [0.999, 0.5, 0.05, 1e-6, 1e-200]
    found = law.critical_values(levels)
    assert all(each.uncertainty < 1e-6 * each.value and not each.warnings for each in found)
    assert [finer.tails(each.value).upper for each in found] == pytest.approx(levels, rel=1e-6, abs=0)
    statistics = [-1, 0, 1e-300, *np.linspace(0.01, found[3].value, 40), 1e300, math.inf]
    p = np.array([each.value for each in law.p_values(statistics)])
    assert (p[0], p[-1]) == (1, 1e-300) and (np.diff(p) <= 1e-13).all()


def test_csw_takes_no_shape():
    assert plain(Monitor(boundary="csw").parameters) == {"boundary": "csw"}
    for name, value in {"k": 2, "gamma": 0.1, "horizon": 5}.items():
        with pytest.raises(InputError, match=f"no {name}"):
            Monitor(boundary="csw", **{name: value})


@pytest.mark.parametrize(("given", "mention"), [({"gamma": 0.5}, "0.49"), ({"horizon": 1}, "above 1")])
def test_a_value_out_of_range_is_told_the_range(given, mention):
    with pytest.raises(InputError, match=mention):
        Monitor(**given)
