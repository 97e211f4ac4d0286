"""The three tests: from a request to a result."""

from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from functools import partial
from typing import Any, TypedDict, Unpack

import numpy as np
from numpy.typing import ArrayLike

from cvcore.arrays import Floats
from cvcore.data.arrays import as_regression
from cvcore.data.models import Regression
from cvcore.declarations import laws
from cvcore.declarations.declaration import ProcedureDeclaration
from cvcore.declarations.public import Real
from cvcore.distributions.law import Law
from cvcore.estimation.least_squares import fit_ols
from cvcore.estimation.regressors import trending
from cvcore.procedures.f_tests import declaration as f_tests
from cvcore.procedures.f_tests.observation import Observation, observe
from cvcore.procedures.f_tests.request import read_statistic, settings_used, weights_name
from cvcore.procedures.f_tests.statistic import FStatistic
from cvcore.procedures.nulls import Verdict, against_law, against_sample, against_sampler, choose_null
from cvcore.procedures.path import Path
from cvcore.procedures.result import Result
from cvcore.simulation.samplers.finite_f import FixedRegressors

_LAWS = {"sup": laws.SUP_F, "avg": laws.AVG_F, "exp": laws.EXP_F}
# The most changing coefficients at which an asymptotic p-value is quick enough to add unasked.
_QUICK_K = {"sup": laws.K.high, "avg": laws.K.high, "exp": 50}


class Options(TypedDict, total=False):
    """The keywords that the three tests share. docs/f-tests.md describes them."""

    trim: Real | None
    trim_from: Real | None
    trim_to: Real | None
    first: object
    last: object
    breaks: int | None
    changing: str | Sequence[str] | None
    form: str | None
    sigma: Real | None
    covariance: str | None
    lags: int | None
    null: str | None
    alpha: ArrayLike | None
    reps: int | None
    seed: int | None


def sup_f(y: Any, X: Any = None, *, scale: str | None = None, **options: Unpack[Options]) -> Result:
    """Test for breaks at unknown dates by the largest F statistic. X needs its own column of ones."""
    return _test(f_tests.SUP_F, y, X, {"scale": scale, **options})


def avg_f(
    y: Any, X: Any = None, *, scale: str | None = None, weights: ArrayLike | None = None, **options: Unpack[Options]
) -> Result:
    """Test by the average F statistic. `weights` is "uniform", "nyblom", or a weight for a break after each row."""
    return _test(f_tests.AVG_F, y, X, {"scale": scale, "weights": weights, **options})


def exp_f(
    y: Any,
    X: Any = None,
    *,
    c: Real | None = None,
    weights: ArrayLike | None = None,
    break_prior: ArrayLike | None = None,
    **options: Unpack[Options],
) -> Result:
    """Test by the log of the average exponential F statistic. `break_prior` has the chances of 1, 2, ... breaks."""
    return _test(f_tests.EXP_F, y, X, {"c": c, "weights": weights, "break_prior": break_prior, **options})


def _test(test: ProcedureDeclaration, y: Any, X: Any, keywords: Mapping[str, object]) -> Result:
    given, regression = test.read(keywords), as_regression(y, X)
    options, fit = {**test.defaults, **given}, fit_ols(regression)
    statistic = read_statistic(test, regression, fit.basis, given)
    null, warnings = choose_null(
        regression, given.get("null"), statistic.covariance, finite_sample_rows=f_tests.FINITE_SAMPLE_ROWS
    )
    observed = observe(statistic, regression, fit)
    breaks = statistic.candidates.breaks
    divisor = {"wald": 1, "f": statistic.design.k * breaks, "per-break": breaks}[options.get("scale", "wald")]
    verdict = _verdict(statistic, observed.value, null, fit.residuals, options, given).divided_by(divisor)
    details = _details(statistic, observed, verdict, regression, divisor)
    if null != "asymptotic":
        details |= _asymptotic_p_value(statistic, observed.value, regression, options)
    return verdict.result(
        test=test.name,
        parameters={**settings_used(statistic, regression, options), "null": null},
        n_obs=len(regression.y),
        breaks=tuple(regression.timeline.point(date - 1) for date in observed.finding.partition),
        details=details,
        warnings=warnings,
    )


def _verdict(
    statistic: FStatistic,
    value: float,
    null: str,
    residuals: Floats,
    options: Mapping[str, Any],
    given: Mapping[str, Any],
) -> Verdict:
    if null != "asymptotic":
        resampled = residuals / statistic.sigma if null == "bootstrap" else None
        return against_sample(value, FixedRegressors(statistic, len(residuals), resampled).simulate, given)
    if law := _public_law(statistic, options):
        return against_law(value, law, given)
    from cvcore.procedures.f_tests.limit_samplers import GivenWeightsLimit, PriorLimit

    k, functional, candidates = statistic.design.k, statistic.functional, statistic.candidates
    if functional.weights is not None:
        return against_sampler(value, GivenWeightsLimit.of(k, functional, candidates), given)
    trim = Fraction(candidates.first, candidates.rows)
    return against_sampler(value, PriorLimit(k, functional, trim, statistic.prior), given)


def _public_law(statistic: FStatistic, options: Mapping[str, Any]) -> Callable[..., Law] | None:
    """The limit law on the range that was searched, on the Wald scale."""
    if weights_name(options) == "given" or len(statistic.prior) > 1:
        return None
    own = {name: options[name] for name in ("weights", "c") if name in options}
    return partial(_on_range(statistic.functional.kind, statistic), breaks=statistic.candidates.breaks, **own)


def _on_range(kind: str, statistic: FStatistic) -> Callable[..., Law]:
    candidates = statistic.candidates
    start, end = (Fraction(date, candidates.rows) for date in (candidates.first, candidates.last))
    return partial(_LAWS[kind].load(), k=statistic.design.k, trim_from=start, trim_to=end)


def _details(
    statistic: FStatistic, observed: Observation, verdict: Verdict, regression: Regression, divisor: int
) -> dict[str, Any]:
    profile, candidates = observed.finding.profile, statistic.candidates
    reached = np.isfinite(profile)
    details: dict[str, Any] = {
        "path": Path(regression.timeline, candidates.dates[reached] - 1, profile[reached] / divisor)
    }
    alpha, own = min(zip(verdict.alphas, verdict.critical_values, strict=True), key=lambda pair: abs(pair[0] - 0.05))
    if statistic.functional.kind == "sup":
        details["sup_f_critical_value"] = {"alpha": float(alpha), "critical_value": own.value}
    elif len(observed.finding.partition) == 1 and statistic.design.k <= laws.K.high:
        (line,) = _on_range("sup", statistic)().critical_values(alpha)
        details["sup_f_critical_value"] = {"alpha": float(alpha), "critical_value": line.value / divisor}
    if len(statistic.prior) > 1:
        details["break_posterior"] = [observed.posterior.get(m, 0.0) for m in range(1, candidates.breaks + 1)]
    return details


def _asymptotic_p_value(
    statistic: FStatistic, value: float, regression: Regression, options: Mapping[str, Any]
) -> dict[str, Any]:
    """Where the limit law holds, and is exact and quick."""
    law = _public_law(statistic, options)
    is_quick = statistic.candidates.breaks == 1 and statistic.design.k <= _QUICK_K[statistic.functional.kind]
    if law is None or not is_quick or trending(regression):
        return {}
    (p_value,) = law().p_values(value)
    is_bound = any(notice.code == "p-value-is-upper-bound" for notice in p_value.warnings)
    return {"asymptotic_p_value": p_value.value, "asymptotic_p_value_is_bound": is_bound}
