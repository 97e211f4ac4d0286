"""What every estimator offers: a fit on any rows, and that fit's covariances."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from cvcore.arrays import Floats, Integers
from cvcore.data.timeline import Timeline
from cvcore.errors import InputError, quoted
from cvcore.estimation.covariance import Covariance, FullLeverage
from cvcore.estimation.minimise import Outcome

Rows = slice | Integers
FULL_SAMPLE = "the full sample"


@dataclass(frozen=True, eq=False)
class Influence:
    """To first order, the estimate's error is the sum of `terms`, which has a row for each observation."""

    terms: Floats
    leverage: Floats
    classical: Floats

    @classmethod
    def of_regression(cls, regressors: Floats, bread: Floats, residuals: Floats) -> "Influence":
        """For an error of bread @ regressors' @ residuals, where `regressors` are those after any first stage."""
        loadings = regressors @ bread.T
        variance = residuals @ residuals / (len(residuals) - len(bread))
        leverage = np.sum(np.linalg.qr(regressors).Q ** 2, axis=1)
        return cls(loadings * residuals[:, None], leverage, variance * loadings.T @ loadings)


@dataclass(frozen=True, eq=False)
class Fit:
    parameters: Floats
    subsample: str
    # Called only when a covariance is asked for.
    linearise: Callable[[], Influence]

    @cached_property
    def influence(self) -> Influence:
        return self.linearise()

    def terms(self, parameter: int) -> Floats:
        """Each row's part in that parameter's error."""
        return self.influence.terms[:, parameter]

    def covariance(self, covariance: Covariance) -> Floats:
        influence = self.influence
        if not covariance.is_robust:
            return influence.classical
        try:
            scales = covariance.residual_scales(influence.leverage, len(self.parameters))
        except FullLeverage:
            raise InputError(
                f"covariance={covariance.name} is undefined on {self.subsample}, where a row's leverage reaches 1. "
                "Use hc1.",
                "covariance",
            ) from None
        return covariance.long_run_sum(influence.terms * scales[:, None])


@dataclass(frozen=True, eq=False)
class Estimator(ABC):
    """A model together with a way to fit it. It pickles if the model's functions do."""

    name: str
    parameter_names: tuple[str, ...]
    timeline: Timeline
    # Moment conditions, or instruments: at least as many as there are parameters.
    conditions: int

    # What a user can try after a search has failed.
    way_out: ClassVar[str] = "other start_values"

    @property
    @abstractmethod
    def identity(self) -> str | None:
        """Text that fixes every fit, where the model allows that."""

    @property
    @abstractmethod
    def cost_per_fit(self) -> float:
        """A rough cost of a fit on all rows from a neighbour's estimate."""

    def fit(self, rows: Rows = slice(None), start: Floats | None = None, subsample: str = FULL_SAMPLE) -> Fit:
        """`start` is a nearby estimate, in place of the model's start values. Errors name `subsample`."""
        count = len(self.timeline.rows[rows])
        if count <= self.conditions:
            raise InputError(
                f"The model needs at least {self.conditions + 1} rows, and {subsample} has {count}. "
                "Use more rows or a smaller model."
            )
        with np.errstate(all="ignore"):
            return self._fit(rows, start, subsample)

    @abstractmethod
    def _fit(self, rows: Rows, start: Floats | None, subsample: str) -> Fit: ...

    def _accepted(self, outcome: Outcome, subsample: str) -> Floats:
        """The parameters of a search that succeeded."""
        if outcome.unidentified:
            names = ", ".join(quoted(self.parameter_names[index]) for index in outcome.unidentified)
            raise InputError(
                f"The model is not identified on {subsample}: the {self.name} fit does not determine {names}. "
                f"Remove a parameter, or try {self.way_out}."
            )
        if not outcome.settled:
            raise InputError(
                f"The {self.name} fit did not converge on {subsample}. "
                f"Check that the model has a best fit at finite parameters there, or try {self.way_out}."
            )
        return outcome.parameters


def span(timeline: Timeline, first: int, last: int) -> str:
    """A stretch of the sample in words, for the name of a subsample."""
    return str(timeline.point(first)) if first == last else f"{timeline.point(first)} to {timeline.point(last)}"
