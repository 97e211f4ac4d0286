"""What every test on scores shares: the fit, the parameters that are tested, and the nulls that suit the model."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from cvcore.arrays import Floats, Integers
from cvcore.data.arrays import columns_named
from cvcore.data.completion import check_sums
from cvcore.data.models import GeneralisedLinear, Model, Regression, Scores
from cvcore.declarations.common import VARIANCE, Null
from cvcore.declarations.declaration import Options, ProcedureDeclaration
from cvcore.declarations.laws import K
from cvcore.errors import InputError, Notice, quoted
from cvcore.estimation.autoregression import Autoregression
from cvcore.estimation.covariance import Covariance, FullLeverage, is_fitted_exactly
from cvcore.estimation.diagnostics import Diagnosis, diagnose
from cvcore.estimation.error_model import ErrorModel
from cvcore.estimation.estimator import span
from cvcore.estimation.fitting import prepare
from cvcore.estimation.instrument_strength import first_stage_f, weak_instrument_warnings
from cvcore.estimation.null_errors import fit_null_errors
from cvcore.estimation.regressors import trending_columns
from cvcore.estimation.scores import model_scores
from cvcore.estimation.subsamples.instrumented import InstrumentedFits
from cvcore.estimation.volatility import VolatilityModel, fit_volatility, independent_errors
from cvcore.nulls.distribution import Significance
from cvcore.nulls.samplers import ErrorSampler
from cvcore.procedures.base import ResponseTest
from cvcore.procedures.null_choice import SIEVE_ROWS
from cvcore.procedures.preparing import tests_variance
from cvcore.procedures.score_tests.functionals import ScoreFunctional
from cvcore.procedures.score_tests.samplers import ScoreSieve, VolatilitySieve
from cvcore.procedures.score_tests.sources import PlainScores, ResidualScores, ScoreSource, VarianceScores
from cvcore.procedures.score_tests.statistic import ScoreStatistic
from cvcore.simulation.work import expect

_SINGULAR = 1e-12
_USUAL_LEVEL, _CLEAR_LEVEL = 0.05, 0.005
_SHORT_FOR_VARIANCE = 200


class ScoreTest(ResponseTest):
    """A subclass sets `statistic`, mostly through `_on_scores`."""

    model: Any
    source: ScoreSource

    def __init__(self, declaration: ProcedureDeclaration, model: Model, options: Options) -> None:
        self._is_of_variance = tests_variance(model, options)
        self._instruments = getattr(model, "instruments", None)
        self._is_linear = isinstance(model, Regression) and self._instruments is None and not self._is_of_variance
        defaults = {**declaration.defaults, "covariance": "classical" if self._is_linear else "hc0"}
        defaults.pop("null", None)
        super().__init__(declaration, model, Options(dict(options.given), defaults))
        self._of_sums = check_sums(model) if isinstance(model, Scores) else []
        self._scores = scores = model_scores(model)
        self.timeline, self.covariance = scores.timeline, Covariance.read(self.options, len(scores.timeline))
        terms = getattr(model.regression if isinstance(model, GeneralisedLinear) else model, "terms", {})
        # The parameters as the columns of a regression, which is how `changing` and the candidate breaks are read.
        self._parameters = Regression(np.empty(0), scores.values, scores.names, self.timeline, terms=terms)
        if self._is_of_variance:
            self._parameters = Regression(np.empty(0), np.ones((len(self.timeline), 1)), (VARIANCE,), self.timeline)
        asked = self.options.get("changing", self._parameters.names)
        self._changing = columns_named(self._parameters, asked, "changing")
        self.restrictions = len(self._changing)
        self._require_size()
        self.source = self._source()
        self.residuals = self.source.observed

    def _require_size(self) -> None:
        rows, fitted = len(self.timeline), len(self._scores.names)
        if self.restrictions > K.high:
            raise InputError(f"At most {K.high} parameters can be tested at once. Name some in changing.", "changing")
        if rows < fitted + 2:
            raise InputError(f"{fitted} parameters need at least {fitted + 2} rows, and there are {rows}.")

    def _source(self) -> ScoreSource:
        scores = self._scores
        if scores.linearised is None:
            return PlainScores.of(scores.values, scores.names, self._changing)
        if self._is_of_variance:
            return VarianceScores.of(ResidualScores.of(scores.linearised, scores.names, range(len(scores.names))))
        return ResidualScores.of(scores.linearised, scores.names, self._changing)

    def _on_scores(self, functional: ScoreFunctional) -> Floats:
        """Set the statistic, and give the model's own standardised scores as a single draw."""
        self.statistic = statistic = ScoreStatistic(self.source, self.covariance, functional)
        expect(statistic.cost_alone)
        errors = self.residuals[:, None]
        try:
            variances = np.linalg.eigvalsh(statistic.covariances(errors, scores := self.source(errors))[0])
        except FullLeverage as fault:
            raise self._singular(fault.index) from None
        if self._is_of_variance and np.ptp(scores) <= _SINGULAR:
            raise InputError("The squared residuals have no variation, so there is no change in variance to test.")
        if not variances[0] > _SINGULAR * variances[-1]:
            raise self._singular(int(self.source.leverage.argmax()))
        return statistic.standardised(errors)

    def _singular(self, index: int) -> InputError:
        where = f", as at {self.timeline.point(index)}" if is_fitted_exactly(self.source.leverage[index]) else ""
        linearised = self._scores.linearised
        columns = self._parameters.X if linearised is None or self._is_of_variance else linearised.regressors
        shares = np.abs(columns[index]) / np.linalg.norm(columns, axis=0)
        return InputError(
            f"covariance={self.covariance.name} is singular: {quoted(self._parameters.names[int(shares.argmax())])} "
            f"matters only where the fit is exact{where}. Leave it out of changing, with covariance=hc0 or hac.",
            "changing",
        )

    @property
    def _has_wald_form(self) -> bool:
        return isinstance(self.model, Regression) and self._instruments is not None and not self._is_of_variance

    def _fits_on(self, regimes: Sequence[Integers], way_out: str) -> InstrumentedFits:
        """2SLS for the Wald form, which each of these regimes must identify."""
        model = self.model
        fits = InstrumentedFits.of(model.X, model.instruments, model.names, self._changing)
        for rows in (rows for rows in regimes if not fits.is_identified(rows)):
            name = f"the regime from {span(self.timeline, rows[0], rows[-1])}"
            try:
                prepare(model).fit(rows, None, name)
            except InputError as error:
                raise InputError(f"{error} Or {way_out}", error.parameter) from None
            raise InputError(f"The instruments all but fail to identify the model on {name}. Add some, or {way_out}")
        return fits

    def _at_full_leverage(self) -> InputError:
        name = self.covariance.name
        return InputError(
            f"covariance={name} is undefined, as a row has leverage 1 in a regime. Use hc1.", "covariance"
        )

    @cached_property
    def regression(self) -> Regression | None:
        """The model itself, or else near its estimate, where its scores are a residual times fixed columns."""
        if self._is_linear or not isinstance(self.source, ResidualScores):
            return self.model if self._is_linear else None
        return Regression(self.residuals, self.source.instruments, self._scores.names, self.timeline)

    @cached_property
    def trends(self) -> list[str]:
        linearised, model = self._scores.linearised, self.model
        if linearised is None or self._is_of_variance:
            return []
        X = model.regression.X if isinstance(model, GeneralisedLinear) else linearised.regressors
        return trending_columns(X, self._scores.names)

    @property
    def default_null(self) -> Null | None:
        if self._is_linear:
            return None
        return "sieve" if self._is_of_variance or self.trends or len(self.timeline) <= SIEVE_ROWS else "asymptotic"

    @property
    def why_no_sieve(self) -> str | None:
        return None

    def own_sampler(self, null: Null) -> ErrorSampler | None:
        has_normal_errors = self._scores.linearised is not None and not isinstance(self.model, GeneralisedLinear)
        if null == "finite-sample":
            if not has_normal_errors or self._instruments is not None:
                raise InputError("null=finite-sample is for least squares with normal errors. Use null=sieve.", "null")
            return None
        if self._is_of_variance:
            return VolatilitySieve(
                self.statistic, self._volatility if null == "sieve" else independent_errors(self.residuals)
            )
        if not isinstance(self.source, PlainScores):
            return None
        if null == "bootstrap":
            return ScoreSieve(self.statistic, [Autoregression((), np.empty(0))] * self.source.k, self.source.columns)
        models = self._column_models
        filters, innovations = [each.autoregression for each in models], [each.innovations for each in models]
        return ScoreSieve(self.statistic, filters, np.array(innovations))

    def describe_error_model(self) -> dict[str, object]:
        if self._is_of_variance:
            return self._volatility.to_dict()
        if self.regression:
            return super().describe_error_model()
        return {"columns": [each.to_dict() for each in self._column_models]}

    @cached_property
    def _volatility(self) -> VolatilityModel:
        expect(2e-6 * len(self.timeline))
        return fit_volatility(self.residuals)

    @cached_property
    def _column_models(self) -> list[ErrorModel]:
        assert isinstance(self.source, PlainScores)
        ones = np.ones((len(self.timeline), 1))
        expect(self.source.k * (5e-3 + 1e-5 * len(ones)))
        return [fit_null_errors(Regression(each, ones, ("mean",), self.timeline)) for each in self.source.columns]

    def diagnosis(self) -> Diagnosis:
        source = self.source
        if isinstance(source, ResidualScores):
            return diagnose(source.instruments, self.residuals)
        if not isinstance(source, PlainScores):
            return Diagnosis()
        most_dependent = max(source.columns, key=lambda column: abs(column[1:] @ column[:-1]))
        return diagnose(np.full((len(self.timeline), 1), len(self.timeline) ** -0.5), most_dependent)

    def beyond_limit_law(self, found: Diagnosis) -> Diagnosis:
        """One covariance standardises all partial sums, so no estimator allows for a spread that moves with time."""
        return replace(self.covariance.beyond_reach(found), spread_ratio=found.spread_ratio)

    @cached_property
    def limit_law_doubt(self) -> str | None:
        return "Volatility often clusters, and the limit law then rejects too often." if self._is_of_variance else None

    def warnings_on(self, significance: Significance) -> Iterator[Notice]:
        """A short sample cannot tell clustered volatility from a break, so say where that may decide the answer."""
        own, rows = significance.p_value, len(self.timeline)
        if not (self._is_of_variance and own and self.options.get("null", "sieve") == "sieve"):
            return
        if _CLEAR_LEVEL < own.value <= _USUAL_LEVEL and rows < _SHORT_FOR_VARIANCE:
            yield Notice(
                "short-sample",
                f"{rows} rows can hide volatility that clusters strongly. With it, a test at 5% rejects up to 10% of "
                "series without a break, so read this p-value as up to twice as large.",
            )
        limit = own.value > _USUAL_LEVEL and self.has_quick_limit_law and self.limit_law().p_value(self.observed)
        if limit and limit.value <= _USUAL_LEVEL:
            yield Notice(
                "volatility-clusters",
                f"Independent errors would give p = {limit.value:.2g}. But volatility that clusters without any break "
                f"explains these {rows:,} rows too, and the p-value allows for that. If you know that "
                "it does not cluster, use null=bootstrap.",
                [{"null": "bootstrap"}],
            )

    def _own_parameters(self) -> dict[str, object]:
        changing = [self._parameters.names[j] for j in self._changing]
        return {"k": len(changing), "changing": changing, **self.covariance.parameters}

    def _own_details(self) -> dict[str, Any]:
        scores, details = self._scores, dict[str, Any]()
        if scores.estimates is not None:
            details["coefficients"] = dict(zip(scores.names, scores.estimates.tolist(), strict=True))
        if self._instruments is not None:
            details["first_stage_f"] = self._strength
        if self._is_of_variance and scores.linearised:
            rows = self.timeline.rows
            dates = [int(np.flatnonzero(rows == each.row)[0]) + 1 for each in self.breaks()]
            spreads = [float(np.sqrt(np.mean(each**2))) for each in np.split(scores.linearised.residuals, dates)]
            details |= {"hypothesis": "the variance is constant", "standard_deviations": spreads}
        return details

    @cached_property
    def _strength(self) -> float:
        assert self._scores.linearised is not None
        instruments = np.asarray(self._instruments, float).reshape(len(self.timeline), -1)
        return first_stage_f(self._scores.linearised.regressors, instruments)

    def _own_warnings(self, shortest_share: float = 1.0) -> Iterator[Notice]:
        yield from self._of_sums
        if self._instruments is not None:
            yield from weak_instrument_warnings(self._strength, shortest_share)
