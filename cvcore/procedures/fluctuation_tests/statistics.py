"""Each statistic as a functional of its process, for a C-ordered array of residuals with one response a column."""

import math
from abc import abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from cvcore.arrays import Floats
from cvcore.declarations.declaration import ProcedureDeclaration
from cvcore.estimation.covariance import Covariance
from cvcore.nulls.statistic import Statistic
from cvcore.procedures.fluctuation_tests import declaration as fluctuation_tests
from cvcore.procedures.fluctuation_tests import updating
from cvcore.procedures.fluctuation_tests.regressors import ProcessRegressors
from cvcore.procedures.fluctuation_tests.scaling import standardiser

_MOST_LANES, _VALUES_HELD = 256, 2**21


@dataclass(frozen=True, eq=False)
class ProcessStatistic(Statistic):
    design: ProcessRegressors
    covariance: Covariance

    declaration: ClassVar[ProcedureDeclaration]
    tie_margin = 1e-10
    # In a tiny sample, some signs give a perfect fit. Such a draw shows no change.
    if_undefined = 0.0

    @property
    def identity(self) -> Mapping[str, object]:
        regressors = self.design.fingerprint
        return {**self.declaration.algorithm.identity(), "regressors": regressors, **self.covariance.parameters}

    @property
    def rows(self) -> int:
        return self.design.rows

    @property
    def lanes(self) -> int:
        copies = 1 if self.covariance.is_moving_sum else 8 * self.design.k
        return min(max(_VALUES_HELD // (copies * self.rows + self.design.k**2), 1), _MOST_LANES)

    @property
    def cost_of_design(self) -> float:
        """What a call spends whatever the number of columns."""
        return 1e-9 * self.design.rows * (10 * self.design.k + 2 * self.design.k**2)

    @property
    def cost_per_draw(self) -> float:
        rows, k = self.rows, self.design.k
        scaling = self.covariance.is_robust * (1e-10 * rows * k**2 + 2e-8 * k**3)
        scaling += (not self.covariance.is_moving_sum) * 1e-9 * rows * (60 + 35 * k + k**2)
        # A narrow batch spends as long on entering its loops as on the design.
        return 1e-9 * rows * (1.5 + k + 0.2 * k**2) + scaling + 2 * self.cost_of_design / self.lanes

    @abstractmethod
    def paths(self, residuals: Floats) -> Floats:
        """The process, as points by columns."""

    def summarise(self, paths: Floats) -> Floats:
        return np.asarray(np.abs(paths).max(axis=0))

    @property
    def cost_alone(self) -> float:
        return 3 * self.cost_of_design + self.cost_per_draw

    def unit_of(self, errors: Floats) -> float:
        # No statistic depends on their scale, and this one keeps products of scores within doubles.
        return float(np.abs(errors).max())

    def errors_of(self, responses: Floats) -> Floats:
        return np.ascontiguousarray(responses / self.unit_of(responses))

    def evaluator(self) -> Callable[[Floats], Floats]:
        return lambda errors: self.summarise(self.paths(self.design.to_residuals(errors)))


@dataclass(frozen=True, eq=False)
class MovingEstimatesStatistic(ProcessStatistic):
    """Point i of the path is the window that starts at observation i."""

    window: int
    two_sided: bool = True

    declaration = fluctuation_tests.ME

    @property
    def identity(self) -> Mapping[str, object]:
        return {**super().identity, "window": self.window, "two_sided": self.two_sided}

    @property
    def cost_of_design(self) -> float:
        return 2 * super().cost_of_design + 2e-10 * (self.design.rows - self.window) * self.design.k**3

    def paths(self, residuals: Floats) -> Floats:
        design = self.design
        scaling = standardiser(self.covariance, design, residuals, design.loadings * (self.window / design.rows))
        return updating.moving_distances(design.shifted, residuals, scaling, self.window, self.two_sided)

    def summarise(self, paths: Floats) -> Floats:
        return super().summarise(paths) if self.two_sided else np.asarray(paths.max(axis=0))


class FluctuationStatistic(ProcessStatistic):
    """The path runs from the first observation that gives the regressors full rank."""

    declaration = fluctuation_tests.FLUCTUATION

    def paths(self, residuals: Floats) -> Floats:
        design = self.design
        scaling = standardiser(self.covariance, design, residuals, design.loadings / design.rows)
        paths = updating.recursive_distances(design.shifted, residuals, scaling)
        paths *= np.arange(design.rows - len(paths) + 1.0, design.rows + 1)[:, None]
        return paths


class CusumStatistic(ProcessStatistic):
    """The path has a point for each observation that the earlier ones can predict."""

    declaration = fluctuation_tests.CUSUM

    def paths(self, residuals: Floats) -> Floats:
        errors, predicted = updating.recursive_residuals(self.design.shifted, residuals)
        errors = errors[predicted]
        return np.asarray(np.cumsum(errors, axis=0) / (errors.std(axis=0, ddof=1) * math.sqrt(len(errors))))

    def summarise(self, paths: Floats) -> Floats:
        return super().summarise(paths / self.boundary_shape(len(paths))[:, None])

    @staticmethod
    def boundary_shape(points: int) -> Floats:
        return 1 + 2 * np.arange(1, points + 1) / points


class NyblomStatistic(ProcessStatistic):
    declaration = fluctuation_tests.NYBLOM

    def paths(self, residuals: Floats) -> Floats:
        scaling = standardiser(self.covariance, self.design, residuals, np.eye(self.design.k))
        return updating.squared_score_sums(self.design.vectors, residuals, scaling)

    def summarise(self, paths: Floats) -> Floats:
        return np.asarray(paths.mean(axis=0))
