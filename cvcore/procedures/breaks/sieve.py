"""The steps of the choice where the null is a sieve: the model's working regression, with autoregressive errors.

The likelihood ratio is n log(S_l / S_m), where S_m is the innovations' SSR at the best m dates.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

import numpy as np

from cvcore.arrays import Floats, Integers, fingerprint
from cvcore.declarations.declaration import Options
from cvcore.estimation.autoregression import Autoregression, choose_lags
from cvcore.estimation.diagnostics import diagnose
from cvcore.estimation.error_model import ErrorModel, fit_error_model
from cvcore.estimation.feedback import find_feedback
from cvcore.estimation.least_squares import fit_ols
from cvcore.procedures.breaks.dating import PERFECT_FIT, Dating
from cvcore.procedures.breaks.declaration import ALGORITHM, FEWEST_DEFAULT_REPS
from cvcore.procedures.breaks.lags import sieve_lags, with_spares
from cvcore.procedures.breaks.plan import Plan
from cvcore.procedures.breaks.steps import POWER, Step, Steps
from cvcore.segmentation.autoregressive import AutoregressiveFits
from cvcore.simulation import work
from cvcore.simulation.generator import new_state

# A sample that takes longer is long enough for the choice of lags to tell a drift from breaks.
_COST_OF_SECOND_OPINION = 0.3
_AUTOCORRELATED_REGRESSOR = 0.25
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
            math.log((null + 1e-300) / (max(each, PERFECT_FIT * null) + 1e-300)) / more**POWER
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


class Sieve(Steps):
    def __init__(self, dating: Dating, alpha: Fraction, options: Options, least_lags: tuple[int, ...] = ()) -> None:
        super().__init__(dating, alpha, options)
        residuals = dating.errors_with_breaks()
        self.sure_lags, lags, self._errors = sieve_lags(residuals, dating.plan.k)
        self.lags = tuple(sorted({*lags, *least_lags}))
        self._lags_without_breaks = choose_lags(residuals[:1], dating.plan.k).lags
        self._stable = self._working(0)
        self._feedback = find_feedback(self._stable.regression)
        self.held_fixed = self._feedback.held_fixed

    @property
    def _cost_per_draw(self) -> float:
        return self._test(self._stable, 0).cost_per_draw

    @cached_property
    def run(self) -> int:
        """How many rows share a sign in a draw.

        Where the errors' spread follows an autocorrelated regressor, no filter with constant coefficients whitens the
        scores. Runs of rows keep what it leaves. They cost power, so nothing else gets them.
        """
        basis = fit_ols(self._stable.regression).basis
        vectors = basis.vectors[:, basis.has_constant :]
        if not (np.einsum("tj,tj->j", vectors[1:], vectors[:-1]) > _AUTOCORRELATED_REGRESSOR).any():
            return 1
        filter_ = Autoregression.fit(self._errors, self.lags)
        innovations = filter_.whiten(self._errors)
        innovations[: filter_.order] = np.abs(innovations[filter_.order :]).mean()
        follows = diagnose(basis.vectors, innovations).spread_follows_regressors
        return round(1.7 * len(innovations) ** (1 / 3)) if follows else 1

    def _step(self, breaks: int) -> Step:
        plan = self._working(breaks) if breaks else self._stable
        return self._step_with(plan, self._test(plan, breaks), self.lags)

    @cached_property
    def second_opinion(self) -> Step | None:
        """The test of no break with the lags that the series would need if it had none, where those are more."""
        lags = self._lags_without_breaks
        if not self.choice or len(lags) <= len(self.lags) or self._dating.fits_perfectly(self.choice):
            return None
        test = replace(self._test(self._stable, 0), lags=lags)
        is_quick = test.cost_per_draw * FEWEST_DEFAULT_REPS <= _COST_OF_SECOND_OPINION
        return self._step_with(self._stable, test, with_spares(lags, len(self._errors))) if is_quick else None

    def _step_with(self, plan: Plan, test: FurtherBreaks, lags: tuple[int, ...]) -> Step:
        series, size, feedback = plan.cost.columns, plan.coefficients(test.breaks), self._feedback
        work.expect(1e-8 * plan.rows * size * (100 + size))
        statistic, dates = test.of(series, test.fits())
        model = fit_error_model(plan.regression, lags, dates.tolist(), plan.changing, feedback)
        lagged = tuple((plan.changing + plan.fixed).index(column) for column in feedback.columns)
        return Step(statistic, self._null(SieveSampler(test, series, model, lagged, self.run)), model.autoregression)

    def _working(self, breaks: int) -> Plan:
        plan, regression = self._dating.plan, self._dating.working(breaks)
        return plan if regression is plan.regression else replace(plan, regression=regression)

    def _test(self, plan: Plan, breaks: int) -> FurtherBreaks:
        floors, grid = plan.cost.floors, self._grid(breaks)
        return FurtherBreaks(plan.k, floors, grid, plan.shortest, plan.max_breaks, self.sure_lags, breaks)
