"""The warnings of the test `breaks`."""

import math
from collections.abc import Iterator
from itertools import pairwise

from cvcore.declarations import laws
from cvcore.errors import Notice, quoted
from cvcore.estimation.autoregression import Autoregression
from cvcore.estimation.covariance import Covariance
from cvcore.estimation.regressors import lag_warning, trending
from cvcore.procedures.breaks.dating import Dating
from cvcore.procedures.breaks.plan import Plan
from cvcore.procedures.breaks.regimes import RegimeFit
from cvcore.procedures.breaks.steps import Steps

# The errors count as autocorrelated where their filter's coefficients sum to this, and to two standard errors.
_AUTOCORRELATED = 0.15
# Rows for each coefficient in the shortest regime, from which the sequential tests keep about their level.
_ROWS_FOR_LIMIT_LAW = 100
# A regime's worth in independent rows, below which its 95% intervals cover under 90% of the time.
_FEWEST_EFFECTIVE_ROWS = 12
_TO_SIEVE = ({"select": "sieve"},)


def of_search(dating: Dating, count: int, is_fixed: bool) -> Iterator[Notice]:
    """Where the limits of the search may have shaped the answer."""
    plan, dates = dating.plan, dating.partitions[count].dates
    least = plan.least
    if count == plan.max_breaks and not is_fixed:
        more = min(2 * count, laws.MAX_BREAKS.high, plan.rows // least - 1)
        size = min(plan.shortest, max(plan.rows // (more + 2), least))
        shorter = {"min_size": size, "trim": None} if size < plan.shortest else {}
        way_out = f" Try max_breaks={more}{f' with min_size={size}' * bool(shorter)}." if more > count else ""
        yield Notice(
            "max-breaks-reached",
            f"The number chosen is the most that was looked for, max_breaks={count}, so there may be more.{way_out}",
            ({"max_breaks": more, **shorter},) if way_out else (),
        )
    short = [ends for ends in pairwise((0, *dates, plan.rows)) if ends[1] - ends[0] == plan.shortest]
    if short:
        size = max(plan.shortest // 2, least)
        way_out = f" Try min_size={size}." if size < plan.shortest else ""
        spans = ", and ".join(plan.span(*ends) for ends in short)
        yield Notice(
            "regime-at-minimum",
            f"{f'The regimes {spans} have' if len(short) > 1 else f'The regime {spans} has'} the least length allowed, "
            f"{plan.shortest} rows, so a break and its interval may lie where the search could not go.{way_out}",
            ({"min_size": size, "trim": None},) if way_out else (),
        )
    if not dating.search.proven[count]:
        why = "With some coefficients fixed" if plan.fixed else "In a sample this long"
        exact = ", and with all coefficients changing it is more often exact" * bool(plan.fixed)
        yield Notice(
            "dates-not-proven",
            f"{why}, these are the best dates that were found, and there were too many others to rule them all out. "
            f"A larger trim shortens the search{exact}.",
        )
    if dating.fits_perfectly(count):
        yield Notice(
            "perfect-fit", "The regimes fit the data exactly, so the breaks are certain and the p-values mean nothing."
        )


def of_regimes(plan: Plan, fit: RegimeFit, covariance: Covariance, errors: Autoregression) -> Iterator[Notice]:
    """Where the regimes' coefficients, or their standard errors, are not to be trusted."""
    names = plan.regression.names
    lost = {column for side in fit.sides for j, column in enumerate(plan.changing) if j not in side.kept}
    lost |= {column for j, column in enumerate(plan.fixed) if j not in fit.fixed_kept}
    if lost:
        yield Notice(
            "coefficient-unidentified",
            f"Within a regime, the other regressors explain {', '.join(quoted(names[j]) for j in sorted(lost))}. There "
            "it has no estimate, and the others take up its effect. To estimate it on all rows, leave it out of "
            "changing.",
        )
    if any(map(fit.is_too_short, fit.sides)):
        yield Notice(
            "regime-too-short",
            "A regime has too few rows for a long-run covariance, so its standard errors are the classical ones.",
        )
    persistence = errors.persistence
    if not is_autocorrelated(persistence, plan.rows):
        return
    found = f"The errors are autocorrelated (persistence {persistence:.2f})"
    if covariance.name != "hac":
        yield Notice(
            "autocorrelated-errors",
            f"{found}, which covariance={covariance.name} does not allow for. "
            "The standard errors are too small, and Bai and Perron's statistics too large. Use covariance=hac.",
            ({"covariance": "hac"},),
        )
    elif (
        worth := min(side.length for side in fit.sides) * (1 - persistence) / (1 + persistence)
    ) < _FEWEST_EFFECTIVE_ROWS:
        yield Notice(
            "standard-errors-too-small",
            f"{found}, so the shortest regime is worth only about "
            f"{max(round(worth), 1)} independent rows. Its coefficients' intervals are likely to be too narrow.",
        )


def of_choice(
    plan: Plan, count: int, select: str, covariance: Covariance, errors: Autoregression, held_fixed: tuple[str, ...]
) -> Iterator[Notice]:
    """Where the way of choosing is known to find breaks that are not there."""
    if select == "sequential":
        is_short = covariance.is_robust and plan.shortest < _ROWS_FOR_LIMIT_LAW * plan.k
        if is_short or trending(plan.regression):
            reason = "with a robust covariance and regimes this short" if is_short else "with a trending regressor"
            yield Notice(
                "limit-law-unreliable",
                f"Bai and Perron's limit laws reject too often {reason}. select=sieve keeps its level.",
                _TO_SIEVE,
            )
    elif held_fixed:
        yield lag_warning(list(held_fixed))
    if count and select in ("bic", "lwz") and is_autocorrelated(errors.persistence, plan.rows):
        yield Notice(
            "criterion-unreliable",
            f"select={select} takes the errors as independent, and they are autocorrelated (persistence "
            f"{errors.persistence:.2f}), so it may count persistence as breaks. select=sieve allows for that.",
            _TO_SIEVE,
        )


def of_sieve(sieve: Steps, alpha: float) -> Iterator[Notice]:
    """Where its choice is a near thing."""
    for breaks, step in enumerate(sieve.steps):
        p, reps = step.p_value, step.null.settings["reps"]
        if abs(p.value - alpha) < math.sqrt(alpha * (1 - alpha) / reps):
            yield Notice(
                "choice-is-close",
                f"The test of {breaks} against more breaks has p = {p.value:.2g}, within a standard error of the "
                "level, so another seed may choose another number. More reps settle it.",
                ({"reps": 10 * reps + 9},),
            )
    if (other := sieve.second_opinion) and other.p_value.value > alpha:
        yield Notice(
            "persistence-or-breaks",
            f"Errors with a longer memory ({len(other.errors.lags)} lags) and no break explain the data "
            f"too (p = {other.p_value.value:.2g}). A level that drifts slowly under noise looks much like breaks.",
        )


def is_autocorrelated(persistence: float, rows: int) -> bool:
    return persistence > max(_AUTOCORRELATED, 2 / math.sqrt(rows))
