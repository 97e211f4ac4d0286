"""Dates of greatest likelihood: in a logit, probit or Poisson model, and in the variance of a regression's errors.

Bai and Perron's statistics are likelihood ratios here, since a short regime often has no finite estimate for a Wald
statistic. They and the dates' intervals allow for the scores' dispersion, as `covariance` estimates it.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np
from scipy.special import expit, gammaln, ndtr

from cvcore.arrays import Floats, Integers
from cvcore.data.models import GeneralisedLinear, Regression
from cvcore.errors import Notice, quoted
from cvcore.estimation.covariance import Covariance
from cvcore.estimation.families import fit_family, slopes
from cvcore.estimation.levels import without_levels
from cvcore.estimation.regimes import span_of
from cvcore.procedures.breaks.dating import Dating, Shown
from cvcore.procedures.breaks.declaration import DateInterval
from cvcore.procedures.breaks.intervals import bai_intervals, cut_off, hull, with_refits
from cvcore.procedures.breaks.plan import Plan
from cvcore.segmentation.likelihood import LikelihoodCost, LikelihoodFit, likeliest_partitions
from cvcore.segmentation.partial import Search
from cvcore.simulation import work

# What refitting at every date of one interval may cost.
_MOST_SECONDS = 0.3
# Pearson residuals this small are what is left when a search for an infinite estimate stops.
_NO_RESIDUAL = 1e-4
_MEANS = {"logit": expit, "probit": ndtr, "poisson": np.exp}


class LikelihoodDating(Dating):
    def __init__(self, plan: Plan, covariance: Covariance, cost: LikelihoodCost) -> None:
        super().__init__(plan, covariance)
        self._cost, self._likeliest = cost, dict[int, LikelihoodFit]()
        self.known_variance = None if cost.family == "variance" or np.ptp(cost.weights) else 1.0

    @classmethod
    def of(cls, plan: Plan, covariance: Covariance, model: GeneralisedLinear) -> "LikelihoodDating":
        y, X = plan.regression.y, plan.regression.X
        weights = np.ones(len(y)) if model.row_weights is None else model.row_weights / model.row_weights.mean()
        work.expect(2e-7 * X.size)
        index = X @ fit_family(model)
        changing, whole = (span_of(without_levels(each)) for each in (X[:, plan.changing], X))
        fixed = np.linalg.svd(whole - changing @ (changing.T @ whole), full_matrices=False).U[:, : len(plan.fixed)]
        changing, fixed = math.sqrt(len(y)) * changing, math.sqrt(len(y)) * fixed
        if X.shape[1] == 1 and not np.ptp(X):
            changing = np.ones_like(X)
        return cls(plan, covariance, LikelihoodCost(model.family, y, weights, changing, fixed, index, plan.shortest))

    def _search(self) -> Search:
        return likeliest_partitions(self._cost, self.plan.max_breaks)

    def _within(self, rows: slice) -> Dating:
        return LikelihoodDating(self.plan.within(rows), self.covariance, self._cost.within(rows))

    def likeliest(self, breaks: int) -> LikelihoodFit:
        if breaks not in self._likeliest:
            self._likeliest[breaks] = self._cost.fit(self.partitions[breaks].dates)
        return self._likeliest[breaks]

    def _linearised(self, breaks: int) -> tuple[Floats, Floats, Floats]:
        """Each row's index, the root of its information, and its Pearson residual."""
        cost, index = self._cost, self.likeliest(breaks).fitted
        assert cost.family != "variance"
        score, _, information = slopes(cost.family, cost.y, index)
        roots = np.sqrt(cost.weights * information + 1e-40)
        return index, roots, cost.weights * score / roots

    def working(self, breaks: int) -> Regression:
        regression, (index, roots, residuals) = self.plan.regression, self._linearised(breaks)
        return replace(regression, y=roots * index + residuals, X=regression.X * roots[:, None], lagged_responses=())

    def fits_perfectly(self, breaks: int) -> bool:
        return bool(np.abs(self._linearised(breaks)[2]).max() < _NO_RESIDUAL)

    def is_certain_of_more_than(self, breaks: int) -> bool:
        """Short regimes of zeros and ones are often fitted exactly by chance."""
        return False

    def without_estimates(self, breaks: int) -> list[int]:
        return np.flatnonzero(self.likeliest(breaks).separated).tolist()

    def _dispersion(self, breaks: int, covariance: Covariance) -> float:
        """The variance of the scores over what the likelihood takes it to be, as a mean over the coefficients."""
        _, roots, residuals = self._linearised(breaks)
        basis = span_of(self._cost.X * roots[:, None])
        if not covariance.is_robust or len(basis) <= basis.shape[1] + 3:
            return self.known_variance or float(np.mean(residuals**2))
        return float(np.trace(covariance.long_run_sum(basis * residuals[:, None])) / basis.shape[1])

    def sup_f(self, breaks: int) -> float:
        if self.fits_perfectly(0):
            return 0.0
        # Where every row is predicted exactly, only the fit without breaks has residuals, and the breaks are in them.
        is_exact = self.fits_perfectly(breaks)
        dispersion = self._dispersion(0, Covariance()) if is_exact else self._dispersion(breaks, self.covariance)
        return max(self.partitions[0].cost - self.partitions[breaks].cost, 0) / max(dispersion, 1e-100) / breaks

    def measures(self, breaks: int) -> dict[str, float]:
        cost, rows = self._cost, self.plan.rows
        constant = {"poisson": 2 * cost.weights @ gammaln(cost.y + 1), "variance": rows * math.log(2 * math.pi)}
        total = self.partitions[breaks].cost + float(constant.get(cost.family, 0))
        return {"log_likelihood": -total / 2, **self._criteria(breaks, total / rows, total / rows)}

    def intervals(
        self, breaks: int, method: DateInterval, lags: tuple[int, ...], level: float
    ) -> list[tuple[int, int]]:
        if method == "bai":
            return bai_intervals(self.fit(breaks), self.covariance.is_robust, level)
        fit, shortest, intervals = self.likeliest(breaks), self.plan.shortest, []
        dates, reach = (
            (0, *fit.partition.dates, self.plan.rows),
            cut_off(level) * max(self._dispersion(breaks, self.covariance), 1),
        )
        for number in range(1, breaks + 1):
            start, stop = dates[number - 1], dates[number + 1]
            candidates = np.arange(start + shortest, stop - shortest + 1)
            two = replace(self._cost, offset=fit.offset).within(slice(start, stop))
            refitted = partial(_costs_of_splitting, two, candidates - start)
            if len(candidates) * two.seconds_per_regime <= _MOST_SECONDS:
                costs = refitted(np.arange(len(candidates)))
            else:
                costs = with_refits(self._cost.if_moved(fit, number, candidates[0], candidates[-1]), refitted)
            intervals.append(hull(candidates[costs - costs.min() <= reach], dates[number]))
        return intervals

    def shown(self, breaks: int) -> Shown:
        regression = self.plan.regression
        return Shown(regression.response, regression.y, _MEANS[self._cost.family](self.likeliest(breaks).fitted))

    def warnings(self, breaks: int) -> Iterator[Notice]:
        if lost := self.without_estimates(breaks):
            regression, sides = self.plan.regression, self.fit(breaks).sides
            spans = ", and ".join(self.plan.span(sides[each].rows.start, sides[each].rows.stop) for each in lost)
            yield Notice(
                "regime-separated",
                f"Some values of {quoted(regression.response)} are predicted exactly {spans}, so the likelihood is "
                "greatest at infinite coefficients, and none are given there. A larger trim makes that rarer.",
            )


class VarianceDating(LikelihoodDating):
    """The plan's regression is of the squared residuals on a constant, whose coefficient is the variance."""

    def __init__(self, plan: Plan, covariance: Covariance, residuals: Floats) -> None:
        y, ones = plan.regression.y, np.ones(plan.rows)
        cost = LikelihoodCost("variance", y, ones, ones[:, None], np.empty((plan.rows, 0)), 0 * ones, plan.shortest)
        super().__init__(plan, covariance, cost)
        self._residuals = residuals

    def _within(self, rows: slice) -> Dating:
        return VarianceDating(self.plan.within(rows), self.covariance, self._residuals[rows])

    def _linearised(self, breaks: int) -> tuple[Floats, Floats, Floats]:
        variances = np.exp(self.likeliest(breaks).fitted)
        roots = 1 / (math.sqrt(2) * variances)
        return variances, roots, (self._cost.y - variances) * roots

    def without_estimates(self, breaks: int) -> list[int]:
        return []

    def shown(self, breaks: int) -> Shown:
        spreads = np.exp(self.likeliest(breaks).fitted / 2)
        return Shown(f"Residual of {self.plan.regression.response}", self._residuals, spreads)


def _costs_of_splitting(cost: LikelihoodCost, dates: Integers, places: Integers) -> Floats:
    before, after = cost.from_the_ends(dates[places])
    return before + after
