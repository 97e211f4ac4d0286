"""Choosing the number of breaks by tests whose null is a sieve: a fitted model with autoregressive errors.

With l breaks under the null, the statistic is the largest over m > l of n log(S_l / S_m) / (m - l)^0.65, where S_m is
the innovations' SSR at the best m dates. Each draw comes from the fitted model with l breaks, and has its dates
searched afresh. The choice is the first l that is not rejected. docs/breaks.md gives the reasons for the constants.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

import numpy as np

from cvcore.arrays import Floats, Integers, fingerprint
from cvcore.declarations.declaration import Options
from cvcore.estimate import Estimate
from cvcore.estimation.autoregression import Autoregression, choose_lags
from cvcore.estimation.diagnostics import diagnose
from cvcore.estimation.error_model import ErrorModel, fit_error_model
from cvcore.estimation.feedback import find_feedback
from cvcore.estimation.least_squares import Basis
from cvcore.nulls.distribution import SimulatedNull
from cvcore.procedures.breaks.dating import PERFECT_FIT, Dating
from cvcore.procedures.breaks.declaration import ALGORITHM, FEWEST_DEFAULT_REPS, MOST_DEFAULT_REPS
from cvcore.segmentation.autoregressive import AutoregressiveFits
from cvcore.segmentation.optimal import coarse_grid
from cvcore.simulation import work
from cvcore.simulation.generator import new_state
from cvcore.simulation.sample import FEWEST_BEYOND

_POWER = 0.65
_FEWEST_POINTS, _MOST_POINTS, _POINTS_PER_REGIME = 40, 250, 2
# In the choice of lags. The first break is dear and further ones cheaper, as what they gain from noise falls too.
_FIRST_BREAK_COST, _LEAST_BREAK_COST, _BREAK_COST_POWER = 0.97, 0.6, 0.7
# The statistic keeps its level with too few lags, and loses power with too many. The draws need them all.
_LAG_COST_IN_STATISTIC = 7.0
# An order above 1 is the mark of errors that no short filter fits, such as a slow drift under noise.
_SPARE_LAGS = 2
_AUTOCORRELATED_REGRESSOR = 0.25
# The default number of draws falls once they would cost more than this.
_COST_OF_DEFAULT = 0.25
_CELLS_AT_A_TIME = 2**20


@dataclass(frozen=True, eq=False)
class FurtherBreaks:
    """The statistic against more than `breaks` breaks, for any series like the data's."""

    k: int
    floors: Floats
    grid: Integers
    shortest: int
    max_breaks: int
    lags: tuple[int, ...]
    breaks: int

    @property
    def cost_per_draw(self) -> float:
        rows, width, fits = int(self.grid[-1]), len(self.floors) + 1, self.max_breaks + 1 - self.breaks
        search = len(self.grid) ** 2 * (0.4 * width**2 + 0.03 * width**3) + rows * (4 + width**2)
        one_fit = 2000 + rows * (0.3 * width**2 + 0.2 * width * len(self.lags)) + (self.max_breaks + 1) * width**3
        return 1e-9 * (5000 + search + fits * one_fit)

    def fits(self) -> AutoregressiveFits:
        shape = len(self.floors) + 1, int(self.grid[-1])
        return AutoregressiveFits(shape, self.k, self.lags, self.shortest, self.max_breaks)

    def of(self, series: Floats, fits: AutoregressiveFits) -> tuple[float, Integers]:
        """With the dates of the null's fit."""
        ssr, dates = fits.search(series, self.floors, self.grid, self.breaks)
        null, *others = ssr.tolist()
        gains = (
            math.log((null + 1e-300) / (max(each, PERFECT_FIT * null) + 1e-300)) / more**_POWER
            for more, each in enumerate(others, 1)
        )
        return len(fits.innovations) * max(0.0, *gains), dates[0, 1 : self.breaks + 1]


@dataclass(frozen=True, eq=False)
class SieveSampler:
    statistic: FurtherBreaks
    # The data: regressors and then the response, by rows.
    series: Floats
    model: ErrorModel
    # The rows of `series` that are lags of the response.
    lagged: tuple[int, ...]
    # How many rows share a sign.
    run: int

    @property
    def identity(self) -> Mapping[str, object]:
        test = self.statistic
        sizes = {"shortest": test.shortest, "max_breaks": test.max_breaks, "lags": list(test.lags), "run": self.run}
        return {**ALGORITHM.identity(), **sizes, "model": self.model.identity, "grid": fingerprint(test.grid)}

    @property
    def cost_per_draw(self) -> float:
        return self.statistic.cost_per_draw

    def draw(self, stream: np.random.SeedSequence, count: int) -> Floats:
        state, fits, series, found = new_state(stream), self.statistic.fits(), self.series.copy(), list[float]()
        while len(found) < count:
            lanes = min(count - len(found), max(_CELLS_AT_A_TIME // series.shape[1], 1))
            draws = self.model.draw(state, lanes, self.run)
            moved = draws.errors - self.model.errors[:, None] if draws.departures is None else draws.departures[0]
            for lane in range(lanes):
                np.add(self.series[-1], moved[:, lane], out=series[-1])
                for row, column in zip(self.lagged, draws.departures[1] if draws.departures else (), strict=True):
                    np.add(self.series[row], column[:, lane], out=series[row])
                found.append(self.statistic.of(series, fits)[0])
        return np.array(found)


@dataclass(frozen=True, eq=False)
class Step:
    """The test of some number of breaks against more."""

    statistic: float
    null: SimulatedNull
    model: ErrorModel

    @property
    def p_value(self) -> Estimate:
        return self.null.p_value(self.statistic)


class Sieve:
    def __init__(
        self, dating: Dating, residuals: list[Floats], basis: Basis, alpha: Fraction, options: Options
    ) -> None:
        """Entry m of `residuals` is from the best fit with m breaks, and `basis` spans the regressors."""
        plan, counts = dating.plan, np.arange(len(residuals))
        self._dating, self._basis, self._alpha, self._steps = dating, basis, alpha, dict[int, Step]()
        costs = _FIRST_BREAK_COST * np.maximum(counts**_BREAK_COST_POWER, _LEAST_BREAK_COST * counts)
        choice = choose_lags(residuals, plan.k, break_costs=costs)
        self.lags, self._errors = choice.lags, residuals[choice.breaks]
        few = choose_lags(residuals, plan.k, break_costs=costs, lag_cost=_LAG_COST_IN_STATISTIC).lags
        self._few_lags, self._lags_without_breaks = (
            min(few, self.lags, key=len),
            choose_lags(residuals[:1], plan.k).lags,
        )
        points = min(max(_POINTS_PER_REGIME * plan.rows // plan.shortest, _FEWEST_POINTS), _MOST_POINTS)
        self._grid = np.append(0, coarse_grid(plan.rows, plan.shortest, plan.max_breaks, points))
        self.feedback = find_feedback(plan.regression)
        reps = options.given.get("reps") or _default_reps(self._test(0).cost_per_draw, options["alpha"])
        self._options = Options({"reps": reps}, options)

    @property
    def cost_of_a_step(self) -> float:
        return float(self._test(0).cost_per_draw * self._options["reps"])

    @cached_property
    def run(self) -> int:
        """How many rows share a sign in a draw.

        Where the errors' spread follows an autocorrelated regressor, no filter with constant coefficients whitens the
        scores. Runs of rows keep what it leaves. They cost power, so nothing else gets them.
        """
        vectors = self._basis.vectors[:, self._basis.has_constant :]
        if not (np.einsum("tj,tj->j", vectors[1:], vectors[:-1]) > _AUTOCORRELATED_REGRESSOR).any():
            return 1
        filter_ = Autoregression.fit(self._errors, self.lags)
        innovations = filter_.whiten(self._errors)
        innovations[: filter_.order] = np.abs(innovations[filter_.order :]).mean()
        follows = diagnose(self._basis.vectors, innovations).spread_follows_regressors
        return round(1.7 * len(innovations) ** (1 / 3)) if follows else 1

    def step(self, breaks: int) -> Step:
        if breaks not in self._steps:
            self._steps[breaks] = self._step(self._test(breaks), self.lags)
        return self._steps[breaks]

    @cached_property
    def second_opinion(self) -> Step | None:
        """The test of no break with the lags that the series would need if it had none, where those are more."""
        lags = self._lags_without_breaks
        if not self.choice or len(lags) <= len(self.lags) or self._dating.fits_perfectly(self.choice):
            return None
        return self._step(replace(self._test(0), lags=lags), lags)

    def _step(self, test: FurtherBreaks, lags: tuple[int, ...]) -> Step:
        plan, series, size = self._dating.plan, self._dating.cost.columns, self._dating.plan.coefficients(test.breaks)
        if 1 < len(lags) == lags[-1] <= plan.rows // 8 - _SPARE_LAGS:
            lags = tuple(range(1, len(lags) + _SPARE_LAGS + 1))
        work.expect(1e-8 * plan.rows * size * (100 + size))
        statistic, dates = test.of(series, test.fits())
        model = fit_error_model(plan.regression, lags, dates.tolist(), plan.changing, self.feedback)
        lagged = tuple((plan.changing + plan.fixed).index(column) for column in self.feedback.columns)
        return Step(statistic, SimulatedNull(SieveSampler(test, series, model, lagged, self.run), self._options), model)

    @cached_property
    def choice(self) -> int:
        for breaks in range(self._dating.plan.max_breaks):
            if self._dating.fits_perfectly(breaks) or not self._rejects(breaks):
                return breaks
        return self._dating.plan.max_breaks

    @property
    def steps(self) -> list[Step]:
        """Those taken so far."""
        return list(self._steps.values())

    def _rejects(self, breaks: int) -> bool:
        step = self.step(breaks)
        # Breaks that leave no error at all are no matter of chance, though their jumps recur in every draw.
        if any(map(self._dating.fits_perfectly, range(breaks + 1, len(self._dating.partitions)))):
            return True
        return step.statistic > step.null.critical_values([self._alpha])[0].value

    def _test(self, breaks: int) -> FurtherBreaks:
        """The null's own dates join the grid: missing a large break by a few rows would hide a small one."""
        plan, floors = self._dating.plan, self._dating.cost.floors
        grid = np.union1d(self._grid, (*self._dating.partitions[breaks].dates, plan.rows))
        return FurtherBreaks(plan.k, floors, grid, plan.shortest, plan.max_breaks, self._few_lags, breaks)


def _default_reps(cost_per_draw: float, alphas: Sequence[Fraction]) -> int:
    """One less than a multiple of 100, and enough for the level."""
    affordable = min(max(math.floor(_COST_OF_DEFAULT / cost_per_draw), FEWEST_DEFAULT_REPS + 1), MOST_DEFAULT_REPS + 1)
    return 100 * max(affordable // 100, math.ceil(FEWEST_BEYOND / min(min(alphas), 1 - max(alphas)) / 100)) - 1
