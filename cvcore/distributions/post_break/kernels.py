"""Box I in the limit experiment, compiled, for the tens of millions of evaluations that a calibration takes.

There the variances are known and ω̂ = 1, so the statistics are simple functions of G. The null density's part for each
date depends on one number, and is read from a table. Draws run side by side, so that the inner loops vectorise.
"""

from functools import lru_cache

import numpy as np

from cvcore.arrays import Floats
from cvcore.compiled import kernel
from cvcore.distributions.post_break.limit_experiment import TIMES
from cvcore.distributions.post_break.mixture import DATES, POST_VARIANCE, PRE_VARIANCE, Mixture, log_normal_slope
from cvcore.distributions.post_break.statistics import LAST_SPLIT, SWITCH
from cvcore.numerics.vector_math import exp

# The table gives the likelihood ratio to 0.1%. A G past its end has a sup-F far above the switch.
_STEPS_PER_UNIT, _TABLE_END = 64, 56
_LANES = 256


def null_statistics(wiener: Floats, breaks: Floats, mixture: Mixture) -> tuple[Floats, Floats]:
    """log LR and |t| as breaks (rows of date and magnitude) by draws, each -inf where the other one decides."""
    table, alternative = _null_table(mixture), _alternative_coefficients()
    log_lr, t = np.empty((2, len(breaks), len(wiener)))
    for first in range(0, len(wiener), _LANES):
        lanes = slice(first, first + _LANES)
        noise = np.ascontiguousarray(wiener[lanes].T)
        for index, (date, magnitude) in enumerate(breaks.tolist()):
            drift = magnitude * np.minimum(date, TIMES)
            ratios, ts = log_lr[index, lanes], t[index, lanes]
            _switched_t(noise, drift, ts)
            ratios[:] = 0.0
            if ts.min() < 0:
                _ratios(noise, drift, date * magnitude**2 / 2, table, alternative, ratios)
    with np.errstate(divide="ignore"):
        return np.log(np.where(t < 0, log_lr, 0.0)), t


@lru_cache(maxsize=2)
def _null_table(mixture: Mixture) -> Floats:
    sums = np.arange(_TABLE_END * _STEPS_PER_UNIT + 2) / _STEPS_PER_UNIT
    terms = mixture.log_terms(np.repeat(sums[:, None], len(DATES), axis=1))
    # A date that no base covers must still interpolate to a density of 0.
    return np.ascontiguousarray(np.maximum(terms, -1e9).T)


def _alternative_coefficients() -> Floats:
    """By date: the alternative's log term is a + b·before² + c·after²."""
    ends = np.array([[0.0], [1.0]])
    pre, post = log_normal_slope(ends, DATES, PRE_VARIANCE), log_normal_slope(ends, 1 - DATES, POST_VARIANCE)
    return np.column_stack((pre[0] + post[0] - np.log(len(DATES)), pre[1] - pre[0], post[1] - post[0]))


@kernel()
def _switched_t(noise: Floats, drift: Floats, out: Floats) -> None:
    lanes = len(out)
    sup_f, best, chosen = np.zeros(lanes), np.zeros(lanes), np.zeros(lanes)
    for split in range(1, LAST_SPLIT + 1):
        later = min(split + 1, LAST_SPLIT)
        per_pre, per_post, per_root = 1 / DATES[split - 1], 1 / (1 - DATES[split]), (1 - DATES[later]) ** -0.5
        per_variance = 1 / (per_pre + per_post)
        previous_row, row, later_row, last_row = noise[split - 1], noise[split], noise[later], noise[-1]
        previous_drift, row_drift, later_drift, last_drift = drift[split - 1], drift[split], drift[later], drift[-1]
        for lane in range(lanes):
            before, whole = previous_row[lane] + previous_drift, last_row[lane] + last_drift
            after = whole - row[lane] - row_drift
            left_out = whole - before - after
            sup_f[lane] = max(sup_f[lane], (after * per_post - before * per_pre) ** 2 * per_variance)
            # Box I's criterion for l̂ is a constant minus 100 times this.
            explained = before**2 * per_pre + 100 * left_out**2 + after**2 * per_post
            t = abs(whole - later_row[lane] - later_drift) * per_root
            chosen[lane] = t if explained > best[lane] else chosen[lane]
            best[lane] = max(best[lane], explained)
    for lane in range(lanes):
        out[lane] = chosen[lane] if sup_f[lane] > SWITCH else -np.inf


@kernel()
def _ratios(noise: Floats, drift: Floats, shift: float, table: Floats, alternative: Floats, out: Floats) -> None:
    """`shift` comes off both densities' logarithms, to keep them within the range of doubles."""
    lanes = len(out)
    numerator, denominator, null_terms = np.zeros(lanes), np.zeros(lanes), np.empty(lanes)
    for split in range(LAST_SPLIT + 1):
        row, last_row, row_drift, last_drift, logs = noise[split], noise[-1], drift[split], drift[-1], table[split]
        constant, on_before, on_after = alternative[split, 0] - shift, alternative[split, 1], alternative[split, 2]
        for lane in range(lanes):
            place = min(abs(row[lane] + row_drift), _TABLE_END) * _STEPS_PER_UNIT
            cell = np.uint32(place)
            null_terms[lane] = logs[cell] + (place - cell) * (logs[cell + np.uint32(1)] - logs[cell])
        for lane in range(lanes):
            before = row[lane] + row_drift
            after = last_row[lane] + last_drift - before
            numerator[lane] += exp(constant + on_before * before**2 + on_after * after**2)
            denominator[lane] += exp(null_terms[lane] - shift)
    for lane in range(lanes):
        out[lane] = numerator[lane] / denominator[lane]
