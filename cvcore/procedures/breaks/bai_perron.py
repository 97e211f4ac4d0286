"""Bai and Perron's statistics, at the dates of least SSR and on the per-break scale."""

from functools import cached_property
from itertools import pairwise

import numpy as np

from cvcore.arrays import Floats
from cvcore.estimation.covariance import Covariance
from cvcore.procedures.breaks.dating import PERFECT_FIT, Dating
from cvcore.procedures.breaks.regimes import RegimeFit
from cvcore.segmentation.optimal import best_partitions
from cvcore.segmentation.partial import best_partial_partitions
from cvcore.segmentation.squared_residuals import SquaredResiduals
from cvcore.simulation import work


class BaiPerron:
    def __init__(self, dating: Dating, covariance: Covariance) -> None:
        plan = dating.plan
        self._dating, self._plan, self._covariance = dating, plan, covariance
        self._y, self._X, self._Z = (
            plan.regression.y,
            plan.regression.X[:, plan.changing],
            plan.regression.X[:, plan.fixed],
        )
        self._fits: dict[int, RegimeFit] = {}

    def fit(self, breaks: int) -> RegimeFit:
        if breaks not in self._fits:
            work.report()
            dates = self._dating.partitions[breaks].dates
            self._fits[breaks] = RegimeFit(self._y, self._X, self._Z, dates, self._covariance)
        return self._fits[breaks]

    @cached_property
    def sup_f(self) -> Floats:
        """sup F(1), sup F(2), ..."""
        ssr = self._dating.ssr
        return np.array([self._statistic(self.fit(m), ssr[0], ssr[m]) for m in range(1, len(ssr))])

    @cached_property
    def sequential(self) -> Floats:
        """sup F(l + 1 | l) for l from 0: the largest sup F(1) of any of the l + 1 regimes, or 0 if all are short."""
        found, of_regime = [self.sup_f[0]], dict[tuple[int, int], float]()
        for partition in self._dating.partitions[1:-1]:
            regimes = list(pairwise((0, *partition.dates, self._plan.rows)))
            of_regime |= {ends: self._sup_f_within(slice(*ends)) for ends in regimes if ends not in of_regime}
            found.append(max(of_regime[ends] for ends in regimes))
        return np.array(found)

    def _sup_f_within(self, rows: slice) -> float:
        plan, whole = self._plan, self._dating.cost
        if rows.stop - rows.start < 2 * plan.shortest:
            return 0.0
        work.report()
        cost = SquaredResiduals(whole.columns[:, rows].copy(), whole.floors)
        if plan.fixed:
            without, split = best_partial_partitions(cost, plan.k, plan.shortest, 1).partitions
        else:
            without, split = best_partitions(cost, plan.shortest, 1)
        rounding = PERFECT_FIT * self._dating.ssr[0]
        if without.cost <= rounding:
            return 0.0
        fit = RegimeFit(self._y[rows], self._X[rows], self._Z[rows], split.dates, self._covariance)
        return self._statistic(fit, without.cost, max(split.cost, rounding))

    def _statistic(self, fit: RegimeFit, null_ssr: float, ssr: float) -> float:
        breaks = len(fit.sides) - 1
        if self._covariance.is_robust and ssr > PERFECT_FIT * self._dating.ssr[0]:
            return fit.freedom / len(fit.residuals) * fit.wald() / breaks
        return float(fit.freedom * max(null_ssr - ssr, 0) / ssr / breaks)
