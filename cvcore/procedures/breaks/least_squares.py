"""Dates of least SSR: in a linear regression, and in the second stage of one with instruments."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from cvcore.arrays import Floats
from cvcore.data.models import Regression
from cvcore.declarations.laws import K
from cvcore.distributions.sequential_f import SequentialF
from cvcore.errors import Notice
from cvcore.estimation.covariance import Covariance
from cvcore.estimation.instrument_strength import first_stage_f, weak_instrument_warnings
from cvcore.estimation.levels import without_levels
from cvcore.estimation.regimes import span_of
from cvcore.procedures.breaks.dating import PERFECT_FIT, Dating, Shown
from cvcore.procedures.breaks.declaration import DateInterval
from cvcore.procedures.breaks.intervals import bai_intervals, likelihood_ratio_intervals
from cvcore.procedures.breaks.plan import Plan
from cvcore.segmentation.optimal import best_partitions
from cvcore.segmentation.partial import Search, best_partial_partitions

# The p-value below which a first stage counts as unstable. Its limit law rejects too often.
_UNSTABLE = 1e-4


class LeastSquaresDating(Dating):
    def __init__(self, plan: Plan, covariance: Covariance, rounding: float = 0.0) -> None:
        """`rounding` is the SSR that counts as none, where these rows are part of a longer sample."""
        super().__init__(plan, covariance)
        self._rounding = rounding

    def _search(self) -> Search:
        plan = self.plan
        if plan.fixed:
            return best_partial_partitions(plan.cost, plan.k, plan.shortest, plan.max_breaks)
        return Search(best_partitions(plan.cost, plan.shortest, plan.max_breaks), [True] * (plan.max_breaks + 1))

    def _within(self, rows: slice) -> Dating:
        return LeastSquaresDating(self.plan.within(rows), self.covariance, self._least_ssr)

    def working(self, breaks: int) -> Regression:
        return self.plan.regression

    @property
    def _least_ssr(self) -> float:
        return self._rounding or PERFECT_FIT * self.partitions[0].cost

    def _ssr(self, breaks: int) -> float:
        """With all perfect fits alike, and above zero."""
        return max(self.partitions[breaks].cost, self._least_ssr)

    def fits_perfectly(self, breaks: int) -> bool:
        return self._ssr(breaks) == self._least_ssr

    def errors_with_breaks(self) -> list[Floats]:
        return [self.fit(breaks).residuals for breaks in range(len(self.partitions))]

    def sup_f(self, breaks: int) -> float:
        fit = self.fit(breaks)
        if self.covariance.is_robust and not self.fits_perfectly(breaks):
            return fit.wald_per_break()
        return fit.freedom * max(self._ssr(0) / self._ssr(breaks) - 1, 0) / breaks

    def measures(self, breaks: int) -> dict[str, float]:
        ssr, rows = self._ssr(breaks), self.plan.rows
        freedom = rows - self.plan.coefficients(breaks) - breaks
        criteria = self._criteria(breaks, math.log(ssr / rows), math.log(ssr / freedom))
        return {"ssr": self.partitions[breaks].cost, **criteria}

    def intervals(
        self, breaks: int, method: DateInterval, lags: tuple[int, ...], level: float
    ) -> list[tuple[int, int]]:
        if method == "bai":
            return bai_intervals(self.fit(breaks), self.covariance.is_robust, level)
        return likelihood_ratio_intervals(self.plan, self.fit(breaks), lags, level)

    def shown(self, breaks: int) -> Shown:
        return _shown(self.plan.regression, self.fit(breaks).residuals)


class InstrumentedDating(Dating):
    """Dates come from one first stage on all rows. Estimates and tests come from 2SLS within each regime."""

    def _search(self) -> Search:
        return self._second_stage.search

    def _within(self, rows: slice) -> Dating:
        return InstrumentedDating(self.plan.within(rows), self.covariance)

    @cached_property
    def _second_stage(self) -> LeastSquaresDating:
        return LeastSquaresDating(replace(self.plan, regression=self._on_fitted(())), self.covariance)

    @cached_property
    def _instruments(self) -> Floats:
        instruments = self.plan.regression.instruments
        assert instruments is not None
        return span_of(without_levels(instruments))

    def _on_fitted(self, dates: tuple[int, ...]) -> Regression:
        """The regression on each regime's first-stage fit. The exogenous regressors stay exactly as they are."""
        regression, X = self.plan.regression, self.plan.regression.X
        parts = zip(np.split(X, dates), map(span_of, np.split(self._instruments, dates)), strict=True)
        fitted = np.vstack([basis @ (basis.T @ own) for own, basis in parts])
        is_exogenous = np.linalg.norm(X - fitted, axis=0) <= 1e-12 * np.linalg.norm(X, axis=0)
        return replace(regression, X=np.where(is_exogenous, X, fitted), instruments=None, instrument_names=())

    def working(self, breaks: int) -> Regression:
        dates, plan = self.partitions[breaks].dates, self.plan
        second = self._on_fitted(dates)
        coefficients = np.repeat(self._fit_of(second, dates).estimates, np.diff((0, *dates, plan.rows)), axis=0)
        left = (plan.regression.X - second.X)[:, plan.changing + plan.fixed]
        return replace(second, y=second.y - np.einsum("tj,tj->t", left, coefficients))

    def sup_f(self, breaks: int) -> float:
        return self.fit(breaks).wald_per_break()

    def measures(self, breaks: int) -> dict[str, float]:
        return self._second_stage.measures(breaks)

    def intervals(
        self, breaks: int, method: DateInterval, lags: tuple[int, ...], level: float
    ) -> list[tuple[int, int]]:
        return self._second_stage.intervals(breaks, method, lags, level)

    def shown(self, breaks: int) -> Shown:
        return _shown(self.plan.regression, self.fit(breaks).residuals)

    @cached_property
    def _strength(self) -> float:
        return first_stage_f(self.plan.regression.X, self._instruments)

    def details(self) -> dict[str, object]:
        return {"first_stage_f": self._strength}

    def warnings(self, breaks: int) -> Iterator[Notice]:
        plan, shortest = self.plan, min(side.length for side in self.fit(breaks).sides)
        yield from weak_instrument_warnings(self._strength, shortest / plan.rows)
        if breaks and math.isfinite(self._strength) and self._first_stage_p_value() < _UNSTABLE:
            yield Notice(
                "first-stage-unstable",
                "The first stage itself has a break, which moves the second stage's SSR and can draw the dates to it. "
                "Run breaks on the first stage, and add the instruments times a dummy for its later regime.",
            )

    def _first_stage_p_value(self) -> float:
        """Of no break in the part of the second stage's errors that the first stage leaves."""
        second = self._second_stage.plan
        leftover = replace(second.regression, y=second.regression.y - self.working(0).y)
        plan = replace(second, regression=leftover, changing=tuple(range(leftover.X.shape[1])), max_breaks=1)
        statistic = LeastSquaresDating(plan, self.covariance).sup_f(1)
        return SequentialF(min(plan.k, K.high), trim=plan.trim, breaks=0).p_values(statistic)[0].value


def _shown(regression: Regression, residuals: Floats) -> Shown:
    scales = 1.0 if regression.row_scales is None else regression.row_scales
    return Shown(regression.response, regression.y / scales, (regression.y - residuals) / scales)
