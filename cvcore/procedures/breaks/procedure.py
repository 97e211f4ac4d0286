"""The test `breaks`, prepared on a regression."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import numpy as np
from scipy.special import stdtrit

from cvcore.data.arrays import as_regression
from cvcore.data.models import Model, Regression
from cvcore.data.timeline import Timeline
from cvcore.declarations import laws
from cvcore.declarations.declaration import Options, ProcedureDeclaration
from cvcore.distributions.sequential_f import SequentialF
from cvcore.errors import InputError, Notice
from cvcore.estimation.autoregression import Autoregression
from cvcore.estimation.covariance import Covariance
from cvcore.estimation.least_squares import fit_ols
from cvcore.nulls.distribution import LimitNull, NullDistribution, Significance
from cvcore.procedures.base import PreparedTest
from cvcore.procedures.breaks import notices
from cvcore.procedures.breaks.bai_perron import BaiPerron
from cvcore.procedures.breaks.dating import Dating
from cvcore.procedures.breaks.declaration import MAX_BREAK_COEFFICIENTS
from cvcore.procedures.breaks.intervals import bai_intervals, likelihood_ratio_intervals
from cvcore.procedures.breaks.limit_laws import Entry, LimitLaws, entry
from cvcore.procedures.breaks.plan import Plan
from cvcore.procedures.breaks.regimes import RegimeFit
from cvcore.procedures.breaks.result import Break, BreaksResult, Coefficient, Regime
from cvcore.procedures.breaks.sieve import Sieve
from cvcore.results.path import Path
from cvcore.simulation import work
from cvcore.simulation.sample import require_reps

# The most that the sieve's choice may cost where another way of choosing was asked for.
_COST_OF_AN_ASIDE = 20.0


class BreaksTest(PreparedTest):
    """Its statistic tests for no break: sup F(1) with `select=sequential`, and otherwise the sieve's first step."""

    model: Regression
    timeline: Timeline

    def __init__(self, declaration: ProcedureDeclaration, model: Model, options: Options) -> None:
        super().__init__(declaration, as_regression(model), options)
        self.timeline, self._plan = self.model.timeline, Plan.read(self.model, options)
        plan, self._covariance = self._plan, Covariance.read(options, len(self.timeline))
        if plan.k > laws.K.high:
            raise InputError(
                f"At most {laws.K.high} coefficients may change, not {plan.k}. Name fewer in changing.", "changing"
            )
        way_out = "Lower max_breaks, or name fewer terms in changing."
        MAX_BREAK_COEFFICIENTS.check(plan.coefficients(plan.max_breaks), "coefficients", way_out, "max_breaks")
        self._basis = fit_ols(self.model).basis
        self._select = "fixed" if "breaks" in options else options["select"]
        self._alpha = min(options["alpha"], key=lambda alpha: abs(alpha - 0.05))
        for alpha in options["alpha"] if "reps" in options else ():
            require_reps(alpha, options["reps"])
        self._laws = LimitLaws(plan, self._alpha, self._select == "sequential")

    @cached_property
    def _dating(self) -> Dating:
        return Dating.of(self._plan)

    @cached_property
    def _statistics(self) -> BaiPerron:
        plan = self._plan
        work.expect(plan.rows * (plan.max_breaks + 1) * 1e-8 * (self.model.X.shape[1] + 5) ** 2)
        return BaiPerron(self._dating, self._covariance)

    @cached_property
    def _sieve(self) -> Sieve:
        residuals = [self._statistics.fit(breaks).residuals for breaks in range(self._plan.max_breaks + 1)]
        return Sieve(self._dating, residuals, self._basis, self._alpha, self.options)

    @cached_property
    def _selected(self) -> dict[str, int]:
        counts, dating, sieve = range(self._plan.max_breaks + 1), self._dating, self._sieve
        bic = min(counts, key=dating.bic)
        is_wanted = self._select == "sieve" or sieve.cost_of_a_step * (bic + 1) <= _COST_OF_AN_ASIDE
        return {
            **({"sieve": sieve.choice} if is_wanted else {}),
            "sequential": self._laws.sequential_choice(self._statistics.sequential),
            "bic": bic,
            "lwz": min(counts, key=dating.lwz),
        }

    @cached_property
    def _count(self) -> int:
        return int(self.options["breaks"]) if self._select == "fixed" else self._selected[self._select]

    @property
    def _fit(self) -> RegimeFit:
        return self._statistics.fit(self._count)

    @cached_property
    def _filter(self) -> Autoregression:
        """Of the errors around the chosen breaks."""
        return Autoregression.fit(self._fit.residuals, self._sieve.lags)

    @property
    def observed(self) -> float:
        return float(self._statistics.sup_f[0]) if self._select == "sequential" else self._sieve.step(0).statistic

    def limit_law(self) -> NullDistribution:
        if self._select == "sequential":
            return LimitNull(partial(SequentialF, self._plan.k, trim=self._plan.trim, breaks=0), self.options)
        return self._sieve.step(0).null

    def parameters(self) -> dict[str, object]:
        plan, options = self._plan, self.options
        return {
            "k": plan.k,
            "changing": [self.model.names[j] for j in plan.changing],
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
        elif self.options["date_interval"] == "bai":
            intervals = bai_intervals(self._dating, self._fit, self._covariance.is_robust, level)
        else:
            intervals = likelihood_ratio_intervals(self._dating, self._fit, self._sieve.lags, level)
        return tuple(
            Break(**vars(point(date - 1)), lower=point(lower - 1), upper=point(upper - 1))
            for date, (lower, upper) in zip(dates, intervals, strict=True)
        )

    def details(self, significance: Significance) -> dict[str, Any]:
        statistics, every, selected = self._statistics, np.arange(self._plan.rows), self._selected
        return {
            "selected": selected,
            "partitions": [self._partition(breaks) for breaks in range(self._plan.max_breaks + 1)],
            "udmax": self._laws.udmax(statistics.sup_f),
            "wdmax": self._laws.wdmax(statistics.sup_f),
            "sequential": [
                {"statistic": statistic, **self._laws.sequential(breaks, statistic)}
                for breaks, statistic in enumerate(statistics.sequential.tolist())
            ],
            "sieve": [
                {
                    "statistic": step.statistic,
                    **entry(step.null.critical_values([self._alpha])[0], step.p_value),
                    "lags": step.model.autoregression.lags,
                    "persistence": step.model.autoregression.persistence,
                }
                for step in self._sieve.steps
            ],
            "errors": {
                "lags": self._filter.lags,
                "coefficients": self._filter.coefficients,
                "persistence": self._filter.persistence,
            },
            "response": self.model.response,
            "path": Path(self.timeline, every, self.model.y),
            "fitted": Path(replace(self.timeline, labels=None), every, self.model.y - self._fit.residuals),
        }

    def _partition(self, breaks: int) -> Entry:
        dating = self._dating
        points = [self.timeline.point(date - 1) for date in dating.partitions[breaks].dates]
        found: Entry = {
            "rows": [point.row for point in points],
            "labels": None if self.timeline.labels is None else [point.label for point in points],
            "ssr": dating.partitions[breaks].cost,
            "bic": dating.bic(breaks),
            "lwz": dating.lwz(breaks),
            **({"proven": dating.proven[breaks]} if self._plan.fixed else {}),
        }
        if not breaks:
            return found
        statistic = float(self._statistics.sup_f[breaks - 1])
        return {**found, "sup_f": statistic, **self._laws.sup_f(breaks, statistic)}

    def warnings(self) -> Iterator[Notice]:
        yield from notices.of_search(self._dating, self._count, self._select == "fixed")
        yield from notices.of_regimes(self._plan, self._fit, self._covariance, self._filter)
        yield from notices.of_choice(
            self._plan, self._count, self._select, self._covariance, self._filter, self._sieve.feedback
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
        found = {}
        for columns, numbers, freedom in (
            (plan.changing, fit.changing_coefficients(number), own),
            (plan.fixed, fit.fixed_coefficients(), fit.freedom),
        ):
            reach = float(stdtrit(freedom, (1 + float(self.options["level"])) / 2))
            for column, estimate, error in zip(columns, *(each.tolist() for each in numbers), strict=True):
                values = (estimate, error, estimate - reach * error, estimate + reach * error)
                found[column] = Coefficient(
                    self.model.names[column], *(None if math.isnan(each) else each for each in values)
                )
        ends = self.timeline.point(side.rows.start), self.timeline.point(side.rows.stop - 1)
        return Regime(*ends, side.length, tuple(found[column] for column in sorted(found)))
