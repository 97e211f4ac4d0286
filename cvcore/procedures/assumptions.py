"""Saying where the residuals contradict a null's assumptions, and what the p-value is without those assumptions."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from cvcore.declarations.common import REPS, Null
from cvcore.declarations.limits import MAX_SIDE_SIEVE_SECONDS
from cvcore.errors import Notice
from cvcore.estimation.diagnostics import Diagnosis
from cvcore.nulls.default_reps import sieve_reps
from cvcore.nulls.distribution import SimulatedNull
from cvcore.procedures.base import PreparedTest, ResponseTest
from cvcore.procedures.null_choice import default_or_given_reps, sieve_sampler
from cvcore.results.failures import describe_autocorrelation, describe_spread


@dataclass(frozen=True)
class Checked:
    """What the checks add to an answer: nothing where they pass."""

    warnings: tuple[Notice, ...] = ()
    details: dict[str, object] = field(default_factory=dict)


def check_assumptions(test: PreparedTest, null: Null) -> Checked:
    found = _contradicting(test, null)
    if found == Diagnosis():
        return Checked()
    details: dict[str, object] = {"residual_checks": found.to_dict()}
    way_out, remedies = test.way_out_of_failed_checks, []
    if isinstance(test, ResponseTest) and null != "sieve" and not test.why_no_sieve:
        details |= (sieve := _sieve_p_value(test))
        has_it = ", and details.sieve_p_value is its p-value" if sieve else ", but takes too long here to run unasked"
        way_out, remedies = f"null=sieve allows for that{has_it}.", [{"null": "sieve"}]
    return Checked(tuple(_warnings(found, way_out, remedies)), details)


def _contradicting(test: PreparedTest, null: Null) -> Diagnosis:
    """No null is at its best on a random walk, so that is always told."""
    found = test.diagnosis()
    if null == "asymptotic":
        return test.beyond_limit_law(found)
    if null == "sieve":
        return Diagnosis(persistence=found.persistence)
    return found if null == "finite-sample" else replace(found, spread_ratio=None, spread_follows_regressors=False)


def _sieve_p_value(test: ResponseTest) -> dict[str, object]:
    """As `null=sieve` would give it, but with fewer replications than were asked for where those take too long."""
    if 500 * test.statistic.cost_per_draw > MAX_SIDE_SIEVE_SECONDS.value:
        return {}
    sampler = sieve_sampler(test)
    default = sieve_reps(sampler.cost_per_draw)
    for reps in (default_or_given_reps(test, default), default):
        if reps * sampler.cost_per_draw <= MAX_SIDE_SIEVE_SECONDS.value:
            p_value = SimulatedNull(sampler, test.options.new_child({REPS.name: reps})).p_value(test.observed)
            return {
                "sieve_p_value": p_value.value,
                "sieve_p_value_uncertainty": p_value.uncertainty,
                "sieve_p_value_is_bound": any(each.code == "p-value-is-upper-bound" for each in p_value.warnings),
                "error_model": test.describe_error_model(),
            }
    return {}


def _warnings(found: Diagnosis, way_out: str, remedies: list[dict[str, str]]) -> Iterator[Notice]:
    checks = found.to_dict()
    if found.autocorrelation:
        effect = "too often" if found.autocorrelation[1] > 0 else "too seldom"
        message = f"Even allowing for breaks, the errors are {describe_autocorrelation(checks)}, so the test may reject"
        yield Notice("autocorrelated-errors", f"{message} {effect}. {way_out}", remedies)
    if found.is_heteroskedastic:
        message = f"The test assumes a constant variance, but the errors' {describe_spread(checks)}. {way_out}"
        yield Notice("heteroskedastic-errors", message, remedies)
    if found.persistence is not None:
        yield Notice(
            "persistent-series",
            f"The series looks like a random walk (persistence {found.persistence:.2f}), whose wandering no test can "
            "tell well from breaks. Test its differences, as in diff(y) ~ 1.",
        )
