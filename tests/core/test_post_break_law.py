"""The post-break cut-offs and the least favourable search, in the limit experiment."""

import pickle
from itertools import product

import numpy as np
import pytest

import cvcore
from cvcore.distributions.post_break.calibration import LeastSquaresSize, least_squares_critical_value
from cvcore.distributions.post_break.kernels import null_statistics
from cvcore.distributions.post_break.limit_experiment import draw_wiener, observe
from cvcore.distributions.post_break.mixture import PUBLISHED_MIXTURE
from cvcore.distributions.post_break.statistics import SWITCH, CutOffs
from cvcore.simulation.work import Runner
from cvcore.studies.least_favourable import _power_bound

QUICK_REPS = 10_000
QUICK_BREAKS = list(product((0.15, 0.3, 0.475, 0.7, 0.835, 0.85), (0, 4, 9, 13, 19, 27, 35, 60)))
ALL_BREAKS = list(product((*np.arange(15, 86, 5) / 100, 0.152, 0.415, 0.815, 0.835, 0.848), range(0, 61, 2)))


def cut_offs(alpha, reps=None):
    (estimate,) = cvcore.PostBreak(reps=reps).critical_values(alpha)
    return CutOffs(estimate.value, estimate.extras["t_critical_value"])


def sizes(pairs, breaks, draws):
    """Cut-offs by breaks, on draws that no calibration has seen."""
    wiener = draw_wiener(np.random.default_rng(2014), draws)
    rates = []
    for point in breaks:
        log_lr, t = null_statistics(wiener, np.array([point], dtype=float), PUBLISHED_MIXTURE)
        rates.append([np.mean((log_lr > np.log(pair.lr)) | (t > pair.t)) for pair in pairs])
    return np.transpose(rates)


def test_the_published_pairs():
    five, one = cvcore.PostBreak().critical_values([0.05, 0.01])
    assert (five.value, five.extras["t_critical_value"], five.warnings) == (2.41, 2.01, ())
    assert (one.value, one.extras["t_critical_value"], one.extras["method"]) == (10.6, 2.63, "published")
    assert [notice.code for notice in one.warnings] == ["published-value-corrected"]
    assert cvcore.PostBreak(seed=3).critical_values()[0].warnings[0].code == "simulation-settings-unused"


def test_refusals():
    with pytest.raises(cvcore.InputError, match="no p-values"):
        cvcore.PostBreak().sf(2)
    with pytest.raises(cvcore.InputError, match=r"from 0\.01 to 0\.2"):
        cvcore.PostBreak().isf(0.005)
    with pytest.raises(cvcore.InputError, match=r"write 0\.05"):
        cvcore.least_favourable(5)
    with pytest.raises(cvcore.InputError, match="reps must be at most"):
        cvcore.least_favourable(reps=10**8)


def test_the_kernel_computes_box_one():
    wiener = draw_wiener(np.random.default_rng(1), 300)
    breaks = np.array(QUICK_BREAKS, dtype=float)
    for point, log_lr, t in zip(breaks, *null_statistics(wiener, breaks, PUBLISHED_MIXTURE), strict=True):
        sample = observe(wiener, *point)
        switched = sample.sup_f > SWITCH
        np.testing.assert_allclose(log_lr, np.where(switched, -np.inf, sample.log_lr()), atol=1e-3)
        np.testing.assert_allclose(t, np.where(switched, np.abs(sample.t(sample.t_split)), -np.inf), atol=1e-10)


@pytest.mark.parametrize(
    ("breaks", "draws", "reps"),
    [(QUICK_BREAKS, 20_000, QUICK_REPS), pytest.param(ALL_BREAKS, 100_000, 100_000, marks=pytest.mark.slow)],
)
def test_size_stays_at_its_level(breaks, draws, reps):
    levels = np.array([0.01, 0.025, 0.05, 0.1, 0.2])
    worst = sizes([cut_offs(alpha, reps) for alpha in levels], breaks, draws).max(axis=1)
    calibrated = ~np.isin(levels, (0.01, 0.05))
    errors = np.sqrt(levels * (1 - levels) * (1 / draws + calibrated / reps))
    assert np.all(worst < levels + 3 * errors)
    assert np.all(worst > 0.94 * levels - 3 * errors)


def test_the_misprinted_cut_off_rejects_twice_too_often():
    assert sizes([CutOffs(10.6, 2.36)], [(0.5, 60)], 20_000).item() == pytest.approx(0.019, abs=0.003)


def test_cut_offs_fall_as_alpha_rises():
    levels = sorted({0.0101, 0.0499, 0.0501, *np.arange(10, 201, 2) / 1000})
    pairs = np.array([cut_offs(alpha, QUICK_REPS) for alpha in levels])
    assert np.all(np.diff(pairs, axis=0) <= 0)


def test_the_least_squares_test_fails_as_the_paper_says():
    sample = observe(draw_wiener(np.random.default_rng(3), 20_000), 0.85, 2.6)
    # The paper's 29% searches 700 dates, and the 71 here find a little less.
    assert 0.25 < np.mean(np.abs(sample.t(sample.least_squares_split)) > 1.96) < 0.30


@pytest.mark.parametrize("alpha", [0.01, 0.05, 0.2])
def test_the_corrected_least_squares_test_holds_its_level_at_every_break(alpha):
    wiener = draw_wiener(np.random.default_rng(4), 10_000)
    critical_value = least_squares_critical_value(alpha, 100_000, 0).value
    samples = (observe(wiener, *point) for point in (*QUICK_BREAKS, (0.85, 6.8)))
    worst = max(np.mean(np.abs(sample.t(sample.least_squares_split)) > critical_value) for sample in samples)
    assert worst == pytest.approx(alpha, abs=3.5 * np.sqrt(alpha * (1 - alpha) / 10_000))


def test_counts_do_not_depend_on_the_workers():
    work = pickle.loads(pickle.dumps(LeastSquaresSize(3000, 1)))
    np.testing.assert_array_equal(Runner(1).run(work)["t"], Runner(3).run(work)["t"])


def test_the_published_test_has_the_printed_power():
    generator = np.random.default_rng(5)
    pre, post = generator.normal(0, 378**0.5, 40_000), generator.normal(0, 22**0.5, 40_000)
    sample = observe(draw_wiener(generator, 40_000), generator.uniform(0.15, 0.85, 40_000), pre - post, post)
    assert sample.rejects(cut_offs(0.05)).mean() == pytest.approx(0.49, abs=0.01)


@pytest.mark.slow
def test_the_stated_errors_match_the_spread_over_seeds():
    estimates = [cvcore.PostBreak(reps=8_000, seed=seed).critical_values(0.1)[0] for seed in range(12)]
    for pairs in (
        [(each.value, each.uncertainty) for each in estimates],
        [(each.extras["t_critical_value"], each.extras["t_uncertainty"]) for each in estimates],
    ):
        values, errors = np.transpose(pairs)
        assert 0.4 < values.std(ddof=1) / errors.mean() < 1.6


def test_a_short_search_comes_near_the_printed_powers():
    found = cvcore.least_favourable(0.05, reps=10_000)
    assert (found.power_bound, found.power) == pytest.approx((0.50, 0.49), abs=0.03)
    assert sum(found.weights) == pytest.approx(1)
    assert len(found.weights) == len(found.bases)


@pytest.mark.slow
def test_the_full_search_does_as_well_as_the_papers():
    """The printed bound of 50.0% is not reached even by the paper's own mixture, so that is the yardstick."""
    found = cvcore.least_favourable(0.05)
    papers_bound, error = _power_bound(0.05, PUBLISHED_MIXTURE, np.random.default_rng(6), 50_000)
    assert found.power == pytest.approx(0.49, abs=0.01)
    assert found.power < found.power_bound < papers_bound + 2 * np.hypot(error, found.power_bound_uncertainty)
