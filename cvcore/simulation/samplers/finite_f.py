"""Nulls of the F tests for fixed regressors: the statistic itself, on responses drawn side by side."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from cvcore.arrays import Floats, fingerprint
from cvcore.simulation.generator import fill_normal, fill_signs, new_state
from cvcore.simulation.sample import Sample
from cvcore.simulation.simulate import Simulation, block_size
from cvcore.simulation.work import run


class PreparedStatistic(Protocol):
    @property
    def lanes(self) -> int: ...

    @property
    def seconds_per_response(self) -> float: ...

    def __call__(self, responses: Floats) -> Floats: ...


class Statistic(Protocol):
    @property
    def identity(self) -> Mapping[str, object]: ...

    def prepare(self) -> PreparedStatistic: ...


@dataclass(frozen=True, eq=False)
class FixedRegressors:
    """Standard normal errors; or, for the wild bootstrap, `residuals` with random signs."""

    statistic: Statistic
    rows: int
    residuals: Floats | None = None

    @cached_property
    def identity(self) -> Mapping[str, object]:
        if self.residuals is None:
            return {"algorithm": "finite-sample-f", **self.statistic.identity}
        return {"algorithm": "wild-bootstrap-f", "residuals": fingerprint(self.residuals), **self.statistic.identity}

    @cached_property
    def seconds_per_draw(self) -> float:
        return self.statistic.prepare().seconds_per_response

    def simulate(self, reps: int, seed: int) -> Sample:
        return Sample(run(_WholeBatches(self, reps, seed, lanes=self.statistic.prepare().lanes)))

    def draw(self, stream: np.random.SeedSequence, count: int) -> Floats:
        state, prepared, draws = new_state(stream), self.statistic.prepare(), np.empty(count)
        lanes, space = prepared.lanes, np.empty(self.rows * min(prepared.lanes, count))
        for start in range(0, count, lanes):
            errors = space[: self.rows * min(lanes, count - start)].reshape(self.rows, -1)
            if self.residuals is None:
                fill_normal(state, errors.reshape(-1))
            else:
                fill_signs(state, errors.reshape(-1))
                errors *= self.residuals[:, None]
            draws[start : start + lanes] = prepared(errors)
        return draws


@dataclass(frozen=True, kw_only=True)
class _WholeBatches(Simulation):
    """Blocks of at least `lanes` draws: with several breaks, 64 side by side can cost little more than one alone."""

    lanes: int

    @property
    def _size(self) -> int:
        return max(block_size(self.sampler), self.lanes)

    @property
    def identity(self) -> Mapping[str, object]:
        return {**super().identity, "block": self._size}

    @property
    def blocks(self) -> int:
        return -(-self.reps // self._size)

    def run_block(self, index: int) -> Floats:
        stream = np.random.SeedSequence(self.seed, spawn_key=(index,))
        draws = np.sort(self.sampler.draw(stream, min(self._size, self.reps - index * self._size)))
        if np.isnan(draws[-1]):
            raise ArithmeticError("An F statistic drew a value that is not a number")
        return draws
