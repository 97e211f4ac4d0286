"""The lags of the sieve's errors. Too many imitate breaks and cost power; too few mistake persistence for breaks."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cvcore.arrays import Floats
from cvcore.estimation.autoregression import Autoregression, choose_lags, order_of

# The first break is dear and further ones cheaper, as what they gain from noise falls too.
_FIRST_BREAK_COST, _LEAST_BREAK_COST, _BREAK_COST_POWER = 0.97, 0.6, 0.7
# What a lag must gain to be likely, and to be sure.
_LIKELY, _SURE = 2.0, 7.0
_MOST_DOUBTFUL, _SPARE = 2, 2


class Lags(NamedTuple):
    # The statistic has only the sure ones, since the draws keep its level.
    in_statistic: tuple[int, ...]
    in_draws: tuple[int, ...]
    # Around the breaks that the criterion chose with them.
    errors: Floats


def sieve_lags(residuals: Sequence[Floats] | Floats, changing: int) -> Lags:
    """Entry m of `residuals` is from the best fit with m breaks."""
    counts = np.arange(len(residuals))
    costs = _FIRST_BREAK_COST * np.maximum(counts**_BREAK_COST_POWER, _LEAST_BREAK_COST * counts)
    choice, strict = (choose_lags(residuals, changing, break_costs=costs, lag_cost=each) for each in (_LIKELY, _SURE))
    likely, sure, errors = choice.lags, min(strict.lags, choice.lags, key=len), residuals[choice.breaks]
    # Several sure lags mark errors that no short filter fits, such as overlapping forecast errors or a noisy drift.
    if sure != (1,):
        return Lags(sure, with_spares(likely, len(errors)), errors)
    # Doubtful lags matter only where they add persistence. Without the others the test is at worst cautious.
    if Autoregression.fit(errors, likely).persistence <= Autoregression.fit(errors, sure).persistence:
        return Lags(sure, sure, errors)
    return Lags(sure, likely if order_of(likely) < len(likely) else likely[:_MOST_DOUBTFUL], errors)


def with_spares(lags: tuple[int, ...], rows: int) -> tuple[int, ...]:
    """Two more, where there are several, none is seasonal, and the sample has room."""
    has_room = 1 < len(lags) == order_of(lags) <= rows // 8 - _SPARE
    return tuple(range(1, len(lags) + _SPARE + 1)) if has_room else lags
