"""The steps of the choice for breaks in the variance, where the null has errors whose volatility clusters."""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from cvcore.arrays import Floats, Integers, fingerprint
from cvcore.declarations.declaration import Options
from cvcore.estimation.volatility import VolatilityModel, fit_volatility
from cvcore.procedures.breaks.declaration import ALGORITHM
from cvcore.procedures.breaks.likelihood import VarianceDating
from cvcore.procedures.breaks.steps import POWER, Step, Steps
from cvcore.simulation import work

_CELLS_AT_A_TIME = 2**18
_LIGHTEST_TAILS = 0.1


@dataclass(frozen=True, eq=False)
class VarianceSampler:
    grid: Integers
    shortest: int
    max_breaks: int
    breaks: int
    # The standard deviation of each row under the null, and an orthonormal basis of the regressors.
    spreads: Floats
    basis: Floats
    model: VolatilityModel

    @property
    def identity(self) -> Mapping[str, object]:
        sizes = {"shortest": self.shortest, "max_breaks": self.max_breaks, "breaks": self.breaks}
        arrays = fingerprint(self.grid, self.spreads, self.basis)
        return {**ALGORITHM.identity(), **sizes, "volatility": self.model.identity, "arrays": arrays}

    @property
    def cost_per_draw(self) -> float:
        return _cost_per_draw(self.grid, self.max_breaks)

    def draw(self, stream: np.random.SeedSequence, count: int) -> Floats:
        random, rows, found = np.random.default_rng(stream), len(self.spreads), list[float]()
        while len(found) < count:
            lanes = min(count - len(found), max(_CELLS_AT_A_TIME // rows, 1))
            errors = self.model.draw(random, rows, lanes) * self.spreads[:, None]
            found += self.statistics(errors - self.basis @ (self.basis.T @ errors)).tolist()
        return np.array(found)

    def statistics(self, residuals: Floats) -> Floats:
        """Of residuals as rows by draws. The likelihood ratio is divided by what heavy tails multiply it by."""
        grid, squares = self.grid, residuals**2
        pieces = np.add.reduceat(squares / squares.mean(axis=0), grid[:-1])
        # Entry (r, i): the least cost of r regimes that end at date i.
        least = np.full((self.max_breaks + 2, len(grid), residuals.shape[1]), np.inf)
        least[0, 0] = 0.0
        for end in range(1, len(grid)):
            if starts := int(np.searchsorted(grid, grid[end] - self.shortest, "right")):
                lengths, sums = (grid[end] - grid[:starts])[:, None], np.cumsum(pieces[end - 1 :: -1], axis=0)[::-1]
                costs = lengths * np.log(sums[:starts] / lengths + 1e-100)
                least[1:, end] = (least[:-1, :starts] + costs).min(axis=1)
        null, others = least[self.breaks + 1, -1], least[self.breaks + 2 :, -1]
        gains = ((null - others) / np.arange(1, len(others) + 1)[:, None] ** POWER).max(axis=0, initial=0)
        levelled = squares / self.spreads[:, None] ** 2
        tails = np.maximum((levelled / levelled.mean(axis=0)).var(axis=0) / 2, _LIGHTEST_TAILS)
        return np.asarray(gains / tails)


class VolatilitySieve(Steps):
    _dating: VarianceDating

    def __init__(self, dating: VarianceDating, alpha: Fraction, options: Options, basis: Floats) -> None:
        super().__init__(dating, alpha, options)
        self._basis = basis

    @property
    def _cost_per_draw(self) -> float:
        return _cost_per_draw(self._grid(0), self._dating.plan.max_breaks)

    def _step(self, breaks: int) -> Step:
        plan, (_, residuals, spreads) = self._dating.plan, self._dating.shown(breaks)
        work.expect(1e-6 * plan.rows * (plan.max_breaks + 1))
        further = [self._dating.shown(more).fitted / spreads for more in range(breaks + 2, plan.max_breaks + 1)]
        model = fit_volatility(residuals / spreads, further)
        sampler = VarianceSampler(
            self._grid(breaks), plan.shortest, plan.max_breaks, breaks, spreads, self._basis, model
        )
        statistic, clustering = (
            float(sampler.statistics(residuals[:, None])[0]),
            {"arch": model.news, "garch": model.memory},
        )
        return Step(statistic, self._null(sampler), model.autoregression, clustering)


def _cost_per_draw(grid: Integers, max_breaks: int) -> float:
    return 1e-9 * (50 * int(grid[-1]) + len(grid) ** 2 * (5 + max_breaks))
