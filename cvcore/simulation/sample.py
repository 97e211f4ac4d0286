"""A simulated distribution in bounded space, which answers every level and statistic.

The largest `TAIL` draws are kept whole. Below them the state keeps exact counts at knots, which are quantiles of the
first draws, and interpolates between them. That adds under a hundredth to the Monte Carlo standard error.
"""

import math
from fractions import Fraction

import numpy as np

from cvcore.arrays import Floats
from cvcore.errors import InputError, Notice
from cvcore.estimate import Estimate
from cvcore.simulation.work import State

TAIL = 12_000
KNOTS = 4_000
# With fewer draws beyond a quantile, order statistics cannot tell its error.
FEWEST_BEYOND = 5


def empty_state() -> State:
    return {"reps": np.array(0), "tail": np.empty(0), "knots": np.empty(0), "at_least": np.empty(0, np.int64)}


def add_draws(state: State, draws: Floats) -> State:
    """The state with sorted `draws` added."""
    tail, knots, at_least = state["tail"], state["knots"], state["at_least"]
    reps = state["reps"] + len(draws)
    if len(knots):
        at_least = at_least + (len(draws) - np.searchsorted(draws, knots))
        if draws[0] < knots[0]:
            knots, at_least = np.append(draws[0], knots), np.append(reps, at_least)
        draws = draws[np.searchsorted(draws, tail[0]) :]
    tail = np.sort(np.concatenate((tail, draws)))
    if not len(knots) and len(tail) > TAIL:
        # Denser at the low end, where equal steps would leave levels near 1 unresolved.
        steps = np.concatenate((np.arange(100), np.linspace(100, len(tail) - 1, KNOTS).astype(np.int64)))
        # A value that recurs, as in a bootstrap of few rows, gets a knot just above it too, which keeps its jump.
        recurring = tail[steps][np.searchsorted(tail, tail[steps], "right") - np.searchsorted(tail, tail[steps]) > 1]
        knots = np.union1d(tail[steps], np.nextafter(recurring, np.inf))
        at_least = len(tail) - np.searchsorted(tail, knots)
    return {"reps": np.asarray(reps), "tail": tail[-TAIL:], "knots": knots, "at_least": at_least}


def require_reps(alpha: Fraction | float, reps: int) -> None:
    """Refuse a level that `reps` draws cannot resolve. Call it before simulating."""
    nearer_end = min(Fraction(alpha), 1 - Fraction(alpha))
    needed = math.ceil(FEWEST_BEYOND / nearer_end * (1 - Fraction(1, 10**12))) - 1
    if reps < needed:
        count = str(needed) if needed < 10**15 else f"{needed:.1e}"
        raise InputError(
            f"alpha={float(alpha):g} is too extreme for reps={reps}: it needs reps of at least {count}.", "reps"
        )


class Sample:
    def __init__(self, state: State) -> None:
        self.state = state
        self.reps = int(state["reps"])
        self._tail: Floats = state["tail"]
        body = state["knots"] <= self._tail[0]
        # Rising values, and how many draws are at or above each.
        self._values: Floats = np.concatenate((state["knots"][body], self._tail))
        self._ranks: Floats = np.concatenate((state["at_least"][body], np.arange(len(self._tail), 0, -1.0)))

    def p_value(self, statistic: float) -> Estimate:
        if statistic > self._tail[0]:
            count = float(len(self._tail) - np.searchsorted(self._tail, statistic))
        else:
            # The tail may hold only some of the draws that tie with its least, so a knot there comes first.
            end = int(np.searchsorted(self._values, self._tail[0])) + 1
            count = round(float(np.interp(statistic, self._values[:end], self._ranks[:end], left=self.reps)))
        p = (1 + count) / (1 + self.reps)
        share = min(p, self.reps / (1 + self.reps))
        bound = Notice(
            "p-value-is-upper-bound",
            f"None of {self.reps:,} draws reached the statistic, so the p-value is only a bound. More reps lower it.",
        )
        return Estimate(p, math.sqrt(share * (1 - share) / self.reps), () if count else (bound,))

    def critical_value(self, alpha: Fraction | float) -> Estimate:
        """The draw that a statistic must exceed for its p-value to be at most `alpha`."""
        require_reps(alpha, self.reps)
        rank = min(math.floor(alpha * (self.reps + 1) * (1 + 1e-15)), self.reps)
        spread = math.sqrt(self.reps * alpha * (1 - alpha))
        # The slope of the quantile function, over two standard deviations of the rank on each side.
        near, far = max(1.0, rank - 2 * spread), min(float(self.reps), rank + 2 * spread)
        slope = (self._largest(near) - self._largest(far)) / (far - near)
        return Estimate(self._largest(rank), slope * spread)

    def _largest(self, rank: float) -> float:
        return float(np.interp(-rank, -self._ranks, self._values))
