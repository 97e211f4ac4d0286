"""The simulated nulls that hold the regressors fixed and draw the errors."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from cvcore.arrays import Floats, fingerprint
from cvcore.declarations.algorithms import FINITE_SAMPLE, WILD_BOOTSTRAP
from cvcore.nulls.statistic import Statistic

# Overwrites an array, rows by draws, with the next errors of one stream.
ErrorSource = Callable[[Floats], None]


@dataclass(frozen=True, eq=False)
class ErrorSampler(ABC):
    """Draws of a statistic. A subclass says only where the errors come from."""

    statistic: Statistic

    @property
    @abstractmethod
    def identity(self) -> Mapping[str, object]: ...

    @abstractmethod
    def errors(self, stream: np.random.SeedSequence) -> ErrorSource: ...

    @property
    def cost_per_draw(self) -> float:
        return self.statistic.cost_per_draw

    @property
    def smallest_block(self) -> int:
        return self.statistic.smallest_block

    def draw(self, stream: np.random.SeedSequence, count: int) -> Floats:
        statistic, fill, draws = self.statistic, self.errors(stream), np.empty(count)
        evaluate, rows, lanes = statistic.evaluator(), statistic.rows, statistic.lanes
        space = np.empty(rows * min(lanes, count))
        with np.errstate(divide="ignore", invalid="ignore"):
            for start in range(0, count, lanes):
                batch = space[: rows * min(lanes, count - start)]
                fill(errors := batch.reshape(rows, -1, order="C" if statistic.is_compiled else "F"))
                draws[start : start + lanes] = evaluate(errors)
        return np.where(np.isfinite(draws), draws, statistic.if_undefined)


class FiniteSample(ErrorSampler):
    """Independent normal errors. The null then depends on the regressors alone, and is exact."""

    @property
    def identity(self) -> Mapping[str, object]:
        return {**FINITE_SAMPLE.identity(), "statistic": self.statistic.identity}

    def errors(self, stream: np.random.SeedSequence) -> ErrorSource:
        from cvcore.simulation.generator import fill_normal, new_state

        state = new_state(stream)
        return lambda errors: fill_normal(state, errors.ravel("K"))

    def draw(self, stream: np.random.SeedSequence, count: int) -> Floats:
        draws = self.statistic.under_normal_errors(stream, count)
        return super().draw(stream, count) if draws is None else draws


@dataclass(frozen=True, eq=False)
class WildBootstrap(ErrorSampler):
    """Each residual keeps its place and gets a random sign, which keeps any pattern in the variance."""

    # As `Statistic.errors_of` gives them.
    residuals: Floats

    @property
    def identity(self) -> Mapping[str, object]:
        residuals = fingerprint(self.residuals)
        return {**WILD_BOOTSTRAP.identity(), "statistic": self.statistic.identity, "residuals": residuals}

    def errors(self, stream: np.random.SeedSequence) -> ErrorSource:
        fill_signs = _kernel_signs(stream) if self.statistic.is_compiled else _numpy_signs(stream)

        def fill(errors: Floats) -> None:
            fill_signs(errors)
            errors *= self.residuals

        return fill

    def draw(self, stream: np.random.SeedSequence, count: int) -> Floats:
        draws = super().draw(stream, count)
        return draws + self.statistic.tie_margin * np.abs(draws)


def _kernel_signs(stream: np.random.SeedSequence) -> ErrorSource:
    from cvcore.simulation.generator import fill_signs, new_state

    state = new_state(stream)
    return lambda errors: fill_signs(state, errors.ravel())


def _numpy_signs(stream: np.random.SeedSequence) -> ErrorSource:
    random = np.random.default_rng(stream)
    return lambda errors: np.copyto(errors.T, 2 * random.integers(0, 2, errors.T.shape, dtype=bool).view(np.int8) - 1)
