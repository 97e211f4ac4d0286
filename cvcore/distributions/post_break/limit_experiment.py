"""The limit experiment G(s) = W(s) + β s + δ min(ρ, s): a break of magnitude δ at the date ρ, to the value β.

The tests see G only at the 71 dates and at 1, where it is drawn without any approximation.
"""

import numpy as np
from numpy.typing import ArrayLike

from cvcore.arrays import Floats
from cvcore.distributions.post_break.mixture import DATES
from cvcore.distributions.post_break.statistics import PartialEstimates

TIMES = np.append(DATES, 1.0)


def draw_wiener(generator: np.random.Generator, count: int, times: Floats = TIMES) -> Floats:
    """W, as draws by times."""
    steps = np.sqrt(np.diff(times, prepend=0))
    return (steps * generator.standard_normal((count, len(times)))).cumsum(axis=1)


def sums(
    wiener: Floats, date: ArrayLike, magnitude: ArrayLike, post_value: ArrayLike, times: Floats = TIMES
) -> tuple[Floats, Floats]:
    """G(s) and G(1) - G(s) at all times but the last, 1. Each parameter is one number, or one for each draw."""
    date, magnitude, post_value = (np.asarray(each, dtype=float)[..., None] for each in (date, magnitude, post_value))
    process = wiener + (post_value * times + magnitude * np.minimum(date, times))
    return process[:, :-1], process[:, -1:] - process[:, :-1]


def observe(wiener: Floats, date: ArrayLike, magnitude: ArrayLike, post_value: ArrayLike = 0.0) -> PartialEstimates:
    """G as partial-sample estimates, by the paper's footnote 4."""
    before, after = sums(wiener, date, magnitude, post_value)
    variances = (np.broadcast_to(1 / lengths, before.shape) for lengths in (DATES, 1 - DATES))
    return PartialEstimates(before / DATES, after / (1 - DATES), *variances)
