"""Confidence intervals for the dates of breaks. Each is the least and the greatest date that it holds."""

import math
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from cvcore.arrays import Floats, Integers
from cvcore.estimation.autoregression import Autoregression
from cvcore.numerics.break_date import date_error_quantile
from cvcore.procedures.breaks.plan import Plan
from cvcore.procedures.breaks.regimes import RegimeFit
from cvcore.segmentation.autoregressive import AutoregressiveFits
from cvcore.simulation import work

# Rows times dates, up to which every date gets a fit of its own.
_MOST_CELLS = 2_000_000
_DATES_AT_A_TIME = 32
# In standard errors: how far the errors beside a break must exceed the usual before its interval allows for that.
_CLEARLY_WIDER = 2.0


def likelihood_ratio_intervals(
    plan: Plan, fit: RegimeFit, lags: tuple[int, ...], level: float
) -> list[tuple[int, int]]:
    """Move one date between its neighbours, and keep those whose likelihood, with AR errors, is near the highest.

    The cut-off is scaled as in Eo and Morley (2015) where the errors are wider on one side.
    """
    series = plan.cost.columns
    dates = np.array([0, *(side.rows.stop for side in fit.sides)])
    fits = AutoregressiveFits(series.shape, plan.k, lags, plan.shortest, len(dates) - 2)
    filter_, intervals = Autoregression.fit(fit.residuals, lags), []
    for number in range(1, len(dates) - 1):
        candidates = np.arange(dates[number - 1] + plan.shortest, dates[number + 1] - plan.shortest + 1)
        change, refitted = fit.change(number), partial(_log_ssr, fits, series, dates, number, candidates)
        if len(candidates) * plan.rows <= _MOST_CELLS:
            ratios = refitted(np.arange(len(candidates)))
        else:
            held = _log_ssr_without_refits(fit.residuals, change, filter_, dates[number], candidates)
            ratios = with_refits(held, refitted)
        wider = _spread_beside(filter_, fit.residuals, change, dates[number - 1 : number + 2])
        kept = candidates[len(fits.innovations) * (ratios - ratios.min()) <= cut_off(level) * wider]
        intervals.append(hull(kept, dates[number]))
    return intervals


def bai_intervals(fit: RegimeFit, is_robust: bool, level: float) -> list[tuple[int, int]]:
    """Bai's (1997), with each side's own moments and variance. They are cut at the ends of the sample."""
    intervals, tail = [], (1 - level) / 2
    for number in range(1, len(fit.sides)):
        change, moments, variances = fit.change(number), [], []
        for place in (number - 1, number):
            side = fit.sides[place]
            own = side.basis.vectors.T @ change[side.rows]
            moments.append(np.mean(change[side.rows] ** 2) + 1e-300)
            classical = moments[-1] * np.mean(fit.residuals[side.rows] ** 2)
            variances.append(
                own @ fit.meats[place][: len(own), : len(own)] @ own / side.length if is_robust else classical
            )
        date, rows = fit.sides[number].rows.start, len(fit.residuals)
        # A side without errors, or on which the change does not show, is the limit of one with very little.
        (q_before, q_after), (v_before, v_after) = (
            np.maximum(each, 1e-6 * max(each) + 1e-300) for each in (moments, variances)
        )
        xi, phi, scale = q_after / q_before, v_after / v_before, v_before / q_before / q_before
        late, early = (
            date_error_quantile(*tails, xi, phi)[0] * scale for tails in ((tail, 1 - tail), (1 - tail, tail))
        )
        intervals.append(
            (math.floor(min(max(date - late, 1), date)), math.ceil(max(min(date - early, rows - 1), date)))
        )
    return intervals


def cut_off(level: float) -> float:
    """Siegmund's (1988), for twice the log of the likelihood ratio."""
    return -2 * math.log(1 - math.sqrt(level))


def hull(kept: Integers, date: int) -> tuple[int, int]:
    return int(min(kept[0], date)), int(max(kept[-1], date))


def _log_ssr(
    fits: AutoregressiveFits, series: Floats, dates: Integers, number: int, candidates: Integers, places: Integers
) -> Floats:
    partitions, parts = np.tile(dates, (len(places), 1)), []
    partitions[:, number] = candidates[places]
    for first in range(0, len(places), _DATES_AT_A_TIME):
        work.report()
        parts.append(fits.at(series, partitions[first : first + _DATES_AT_A_TIME]))
    return np.asarray(np.log(np.concatenate(parts) + 1e-300))


def _log_ssr_without_refits(
    residuals: Floats, change: Floats, filter_: Autoregression, date: int, candidates: Integers
) -> Floats:
    """With the coefficients and the filter held, at every candidate, in linear time."""
    rows, last = len(residuals), filter_.lags[-1]
    # The errors if all rows were after the break; those before a candidate gain `change`.
    errors = residuals - change * (np.arange(rows) < date)
    if_before, if_after = filter_.whiten(errors + change), filter_.whiten(errors)
    if_before[: filter_.order] = if_after[: filter_.order] = 0
    ssr = np.cumsum(if_before**2)[candidates - 1] + np.append(np.cumsum(if_after[::-1] ** 2)[::-1], 0)[candidates]
    # The first innovations after a date still have lags before it.
    for delay in range(last):
        at = np.minimum(candidates + delay, rows - 1)
        carried = sum(
            coefficient * change[at - lag] * (at >= lag)
            for lag, coefficient in zip(filter_.lags, filter_.coefficients, strict=True)
            if lag > delay
        )
        ssr += (candidates + delay < rows) * carried * (carried - 2 * if_after[at])
    return np.asarray(np.log(np.maximum(ssr, 1e-300)))


def with_refits(held: Floats, refitted: Callable[[Integers], Floats]) -> Floats:
    """What refitting takes off `held` is smooth in the date, so it is interpolated between some places in it."""
    best, steps = int(held.argmin()), np.geomspace(1, len(held), 24).astype(np.int64)
    places = np.concatenate((best - steps, [best], best + steps, np.linspace(0, len(held) - 1, 17).astype(np.int64)))
    places = np.unique(np.clip(places, 0, len(held) - 1))
    gains = held[places] - refitted(places)
    return np.asarray(held - np.interp(np.arange(len(held)), places, gains))


def _spread_beside(
    filter_: Autoregression, residuals: Floats, change: Floats, dates: Sequence[int] | Integers
) -> float:
    """The innovations' variance where the change shows, on the wider side, over their variance in the whole sample."""
    squares, weights, widest = filter_.whiten(residuals) ** 2, filter_.whiten(change) ** 2, 1.0
    squares[: filter_.order] = weights[: filter_.order] = 0
    for side in (slice(dates[0], dates[1]), slice(dates[1], dates[2])):
        shares = weights[side] / (weights[side].sum() + 1e-300)
        ratio = float(shares @ squares[side] / (squares[filter_.order :].mean() + 1e-300))
        if ratio > 1 + _CLEARLY_WIDER * math.sqrt(2 * shares @ shares):
            widest = max(widest, ratio)
    return widest
