"""What the four tests share: the fit without a change, the checks on it, and the observed process."""

from abc import abstractmethod
from functools import cached_property, partial

import numpy as np

from cvcore.data.arrays import as_regression
from cvcore.data.models import Model, Regression
from cvcore.declarations.declaration import Options, ProcedureDeclaration
from cvcore.declarations.laws import K
from cvcore.declarations.registry import LAWS
from cvcore.errors import InputError, quoted
from cvcore.estimation.covariance import Covariance, is_fitted_exactly
from cvcore.estimation.diagnostics import Diagnosis, diagnose_regression
from cvcore.estimation.least_squares import fit_ols
from cvcore.nulls.distribution import LimitNull, NullDistribution
from cvcore.procedures.base import ResponseTest
from cvcore.procedures.fluctuation_tests.regressors import ProcessRegressors
from cvcore.procedures.fluctuation_tests.statistics import ProcessStatistic
from cvcore.procedures.fluctuation_tests.updating import triangle_of
from cvcore.simulation.work import expect

_SINGULAR = 1e-12


def process_law(test: ResponseTest) -> NullDistribution:
    """The law of the test's name, with the parameters that the two share."""
    law, own = LAWS[test.declaration.name], test.parameters()
    shared = {each.name: own[each.name] for each in law.parameters if each.name in own}
    return LimitNull(partial(law.load(), **shared), test.options)


class ProcessTest(ResponseTest):
    model: Regression
    statistic: ProcessStatistic

    def __init__(self, declaration: ProcedureDeclaration, model: Model, options: Options) -> None:
        super().__init__(declaration, as_regression(model), options)
        self.timeline, (self.rows, self.k) = self.model.timeline, self.model.X.shape
        self._require_testable()
        self.restrictions, self.covariance = self.k, Covariance.read(options, self.rows)
        expect(1e-9 * self.rows * self.k * (50 + self.k))
        self._fit = fit = fit_ols(self.model)
        self.design, self.residuals = ProcessRegressors.of(self.model.X, fit.basis), fit.residuals
        # At length 1, which keeps products of scores within doubles.
        self.unit_residuals = fit.residuals[:, None] / np.sqrt(fit.ssr)
        if self.covariance.is_robust:
            self._require_varying_scores()
        self.statistic = self._statistic()
        expect(self.statistic.cost_alone)
        self.process = self.statistic.paths(self.unit_residuals)[:, 0]
        self._check_process()

    @abstractmethod
    def _statistic(self) -> ProcessStatistic: ...

    def _check_process(self) -> None:
        """Refuse one that misses too many points."""

    @property
    def observed(self) -> float:
        return float(self.statistic.summarise(self.process[:, None])[0])

    def limit_law(self) -> NullDistribution:
        return process_law(self)

    @property
    def has_quick_limit_law(self) -> bool:
        return self.limit_law().method == "exact"

    def parameters(self) -> dict[str, object]:
        own = {name: self.options[name] for name in ("h", "sided") if name in self.options}
        return {"k": self.k, **own, **(self.covariance.parameters if "covariance" in self.options else {})}

    def diagnosis(self) -> Diagnosis:
        return diagnose_regression(self.model, self._fit)

    @cached_property
    def limit_law_doubt(self) -> str | None:
        if self.k > 1 and self._estimates_are_wild():
            return (
                f"The {self.k} coefficients are estimated on so few rows at a time, or on regressors that vary so "
                "little there, that the limit law may reject far too often."
            )
        return None

    def _estimates_are_wild(self) -> bool:
        """Estimates on few rows have heavy tails, which the limit law does not allow for."""
        return False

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
        return f"{quoted(self.model.names[column])} {fault} {span}"

    def _require_testable(self) -> None:
        if self.model.instruments is not None:
            raise InputError(f"{self.declaration.name} takes no instruments. Leave them out, or use fluctuation.")
        if self.k > K.high:
            raise InputError(
                f"{self.declaration.name} takes at most {K.high} coefficients, and there are {self.k}. Drop some."
            )
        # With one residual degree of freedom, every response would give the same statistic.
        if self.rows < self.k + 2:
            raise InputError(f"{self.k} coefficients need at least {self.k + 2} rows, and there are {self.rows}.")

    def _require_varying_scores(self) -> None:
        """Refuse a singular robust covariance, as from a dummy for a single row."""
        design = self.design
        scores = design.vectors * self.unit_residuals
        variances, directions = np.linalg.eigh(scores.T @ scores)
        if variances[0] > _SINGULAR * variances[-1] and not is_fitted_exactly(design.leverages).any():
            return
        where = np.abs(design.vectors @ directions[:, 0])
        column = np.argmax(np.abs(np.linalg.solve(design.loadings, directions[:, 0])) * design.shifted.std(axis=0))
        raise InputError(
            f"covariance={self.covariance.name} is singular: {quoted(self.model.names[column])} matters only "
            f"where the fit is exact, as at {self.timeline.point(int(where.argmax()))}. "
            "Drop that regressor, or use covariance=classical.",
            "covariance",
        )
