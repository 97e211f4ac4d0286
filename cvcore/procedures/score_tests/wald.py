"""With instruments: the Wald statistic for equal coefficients, from 2SLS and its covariance in each regime."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cvcore.arrays import Floats, Integers, fingerprint
from cvcore.declarations.algorithms import SCORE_PROCESS
from cvcore.estimation.covariance import Covariance
from cvcore.estimation.subsamples.instrumented import InstrumentedFits
from cvcore.nulls.statistic import Statistic
from cvcore.procedures.score_tests.functionals import OverDates
from cvcore.procedures.score_tests.sources import ResidualScores

_CELLS_HELD, _MOST_LANES = 2**19, 256
_RIDGE = 1e-14


@dataclass(frozen=True, eq=False)
class WaldStatistic(Statistic):
    source: ResidualScores
    fits: InstrumentedFits
    covariance: Covariance

    tie_margin = 1e-10

    @property
    def identity(self) -> Mapping[str, object]:
        columns = fingerprint(self.fits.instruments, self.fits.regressors, self.fits.contrasts)
        return {**SCORE_PROCESS.identity(), "wald": columns, **self.covariance.parameters}

    @property
    def rows(self) -> int:
        return len(self.source.observed)

    @property
    def lanes(self) -> int:
        return min(max(_CELLS_HELD // (self.rows * self.fits.instruments.shape[1] ** 2), 1), _MOST_LANES)

    @property
    def cost_of_refit(self) -> float:
        """Of all regimes of one partition."""
        return 1e-9 * self.rows * (20 + 8 * len(self.fits.instruments.T)) * (6 - 5 * self.covariance.is_moving_sum)

    def of_groups(self, residuals: Floats, groups: Sequence[Integers | slice]) -> Floats:
        return _equality([self.fits.on_rows(rows, residuals, self.covariance) for rows in groups])


@dataclass(frozen=True, eq=False)
class WaldAtGroups(WaldStatistic):
    groups: Sequence[Integers]

    @property
    def identity(self) -> Mapping[str, object]:
        return {**super().identity, "groups": fingerprint(*self.groups)}

    @property
    def cost_per_draw(self) -> float:
        return self.cost_of_refit + 2e-6 * len(self.groups)

    def evaluator(self) -> Callable[[Floats], Floats]:
        return lambda errors: self.of_groups(self.source.residuals(errors), self.groups)


@dataclass(frozen=True, eq=False)
class WaldOverDates(WaldStatistic):
    over_dates: OverDates

    @property
    def identity(self) -> Mapping[str, object]:
        return {**super().identity, "functional": self.over_dates.identity}

    @property
    def has_running_sums(self) -> bool:
        return self.covariance.is_moving_sum and not self.covariance.leverage_power

    @property
    def cost_per_draw(self) -> float:
        if not self.has_running_sums:
            return self.over_dates.candidates.count * (self.cost_of_refit + 4e-6)
        instruments, regressors = len(self.fits.instruments.T), len(self.fits.regressors.T)
        size = instruments * (regressors + 1)
        return 1e-9 * self.rows * (700 + 40 * instruments**2 + size * (2 * size + self.covariance.lags))

    @property
    def cost_alone(self) -> float:
        return 3 * self.cost_per_draw + 2e-4 * self.over_dates.candidates.count * (not self.has_running_sums)

    def evaluator(self) -> Callable[[Floats], Floats]:
        return lambda errors: self.over_dates.combine(self.paths(errors))

    def paths(self, errors: Floats) -> Floats:
        """As draws by dates."""
        residuals, dates = self.source.residuals(errors), self.over_dates.candidates.dates
        if not self.has_running_sums:
            sides = ((slice(date), slice(date, None)) for date in dates.tolist())
            return np.column_stack([self.of_groups(residuals, each) for each in sides])
        before, after = self._sides
        later = after(np.ascontiguousarray(residuals[:, ::-1]))
        return _equality([before(residuals), (later[0][:, ::-1], later[1][:, ::-1])])

    @cached_property
    def _sides(self) -> tuple[Callable[[Floats], tuple[Floats, Floats]], ...]:
        dates = self.over_dates.candidates.dates
        backwards = self.fits.reversed().up_to(self.rows - dates[::-1], self.covariance)
        return self.fits.up_to(dates, self.covariance), backwards


def _equality(regimes: Sequence[tuple[Floats, Floats]]) -> Floats:
    """From each regime's estimates and their covariance, which have any leading axes."""
    (first, shared), *others = regimes
    gaps, k = np.concatenate([estimates - first for estimates, _ in others], axis=-1), first.shape[-1]
    matrix = np.tile(shared, (len(others), len(others)))
    for at, (_, own) in enumerate(others):
        matrix[..., at * k : at * k + k, at * k : at * k + k] += own
    diagonal = np.einsum("...ii->...i", matrix)
    diagonal += _RIDGE * np.abs(diagonal) + 1e-300
    return np.asarray(np.abs(np.sum(gaps * np.linalg.solve(matrix, gaps[..., None])[..., 0], axis=-1)))
