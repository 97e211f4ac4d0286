"""The limit experiment G(s) = W(s) + β s + δ min(ρ, s): a break of magnitude δ at the date ρ, to the value β.

The tests see G only at the 71 dates and at 1, where it is drawn without any approximation.
"""

import numpy as np
from numpy.typing import ArrayLike

from cvcore.arrays import Floats
from cvcore.distributions.post_break.mixture import DATES
from cvcore.distributions.post_break.statistics import PartialEstimates

TIMES = np.append(DATES, 1.0)


def draw_wiener(generator: np.random.Generator, count: int) -> Floats:
    """W, as draws by `TIMES`."""
    steps = np.sqrt(np.diff(TIMES, prepend=0))
    return (steps * generator.standard_normal((count, len(TIMES)))).cumsum(axis=1)


def observe(wiener: Floats, date: ArrayLike, magnitude: ArrayLike, post_value: ArrayLike = 0.0) -> PartialEstimates:
    """G as partial-sample estimates, by the paper's footnote 4. Each parameter is one number, or one for each draw."""
    date, magnitude, post_value = (np.asarray(each, dtype=float)[..., None] for each in (date, magnitude, post_value))
    process = wiener + post_value * TIMES + magnitude * np.minimum(date, TIMES)
    before, whole = process[:, :-1], process[:, -1:]
    variances = (np.broadcast_to(1 / lengths, before.shape) for lengths in (DATES, 1 - DATES))
    return PartialEstimates(before / DATES, (whole - before) / (1 - DATES), *variances)
