"""The fluctuation test of Ploberger, Krämer and Kontrus, scaled as the moving-estimates test is."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from cvcore.errors import InputError, Notice
from cvcore.nulls.distribution import Significance
from cvcore.procedures.fluctuation_tests.limit_size import fluctuation_overrejects
from cvcore.procedures.fluctuation_tests.process import ProcessTest
from cvcore.procedures.fluctuation_tests.statistics import FluctuationStatistic
from cvcore.results.path import Path

# A bridge seldom peaks this early, so the limit law still holds for a path that leaves this share out.
_LATEST_START = 0.15


class FluctuationTest(ProcessTest):
    def _statistic(self) -> FluctuationStatistic:
        return FluctuationStatistic(self.design, self.covariance)

    def _check_process(self) -> None:
        self._start = self.rows - len(self.process)
        if self._start > max(min(max(_LATEST_START * self.rows, 2 * self.k), self.rows - 2), self.k - 1):
            raise InputError(
                f"{self.lost_rank(0, self._start)}, so there are no estimates on those rows. "
                "Drop that regressor, or use cusum."
            )

    def _estimates_are_wild(self) -> bool:
        return self.rows < 250 * self.k or fluctuation_overrejects(self.design.vectors, self._start + 1)

    def details(self, significance: Significance) -> dict[str, Any]:
        path = Path(self.timeline, np.arange(self._start, self.rows), self.process)
        peak = self.timeline.point(self._start + int(np.abs(self.process).argmax()))
        return {"path": path, "two_sided": self.k == 1, "peak": peak}

    def warnings(self) -> Iterator[Notice]:
        if self._start >= self.k:
            cause = self.lost_rank(0, self._start)
            yield Notice("late-start", f"{cause}, so the recursive estimates start after that.")
