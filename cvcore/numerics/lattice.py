"""A law that is costly to evaluate, interpolated between fixed points that are computed when first needed.

The log odds are interpolated through the six nearest points. So the result is continuous and falling, although each
point has a grid and an error of its own, it does not depend on what else was asked, and a long list costs no more than
the whole lattice. Points too far out in either tail are left unused.
"""

import math
from collections.abc import Callable

from scipy.special import expit

from cvcore.numerics.roots import falling_root
from cvcore.numerics.tails import Tails

SMALLEST_UPPER = 2e-11
SMALLEST_LOWER = 2e-8
_POINTS = 6


class Lattice:
    """`tails_at` gives the law at whole positions."""

    def __init__(self, tails_at: Callable[[int], Tails]) -> None:
        self._tails_at = tails_at
        self._known: dict[int, Tails] = {}

    def tails(self, position: float) -> Tails:
        """Past the last point in use the upper tail is a bound, and before the first it is 1."""
        left = math.floor(position)
        if self._at(left).upper < SMALLEST_UPPER:
            return Tails(SMALLEST_UPPER, 1 - SMALLEST_UPPER, SMALLEST_UPPER, is_bound=True)
        if self._at(left + 1).upper < SMALLEST_UPPER:
            return self._at(left)._replace(error=self._at(left).upper, is_bound=True)
        if self._at(left).lower < SMALLEST_LOWER:
            return Tails(1.0, 0.0, max(self._at(left + 1).lower, SMALLEST_LOWER) + self._at(left + 1).error)
        log_odds, error = self._interpolate(left, position)
        upper, lower = float(expit(log_odds)), float(expit(-log_odds))
        return Tails(upper, lower, error * upper * lower)

    def solve(self, log_odds: float, guess: float) -> tuple[float, float] | None:
        """The position with these log odds, and its error. None where that is outside the points in use."""
        if not math.log(SMALLEST_UPPER) < log_odds < -math.log(SMALLEST_LOWER):
            return None
        left = self._last_above(log_odds, math.floor(guess))
        if not (self._in_use(left) and self._in_use(left + 1)):
            return None
        root = falling_root(lambda position: self._interpolate(left, position)[0] - log_odds, left, 1, 1e-13)
        return root, self._interpolate(left, root)[1] / (self._at(left).log_odds - self._at(left + 1).log_odds)

    def _at(self, index: int) -> Tails:
        if index not in self._known:
            self._known[index] = self._tails_at(index)
        return self._known[index]

    def _in_use(self, index: int) -> bool:
        return self._at(index).upper >= SMALLEST_UPPER and self._at(index).lower >= SMALLEST_LOWER

    def _last_above(self, log_odds: float, index: int) -> int:
        """Newton's method on whole numbers, kept within the bracket found so far."""
        low, high = -math.inf, math.inf
        while True:
            is_above = self._at(index).log_odds > log_odds
            low, high = (index, high) if is_above else (low, index)
            if high - low == 1:
                return int(low)
            direction = 1 if is_above else -1
            here, beside = self._at(index).log_odds, self._at(index + direction).log_odds
            if (beside > log_odds) != is_above:
                return min(index, index + direction)
            slope = direction * (here - beside) if self._in_use(index) and self._in_use(index + direction) else 0
            distance = min(max(abs(here - log_odds) / slope, 1), 20) if slope > 0 else 8
            index = int(min(max(index + direction * round(distance), low + 1), high - 1))

    def _interpolate(self, left: int, position: float) -> tuple[float, float]:
        """The log odds and their error, from the nearest points in use."""
        indices = [left, left + 1]
        while len(indices) < _POINTS:
            before, after = min(indices) - 1, max(indices) + 1
            nearer, further = (before, after) if left - before <= after - left - 1 else (after, before)
            indices.append(nearer if self._in_use(nearer) else further)
        points = [self._at(index) for index in indices]
        weights, fewer = _lagrange_weights(indices, position), _lagrange_weights(indices[:-1], position)
        value = sum(weight * point.log_odds for weight, point in zip(weights, points, strict=True))
        rougher = sum(weight * point.log_odds for weight, point in zip(fewer, points, strict=False))
        inherited = sum(
            abs(weight) * point.error / (point.upper * point.lower)
            for weight, point in zip(weights, points, strict=True)
        )
        return value, inherited + abs(value - rougher)


def _lagrange_weights(indices: list[int], position: float) -> list[float]:
    return [math.prod((position - other) / (each - other) for other in indices if other != each) for each in indices]
