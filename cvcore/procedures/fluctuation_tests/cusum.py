"""The CUSUM test of Brown, Durbin and Evans, on the recursive residuals."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from cvcore.errors import InputError, Notice, quoted
from cvcore.nulls.distribution import Significance
from cvcore.procedures.fluctuation_tests.process import ProcessTest
from cvcore.procedures.fluctuation_tests.statistics import CusumStatistic
from cvcore.procedures.fluctuation_tests.updating import recursive_residuals
from cvcore.results.path import Path


class CusumTest(ProcessTest):
    def _statistic(self) -> CusumStatistic:
        errors, self._predicted = recursive_residuals(self.design.shifted, self.unit_residuals)
        if np.ptp(errors[self._predicted]) <= 1e-10 * np.abs(errors[self._predicted]).max():
            raise InputError(
                f"The recursive residuals of {quoted(self.model.response)} have no variation, so their sum cannot "
                "be scaled. Use fluctuation instead."
            )
        return CusumStatistic(self.design, self.covariance)

    def details(self, significance: Significance) -> dict[str, Any]:
        indices, shape = np.flatnonzero(self._predicted), CusumStatistic.boundary_shape(len(self.process))
        peak = self.timeline.point(indices[np.abs(self.process / shape).argmax()])
        return {"path": Path(self.timeline, indices, self.process, shape), "two_sided": True, "peak": peak}

    def warnings(self) -> Iterator[Notice]:
        if (last := int(np.flatnonzero(~self._predicted)[-1])) >= self.k:
            yield Notice("row-not-predicted", f"{self.lost_rank(0, last)}, so the next row has no recursive residual.")
