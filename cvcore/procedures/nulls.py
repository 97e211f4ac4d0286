"""Which null distribution a test uses, and the way from its statistic to a `Result`.

`given` is always what the test's declaration read: of it, `alpha`, `reps` and `seed` count here.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from typing import Any

from cvcore.data.models import Regression
from cvcore.declarations.common import ALPHA, REPS, SEED, SIMULATION_UNUSED
from cvcore.distributions.law import Law
from cvcore.errors import Notice
from cvcore.estimate import Estimate
from cvcore.estimation.regressors import lag_warning, lagged_responses, trend_warning, trending
from cvcore.procedures.result import Result, decisions
from cvcore.simulation.sample import Sample, require_reps
from cvcore.simulation.simulate import Sampler, simulate

_DEFAULT_LEVELS = ALPHA.read(ALPHA.default)


def choose_null(
    regression: Regression, asked: str | None, covariance: str = "classical", *, finite_sample_rows: int = 0
) -> tuple[str, tuple[Notice, ...]]:
    """The null to use, and its warnings. Up to `finite_sample_rows`, a classical test defaults to finite-sample."""
    simulated = "finite-sample" if covariance == "classical" else "bootstrap"
    null = asked or (simulated if covariance == "classical" and len(regression.y) <= finite_sample_rows else None)
    if null in (None, "asymptotic"):
        trends = trending(regression)
        if asked or not trends:
            return "asymptotic", (trend_warning(trends, f"Use null={simulated}."),) if trends else ()
    lags = lagged_responses(regression)
    return null or simulated, (lag_warning(lags),) if lags else ()


@dataclass(frozen=True)
class Verdict:
    """A statistic, set against a null distribution."""

    statistic: float
    method: str
    p_value: Estimate
    alphas: Sequence[Fraction]
    critical_values: Sequence[Estimate]
    # `reps` and `seed`, where they were used.
    settings: Mapping[str, int]
    warnings: tuple[Notice, ...] = ()

    def divided_by(self, divisor: float) -> "Verdict":
        """The same on another scale, so that all scales share one simulation."""
        scaled = [
            replace(each, value=each.value / divisor, uncertainty=each.uncertainty and each.uncertainty / divisor)
            for each in self.critical_values
        ]
        return replace(self, statistic=self.statistic / divisor, critical_values=scaled)

    def result(
        self, *, parameters: Mapping[str, object], warnings: Iterable[Notice] = (), **other_fields: Any
    ) -> Result:
        """`alpha`, `reps` and `seed` are added to `parameters`, and the null's warnings to `warnings`."""
        of_numbers = (notice for each in (self.p_value, *self.critical_values) for notice in each.warnings)
        return Result(
            parameters={**parameters, "alpha": [float(alpha) for alpha in self.alphas], **self.settings},
            method=self.method,
            statistic=self.statistic,
            pvalue=self.p_value.value,
            pvalue_uncertainty=self.p_value.uncertainty,
            critical_values=decisions(self.statistic, self.alphas, self.critical_values),
            warnings=tuple(dict.fromkeys((*warnings, *self.warnings, *of_numbers))),
            **other_fields,
        )


def against_law(statistic: float, make_law: Callable[..., Law], given: Mapping[str, Any]) -> Verdict:
    """`make_law` is a law's class with its parameters bound. It gets `reps` and `seed` only if it simulates."""
    law, alphas, settings = make_law(), given.get("alpha", _DEFAULT_LEVELS), {}
    if law.method == "simulation":
        settings = _settings(given)
        law = make_law(**settings)
    unused = (SIMULATION_UNUSED,) if not settings and ("reps" in given or "seed" in given) else ()
    critical_values, (p_value,) = law.critical_values(alphas), law.p_values(statistic)
    return Verdict(statistic, law.method, p_value, alphas, critical_values, settings, (*law.warnings, *unused))


def against_sampler(statistic: float, sampler: Sampler, given: Mapping[str, Any]) -> Verdict:
    return against_sample(statistic, partial(simulate, sampler), given)


def against_sample(statistic: float, make_sample: Callable[..., Sample], given: Mapping[str, Any]) -> Verdict:
    """`make_sample` takes `reps` and `seed`."""
    alphas, settings = given.get("alpha", _DEFAULT_LEVELS), _settings(given)
    for alpha in alphas:
        require_reps(alpha, settings["reps"])
    sample = make_sample(**settings)
    critical_values = [sample.critical_value(alpha) for alpha in alphas]
    return Verdict(statistic, "simulation", sample.p_value(statistic), alphas, critical_values, settings)


def _settings(given: Mapping[str, Any]) -> dict[str, int]:
    return {each.name: given.get(each.name, each.default) for each in (REPS, SEED)}
