"""The moving-estimates test of Chu, Hornik and Kuan, their (20) and (24)."""

import math
from typing import Any

import numpy as np

from cvcore.errors import InputError
from cvcore.nulls.distribution import Significance
from cvcore.procedures.fluctuation_tests.limit_size import moving_estimates_overreject
from cvcore.procedures.fluctuation_tests.process import ProcessTest
from cvcore.procedures.fluctuation_tests.statistics import MovingEstimatesStatistic
from cvcore.results.path import Path


class MovingEstimatesTest(ProcessTest):
    statistic: MovingEstimatesStatistic

    def _statistic(self) -> MovingEstimatesStatistic:
        h = self.options["h"]
        if (window := math.floor(h * self.rows)) < self.k:
            raise InputError(
                f"h={float(h):g} gives windows of {window} rows, too few for {self.k} coefficients. It needs at least "
                f"{math.ceil(self.k / h)} rows, and there are {self.rows}. Use a larger h.",
                "h",
            )
        return MovingEstimatesStatistic(self.design, self.covariance, window, self.options["sided"] == "two")

    def _check_process(self) -> None:
        if (start := len(self.process)) <= self.rows - self.statistic.window:
            raise InputError(
                f"{self.lost_rank(start, start + self.statistic.window)}, so that window cannot be estimated. "
                "Use a larger h, or drop that regressor.",
                "h",
            )

    def _estimates_are_wild(self) -> bool:
        window = self.statistic.window
        return window < 25 * self.k or moving_estimates_overreject(self.design.vectors, window)

    def details(self, significance: Significance) -> dict[str, Any]:
        window, two_sided, point = self.statistic.window, self.statistic.two_sided, self.timeline.point
        start = int(np.argmax(np.abs(self.process) if two_sided else self.process))
        return {
            "path": Path(self.timeline, np.arange(len(self.process)) + (window - 1) // 2, self.process),
            "two_sided": two_sided and self.k == 1,
            "window": {"rows": window, "first": point(start), "last": point(start + window - 1)},
        }
