"""Which null distribution a test is judged against."""

from cvcore.declarations.common import REPS, Null
from cvcore.errors import InputError, Notice, quoted
from cvcore.estimation.regressors import lag_warning, lagged_responses, trend_warning
from cvcore.nulls.default_reps import enough_for, finite_sample_reps, sieve_reps
from cvcore.nulls.distribution import NullDistribution, SimulatedNull
from cvcore.nulls.samplers import ErrorSampler, FiniteSample, WildBootstrap
from cvcore.nulls.sieve import RecursiveSieve, Sieve
from cvcore.procedures.base import PreparedTest, ResponseTest

# The most rows at which the sieve is the default under a robust covariance, unless a regressor trends.
SIEVE_ROWS = 10_000


def choose_null(test: PreparedTest) -> Null:
    """The one that was asked for, or else the default."""
    if not isinstance(test, ResponseTest):
        return "asymptotic"
    asked: Null | None = test.options.get("null") or test.default_null
    if asked:
        return asked
    if test.covariance.is_robust:
        has_sieve = not test.why_no_sieve
        return "sieve" if has_sieve and (len(test.timeline) <= SIEVE_ROWS or test.trends) else "asymptotic"
    is_short = len(test.timeline) <= test.finite_sample_rows
    return "finite-sample" if is_short or test.trends or test.limit_law_doubt else "asymptotic"


def null_distribution(test: PreparedTest, null: Null) -> NullDistribution:
    if null == "asymptotic":
        return test.limit_law()
    assert isinstance(test, ResponseTest)
    sampler = sieve_sampler(test) if null == "sieve" else test.own_sampler(null)
    if sampler:
        reps = sieve_reps(sampler.cost_per_draw)
    elif null == "bootstrap":
        return SimulatedNull(
            WildBootstrap(test.statistic, test.statistic.errors_of(test.residuals[:, None])), test.options
        )
    else:
        sampler = FiniteSample(test.statistic)
        width = len(test.regression.names) if test.regression else test.restrictions
        reps = finite_sample_reps(len(test.timeline), width)
    return SimulatedNull(sampler, test.options.new_child({REPS.name: default_or_given_reps(test, reps)}))


def default_or_given_reps(test: ResponseTest, default: int) -> int:
    reps: int = test.options.get(REPS.name) or enough_for(test.options["alpha"], default)
    return reps


def sieve_sampler(test: ResponseTest) -> ErrorSampler:
    if test.why_no_sieve:
        raise InputError(f"null=sieve {test.why_no_sieve}. Use null=bootstrap or null=asymptotic.", "null")
    if own := test.own_sampler("sieve"):
        return own
    regression = test.regression
    assert regression is not None
    if test.error_model.feedback.terms:
        return RecursiveSieve(test.statistic, test.error_model, regression, test.observed_on)
    return Sieve(test.statistic, test.error_model)


def null_warnings(test: ResponseTest, null: Null) -> list[Notice]:
    """Where the regressors, or the size of the sample, break that null's assumptions."""
    if null == "sieve":
        return [_held_fixed(names)] if (names := test.regression and test.error_model.feedback.held_fixed) else []
    to_sieve = [] if test.why_no_sieve else [{"null": "sieve"}]
    if null != "asymptotic":
        lags = lagged_responses(test.regression) if test.regression else []
        return [lag_warning(lags, to_sieve)] if lags else []
    if not test.covariance.is_robust:
        way_out = "Use null=finite-sample" + ", or null=sieve if the errors may be autocorrelated" * bool(to_sieve)
        remedies = [{"null": "finite-sample"}, *to_sieve]
    else:
        remedies = to_sieve or [{"null": "bootstrap"}]
        way_out = f"Use null={remedies[0]['null']}"
    if test.trends:
        return [trend_warning(test.trends, f"{way_out}.", remedies)]
    doubt = test.limit_law_doubt
    return [Notice("limit-law-unreliable", f"{doubt} {way_out}.", remedies)] if doubt else []


def _held_fixed(names: tuple[str, ...]) -> Notice:
    return Notice(
        "lagged-response",
        f"The sieve rebuilds only linear lags of the response, so it holds {', '.join(map(quoted, names))} fixed, and "
        "its p-value is an approximation. Use lags of the response itself, and beside an interaction its other factor.",
    )
