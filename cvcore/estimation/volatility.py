"""Errors whose volatility clusters, fitted in order to draw series with the same dependence in their squares.

The errors are an autoregression whose innovations are GARCH(1, 1), with shocks resampled from the data's own. Random
signs, which serve the other tests, would leave every square as it is.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cvcore.arrays import Floats, fingerprint
from cvcore.compiled import kernel
from cvcore.estimation.autoregression import Autoregression, choose_lags

_NEWS = (0.05, 0.1, 0.15, 0.22, 0.32, 0.45, 0.6)
_PERSISTENCE = (0.65, 0.8, 0.9, 0.95, 0.98)
# Only a long sample can tell these from a break.
_LONG_NEWS, _LONG_PERSISTENCE, _LONG_ROWS = (0.025,), (0.99, 0.997), 1000
# In log likelihood: what a break in the variance must gain, and the head start of no clustering at all.
_BREAK_COST, _CALM_BONUS = 7.0, 0.5
# Further breaks gain less from noise, and so cost less.
_BREAK_COST_POWER = 0.65
_TRIM, _BURN_IN = 0.15, 50


@dataclass(frozen=True, eq=False)
class VolatilityModel:
    """h[t] = 1 - news - memory + news · e[t-1]² + memory · h[t-1], where e[t] is a shock times the root of h[t]."""

    autoregression: Autoregression
    news: float
    memory: float
    # With mean 0 and variance 1.
    shocks: Floats

    @property
    def identity(self) -> str:
        settings = np.array((self.news, self.memory, *self.autoregression.lags))
        return fingerprint(self.shocks, self.autoregression.coefficients, settings)

    def to_dict(self) -> dict[str, object]:
        filter_ = self.autoregression
        return {"lags": filter_.lags, "coefficients": filter_.coefficients, "arch": self.news, "garch": self.memory}

    def draw(self, random: np.random.Generator, rows: int, count: int) -> Floats:
        """Errors without a break, as rows by draws."""
        errors = self.shocks[random.integers(len(self.shocks), size=(_BURN_IN + rows, count), dtype=np.int32)]
        _scale_in_place(errors, self.news, self.memory)
        return (self.autoregression.colour(errors) if self.autoregression.lags else errors)[_BURN_IN:]


def independent_errors(residuals: Floats) -> VolatilityModel:
    """Its draws are the residual bootstrap."""
    return VolatilityModel(Autoregression((), np.empty(0)), 0.0, 0.0, _standardised(residuals))


def fit_volatility(residuals: Floats, spreads: Sequence[Floats] = ()) -> VolatilityModel:
    """By the Gaussian quasi-likelihood on a grid, with or without one break in the variance, whichever fits better.

    Clustering that is fitted without a break imitates a real one, and costs all power. Fitted with one, it is
    understated. So a break must gain `_BREAK_COST`, and a prior of √(news / (1 - persistence)) leans towards the strong
    clustering that short samples hide. These constants give the most power at a size of 7.5% under usual GARCH.

    `spreads` let 2, 3, ... breaks compete too. Each is proportional to every row's standard deviation.
    """
    residuals = _standardised(residuals)
    lags = choose_lags([residuals], 1, lenient=True).lags
    filter_ = Autoregression.fit(residuals, lags).within(0.999) if lags else Autoregression((), np.empty(0))
    plain = _standardised(filter_.whiten(residuals)[filter_.order :])
    grid, more = _grid(len(plain)), (_levelled(plain, each[filter_.order :]) for each in spreads)
    fits = [(plain, 0.0), _without_break(plain), *more]
    heights = np.array([_heights(errors**2, grid) + gain for errors, gain in fits])
    # Heavy tails widen the likelihood ratio's null distribution, by half the variance of a squared shock.
    heights *= min(2 / max(float(np.mean(_shocks(fits[-1][0], *grid[heights[-1].argmax()]) ** 4)) - 1, 1e-9), 1)
    heights -= _BREAK_COST * np.arange(len(fits))[:, None] ** _BREAK_COST_POWER
    prior = np.append(_CALM_BONUS, np.log(grid[1:, 0] / (1 - grid[1:].sum(axis=1))) / 2)
    breaks, best = divmod(int((heights + prior).argmax()), len(grid))
    news, memory = grid[best].tolist()
    return VolatilityModel(filter_, news, memory, _shocks(fits[breaks][0], news, memory))


def _grid(rows: int) -> Floats:
    """Pairs of news and memory. The first has no clustering."""
    is_long = rows >= _LONG_ROWS
    totals = (*_PERSISTENCE, *_LONG_PERSISTENCE * is_long)
    pairs = [(news, round(total - news, 6)) for news in (*_NEWS, *_LONG_NEWS * is_long) for total in (news, *totals)]
    return np.array([(0.0, 0.0), *pairs])


def _without_break(errors: Floats) -> tuple[Floats, float]:
    """Errors of variance 1, rescaled on each side of their likeliest break; and what that gains in log likelihood."""
    rows, squares = len(errors), np.cumsum(errors**2)
    dates = np.arange(shortest := max(math.floor(_TRIM * rows), 1), rows - shortest + 1)
    before, after = squares[dates - 1] / dates, (squares[-1] - squares[dates - 1]) / (rows - dates)
    before, after = np.maximum(before, 1e-12), np.maximum(after, 1e-12)
    gains = -(dates * np.log(before) + (rows - dates) * np.log(after)) / 2
    best = int(gains.argmax())
    return _levelled(errors, np.sqrt(np.where(np.arange(rows) < dates[best], before[best], after[best])))


def _levelled(errors: Floats, spreads: Floats) -> tuple[Floats, float]:
    spreads = spreads * (np.sqrt(np.mean((errors / spreads) ** 2)) + 1e-150)
    return errors / spreads, -float(np.log(spreads).sum())


def _standardised(values: Floats) -> Floats:
    return np.asarray((values - values.mean()) / (values.std() + 1e-300))


def _shocks(errors: Floats, news: float, memory: float) -> Floats:
    return _standardised(errors / np.sqrt(_variances(errors**2, news, memory)))


def _heights(squares: Floats, grid: Floats) -> Floats:
    """The log likelihood of each pair."""
    variances = (_variances(squares, news, memory) for news, memory in grid)
    return np.array([-np.sum(np.log(each) + squares / each) / 2 for each in variances])


@kernel()
def _variances(squares: Floats, news: float, memory: float) -> Floats:
    variances = np.ones(len(squares))
    for t in range(1, len(squares)):
        variances[t] = 1 - news - memory + news * squares[t - 1] + memory * variances[t - 1]
    return variances


@kernel()
def _scale_in_place(shocks: Floats, news: float, memory: float) -> None:
    variances = np.ones(shocks.shape[1])
    for t in range(len(shocks)):
        row = shocks[t]
        for lane in range(len(row)):
            row[lane] *= math.sqrt(variances[lane])
            variances[lane] = 1 - news - memory + news * row[lane] ** 2 + memory * variances[lane]
