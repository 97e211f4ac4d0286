"""Blocks, streams and summaries, on a sampler whose law is known."""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
import pytest

from cvcore.errors import InputError
from cvcore.simulation.sample import Sample, require_reps
from cvcore.simulation.simulate import Simulation, draws_per_block, simulate, simulate_to_precision
from cvcore.simulation.work import Runner, run, using


@dataclass(frozen=True)
class Exponential:
    cost_per_draw: float = 1e-5
    # Draws are rounded up to a multiple of this, as a bootstrap's are in a tiny sample.
    step: float = 0

    @property
    def identity(self):
        return {"algorithm": "exponential", "version": 1}

    def draw(self, stream, count):
        draws = np.random.default_rng(stream).standard_exponential(count)
        return np.ceil(draws / self.step) * self.step if self.step else draws


def all_draws(sampler, reps, seed):
    work = Simulation(sampler, reps, seed)
    return np.sort(np.concatenate([work.run_block(index) for index in range(work.blocks)]))


def assert_same(one, other):
    assert one.keys() == other.keys()
    assert all(np.array_equal(one[name], other[name]) for name in one)


def test_any_number_of_workers_gives_the_same_numbers():
    states = []
    for workers in (1, 2, 5):
        with using(Runner(workers)):
            states.append(simulate(Exponential(), 100_001, 3).state)
    assert states[0]["reps"] == 100_001
    assert_same(states[0], states[1])
    assert_same(states[0], states[2])
    assert not np.array_equal(states[0]["tail"], simulate(Exponential(), 100_001, 4).state["tail"])


def test_an_extended_simulation_equals_a_fresh_one():
    earlier = run(Simulation(Exponential(), 3 * draws_per_block(Exponential()), 0))
    assert_same(run(Simulation(Exponential(), 90_000, 0, earlier)), run(Simulation(Exponential(), 90_000, 0)))


def test_the_state_is_bounded():
    sizes = [
        sum(each.nbytes for each in simulate(Exponential(), reps, 0).state.values()) for reps in (10**5, 3 * 10**6)
    ]
    assert sizes[1] < 1.01 * sizes[0] < 200_000


@pytest.mark.parametrize("reps", [999, 12_000, 12_001, 500_000])
def test_the_summary_answers_as_all_the_draws_would(reps):
    draws, sample = all_draws(Exponential(), reps, 1), simulate(Exponential(), reps, 1)
    for level in (0.99, 0.9, 0.5, 0.1, 0.05, 0.01):
        critical, p = sample.critical_value(Fraction(str(level))), sample.p_value(-math.log(level))
        assert abs(critical.value - draws[-math.floor(Fraction(str(level)) * (reps + 1))]) < 0.2 * critical.uncertainty
        assert abs(p.value - (1 + (draws >= -math.log(level)).sum()) / (1 + reps)) < 0.2 * p.uncertainty
    assert sample.p_value(draws[-3]).value == 4 / (1 + reps)
    assert sample.p_value(-1).value == 1


@pytest.mark.parametrize("reps", [5000, 200_000])
def test_tied_draws_are_counted_exactly(reps):
    sampler = Exponential(step=0.5)
    draws, sample = all_draws(sampler, reps, 1), simulate(sampler, reps, 1)
    for statistic in np.arange(0.25, 6, 0.25):
        assert sample.p_value(statistic).value == (1 + (draws >= statistic).sum()) / (1 + reps)
    for alpha in (Fraction(1, 2), Fraction(1, 10), Fraction(1, 100)):
        assert sample.critical_value(alpha).value == pytest.approx(draws[-math.floor(alpha * (reps + 1))], rel=1e-15)


@pytest.mark.parametrize(("reps", "alpha"), [(2000, 0.01), (30_000, 0.05), (30_000, 0.7)])
def test_standard_errors_are_honest(reps, alpha):
    truth = -math.log(alpha)
    with using(Runner(1)):
        samples = [simulate(Exponential(), reps, seed) for seed in range(300)]
    for estimates, target in (
        ([sample.critical_value(alpha) for sample in samples], truth),
        ([sample.p_value(truth) for sample in samples], alpha),
    ):
        errors = np.array([(each.value - target, each.uncertainty) for each in estimates])
        actual, claimed = np.sqrt((errors**2).mean(axis=0))
        assert claimed == pytest.approx(actual, rel=0.15)


def test_a_statistic_past_every_draw_gets_a_bound():
    estimate = simulate(Exponential(), 999, 0).p_value(math.inf)
    assert estimate.value == 1 / 1000
    assert [notice.code for notice in estimate.warnings] == ["p-value-is-upper-bound"]


def test_a_level_too_fine_names_the_reps_that_it_needs():
    with pytest.raises(InputError, match="at least 4999"):
        require_reps(Fraction(1, 1000), 4998)
    assert Sample(run(Simulation(Exponential(), 4999, 0))).critical_value(Fraction(1, 1000)).uncertainty > 0


def test_precision_is_reached_without_much_waste():
    alphas = [Fraction(1, 10), Fraction(1, 100)]
    sample = simulate_to_precision(Exponential(), 0.01, alphas, 0)
    assert max(sample.critical_value(alpha).uncertainty for alpha in alphas) < 0.01
    assert sample.critical_value(alphas[1]).value == pytest.approx(math.log(100), abs=0.04)
    assert sample.reps < 2 * 99 / 0.01**2


def test_a_precision_out_of_reach_is_refused():
    with pytest.raises(InputError, match="precision"):
        simulate_to_precision(Exponential(), 1e-9, [Fraction(1, 20)], 0)
