import csv
import itertools
import json
import math
import pickle
from fractions import Fraction

import numpy as np
import pytest
from scipy import special, stats

import cvcore
from cvcore.errors import InputError
from cvcore.simulation.samplers import bridges
from cvcore.simulation.samplers.bridges import CusumSampler, FluctuationSampler, MovingEstimatesSampler, NyblomSampler
from cvcore.simulation.samplers.f_limit import FLimitSampler
from cvcore.simulation.simulate import simulate
from tests.support import shared_file

LEVELS = np.array([0.95, 0.5, 0.1, 0.01])
F_LAWS = {"sup": "SupF", "avg": "AvgF", "exp": "ExpF"}


def f_sampler(functional, k, low="0.15", high=None, **options):
    return FLimitSampler(functional, k, Fraction(low), Fraction(high) if high else 1 - Fraction(low), **options)


def draws_of(sampler, count, seed=0):
    return sampler.draw(np.random.SeedSequence(seed), count)


def assert_agrees(sampler, law, count=100_000):
    shares = (draws_of(sampler, count)[:, None] > law.isf(LEVELS)).mean(axis=0)
    assert (np.abs(shares - LEVELS) < 4 * np.sqrt(LEVELS * (1 - LEVELS) / count)).all(), shares


def exact_law(sampler):
    options = {"sup": {}, "avg": {"weights": sampler.weights}, "exp": {"weights": sampler.weights, "c": sampler.c}}
    law = getattr(cvcore, F_LAWS[sampler.functional])
    return law(k=sampler.k, trim_from=sampler.trim_from, trim_to=sampler.trim_to, **options[sampler.functional])


@pytest.mark.parametrize(
    "sampler",
    [
        f_sampler("sup", 1),
        f_sampler("sup", 2, "0.499"),
        f_sampler("sup", 500, "0.001", "0.3"),
        f_sampler("avg", 1, "0"),
        f_sampler("avg", 3, "0.99", "1"),
        f_sampler("avg", 500, "0.1", "0.6", weights="nyblom"),
        f_sampler("exp", 1),
        f_sampler("exp", 4, "0.05", "0.6", weights="nyblom", c=0.1),
        f_sampler("exp", 100),
    ],
    ids=str,
)
def test_f_laws_agree_with_the_exact_methods(sampler):
    assert_agrees(sampler, exact_law(sampler))


@pytest.mark.slow
@pytest.mark.parametrize("functional", F_LAWS)
@pytest.mark.parametrize("k", [1, 20, 500])
def test_no_grid_bias_shows_in_five_million_draws(functional, k):
    sampler = f_sampler(functional, k)
    assert_agrees(sampler, exact_law(sampler), 5_000_000)


@pytest.mark.parametrize(("functional", "scale"), [("sup", 1), ("avg", 1), ("exp", 0.5)])
def test_a_single_date_is_chi_squared(functional, scale):
    assert_agrees(f_sampler(functional, 3, "0.5"), stats.chi2(3, scale=scale))


@pytest.mark.parametrize("c", [1e-300, 0.9e-8, 1.1e-8])
def test_exp_f_tends_to_avg_f_as_c_vanishes(c):
    draws = draws_of(f_sampler("exp", 2, c=c), 100_000) * 2 / c + 2
    assert np.quantile(draws, 0.95) == pytest.approx(cvcore.AvgF(k=2).isf(0.05), rel=0.015)


@pytest.mark.parametrize(
    ("sampler", "name", "options"),
    [
        (MovingEstimatesSampler(1, Fraction(1, 2)), "MovingEstimates", {}),
        (MovingEstimatesSampler(3, Fraction("0.713"), "one"), "MovingEstimates", {"k": 3, "h": 0.713, "sided": "one"}),
        (MovingEstimatesSampler(1, Fraction("0.999999")), "MovingEstimates", {"h": 0.999999}),
        (MovingEstimatesSampler(1, Fraction("0.499999")), "MovingEstimates", {}),
        (FluctuationSampler(1), "Fluctuation", {}),
        (FluctuationSampler(7), "Fluctuation", {"k": 7}),
        (CusumSampler(), "Cusum", {}),
        (NyblomSampler(1), "Nyblom", {}),
        (NyblomSampler(500), "Nyblom", {"k": 500}),
    ],
    ids=str,
)
def test_bridge_laws_agree_with_the_exact_methods(sampler, name, options):
    assert_agrees(sampler, getattr(cvcore, name)(**options), 400_000)


@pytest.mark.parametrize("sided", ["one", "two"])
def test_short_windows_do_not_depend_on_the_step(sided, monkeypatch):
    sampler = MovingEstimatesSampler(1, Fraction("0.137"), sided)
    usual = draws_of(sampler, 200_000)
    monkeypatch.setattr(bridges, "CELLS_PER_WINDOW", 100)
    assert stats.ks_2samp(usual, draws_of(sampler, 200_000, seed=1)).pvalue > 1e-3


def walks(k, steps, count=30_000):
    """Brownian motions and their bridges, as replications by coordinates by points."""
    motion = np.random.default_rng(5).normal(size=(count, k, steps + 1)) / math.sqrt(steps)
    motion = motion.cumsum(axis=2) - motion[:, :, :1]
    return motion, motion - motion[:, :, -1:] * np.linspace(0, 1, steps + 1)


def assert_same_law(sampler, brute_force):
    assert stats.ks_2samp(draws_of(sampler, 100_000), brute_force).pvalue > 1e-3


@pytest.mark.parametrize(
    ("k", "breaks", "steps", "shortest"), [(2, 1, 20, 3), (1, 2, 14, 2), (3, 3, 13, 2), (2, 5, 9, 1), (1, 3, 8, 2)]
)
def test_a_grid_gives_the_law_over_all_its_partitions(k, breaks, steps, shortest):
    _, bridge = walks(k, steps)
    cuts = [(0, *inner, steps) for inner in itertools.combinations(range(1, steps), breaks)]
    wald = np.array(
        [
            (np.diff(bridge[:, :, cut]) ** 2 / np.diff(cut)).sum(axis=(1, 2)) * steps
            for cut in cuts
            if np.diff(cut).min() >= shortest
        ]
    )
    exp_f = special.logsumexp(wald / 3, axis=0) - math.log(len(wald)) - k * breaks / 2 * math.log(3)
    for functional, brute_force in {"sup": wald.max(axis=0), "avg": wald.mean(axis=0), "exp": exp_f}.items():
        assert_same_law(
            f_sampler(functional, k, Fraction(shortest, steps), breaks=breaks, c=2, grid=steps), brute_force
        )


def test_a_grid_gives_the_bridge_laws_at_its_points():
    motion, bridge = walks(2, 20)
    assert_same_law(
        MovingEstimatesSampler(2, Fraction("0.17"), "one", 20), (bridge[:, :, 3:] - bridge[:, :, :-3]).max(axis=(1, 2))
    )
    assert_same_law(FluctuationSampler(2, 20), np.abs(bridge).max(axis=(1, 2)))
    assert_same_law(CusumSampler(20), (np.abs(motion[:, 0]) / np.linspace(1, 3, 21)).max(axis=1))
    assert_same_law(NyblomSampler(2, 20), (bridge**2).sum(axis=(1, 2)) / 20)


def assert_reproduces(sampler, reps, printed, printed_reps, divisor=1):
    sample = simulate(sampler, reps, 0)
    assert len(printed) >= 3
    for row in printed:
        ours = sample.critical_value(Fraction(row["alpha"]))
        error = ours.uncertainty / divisor * math.sqrt(1 + reps / printed_reps)
        assert abs(ours.value / divisor - float(row["cv"])) < 4 * error + 0.005


def published(name, **wanted):
    with shared_file(f"published/{name}.csv").open() as file:
        return [row for row in csv.DictReader(file) if all(row[key] == str(value) for key, value in wanted.items())]


@pytest.mark.slow
@pytest.mark.parametrize(("k", "trim"), [(1, "0.15"), (5, "0.05"), (20, "0.25")])
def test_a_grid_of_3600_reproduces_andrews(k, trim):
    assert_reproduces(
        f_sampler("sup", k, trim, grid=3600), 100_000, published("andrews2003_supwald", k=k, pi0=trim), 100_000
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("k", "trim", "breaks"), [(1, "0.15", 1), (1, "0.15", 2), (3, "0.15", 3), (2, "0.05", 5), (10, "0.1", 4)]
)
def test_a_grid_of_1000_reproduces_bai_and_perron(k, trim, breaks):
    printed = published("baiperron_supF", trim=trim, q=k, breaks=breaks)
    assert_reproduces(f_sampler("sup", k, trim, breaks=breaks, grid=1000), 10_000, printed, 10_000, breaks)


@pytest.mark.parametrize(
    "sampler",
    [
        f_sampler("exp", 500, "1e-7"),
        f_sampler("exp", 500, "0.05", breaks=5, grid=100),
        f_sampler("sup", 1, "0.49999999999999999999"),
        f_sampler("avg", 2, "0", "1e-300"),
        f_sampler("avg", 2, "1e-320", "1", weights="nyblom"),
        f_sampler("avg", 1, "0", grid=2),
        f_sampler("avg", 1, "0", breaks=5, grid=6),
        f_sampler("exp", 1, c=1e300),
        MovingEstimatesSampler(1, Fraction("0.001")),
        MovingEstimatesSampler(1, Fraction("0.9999999999999999")),
        MovingEstimatesSampler(1, Fraction("0.3333333333333333333333333333333333")),
        NyblomSampler(1, 2),
    ],
    ids=lambda sampler: str(sampler)[:60],
)
def test_the_corners_give_finite_draws_and_travel_to_workers(sampler):
    draws = draws_of(sampler, 33)
    assert np.isfinite(draws).all()
    assert len(set(draws)) == 33
    assert np.array_equal(draws, draws_of(pickle.loads(pickle.dumps(sampler)), 33))
    assert sampler.cost_per_draw > 0
    assert json.loads(json.dumps(sampler.identity))["k"] == sampler.k


@pytest.mark.parametrize(
    ("build", "words"),
    [
        (lambda: f_sampler("sup", 1, "0.01", grid=50), "grid of at least 100"),
        (lambda: f_sampler("sup", 1, "0.25", breaks=4), "trim of at most 0.2"),
        (lambda: f_sampler("avg", 1, "0", breaks=4, grid=4), "grid of at least 5"),
        (lambda: f_sampler("sup", 1, breaks=2, grid=10**6), "CVCORE_MAX_GRID_FOR_BREAKS"),
        (lambda: MovingEstimatesSampler(1, Fraction("0.01"), grid=50), "grid of at least 100"),
    ],
)
def test_impossible_grids_are_refused(build, words):
    with pytest.raises(InputError, match=words):
        build()
