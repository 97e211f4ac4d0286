"""Simulating a statistic: fixed blocks of replications, each with a stream of its own."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Protocol

import numpy as np

from cvcore.arrays import Floats
from cvcore.declarations.common import REPS
from cvcore.errors import InputError
from cvcore.simulation.blocks import block_size
from cvcore.simulation.sample import Sample, add_draws, empty_state
from cvcore.simulation.work import State, is_shared, run

_FIRST_ROUND = 20_000


class Sampler(Protocol):
    """Draws of one statistic under the null. It is sent to worker processes, so it holds only plain data."""

    @property
    def identity(self) -> Mapping[str, object]:
        """All that the draws depend on, with the algorithm's identity. Arrays enter through `fingerprint`."""

    @property
    def cost_per_draw(self) -> float:
        """It fixes the blocks, and so the numbers. For a better estimate of time, add `seconds_per_draw`."""

    def draw(self, stream: np.random.SeedSequence, count: int) -> Floats: ...


def draws_per_block(sampler: Sampler) -> int:
    """A power of two, unless the sampler has a larger `smallest_block`."""
    return max(block_size(sampler.cost_per_draw), getattr(sampler, "smallest_block", 1))


@dataclass(frozen=True)
class Simulation:
    sampler: Sampler
    reps: int
    seed: int
    # A shorter run, of whole blocks, that this one goes on from.
    earlier: State | None = None

    @property
    def identity(self) -> Mapping[str, object]:
        return {**self.sampler.identity, "reps": self.reps, "seed": self.seed, "block": draws_per_block(self.sampler)}

    @property
    def shared(self) -> bool:
        return is_shared(self.sampler)

    @property
    def _drawn(self) -> int:
        return int(self.earlier["reps"]) if self.earlier else 0

    @property
    def blocks(self) -> int:
        return -(-(self.reps - self._drawn) // draws_per_block(self.sampler))

    @property
    def seconds(self) -> float:
        return (self.reps - self._drawn) * getattr(self.sampler, "seconds_per_draw", self.sampler.cost_per_draw)

    def start(self) -> State:
        return self.earlier or empty_state()

    def run_block(self, index: int) -> Floats:
        size = draws_per_block(self.sampler)
        block = self._drawn // size + index
        stream = np.random.SeedSequence(self.seed, spawn_key=(block,))
        draws = np.sort(self.sampler.draw(stream, min(size, self.reps - block * size)))
        if np.isnan(draws[..., -1]).any():
            raise ArithmeticError(f"{self.sampler.identity['algorithm']} drew a value that is not a number")
        return draws

    def merge(self, state: State, part: Floats) -> State:
        return add_draws(state, part)


@dataclass(frozen=True)
class JointSimulation(Simulation):
    """For a sampler that draws several statistics at once, as rows. Each has its own part of the state."""

    statistics: int = 1

    def start(self) -> State:
        return self._joined([empty_state()] * self.statistics)

    def merge(self, state: State, part: Floats) -> State:
        return self._joined([add_draws(*pair) for pair in zip(self.split(state), part, strict=True)])

    def split(self, state: State) -> list[State]:
        return [{name: state[f"{name}_{i}"] for name in empty_state()} for i in range(self.statistics)]

    def _joined(self, states: Sequence[State]) -> State:
        return {f"{name}_{i}": array for i, state in enumerate(states) for name, array in state.items()}


def simulate_jointly(sampler: Sampler, statistics: int, reps: int, seed: int) -> list[Sample]:
    simulation = JointSimulation(sampler, reps, seed, statistics=statistics)
    return [Sample(state) for state in simulation.split(run(simulation))]


def simulate(sampler: Sampler, reps: int, seed: int) -> Sample:
    return Sample(run(Simulation(sampler, reps, seed)))


def simulate_to_precision(sampler: Sampler, precision: float, alphas: Sequence[Fraction], seed: int) -> Sample:
    """Extend one simulation until the standard error of each critical value is below `precision`."""
    size = draws_per_block(sampler)
    wanted = max(_FIRST_ROUND, *(50 / float(min(alpha, 1 - alpha)) for alpha in alphas))
    earlier = None
    while True:
        if wanted > REPS.high:
            raise InputError(
                f"This precision needs about {wanted:.1e} replications, past the most of {REPS.high:.0e}. "
                "Ask for a larger precision, or for an exact method.",
                "precision",
            )
        sample = Sample(run(Simulation(sampler, math.ceil(wanted / size) * size, seed, earlier)))
        error = max(sample.critical_value(alpha).uncertainty or 0 for alpha in alphas)
        if error < precision:
            return sample
        wanted, earlier = sample.reps * 1.1 * min(error / precision, 1e100) ** 2, sample.state
