"""The sieve null: the statistic on series drawn from a model of the user's own errors."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from cvcore.arrays import Floats
from cvcore.data.models import Regression
from cvcore.declarations.algorithms import SIEVE
from cvcore.errors import InputError
from cvcore.estimation.error_model import ErrorModel
from cvcore.nulls.matching import MatchedErrors, tries_for
from cvcore.nulls.samplers import ErrorSampler, ErrorSource
from cvcore.simulation.generator import new_state

# What a draw counts as where the test refuses it, as for a perfect fit: more extreme than any that it answers.
_REFUSED = 1e40
_COST_OF_PREPARING, _CELLS_HELD = 4e-4, 2**20


@dataclass(frozen=True, eq=False)
class Sieve(ErrorSampler):
    """For regressors that stay as they are."""

    model: ErrorModel

    @cached_property
    def identity(self) -> Mapping[str, object]:
        unit = repr(self.statistic.unit_of(self.model.innovations))
        return {**SIEVE.identity(), "statistic": self.statistic.identity, "model": self.model.identity, "unit": unit}

    @property
    def cost_per_draw(self) -> float:
        per_row = (2 + len(self.model.autoregression.lags) + self.model.X.shape[1]) * 2e-10
        return float(self.statistic.cost_per_draw + (tries_for(self.model) - 1) * self.statistic.rows * per_row)

    def errors(self, stream: np.random.SeedSequence) -> ErrorSource:
        if tries_for(self.model) > 1:
            return partial(self._matched.fill, np.random.default_rng(stream))
        state, model = new_state(stream), self._in_units

        def fill(errors: Floats) -> None:
            if errors.flags.c_contiguous:
                model.fill_errors(state, errors)
            else:
                errors[:] = model.draw(state, errors.shape[1]).errors

        return fill

    def draw(self, stream: np.random.SeedSequence, count: int) -> Floats:
        draws = super().draw(stream, count)
        return draws + self.statistic.tie_margin * np.abs(draws)

    @cached_property
    def _matched(self) -> MatchedErrors:
        return MatchedErrors(self._in_units)

    @cached_property
    def _in_units(self) -> ErrorModel:
        model, unit = self.model, self.statistic.unit_of(self.model.innovations)
        return replace(model, innovations=model.innovations / unit, errors=model.errors / unit)


@dataclass(frozen=True, eq=False)
class RecursiveSieve(Sieve):
    """With lags of the response among the regressors. Each draw has its own, so the test is prepared anew for each."""

    regression: Regression
    statistic_of: Callable[[Regression], float]

    @property
    def cost_per_draw(self) -> float:
        return _COST_OF_PREPARING + self.statistic.cost_alone

    @property
    def smallest_block(self) -> int:
        return 1

    def draw(self, stream: np.random.SeedSequence, count: int) -> Floats:
        state, values = new_state(stream), list[float]()
        lanes = max(_CELLS_HELD // self.model.X.size, 1)
        for start in range(0, count, lanes):
            draws = self.model.draw(state, min(lanes, count - start))
            values += (self._value(y.copy(), draws.regressors(i)) for i, y in enumerate(draws.responses.T))
        return np.array(values)

    def _value(self, y: Floats, X: Floats) -> float:
        try:
            return self.statistic_of(replace(self.regression, y=y, X=X))
        except InputError:
            return _REFUSED
