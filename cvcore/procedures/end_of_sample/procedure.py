"""The end-of-sample tests, prepared on any model."""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from cvcore.arrays import Floats, Integers
from cvcore.data.models import Model, Regression
from cvcore.data.timeline import Point, Timeline
from cvcore.declarations.declaration import Options, ProcedureDeclaration
from cvcore.declarations.limits import MAX_PATH_POINTS
from cvcore.errors import InputError, Notice
from cvcore.estimate import Estimate
from cvcore.estimation.diagnostics import Diagnosis, diagnose
from cvcore.estimation.fitting import RegressionEstimator, prepare
from cvcore.estimation.levels import without_levels
from cvcore.estimation.linear import LinearEstimator
from cvcore.estimation.regimes import span_of
from cvcore.estimation.regressors import trend_warning, trending_columns
from cvcore.nulls.distribution import NullDistribution, Significance
from cvcore.procedures.base import PreparedTest
from cvcore.procedures.end_of_sample.linear import linear_statistics
from cvcore.procedures.end_of_sample.plan import Statistics, plan_windows
from cvcore.procedures.end_of_sample.refit import refitted_statistics
from cvcore.results.path import Path

# Discrete data give windows with the same statistic, and rounding must not decide such ties.
_TIE = 1e-10


class SubsampleNull(NullDistribution):
    """The statistics of the other windows. Their distribution estimates the limit law, which depends on the errors'."""

    method = "subsampling"

    def __init__(self, statistics: Floats) -> None:
        self.ordered = np.sort(statistics)

    def critical_values(self, alphas: Sequence[Fraction]) -> list[Estimate]:
        """(2.3)"""
        count, notices = len(self.ordered), []
        if finer := [f"{float(alpha):g}" for alpha in alphas if alpha * count < 1]:
            message = (
                f"The {count} subsample statistics resolve no level below 1/{count}. For alpha={', '.join(finer)} the "
                "critical value is just their largest, so the test rejects more often than alpha."
            )
            notices.append(Notice("alpha-below-resolution", message))
        return [Estimate(float(self.ordered[math.ceil((1 - each) * count) - 1]), None, (*notices,)) for each in alphas]

    def p_value(self, statistic: float) -> Estimate:
        """(2.5)"""
        count, at_least = len(self.ordered), int(np.count_nonzero(self.ordered >= statistic))
        message = (
            f"The statistic exceeds all {count} subsample statistics, so read the p-value of 0 as below 1/{count}."
        )
        return Estimate(at_least / count, None, () if at_least else (Notice("p-value-below-resolution", message),))


class EndOfSampleTest(PreparedTest):
    timeline: Timeline
    way_out_of_failed_checks = "Test a stretch of rows whose variance is steady, or weigh the rows to make it so."

    def __init__(self, declaration: ProcedureDeclaration, model: Model, options: Options) -> None:
        super().__init__(declaration, model, options)
        self.estimator = prepare(model, options.get("estimator"))
        self.timeline = self.estimator.timeline
        self.plan = plan_windows(self.estimator, options["m"], options.get("variant"), options.get("start"))

    @staticmethod
    def options_on_rows(options: Options, timeline: Timeline, kept: Integers) -> dict[str, object]:
        """The window keeps its dates, and so loses the rows that are not kept."""
        first = timeline.find(options["start"], "start") if "start" in options else len(timeline) - options["m"]
        window = kept[(kept >= first) & (kept < first + options["m"])]
        if not len(window) or not 0 <= first <= len(timeline) - options["m"]:
            raise InputError("The window has no rows left.")
        return {"m": len(window)} | ({"start": str(timeline.point(window[0]).position)} if "start" in options else {})

    @cached_property
    def statistics(self) -> Statistics:
        if isinstance(self.estimator, LinearEstimator) and not self.estimator.is_weighted:
            found = linear_statistics(self.estimator, self.plan)
        else:
            found = refitted_statistics(self.estimator, self.plan)
        tied = np.abs(found.subsample - found.statistic) <= _TIE * found.statistic
        return found._replace(subsample=np.where(tied, found.statistic, found.subsample))

    @property
    def observed(self) -> float:
        return self.statistics.statistic

    def limit_law(self) -> SubsampleNull:
        return SubsampleNull(self.statistics.subsample)

    def parameters(self) -> dict[str, object]:
        start = self.timeline.point(self.plan.first).position
        return {"m": self.plan.m, "variant": self.plan.variant, "start": start, "estimator": self.estimator.name}

    def breaks(self) -> tuple[Point, ...]:
        edges = (self.plan.first - 1, self.plan.first + self.plan.m - 1)
        return tuple(self.timeline.point(edge) for edge in edges if 0 <= edge < len(self.timeline) - 1)

    def details(self, significance: Significance) -> dict[str, Any]:
        plan, timeline, (_, subsample, coefficients) = self.plan, self.timeline, self.statistics
        count, most = plan.subsamples, MAX_PATH_POINTS.value
        in_time = np.argsort(plan.order[:count], kind="stable")
        weight = "instruments" if isinstance(self.estimator, RegressionEstimator) else "moments"
        # Evenly spaced order statistics keep the shape of a distribution that is too long to list.
        listed = subsample if count <= most else np.sort(subsample)[np.linspace(0, count - 1, most, dtype=int)]
        return {
            "window": {"first": timeline.point(plan.first), "last": timeline.point(plan.first + plan.m - 1)},
            "coefficients": dict(zip(self.estimator.parameter_names, coefficients.tolist(), strict=True)),
            "conditions": plan.conditions,
            "projected_on": weight if plan.projects else None,
            "subsamples": count,
            "subsample_statistics": listed,
            "subsample_statistics_thinned": count > most,
            "path": Path(timeline, plan.order[in_time], subsample[in_time]),
        }

    def diagnosis(self) -> Diagnosis:
        """Of the rows outside the window, which the test takes to be stationary."""
        if self.estimator.name != "ols" or not isinstance(self.model, Regression):
            return Diagnosis()
        outside = np.r_[: self.plan.first, self.plan.first + self.plan.m : len(self.timeline)]
        X = self.model.X[outside]
        basis, errors = span_of(without_levels(X)), self.model.y[outside] - X @ self.statistics.coefficients
        return diagnose(basis, errors - basis @ (basis.T @ errors))

    def beyond_limit_law(self, found: Diagnosis) -> Diagnosis:
        return Diagnosis(spread_ratio=found.spread_ratio, persistence=found.persistence)

    def warnings(self) -> Iterator[Notice]:
        regressors = self.estimator.regressors_at(self.statistics.coefficients)
        if names := trending_columns(regressors, self.estimator.parameter_names):
            yield trend_warning(names, "This test assumes stationary data: difference the model.")
