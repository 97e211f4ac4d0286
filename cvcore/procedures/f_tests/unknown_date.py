"""What sup-F, Avg-F and Exp-F are on any model: a search over dates, its limit law and its answer."""

import math
from abc import abstractmethod
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import cached_property, partial
from typing import Any

import numpy as np

from cvcore.data.timeline import Point
from cvcore.declarations import laws
from cvcore.declarations.registry import LAWS
from cvcore.distributions.law import Law
from cvcore.errors import Notice
from cvcore.nulls.distribution import LimitNull, NullDistribution, Significance, SimulatedNull
from cvcore.procedures.base import ResponseTest
from cvcore.procedures.f_tests.date_warnings import DATES_BY_WALD, edge_warnings, skipped_warning, weights_warnings
from cvcore.procedures.f_tests.observation import Observation
from cvcore.procedures.f_tests.statistic import FStatistic
from cvcore.results.path import Path, Series
from cvcore.segmentation.partitions import Candidates

# The most changing coefficients at which an asymptotic p-value is quick enough to add unasked.
_QUICK_K = {"sup": laws.K.high, "avg": laws.K.high, "exp": 50}
# With fewer rows than this for each restriction, the F form's limit law has a size above 7.5%: in the sample under a
# classical covariance, and in the shortest regime under a robust one, where more lags need more.
_ROWS_FOR_EACH, _ROBUST_ROWS_FOR_EACH, _WINDOW_OF_QS = 15, 50, 4


class UnknownDateTest(ResponseTest):
    def _search(self, plan: FStatistic, names: Sequence[str], asked: Candidates) -> None:
        """Take the dates, the functional and the prior from `plan`, which may have fewer candidates than `asked`."""
        self._plan, self._names, self._asked = plan, names, asked
        self._k, self._candidates, self.covariance = plan.design.k, plan.candidates, plan.covariance
        self.restrictions = self._k * self._candidates.breaks
        scales = {"wald": 1, "f": self.restrictions, "per-break": self._candidates.breaks}
        self.divisor = scales[self.options.get("scale", "wald")]
        weights = self.options.get("weights", "uniform")
        self._weights = weights.strip().lower() if isinstance(weights, str) else "given"

    @abstractmethod
    def _observe(self) -> Observation: ...

    @cached_property
    def _observation(self) -> Observation:
        return self._observe()

    @property
    def observed(self) -> float:
        return self._observation.value

    def limit_law(self) -> NullDistribution:
        """On the range that was searched."""
        candidates, functional = self._candidates, self._plan.functional
        if self._has_public_law:
            own = {name: self.options[name] for name in ("weights", "c") if name in self.options}
            return LimitNull(partial(self._law(self.declaration.name), breaks=candidates.breaks, **own), self.options)
        from cvcore.procedures.f_tests.limit_samplers import GivenWeightsLimit, PriorLimit

        if functional.weights is not None:
            return SimulatedNull(GivenWeightsLimit.of(self._k, functional, candidates), self.options)
        trim = Fraction(candidates.first, candidates.rows)
        return SimulatedNull(PriorLimit(self._k, functional, trim, self._plan.prior), self.options)

    @cached_property
    def limit_law_doubt(self) -> str | None:
        return self._short_sample_doubt()

    def _short_sample_doubt(self) -> str | None:
        candidates, covariance = self._candidates, self.covariance
        shortest = min(candidates.first, candidates.rows - candidates.last)
        if self._plan.form != "f":
            return None
        if not covariance.is_robust:
            is_short = candidates.rows < _ROWS_FOR_EACH * (self.restrictions + 1)
            return f"With {candidates.rows} rows the limit law rejects too often." if is_short else None
        span = covariance.window if covariance.is_moving_sum else max(covariance.window, _WINDOW_OF_QS)
        if shortest >= _ROBUST_ROWS_FOR_EACH * self.restrictions * math.sqrt(span):
            return None
        return (
            f"With covariance={covariance.name} and regimes as short as {shortest} rows, the limit law rejects too "
            "often: with several coefficients, most series that have no break."
        )

    def warnings(self) -> Iterator[Notice]:
        if self._candidates is not self._asked:
            yield skipped_warning(self.timeline, self._asked, self._candidates)
        if self._weights == "given":
            yield from weights_warnings(self.options["weights"])
        if self._candidates.breaks > 1 and self.covariance.is_robust:
            yield DATES_BY_WALD
        yield from edge_warnings(self.timeline, self._asked, self._candidates, self._observation.likeliest.partition)

    @property
    def has_quick_limit_law(self) -> bool:
        is_small = self._candidates.breaks == 1 and self._k <= _QUICK_K[self._plan.functional.kind]
        return self._has_public_law and is_small

    def parameters(self) -> dict[str, object]:
        candidates, options = self._candidates, self.options
        return {
            "k": self._k,
            "changing": [self._names[j] for j in sorted(self._plan.design.columns)],
            "trim_from": candidates.first / candidates.rows,
            "trim_to": candidates.last / candidates.rows,
            "first": self.timeline.point(candidates.first - 1).position,
            "last": self.timeline.point(candidates.last - 1).position,
            "breaks": candidates.breaks,
            **{name: options[name] for name in ("break_prior", "scale", "c", "form", "sigma") if name in options},
            **self.covariance.parameters,
            **({"weights": self._weights} if "weights" in options else {}),
        }

    def breaks(self) -> tuple[Point, ...]:
        return tuple(self.timeline.point(date - 1) for date in self._observation.likeliest.partition)

    def details(self, significance: Significance) -> dict[str, Any]:
        observation, candidates = self._observation, self._candidates
        reached = np.isfinite(profile := observation.likeliest.profile)
        details: dict[str, Any] = {
            "path": Path(self.timeline, candidates.dates[reached] - 1, profile[reached] / self.divisor)
        }
        if series := Series.of(self.model, self.timeline):
            details["series"] = series
        levels = zip(significance.alphas, significance.critical_values, strict=True)
        alpha, own = min(levels, key=lambda level: abs(level[0] - 0.05))
        if self._plan.functional.kind == "sup":
            details["sup_f_critical_value"] = {"alpha": float(alpha), "critical_value": own.value}
        elif len(observation.likeliest.partition) == 1 and self._k <= laws.K.high:
            (line,) = self._law("sup-f")().critical_values(alpha)
            details["sup_f_critical_value"] = {"alpha": float(alpha), "critical_value": line.value / self.divisor}
        if len(self._plan.prior) > 1:
            details["break_posterior"] = [observation.posterior.get(m, 0.0) for m in range(1, candidates.breaks + 1)]
        return details

    @property
    def _has_public_law(self) -> bool:
        return self._weights != "given" and len(self._plan.prior) == 1

    def _law(self, name: str) -> Callable[..., Law]:
        start, end = (Fraction(date, self._candidates.rows) for date in (self._candidates.first, self._candidates.last))
        return partial(LAWS[name].load(), k=self._k, trim_from=start, trim_to=end)
