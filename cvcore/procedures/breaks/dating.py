"""A model's best partition for each number of breaks, its fit at each, and the statistics that compare those."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from cvcore.arrays import Floats
from cvcore.data.models import Regression
from cvcore.errors import Notice
from cvcore.estimation.covariance import Covariance
from cvcore.estimation.least_squares import fit_ols
from cvcore.estimation.rough_breaks import residuals_with_breaks
from cvcore.procedures.breaks.declaration import DateInterval
from cvcore.procedures.breaks.plan import Plan
from cvcore.procedures.breaks.regimes import RegimeFit
from cvcore.segmentation.optimal import Partition
from cvcore.segmentation.partial import Search
from cvcore.simulation import work

# The share of the SSR without breaks below which a fit is perfect, and what is left is rounding.
PERFECT_FIT = 1e-22


class Shown(NamedTuple):
    """What the figure draws."""

    name: str
    series: Floats
    fitted: Floats


class Dating(ABC):
    """Building one computes nothing. Its methods take the number of breaks."""

    # Where the model fixes the variance of the working regression's errors.
    known_variance: float | None = None

    def __init__(self, plan: Plan, covariance: Covariance) -> None:
        self.plan, self.covariance, self._fits = plan, covariance, dict[int, RegimeFit]()

    @abstractmethod
    def _search(self) -> Search: ...

    @abstractmethod
    def _within(self, rows: slice) -> "Dating":
        """The same model on those rows alone, with one break at most."""

    @abstractmethod
    def working(self, breaks: int) -> Regression:
        """A regression whose least squares at the best dates give the model's estimates, and whose scores are its."""

    @abstractmethod
    def sup_f(self, breaks: int) -> float:
        """Bai and Perron's, on the per-break scale."""

    @abstractmethod
    def measures(self, breaks: int) -> dict[str, float]:
        """How well the model fits: as an answer names that, and by `bic` and `lwz`."""

    @abstractmethod
    def intervals(
        self, breaks: int, method: DateInterval, lags: tuple[int, ...], level: float
    ) -> list[tuple[int, int]]:
        """The least and the greatest date of each break. `lags` are those of the errors' autoregression."""

    @abstractmethod
    def shown(self, breaks: int) -> Shown: ...

    @cached_property
    def search(self) -> Search:
        return self._search()

    @property
    def partitions(self) -> list[Partition]:
        return self.search.partitions

    def fit(self, breaks: int) -> RegimeFit:
        if breaks not in self._fits:
            work.report()
            self._fits[breaks] = self._fit_of(self.working(breaks), self.partitions[breaks].dates)
        return self._fits[breaks]

    def _fit_of(self, regression: Regression, dates: Sequence[int]) -> RegimeFit:
        X, Z = regression.X[:, self.plan.changing], regression.X[:, self.plan.fixed]
        return RegimeFit(regression.y, X, Z, dates, self.covariance, self.known_variance)

    def fits_perfectly(self, breaks: int) -> bool:
        return self.fit(breaks).ssr <= PERFECT_FIT * self.fit(0).ssr

    def is_certain_of_more_than(self, breaks: int) -> bool:
        return any(map(self.fits_perfectly, range(breaks + 1, len(self.partitions))))

    def without_estimates(self, breaks: int) -> list[int]:
        """The regimes, from 0, in which the model has no finite estimate."""
        return []

    def errors_with_breaks(self) -> Sequence[Floats] | Floats:
        """Entry m holds the errors of the working regression without breaks, once m breaks are allowed for."""
        fit = fit_ols(self.working(0))
        return residuals_with_breaks(fit.basis.vectors, fit.residuals)

    def details(self) -> dict[str, object]:
        """Those that are particular to the model."""
        return {}

    def warnings(self, breaks: int) -> Iterable[Notice]:
        return ()

    def sequential(self, first: float) -> Floats:
        """sup F(l + 1 | l), from `first` on: the largest sup F(1) of the l + 1 regimes, or 0 if all are short."""
        found, of_regime = [first], dict[tuple[int, int], float]()
        for partition in self.partitions[1:-1]:
            regimes = list(pairwise((0, *partition.dates, self.plan.rows)))
            for start, stop in (ends for ends in regimes if ends not in of_regime):
                is_long = stop - start >= 2 * self.plan.shortest
                of_regime[start, stop] = self._within(slice(start, stop)).sup_f(1) if is_long else 0.0
            found.append(max(of_regime[ends] for ends in regimes))
        return np.array(found)

    def _criteria(self, breaks: int, for_bic: float, for_lwz: float) -> dict[str, float]:
        """Schwarz's criterion, as Yao (1988) applies it, and Liu, Wu and Zidek's (1997), from each one's first term."""
        log_rows, share = math.log(self.plan.rows), breaks * (self.plan.k + 1) / self.plan.rows
        return {"bic": for_bic + share * log_rows, "lwz": for_lwz + 0.299 * share * math.pow(log_rows, 2.1)}
