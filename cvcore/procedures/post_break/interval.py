"""The null values that the likelihood ratio accepts.

As functions of the null value, the logarithms of LR's numerator and denominator are both convex: each is a log-sum-exp
of convex quadratics. On a cell, a convex function lies below its chord, by at most twice its gap at the midpoint. That
bounds log LR on the whole cell, so halving the cells in doubt finds every piece of the set, however narrow or far.
"""

import math

import numpy as np

from cvcore.arrays import Floats
from cvcore.distributions.post_break.mixture import DATES, PUBLISHED_MIXTURE, log_alternative
from cvcore.distributions.post_break.statistics import PartialEstimates
from cvcore.results.result import Interval

# This many ω̂ from every post-break estimate, each date's part of the numerator is over e^40 times the denominator's.
_REACH = 30.0
# The finest cell in units of ω̂, inside which log LR is as good as a line.
_FINEST = 1e-6


def accepted_values(estimates: PartialEstimates, cut_off: float) -> list[Interval]:
    """The pieces of {value: LR ≤ cut_off}, in order. There may be none."""
    scale, centre = float(estimates.scale), float(estimates.post[estimates.t_split])
    pre, post = (estimates.pre - centre) / scale, (estimates.post - centre) / scale
    outermost = np.array([post.min() - _REACH, post.max() + _REACH])
    starts, width = outermost[:1], float(np.ptp(outermost))
    while width > _FINEST and len(starts):
        starts = starts[_in_doubt(*_log_parts(pre, post, starts[:, None] + [0, width / 2, width], cut_off))]
        width /= 2
        starts = np.unique(np.concatenate((starts, starts + width)))
    # Outside the cells that are left, log LR stays on one side, so each change of side shows among their ends.
    points = np.unique(np.concatenate((outermost, starts, starts + width)))
    excess = np.subtract(*_log_parts(pre, post, points, cut_off))
    cells = np.flatnonzero(np.diff(excess > 0))
    ends = points[cells] - excess[cells] * np.diff(points)[cells] / np.diff(excess)[cells]
    return [Interval(*pair) for pair in (centre + scale * ends).reshape(-1, 2).tolist()]


def _log_parts(pre: Floats, post: Floats, values: Floats, cut_off: float) -> tuple[Floats, Floats]:
    """The logarithms of the numerator, and of the denominator times the cut-off, at each null value."""
    before, after = DATES * (pre - values[..., None]), (1 - DATES) * (post - values[..., None])
    return log_alternative(before, after), PUBLISHED_MIXTURE.log_density(before) + math.log(cut_off)


def _in_doubt(numerator: Floats, denominator: Floats) -> np.ndarray:
    """From values at each cell's start, middle and end: whether the two may cross in it."""
    excess = numerator - denominator
    numerator_sag, denominator_sag = (np.abs(part @ [1.0, -2.0, 1.0]) for part in (numerator, denominator))
    return np.asarray((excess.min(axis=1) <= numerator_sag) & (excess.max(axis=1) >= -denominator_sag))
