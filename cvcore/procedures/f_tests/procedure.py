"""sup-F, Avg-F and Exp-F, prepared on a regression."""

from cvcore.data.arrays import as_regression
from cvcore.data.models import Model, Regression
from cvcore.declarations.declaration import Options, ProcedureDeclaration
from cvcore.estimation.diagnostics import Diagnosis, diagnose_regression
from cvcore.estimation.least_squares import fit_ols
from cvcore.procedures.f_tests.declaration import FINITE_SAMPLE_ROWS
from cvcore.procedures.f_tests.observation import Observation, observe, searchable
from cvcore.procedures.f_tests.options import read_statistic
from cvcore.procedures.f_tests.statistic import FStatistic
from cvcore.procedures.f_tests.unknown_date import UnknownDateTest


class FTest(UnknownDateTest):
    model: Regression
    statistic: FStatistic
    finite_sample_rows = FINITE_SAMPLE_ROWS

    def __init__(self, declaration: ProcedureDeclaration, model: Model, options: Options) -> None:
        super().__init__(declaration, as_regression(model), options)
        self._fit = fit_ols(self.model)
        self.timeline, self.residuals = self.model.timeline, self._fit.residuals
        asked = read_statistic(declaration.name, self.model, self._fit.basis, options)
        self.statistic = searchable(asked, self.model)
        self._search(self.statistic, self.model.names, asked.candidates)

    def _observe(self) -> Observation:
        return observe(self.statistic, self.model, self._fit)

    def diagnosis(self) -> Diagnosis:
        return diagnose_regression(self.model, self._fit)
