"""The Chow test on any model: in the LM form, or with instruments in the Wald form."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from cvcore.data.models import Model
from cvcore.data.timeline import Point
from cvcore.declarations.common import Null
from cvcore.declarations.declaration import Options, ProcedureDeclaration
from cvcore.errors import InputError, Notice
from cvcore.estimation.covariance import FullLeverage
from cvcore.nulls.distribution import NullDistribution, Significance
from cvcore.procedures.chow.declaration import MAX_CHOW_COLUMNS
from cvcore.procedures.chow.groups import split_sample
from cvcore.procedures.chow.reference import Reference
from cvcore.procedures.score_tests.base import ScoreTest
from cvcore.procedures.score_tests.functionals import GroupSums
from cvcore.procedures.score_tests.sources import ResidualScores
from cvcore.procedures.score_tests.wald import WaldAtGroups
from cvcore.results.path import Path


class ScoreChowTest(ScoreTest):
    def __init__(self, declaration: ProcedureDeclaration, model: Model, options: Options) -> None:
        super().__init__(declaration, model, options)
        if "variant" in self.options.given:
            raise InputError(
                "variant is for least squares without instruments. Choose a covariance instead.", "variant"
            )
        self._split = split = split_sample(self.timeline, self.options.get("break"), self.options.get("group"))
        if split.is_gradual:
            raise InputError("A gradual change needs least squares. Give group whole numbers or text.", "group")
        if not split.breaks and self.covariance.name == "hac":
            raise InputError("covariance=hac needs rows in time, so give break in place of group.", "covariance")
        self.restrictions *= len(split.names) - 1
        MAX_CHOW_COLUMNS.check(self.restrictions, "group coefficients", "Use fewer groups.", "group")
        self._groups = [rows for rows, _ in split.members()]
        if not self._has_wald_form:
            functional = GroupSums(split.values.astype(np.int64))
            self._observed = float(functional(self._on_scores(functional))[0])
            return
        assert isinstance(self.source, ResidualScores)
        fits = self._fits_on(self._groups, "use end-of-sample for so short a regime.")
        self.statistic = WaldAtGroups(self.source, fits, self.covariance, self._groups)
        try:
            self._observed = float(self.statistic(self.residuals[:, None])[0])
        except FullLeverage:
            raise self._at_full_leverage() from None

    @property
    def observed(self) -> float:
        return self._observed

    def limit_law(self) -> NullDistribution:
        return Reference(self.restrictions, None)

    @property
    def default_null(self) -> Null | None:
        """The bootstrap allows for groups whose regressors, or whose spread, differ."""
        return super().default_null if self._split.breaks else "bootstrap"

    @property
    def why_no_sieve(self) -> str | None:
        return None if self._split.breaks else "needs a date, so give break in place of group"

    @property
    def has_quick_limit_law(self) -> bool:
        return True

    def parameters(self) -> dict[str, object]:
        form = "wald" if self._has_wald_form else "lm"
        return {"break": self.options.get("break"), **self._own_parameters(), "form": form}

    def breaks(self) -> tuple[Point, ...]:
        return self._split.breaks

    def details(self, significance: Significance) -> dict[str, Any]:
        linearised, rows = self._scores.linearised, np.arange(len(self.timeline))
        shown = self._scores.values[:, self._changing[0]] if linearised is None else linearised.residuals
        return {
            "groups": [
                {"name": name, "rows": len(each)} for name, each in zip(self._split.names, self._groups, strict=True)
            ],
            "df": self.restrictions,
            "path": Path(self.timeline, rows, shown),
            "path_shows": "scores" if linearised is None else "residuals",
            **self._own_details(),
        }

    def warnings(self) -> Iterator[Notice]:
        return self._own_warnings(min(map(len, self._groups)) / len(self.timeline) if self._has_wald_form else 1.0)
