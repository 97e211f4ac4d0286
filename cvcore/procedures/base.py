"""The contract for a test."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from functools import cached_property
from typing import Any, ClassVar, Self

from cvcore.arrays import Floats, Integers
from cvcore.data.models import Model, Regression
from cvcore.data.timeline import Point, Timeline
from cvcore.declarations.common import Null
from cvcore.declarations.declaration import Options, ProcedureDeclaration
from cvcore.errors import Notice
from cvcore.estimation.covariance import Covariance
from cvcore.estimation.diagnostics import Diagnosis
from cvcore.estimation.error_model import ErrorModel
from cvcore.estimation.null_errors import fit_null_errors
from cvcore.estimation.regressors import trending
from cvcore.nulls.distribution import NullDistribution, Significance
from cvcore.nulls.samplers import ErrorSampler
from cvcore.nulls.statistic import Statistic
from cvcore.results.result import Result


class PreparedTest(ABC):
    """A test on one model, with its options checked. The runner, every null and the studies all work from this.

    Building it refuses what the test cannot honour. A study sends it to worker processes, so it holds only plain data.
    """

    # None where the user brought estimates in place of data.
    timeline: Timeline | None
    # The statistic that is reported is the observed one divided by this.
    divisor = 1
    covariance = Covariance()
    # What the warning of a failed check advises where there is no sieve null.
    way_out_of_failed_checks = "Use covariance=hac."

    def __init__(self, declaration: ProcedureDeclaration, model: Model | None, options: Options) -> None:
        self.declaration, self.model, self.options = declaration, model, options

    def on(self, model: Model | None, **changes: object) -> Self:
        """The same test on other data, or with some options changed to other checked values."""
        given = {**self.options.given, **changes}
        return type(self)(self.declaration, model, Options(given, *self.options.maps[1:]))

    @staticmethod
    def options_on_rows(options: Options, timeline: Timeline, kept: Integers) -> dict[str, object]:
        """The options that must change, to mean the same when only these rows are kept."""
        return {}

    @property
    @abstractmethod
    def observed(self) -> float:
        """The statistic of the model's own response."""

    @abstractmethod
    def limit_law(self) -> NullDistribution:
        """The statistic's null distribution in long samples."""

    @abstractmethod
    def parameters(self) -> dict[str, object]:
        """Its own options as they were used."""

    @abstractmethod
    def details(self, significance: Significance) -> dict[str, Any]:
        """What is particular to the test, with the `path` that its figure shows."""

    def breaks(self) -> tuple[Point, ...]:
        return ()

    def warnings(self) -> Iterable[Notice]:
        return ()

    def diagnosis(self) -> Diagnosis:
        """What the checks find in the residuals, where the model has any."""
        return Diagnosis()

    def beyond_limit_law(self, found: Diagnosis) -> Diagnosis:
        """The part of a diagnosis that the limit law does not allow for."""
        return self.covariance.beyond_reach(found)

    def result(self, **fields: Any) -> Result:
        """From the fields that every result has. A test that estimates more adds that here."""
        return Result(**fields)


class ResponseTest(PreparedTest):
    """A test whose statistic can be computed for any response, so that every simulated null serves it."""

    timeline: Timeline
    # The statistic for a batch of responses.
    statistic: Statistic
    # Of the model without a change.
    residuals: Floats
    # How many coefficients are tested. Samples that agree in it share a limit law.
    restrictions: int

    # The most rows at which the finite-sample null is the default under a classical covariance.
    finite_sample_rows: ClassVar[int] = 0
    limit_law_allows_trends: ClassVar[bool] = False

    @property
    def regression(self) -> Regression | None:
        """The model, where it is linear."""
        return self.model if isinstance(self.model, Regression) else None

    @cached_property
    def trends(self) -> list[str]:
        """The regressors that make the limit law invalid, as they move with time."""
        return trending(self.regression) if self.regression and not self.limit_law_allows_trends else []

    @property
    def why_no_sieve(self) -> str | None:
        """The rest of a sentence that begins "null=sieve", where that null cannot serve."""
        return None if self.regression and self.regression.instruments is None else "is for linear least squares"

    @cached_property
    def error_model(self) -> ErrorModel:
        """What the sieve null draws from."""
        assert self.regression is not None
        return fit_null_errors(self.regression)

    def describe_error_model(self) -> dict[str, object]:
        return self.error_model.to_dict()

    @property
    def default_null(self) -> Null | None:
        """Where the rule for linear regressions does not serve."""
        return None

    def own_sampler(self, null: Null) -> ErrorSampler | None:
        """Where a simulated null must draw something else than a regression's errors."""
        return None

    def warnings_on(self, significance: Significance) -> Iterable[Notice]:
        """Those that depend on the p-value."""
        return ()

    def observed_on(self, regression: Regression) -> float:
        return self.on(regression).observed

    @property
    def limit_law_doubt(self) -> str | None:
        """Any other reason to distrust the limit law here, as a sentence."""
        return None

    @property
    def has_quick_limit_law(self) -> bool:
        """Whether its p-value is worth adding, unasked, beside a simulated one."""
        return False
