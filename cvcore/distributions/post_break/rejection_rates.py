"""How often a statistic passes each cut-off, at each of many breaks, and the cut-off that is large enough for all."""

from dataclasses import dataclass

import numpy as np

from cvcore.arrays import Floats, Integers
from cvcore.estimate import Estimate


def count_above(draws: Floats, cut_offs: Floats) -> Integers:
    """From breaks by draws to breaks by cut-offs, which must be evenly spaced."""
    width = len(cut_offs) + 1
    passed = np.ceil((draws - cut_offs[0]) / (cut_offs[1] - cut_offs[0])).clip(0, width - 1).astype(np.int64)
    cells = passed + width * np.arange(len(draws))[:, None]
    counts = np.bincount(cells.ravel(), minlength=width * len(draws)).reshape(-1, width)
    return np.asarray(draws.shape[1] - counts.cumsum(axis=1)[:, :-1])


@dataclass(frozen=True, eq=False)
class RejectionRates:
    """Linear between the cut-offs at which they were counted."""

    cut_offs: Floats
    counts: Integers
    reps: int

    def at(self, cut_off: float) -> Floats:
        """The rate at each break."""
        return np.array([np.interp(cut_off, self.cut_offs, counts) / self.reps for counts in self.counts])

    def smallest_cut_off(self, allowed: Floats | float, alpha: float) -> Estimate:
        """The least cut-off at which no break's rate is above what is `allowed` there, of a level of `alpha` in all.

        Its standard error is half the distance between the cut-offs for one binomial standard error more and less.
        """
        error = np.sqrt(alpha * (1 - alpha) / self.reps)
        low, value, high = (self._inverse(allowed + step) for step in (error, 0.0, -error))
        # One more rejection moves the cut-off without bound at a break where the statistic hardly ever decides.
        return Estimate(value, min((high - low) / 2, 2 * (value - low)))

    def _inverse(self, allowed: Floats | float) -> float:
        most = np.broadcast_to(allowed, len(self.counts)) * self.reps
        rows = zip(most, self.counts, strict=True)
        return max(float(np.interp(-count, -counts, self.cut_offs)) for count, counts in rows)
