"""The Chow tests, prepared on a linear or nonlinear regression."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, get_args

import numpy as np

from cvcore.data.arrays import columns_named
from cvcore.data.models import Model, Regression
from cvcore.data.timeline import Point
from cvcore.declarations.common import COVARIANCE_OPTIONS
from cvcore.declarations.declaration import Options, ProcedureDeclaration
from cvcore.errors import InputError, Notice
from cvcore.estimation.diagnostics import Diagnosis, diagnose
from cvcore.estimation.fitting import RegressionEstimator, prepare
from cvcore.estimation.linear import LinearEstimator
from cvcore.nulls.distribution import NullDistribution, Significance
from cvcore.procedures.base import ResponseTest
from cvcore.procedures.chow.declaration import MAX_CHOW_CELLS, MAX_CHOW_COLUMNS, ChowVariant
from cvcore.procedures.chow.gauss_newton import gauss_newton
from cvcore.procedures.chow.groups import split_sample
from cvcore.procedures.chow.variants import Variant, compute_variant, fit_null, reference_of
from cvcore.results.path import Path
from cvcore.simulation.work import expect


class ChowTest(ResponseTest):
    statistic: Variant
    limit_law_allows_trends = True
    way_out_of_failed_checks = (
        "variant=hr1 allows for any variance, and null=sieve for autocorrelation in a linear model with break."
    )

    def __init__(self, declaration: ProcedureDeclaration, model: Model, options: Options) -> None:
        super().__init__(declaration, model, options)
        estimator = prepare(model)
        assert isinstance(estimator, RegressionEstimator)
        for name in (each.name for each in COVARIANCE_OPTIONS if each.name in options):
            raise InputError(
                f"chow takes no {name} for least squares. variant=hr1 allows for any variance, and null=sieve for "
                "autocorrelation.",
                name,
            )
        self.timeline, self._names = estimator.timeline, estimator.parameter_names
        self._split = split_sample(self.timeline, options.get("break"), options.get("group"))
        self._changing = _changing_columns(estimator, options.get("changing"))
        _announce(estimator, len(self._split.names), len(self._changing))
        self._fit = fit = fit_null(estimator)
        self._gauss_newton = gauss_newton(fit.linearised, fit.basis, self._split, self._changing)
        self.residuals, self.restrictions = fit.linearised.y, self._gauss_newton.tested
        try:
            self.statistic = self._variant(options["variant"])
        except InputError as error:
            raise InputError(f"{error} Choose another variant than {options['variant']}.", "variant") from None

    @property
    def observed(self) -> float:
        return self.statistic.observed

    def limit_law(self) -> NullDistribution:
        return reference_of(self.statistic.name, self._gauss_newton)

    def parameters(self) -> dict[str, object]:
        changing = [self._names[j] for j in self._changing]
        return {"break": self.options.get("break"), "changing": changing, "variant": self.statistic.name}

    def breaks(self) -> tuple[Point, ...]:
        return self._split.breaks

    def details(self, significance: Significance) -> dict[str, Any]:
        return {
            "variants": {name: self._entry(name) for name in get_args(ChowVariant)},
            "groups": [{"name": name, "rows": rows} for name, rows in zip(self._split.names, self._sizes, strict=True)],
            "gradual": self._split.is_gradual,
            "coefficients": dict(zip(self._names, self._fit.coefficients.tolist(), strict=True)),
            "path": Path(self.timeline, np.arange(len(self.timeline)), self.residuals),
        }

    @property
    def why_no_sieve(self) -> str | None:
        return super().why_no_sieve or (None if self._split.breaks else "needs a date, so give break in place of group")

    def diagnosis(self) -> Diagnosis:
        """Of the residuals with each group's own coefficients."""
        added = self._gauss_newton.added
        left = self.residuals - added @ (added.T @ self.residuals)
        if left @ left <= 1e-20 * (self.residuals @ self.residuals):
            return Diagnosis()
        return diagnose(np.hstack((self._gauss_newton.null, added)), left)

    def beyond_limit_law(self, found: Diagnosis) -> Diagnosis:
        if self.statistic.name == "f":
            return found
        return replace(found, spread_ratio=None, spread_follows_regressors=False)

    def warnings(self) -> Iterator[Notice]:
        name, smallest = self.statistic.name, min(self._sizes)
        if name in ("hr1", "hr2") and smallest <= 2 * len(self._changing) + 2:
            yield Notice(
                "small-group",
                f"The smallest group has {smallest} row(s), so {name.upper()} has little power: it reads "
                "a change there as a larger variance. Use variant=f, or the end-of-sample test.",
            )

    @cached_property
    def _sizes(self) -> list[int]:
        return [len(rows) for rows, _ in self._split.members()]

    def _variant(self, name: ChowVariant) -> Variant:
        return compute_variant(name, self._fit, self._gauss_newton, self._split)

    def _entry(self, name: ChowVariant) -> dict[str, object]:
        reference = reference_of(name, self._gauss_newton)
        try:
            statistic = (self.statistic if name == self.statistic.name else self._variant(name)).observed
        except InputError as error:
            return {"statistic": None, "p_value": None, "reason": str(error), **reference.to_dict()}
        p_value = reference.p_value(statistic).value
        return {"statistic": statistic, "p_value": p_value, "reason": None, **reference.to_dict()}


def _changing_columns(estimator: RegressionEstimator, changing: Sequence[str] | None) -> list[int]:
    names = estimator.parameter_names
    if changing is None:
        return list(range(len(names)))
    if isinstance(estimator, LinearEstimator):
        return columns_named(estimator.regression, changing, "changing")
    return columns_named(Regression(estimator.y, np.empty(0), names, estimator.timeline), changing, "changing")


def _announce(estimator: RegressionEstimator, groups: int, changing: int) -> None:
    rows, columns = len(estimator.timeline), groups * changing
    way_out = "Use fewer groups, or fewer terms in changing."
    MAX_CHOW_COLUMNS.check(columns, "group coefficients", way_out, "group")
    MAX_CHOW_CELLS.check(rows * columns, "rows times group coefficients", way_out, "group")
    fits = 2 if isinstance(estimator, LinearEstimator) else 8 + 2 * groups
    expect(fits * estimator.cost_per_fit + 1e-9 * columns * (rows + 2 * columns) * (100 + columns))
