"""The test `breaks`, prepared on a model."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import numpy as np
from scipy.special import stdtrit

from cvcore.arrays import Floats
from cvcore.data.models import Model
from cvcore.data.timeline import Timeline
from cvcore.declarations.declaration import Options, ProcedureDeclaration
from cvcore.distributions.sequential_f import SequentialF
from cvcore.errors import Notice
from cvcore.estimation.autoregression import Autoregression
from cvcore.nulls.distribution import LimitNull, NullDistribution, Significance
from cvcore.procedures.base import PreparedTest
from cvcore.procedures.breaks import notices
from cvcore.procedures.breaks.limit_laws import Entry, LimitLaws, entry
from cvcore.procedures.breaks.models import read_dating
from cvcore.procedures.breaks.regimes import RegimeFit
from cvcore.procedures.breaks.result import Break, BreaksResult, Coefficient, Regime
from cvcore.procedures.breaks.steps import Steps
from cvcore.results.path import Path
from cvcore.simulation import work
from cvcore.simulation.sample import require_reps

# The most that the sieve's choice may cost where another way of choosing was asked for.
_COST_OF_AN_ASIDE = 20.0


class BreaksTest(PreparedTest):
    """Its statistic tests for no break: sup F(1) with `select=sequential`, and otherwise the sieve's first step."""

    timeline: Timeline

    def __init__(self, declaration: ProcedureDeclaration, model: Model, options: Options) -> None:
        super().__init__(declaration, model, options)
        self._dating, self._make_steps = read_dating(model, options)
        plan = self._plan = self._dating.plan
        self.timeline, self._covariance = plan.regression.timeline, self._dating.covariance
        self._select = "fixed" if "breaks" in options else options["select"]
        self._alpha = min(options["alpha"], key=lambda alpha: abs(alpha - 0.05))
        for alpha in options["alpha"] if "reps" in options else ():
            require_reps(alpha, options["reps"])
        self._laws = LimitLaws(plan, self._alpha, self._select == "sequential")

    @cached_property
    def _sup_f(self) -> Floats:
        """sup F(1), sup F(2), ..."""
        plan, counts = self._plan, range(1, len(self._dating.partitions))
        work.expect(plan.rows * (plan.max_breaks + 1) * 1e-8 * (plan.coefficients(0) + 5) ** 2)
        return np.array([self._dating.sup_f(breaks) for breaks in counts])

    @cached_property
    def _sequential(self) -> Floats:
        return self._dating.sequential(self._sup_f[0])

    @cached_property
    def _sieve(self) -> Steps:
        return self._make_steps(self._alpha, self.options)

    @cached_property
    def _selected(self) -> dict[str, int]:
        sieve, measures = self._sieve, list(map(self._dating.measures, range(self._plan.max_breaks + 1)))
        bic, lwz = (int(np.argmin([each[name] for each in measures])) for name in ("bic", "lwz"))
        is_wanted = self._select == "sieve" or sieve.cost_of_a_step * (bic + 1) <= _COST_OF_AN_ASIDE
        return {
            **({"sieve": sieve.choice} if is_wanted else {}),
            "sequential": self._laws.sequential_choice(self._sequential),
            "bic": bic,
            "lwz": lwz,
        }

    @cached_property
    def _count(self) -> int:
        return int(self.options["breaks"]) if self._select == "fixed" else self._selected[self._select]

    @property
    def _fit(self) -> RegimeFit:
        return self._dating.fit(self._count)

    @cached_property
    def _filter(self) -> Autoregression:
        """Of the errors around the chosen breaks."""
        return Autoregression.fit(self._fit.residuals, self._sieve.lags)

    @property
    def observed(self) -> float:
        return float(self._sup_f[0]) if self._select == "sequential" else self._sieve.step(0).statistic

    def limit_law(self) -> NullDistribution:
        if self._select == "sequential":
            return LimitNull(partial(SequentialF, self._plan.k, trim=self._plan.trim, breaks=0), self.options)
        return self._sieve.step(0).null

    def parameters(self) -> dict[str, object]:
        plan, options = self._plan, self.options
        return {
            "k": plan.k,
            "changing": [self._plan.regression.names[j] for j in plan.changing],
            "max_breaks": plan.max_breaks,
            "trim": float(plan.trim),
            "min_size": plan.shortest,
            **({"breaks": self._count} if self._select == "fixed" else {"select": self._select}),
            **self._covariance.parameters,
            "date_interval": options["date_interval"],
            "level": float(options["level"]),
            **(self._sieve.step(0).null.settings if "sieve" in self._selected else {}),
        }

    def breaks(self) -> tuple[Break, ...]:
        if not self._count:
            return ()
        level, point, dates = (
            float(self.options["level"]),
            self.timeline.point,
            self._dating.partitions[self._count].dates,
        )
        if self._dating.fits_perfectly(self._count):
            intervals = [(date, date) for date in dates]
        else:
            intervals = self._dating.intervals(self._count, self.options["date_interval"], self._sieve.sure_lags, level)
        return tuple(
            Break(**vars(point(date - 1)), lower=point(lower - 1), upper=point(upper - 1))
            for date, (lower, upper) in zip(dates, intervals, strict=True)
        )

    def details(self, significance: Significance) -> dict[str, Any]:
        shown, every = self._dating.shown(self._count), np.arange(self._plan.rows)
        return {
            "selected": self._selected,
            "partitions": [self._partition(breaks) for breaks in range(self._plan.max_breaks + 1)],
            "udmax": self._laws.udmax(self._sup_f),
            "wdmax": self._laws.wdmax(self._sup_f),
            "sequential": [
                {"statistic": statistic, **self._laws.sequential(breaks, statistic)}
                for breaks, statistic in enumerate(self._sequential.tolist())
            ],
            "sieve": [
                {
                    "statistic": step.statistic,
                    **entry(step.null.critical_values([self._alpha])[0], step.p_value),
                    "lags": step.errors.lags,
                    "persistence": step.errors.persistence,
                    **step.described,
                }
                for step in self._sieve.steps
            ],
            "errors": {
                "lags": self._filter.lags,
                "coefficients": self._filter.coefficients,
                "persistence": self._filter.persistence,
            },
            **self._dating.details(),
            "response": shown.name,
            "path": Path(self.timeline, every, shown.series),
            "fitted": Path(replace(self.timeline, labels=None), every, shown.fitted),
        }

    def _partition(self, breaks: int) -> Entry:
        dating = self._dating
        points = [self.timeline.point(date - 1) for date in dating.partitions[breaks].dates]
        found: Entry = {
            "rows": [point.row for point in points],
            "labels": None if self.timeline.labels is None else [point.label for point in points],
            **dating.measures(breaks),
            "proven": dating.search.proven[breaks],
        }
        if not breaks:
            return found
        statistic = float(self._sup_f[breaks - 1])
        return {**found, "sup_f": statistic, **self._laws.sup_f(breaks, statistic)}

    def warnings(self) -> Iterator[Notice]:
        yield from self._dating.warnings(self._count)
        yield from notices.of_search(self._dating, self._count, self._select == "fixed")
        yield from notices.of_regimes(self._plan, self._fit, self._covariance, self._filter)
        yield from notices.of_choice(
            self._plan, self._count, self._select, self._covariance, self._filter, self._sieve.held_fixed
        )
        if self._select == "sieve":
            yield from notices.of_sieve(self._sieve, float(self._alpha))

    def result(self, **fields: Any) -> BreaksResult:
        if "sieve" in self._selected:
            fields["warnings"] = tuple(each for each in fields["warnings"] if each.code != "simulation-settings-unused")
        return BreaksResult(**fields, regimes=tuple(map(self._regime, range(self._count + 1))))

    def _regime(self, number: int) -> Regime:
        plan, fit, side = self._plan, self._fit, self._fit.sides[number]
        own = side.length - len(side.kept) if self._covariance.is_robust else fit.freedom
        found, changing = {}, fit.changing_coefficients(number)
        if number in self._dating.without_estimates(self._count):
            changing = (np.full(plan.k, np.nan),) * 2
        for columns, numbers, freedom in (
            (plan.changing, changing, own),
            (plan.fixed, fit.fixed_coefficients(), fit.freedom),
        ):
            reach = float(stdtrit(freedom, (1 + float(self.options["level"])) / 2))
            for column, estimate, error in zip(columns, *(each.tolist() for each in numbers), strict=True):
                values = (estimate, error, estimate - reach * error, estimate + reach * error)
                found[column] = Coefficient(
                    self._plan.regression.names[column], *(None if math.isnan(each) else each for each in values)
                )
        ends = self.timeline.point(side.rows.start), self.timeline.point(side.rows.stop - 1)
        return Regime(*ends, side.length, tuple(found[column] for column in sorted(found)))
