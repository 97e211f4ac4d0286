"""Nulls of the F tests for fixed regressors: the statistic itself, on responses drawn side by side."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from cvcore.arrays import Floats, fingerprint
from cvcore.simulation.generator import GeneratorState, fill_normal, fill_signs, new_state
from cvcore.simulation.sample import Sample
from cvcore.simulation.simulate import simulate


class PreparedStatistic(Protocol):
    @property
    def lanes(self) -> int: ...

    @property
    def cost_per_response(self) -> float: ...

    def null_values(self, state: GeneratorState, count: int) -> Floats | None: ...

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
    def cost_per_draw(self) -> float:
        return self.statistic.prepare().cost_per_response

    @cached_property
    def smallest_block(self) -> int:
        """With several breaks, 64 draws side by side can cost little more than one alone."""
        return self.statistic.prepare().lanes

    def simulate(self, reps: int, seed: int) -> Sample:
        return simulate(self, reps, seed)

    def draw(self, stream: np.random.SeedSequence, count: int) -> Floats:
        state, prepared, draws = new_state(stream), self.statistic.prepare(), np.empty(count)
        if self.residuals is None and (values := prepared.null_values(state, count)) is not None:
            return values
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
