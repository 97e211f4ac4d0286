"""sup-F, Avg-F and Exp-F on any model: in the LM form, or with instruments in the Wald form."""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np

from cvcore.arrays import Floats
from cvcore.data.models import Model
from cvcore.declarations.declaration import Options, ProcedureDeclaration
from cvcore.errors import InputError, Notice
from cvcore.estimation.covariance import FullLeverage
from cvcore.estimation.least_squares import orthonormalise
from cvcore.nulls.distribution import Significance
from cvcore.procedures.f_tests.declaration import MAX_F_TABLE_CELLS, MAX_REGIMES, MAX_ROBUST_ROWS
from cvcore.procedures.f_tests.observation import Observation
from cvcore.procedures.f_tests.options import read_statistic
from cvcore.procedures.f_tests.unknown_date import UnknownDateTest
from cvcore.procedures.score_tests.base import ScoreTest
from cvcore.procedures.score_tests.functionals import OverDates
from cvcore.procedures.score_tests.sources import ResidualScores
from cvcore.procedures.score_tests.wald import WaldOverDates
from cvcore.simulation.work import expect


class ScoreFTest(ScoreTest, UnknownDateTest):
    def __init__(self, declaration: ProcedureDeclaration, model: Model, options: Options) -> None:
        super().__init__(declaration, model, options)
        self._is_wald = self._read_form()
        # The dates, weights and prior are read as for a linear regression on the tested parameters.
        as_linear = Options({**self.options.given, "form": "f" if self._is_wald else "lm"}, *self.options.maps[1:])
        columns = self._parameters
        plan = read_statistic(declaration.name, columns, orthonormalise(columns.X, columns.names), as_linear)
        self._search(plan, columns.names, plan.candidates)
        over_dates = OverDates(plan.candidates, plan.functional, plan.prior, plan.design.k)
        if self._is_wald:
            self._profiles = {1: over_dates.profile_of(self._wald_path(over_dates))}
            return
        regimes = (plan.candidates.breaks - 1) * math.comb(plan.candidates.slack + 2, 2)
        MAX_REGIMES.check(regimes, "possible regimes", "Use a larger trim, fewer rows or one break.", "breaks")
        scores = self._on_scores(over_dates)
        self._profiles = {breaks: over_dates.profile(scores, breaks) for breaks in plan.prior}

    def _read_form(self) -> bool:
        """Whether it is the Wald form. With instruments, form=f is that too, as it is under a robust covariance."""
        form = self.options.given.get("form", "wald" if self._has_wald_form else "lm")
        if form != "lm" and not self._has_wald_form:
            raise InputError(f"form={form} is for a linear model's coefficients. Use form=lm, or leave it out.", "form")
        if "sigma" in self.options:
            raise InputError("sigma is for the coefficients of a linear regression by OLS. Leave it out.", "sigma")
        self.options.maps[1]["form"] = form
        return bool(form != "lm")

    def _wald_path(self, over_dates: OverDates) -> Floats:
        candidates, rows = over_dates.candidates, np.arange(len(self.timeline))
        if candidates.breaks > 1:
            raise InputError(
                "With instruments, the Wald form is for one break. Use form=lm, or the test breaks.", "breaks"
            )
        way_out = "use form=lm, which fits no regime alone."
        MAX_F_TABLE_CELLS.check(
            self.model.instruments.size * self.model.instruments.shape[1], "running sums", "Use form=lm."
        )
        fits = self._fits_on((rows[: candidates.first], rows[candidates.last :]), way_out)
        assert isinstance(self.source, ResidualScores)
        self.statistic = statistic = WaldOverDates(self.source, fits, self.covariance, over_dates)
        if not statistic.has_running_sums:
            MAX_ROBUST_ROWS.check(candidates.count * len(rows), "rows over all dates", "Use form=lm.", "covariance")
        expect(statistic.cost_alone)
        try:
            return statistic.paths(self.residuals[:, None])
        except FullLeverage:
            raise self._at_full_leverage() from None

    def _observe(self) -> Observation:
        return Observation.of(self._profiles, self._plan.prior)

    @cached_property
    def limit_law_doubt(self) -> str | None:
        return super().limit_law_doubt or self._short_sample_doubt()

    def details(self, significance: Significance) -> dict[str, Any]:
        return {**super().details(significance), **self._own_details()}

    def warnings(self) -> Iterator[Notice]:
        yield from super().warnings()
        shortest = min(self._candidates.first, self._candidates.rows - self._candidates.last)
        yield from self._own_warnings(shortest / self._candidates.rows if self._is_wald else 1.0)
