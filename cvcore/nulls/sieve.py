"""The sieve null: the statistic on series drawn from a model of the user's own errors."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from cvcore.arrays import Floats
from cvcore.data.models import Regression
from cvcore.declarations.algorithms import SIEVE
from cvcore.errors import InputError
from cvcore.estimation.autoregression import fit_coefficients
from cvcore.estimation.error_model import ErrorModel
from cvcore.estimation.levels import without_levels
from cvcore.estimation.null_errors import FEW_INDEPENDENT_ROWS
from cvcore.estimation.regimes import span_of
from cvcore.nulls.samplers import ErrorSampler, ErrorSource
from cvcore.simulation.generator import GeneratorState, new_state

# What a draw counts as where the test refuses it, as for a perfect fit: more extreme than any that it answers.
_REFUSED = 1e40
_COST_OF_PREPARING, _CELLS_HELD = 4e-4, 2**20
_MOST_TRIES, _KEPT_AT_ONCE = 8, 32


@dataclass(frozen=True, eq=False)
class Sieve(ErrorSampler):
    """For regressors that stay as they are.

    Under persistent errors a statistic's law depends much on their persistence, which is then hard to estimate, and
    which a break inflates. Given the innovations' size, the SSR is nearly sufficient for it. So several series are
    drawn for each that is kept, and those with an SSR nearest the data's are kept: their law hardly depends on the
    estimate. That keeps the test's size where it would fall to 1%, and wins back much of its power.
    """

    model: ErrorModel

    @cached_property
    def identity(self) -> Mapping[str, object]:
        unit = repr(self.statistic.unit_of(self.model.innovations))
        return {**SIEVE.identity(), "statistic": self.statistic.identity, "model": self.model.identity, "unit": unit}

    @property
    def tries(self) -> int:
        """How many series are drawn for each that is kept: more, the fewer independent rows the sample is worth."""
        filter_ = self.model.autoregression
        independent_rows = self.statistic.rows * (1 - filter_.persistence) / (1 + filter_.is_seasonal)
        return max(int(_MOST_TRIES * FEW_INDEPENDENT_ROWS / max(independent_rows, FEW_INDEPENDENT_ROWS)), 1)

    @property
    def cost_per_draw(self) -> float:
        per_row: float = 2 + (len(self.model.autoregression.lags) + self.model.X.shape[1] * (self.tries > 1)) / 4
        return self.statistic.cost_per_draw + 1e-9 * (self.tries - 1) * self.statistic.rows * per_row

    def errors(self, stream: np.random.SeedSequence) -> ErrorSource:
        state, model, tries = new_state(stream), self._in_units, self.tries

        def fill(errors: Floats) -> None:
            if tries > 1:
                for start in range(0, errors.shape[1], _KEPT_AT_ONCE):
                    self._fill_with_nearest(state, errors[:, start : start + _KEPT_AT_ONCE])
            elif errors.flags.c_contiguous:
                model.fill_errors(state, errors)
            else:
                errors[:] = model.draw(state, errors.shape[1]).errors

        return fill

    def _fill_with_nearest(self, state: GeneratorState, errors: Floats) -> None:
        count = errors.shape[1]
        tried = self._in_units.draw(state, self.tries * count).errors
        distances = np.abs(self._persistence(tried) - self._own_persistence)
        errors[:] = tried[:, np.sort(np.argsort(distances, kind="stable")[:count])]

    def _persistence(self, errors: Floats) -> Floats:
        """A measure of it in the residuals of each series. The SSR is quick, but cannot tell a season from a drift."""
        explained, filter_ = self._basis.T @ errors, self.model.autoregression
        if filter_.is_seasonal:
            return np.asarray(fit_coefficients((errors - self._basis @ explained).T, filter_.lags).sum(axis=1))
        ssr = np.einsum("tn,tn->n", errors, errors) - np.einsum("jn,jn->n", explained, explained)
        return np.asarray(np.log(np.maximum(ssr, 1e-300)))

    @cached_property
    def _own_persistence(self) -> Floats:
        return self._persistence(self._in_units.errors[:, None])

    @cached_property
    def _basis(self) -> Floats:
        return span_of(without_levels(self.model.X))

    def draw(self, stream: np.random.SeedSequence, count: int) -> Floats:
        draws = super().draw(stream, count)
        return draws + self.statistic.tie_margin * np.abs(draws)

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
