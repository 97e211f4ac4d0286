"""Nyblom's L: the mean over t of Sₜ'V⁻¹Sₜ, where Sₜ is the running sum of the scores and V the covariance of all."""

from typing import Any

import numpy as np

from cvcore.nulls.distribution import Significance
from cvcore.procedures.fluctuation_tests.process import ProcessTest
from cvcore.procedures.fluctuation_tests.statistics import NyblomStatistic
from cvcore.results.path import Path


class NyblomTest(ProcessTest):
    def _statistic(self) -> NyblomStatistic:
        return NyblomStatistic(self.design, self.covariance)

    def details(self, significance: Significance) -> dict[str, Any]:
        path = Path(self.timeline, np.arange(self.rows), self.process)
        return {"path": path, "two_sided": False, "peak": self.timeline.point(int(self.process.argmax()))}
