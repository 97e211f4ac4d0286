"""The steps that the four tests share, from the user's arguments to a `Result`."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np

from cvcore.arrays import Floats
from cvcore.data.arrays import as_regression
from cvcore.declarations.declaration import ProcedureDeclaration
from cvcore.declarations.laws import K
from cvcore.distributions.law import Law
from cvcore.errors import InputError, Notice, quoted
from cvcore.estimation.least_squares import fit_ols
from cvcore.estimation.long_run import hac_lags
from cvcore.estimation.regressors import trending
from cvcore.procedures.fluctuation_tests.design import Design
from cvcore.procedures.fluctuation_tests.sampler import FixedRegressorSampler
from cvcore.procedures.fluctuation_tests.scaling import Scaling
from cvcore.procedures.fluctuation_tests.statistics import Statistic
from cvcore.procedures.fluctuation_tests.updating import triangle_of
from cvcore.procedures.nulls import against_law, against_sampler, choose_null
from cvcore.procedures.path import Path
from cvcore.procedures.result import Result
from cvcore.simulation.work import expect

_SINGULAR = 1e-12


class Trial:
    """One test on one regression. Building it reads the options and fits the null model."""

    def __init__(self, declaration: ProcedureDeclaration, y: Any, X: Any, **options: object) -> None:
        self.given = declaration.read(options)
        self.values = {**declaration.defaults, **self.given}
        self._name = declaration.name
        self.regression = as_regression(y, X)
        self.timeline = self.regression.timeline
        self.rows, self.k = self.regression.X.shape
        self._require_testable()
        covariance = self.values.get("covariance", "classical")
        self.scaling = Scaling(covariance, hac_lags(covariance, self.given.get("lags"), self.rows))
        expect(1e-9 * self.rows * self.k * (50 + self.k))
        fit = fit_ols(self.regression)
        self.design = Design.of(self.regression.X, fit.basis)
        # No statistic depends on their scale, and this one keeps products of scores within doubles.
        self.residuals = fit.residuals / np.sqrt(fit.ssr)
        if covariance != "classical":
            self._require_varying_scores()

    def _require_testable(self) -> None:
        if self.regression.instruments is not None:
            raise InputError(f"{self._name} takes no instruments. Leave them out, or use end-of-sample or post-break.")
        if self.k > K.high:
            raise InputError(f"{self._name} takes at most {K.high} coefficients, and there are {self.k}. Drop some.")
        # With one residual degree of freedom, every response would give the same statistic.
        if self.rows < self.k + 2:
            raise InputError(f"{self.k} coefficients need at least {self.k + 2} rows, and there are {self.rows}.")

    def _require_varying_scores(self) -> None:
        """Refuse a singular robust covariance, as from a dummy for a single row."""
        design = self.design
        scores = design.vectors * self.residuals[:, None]
        variances, directions = np.linalg.eigh(scores.T @ scores)
        if variances[0] > _SINGULAR * variances[-1] and design.leverages.max() < 1 - _SINGULAR:
            return
        where = np.abs(design.vectors @ directions[:, 0])
        column = np.argmax(np.abs(np.linalg.solve(design.loadings, directions[:, 0])) * design.shifted.std(axis=0))
        raise InputError(
            f"covariance={self.scaling.covariance} is singular: {quoted(self.regression.names[column])} matters only "
            f"where the fit is exact, as at {self.timeline.point(int(where.argmax()))}. "
            "Drop that regressor, or use covariance=classical.",
            "covariance",
        )

    def path_of(self, statistic: Statistic) -> Floats:
        expect(3 * statistic.cost_of_design + statistic.cost_per_column)
        return statistic.paths(self.residuals[:, None])[:, 0]

    def lost_rank(self, start: int, stop: int) -> str:
        """A clause that names the regressor which adds nothing to the others on these observations."""
        block = self.design.shifted[start:stop]
        sizes = np.linalg.norm(block, axis=0)
        column = int(np.argmin(np.diag(triangle_of(block)) / np.where(sizes, sizes, 1)))
        # A constant that stands after a step dummy takes the blame for it.
        flat = np.flatnonzero((np.ptp(block, axis=0) == 0) & (np.ptp(self.design.shifted, axis=0) > 0))
        if len(flat) and not np.ptp(block[:, column]):
            column = int(flat[0])
        fault = "is collinear with the other regressors" if np.ptp(block[:, column]) else "has no variation"
        span = f"from {self.timeline.point(start)} to {self.timeline.point(stop - 1)}"
        return f"{quoted(self.regression.names[column])} {fault} {span}"

    def _small_sample_warning(self) -> Notice:
        simulated = "finite-sample" if self.scaling.covariance == "classical" else "bootstrap"
        return Notice(
            "limit-law-unreliable",
            f"The {self.k} coefficients are estimated on so few rows at a time that the limit law may reject far too "
            f"often. Use null={simulated}.",
        )

    def conclude(
        self,
        statistic: Statistic,
        path: Path,
        make_law: Callable[..., Law],
        details: Mapping[str, object],
        warnings: Iterable[Notice] = (),
    ) -> Result:
        value = float(statistic.summarise(path.values[:, None])[0])
        null, of_null = choose_null(self.regression, self.given.get("null"), self.scaling.covariance)
        if null == "asymptotic":
            verdict = against_law(value, make_law, self.given)
            if statistic.is_far_from_limit and not of_null:
                of_null = (self._small_sample_warning(),)
        else:
            sampler = FixedRegressorSampler(statistic, self.residuals if null == "bootstrap" else None)
            verdict = against_sampler(value, sampler, self.given)
            if (law := make_law()).method == "exact" and not trending(self.regression):
                details = {**details, "asymptotic_p_value": law.p_values(value)[0].value}
        own: dict[str, object] = {
            name: self.values[name] for name in ("h", "sided", "covariance") if name in self.values
        }
        lags = {"lags": self.scaling.lags} if self.scaling.covariance == "hac" else {}
        return verdict.result(
            test=self._name,
            parameters={"k": self.k, **own, **lags, "null": null},
            n_obs=self.rows,
            details={"path": path, **details},
            warnings=(*warnings, *of_null),
        )
