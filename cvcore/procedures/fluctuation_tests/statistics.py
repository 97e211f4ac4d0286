"""Each statistic, prepared from the regressors and applied to a C-ordered array of residuals, one response a column.

The observed statistic, the finite-sample null and the bootstrap all go through these.
"""

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from cvcore.arrays import Floats
from cvcore.declarations.declaration import ProcedureDeclaration
from cvcore.procedures.fluctuation_tests import declaration as fluctuation_tests
from cvcore.procedures.fluctuation_tests import updating
from cvcore.procedures.fluctuation_tests.design import Design
from cvcore.procedures.fluctuation_tests.scaling import Scaling


@dataclass(frozen=True, eq=False)
class Statistic:
    design: Design
    scaling: Scaling

    declaration: ClassVar[ProcedureDeclaration]

    @property
    def settings(self) -> dict[str, object]:
        """All that it depends on, beside the design."""
        return dict(vars(self.scaling))

    @property
    def cost_of_design(self) -> float:
        """A rough cost of what a call spends whatever the number of columns."""
        return 1e-9 * self.design.rows * (10 * self.design.k + 2 * self.design.k**2)

    @property
    def cost_per_column(self) -> float:
        rows, k = self.design.rows, self.design.k
        return 1e-9 * rows * (1.5 + k + 0.2 * k**2) + self.scaling.cost(self.design)

    @property
    def is_far_from_limit(self) -> bool:
        """Whether its estimates rest on so few rows that their heavy tails make the limit law reject too often."""
        return False

    def paths(self, residuals: Floats) -> Floats:
        """The process, as points by columns."""
        raise NotImplementedError

    def summarise(self, paths: Floats) -> Floats:
        return np.asarray(np.abs(paths).max(axis=0))

    def __call__(self, residuals: Floats) -> Floats:
        return self.summarise(self.paths(residuals))


@dataclass(frozen=True, eq=False)
class MovingEstimatesStatistic(Statistic):
    """Point i of the path is the window that starts at observation i."""

    window: int
    two_sided: bool = True

    declaration = fluctuation_tests.ME

    @property
    def settings(self) -> dict[str, object]:
        return {**super().settings, "window": self.window, "two_sided": self.two_sided}

    @property
    def cost_of_design(self) -> float:
        return 2 * super().cost_of_design + 2e-10 * (self.design.rows - self.window) * self.design.k**3

    @property
    def is_far_from_limit(self) -> bool:
        return self.design.k > 1 and self.window < 25 * self.design.k

    def paths(self, residuals: Floats) -> Floats:
        design = self.design
        standardiser = self.scaling.standardiser(design, residuals, design.loadings * (self.window / design.rows))
        return updating.moving_distances(design.shifted, residuals, standardiser, self.window, self.two_sided)

    def summarise(self, paths: Floats) -> Floats:
        return super().summarise(paths) if self.two_sided else np.asarray(paths.max(axis=0))


class FluctuationStatistic(Statistic):
    """The path runs from the first observation that gives the regressors full rank."""

    declaration = fluctuation_tests.FLUCTUATION

    @property
    def is_far_from_limit(self) -> bool:
        return self.design.k > 1 and self.design.rows < 250 * self.design.k

    def paths(self, residuals: Floats) -> Floats:
        design = self.design
        standardiser = self.scaling.standardiser(design, residuals, design.loadings / design.rows)
        paths = updating.recursive_distances(design.shifted, residuals, standardiser)
        paths *= np.arange(design.rows - len(paths) + 1.0, design.rows + 1)[:, None]
        return paths


class CusumStatistic(Statistic):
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


class NyblomStatistic(Statistic):
    declaration = fluctuation_tests.NYBLOM

    def paths(self, residuals: Floats) -> Floats:
        standardiser = self.scaling.standardiser(self.design, residuals, np.eye(self.design.k))
        return updating.squared_score_sums(self.design.vectors, residuals, standardiser)

    def summarise(self, paths: Floats) -> Floats:
        return np.asarray(paths.mean(axis=0))
