"""Which null distribution a test is judged against."""

from cvcore.declarations.common import Null
from cvcore.errors import Notice
from cvcore.estimation.regressors import lag_warning, lagged_responses, trend_warning
from cvcore.nulls.distribution import NullDistribution, SimulatedNull
from cvcore.nulls.samplers import FiniteSample, WildBootstrap
from cvcore.procedures.base import PreparedTest, ResponseTest


def choose_null(test: PreparedTest) -> Null:
    """The one that was asked for, or else the default."""
    if not isinstance(test, ResponseTest):
        return "asymptotic"
    asked: Null | None = test.options.get("null")
    is_short = not test.covariance.is_robust and len(test.timeline) <= test.finite_sample_rows
    return asked or (_simulated(test) if is_short or test.trends else "asymptotic")


def null_distribution(test: PreparedTest, null: Null) -> NullDistribution:
    if null == "asymptotic":
        return test.limit_law()
    assert isinstance(test, ResponseTest)
    if null == "finite-sample":
        return SimulatedNull(FiniteSample(test.statistic), test.options)
    residuals = test.statistic.errors_of(test.residuals[:, None])
    return SimulatedNull(WildBootstrap(test.statistic, residuals), test.options)


def null_warnings(test: ResponseTest, null: Null) -> list[Notice]:
    """Where the regressors break that null's assumptions."""
    if null != "asymptotic":
        lags = lagged_responses(test.regression) if test.regression else []
        return [lag_warning(lags)] if lags else []
    way_out = f"Use null={_simulated(test)}."
    if test.trends:
        return [trend_warning(test.trends, way_out)]
    return [Notice("limit-law-unreliable", f"{test.limit_law_doubt} {way_out}")] if test.limit_law_doubt else []


def _simulated(test: ResponseTest) -> Null:
    return "bootstrap" if test.covariance.is_robust else "finite-sample"
