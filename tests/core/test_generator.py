import hashlib
import os
import subprocess
import sys

import numba
import numpy as np
import pytest
from scipy import stats

from cvcore.numerics import vector_math
from cvcore.simulation import generator
from cvcore.simulation.generator import LANES, new_state
from tests.support import ROOT

# The reference implementation's output from the state 1, 2, 3, 4, as the Rust crate rand_xoshiro records it.
XOSHIRO_256_PLUS_PLUS = [
    41943041,
    58720359,
    3588806011781223,
    3591011842654386,
    9228616714210784205,
    9973669472204895162,
    14011001112246962877,
    12406186145184390807,
    15849039046786891736,
    10450023813501588000,
]


def drawn(fill, size, *arguments, seed=1):
    out = np.full(size, np.nan)
    fill(new_state(np.random.SeedSequence(seed)), *arguments, out)
    return out


def test_every_lane_is_xoshiro256_plus_plus():
    state = np.repeat(np.array([1, 2, 3, 4], np.uint64), LANES)
    assert [generator.next_word(state, 5) for _ in range(10)] == XOSHIRO_256_PLUS_PLUS
    uniforms = np.empty((10, LANES))
    generator.fill_uniform(np.repeat(np.array([1, 2, 3, 4], np.uint64), LANES), uniforms.ravel())
    assert uniforms.T.tolist() == [[((word >> 12) + 0.5) / 2**52 for word in XOSHIRO_256_PLUS_PLUS]] * LANES


def assert_follows(draws, law):
    """A chi-squared test on cells that get finer towards both tails."""
    half = np.geomspace(20 / len(draws), 0.48, 40)
    edges = np.concatenate(([0], half, 1 - half[::-1], [1]))
    counts, _ = np.histogram(draws, law.ppf(edges))
    assert counts.sum() == len(draws)
    assert stats.chisquare(counts, np.diff(edges) * len(draws)).pvalue > 1e-3


@pytest.mark.parametrize(
    ("fill", "law"),
    [
        (generator.fill_uniform, stats.uniform),
        (generator.fill_exponential, stats.expon),
        (generator.fill_normal, stats.norm),
    ],
)
def test_distribution_and_tails(fill, law):
    assert_follows(drawn(fill, 4_000_001), law)


@pytest.mark.parametrize("degrees", [1, 2, 3, 10, 11, 30, 499])
def test_chi_squared(degrees):
    assert_follows(drawn(generator.fill_chi_squared, 2_000_000, degrees), stats.chi2(degrees))


def test_no_degrees_give_zero():
    assert not drawn(generator.fill_chi_squared, 100, 0).any()


def test_signs_are_fair():
    signs = drawn(generator.fill_signs, 1_000_000)
    assert set(signs) == {-1, 1}
    assert abs(signs.mean()) < 4e-3


@pytest.mark.parametrize("size", [0, 1, 2, 63, 129, 2049, 4099])
def test_any_length_is_filled(size):
    for fill in (generator.fill_uniform, generator.fill_normal, generator.fill_exponential):
        assert len(set(draws := drawn(fill, size))) == size
        assert np.isfinite(draws).all()


def test_single_normals_are_normal():
    state, draws = new_state(np.random.SeedSequence(2)), np.empty((50_000, 1))
    for draw in draws:
        generator.fill_normal(state, draw)
    assert_follows(draws.ravel(), stats.norm)


@pytest.mark.parametrize("lag", [1, LANES, 1024, 2048])
def test_normals_are_independent_across_lanes_rounds_and_pairs(lag):
    normals = drawn(generator.fill_normal, 1_000_000)
    for series in (normals, normals**2, np.sign(normals)):
        assert abs(np.corrcoef(series[lag:], series[:-lag])[0, 1]) < 4e-3


@pytest.mark.slow
def test_far_tails_of_a_billion_normals():
    state, normals, cuts = new_state(np.random.SeedSequence(3)), np.empty(10**5), np.array([4, 4.5, 5, 5.5])
    far = []
    for _ in range(10**4):
        generator.fill_normal(state, normals)
        far.extend(normals[np.abs(normals) > 4])
    expected = 1e9 * stats.norm.sf(cuts)
    for side in (np.array(far), -np.array(far)):
        assert (np.abs((side[:, None] > cuts).sum(axis=0) - expected) < 4 * np.sqrt(expected)).all()


def digest():
    draws = (drawn(generator.fill_normal, 10_001), drawn(generator.fill_chi_squared, 10_001, 12))
    return hashlib.sha256(np.concatenate(draws)).hexdigest()


@pytest.mark.slow
def test_a_processor_without_wide_vectors_gives_the_same_bits(tmp_path):
    environment = {**os.environ, "NUMBA_CPU_NAME": "generic", "NUMBA_CACHE_DIR": str(tmp_path)}
    command = [sys.executable, "-c", "from tests.core.test_generator import digest; print(digest())"]
    assert subprocess.check_output(command, env=environment, cwd=ROOT, text=True).strip() == digest()


@numba.njit
def elementwise(function, points):
    return np.array([function(point) for point in points])


def test_exp_and_log_are_accurate_over_their_range():
    random = np.random.default_rng(0)
    powers = np.concatenate((random.uniform(-707, 709, 10**5), random.normal(size=10**5), [0, 1e-300]))
    np.testing.assert_allclose(elementwise(vector_math.exp, powers), np.exp(powers), rtol=6e-16)
    positive = np.concatenate((np.exp(powers), 1 + 1e-9 * random.normal(size=1000)))
    np.testing.assert_allclose(elementwise(vector_math.log, positive), np.log(positive), rtol=6e-16)
    assert list(elementwise(vector_math.exp, np.array([-np.inf, -1e300, -709, 711, np.inf]))) == [
        0,
        0,
        0,
        np.inf,
        np.inf,
    ]


def test_cos_and_sin_are_accurate():
    for angle in np.linspace(-np.pi / 4, np.pi / 4, 101):
        assert vector_math.cos_and_sin(angle) == pytest.approx((np.cos(angle), np.sin(angle)), abs=3e-16)
