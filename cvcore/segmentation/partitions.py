"""The admissible partitions of a sample into regimes. A date is the number of rows before a break."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from cvcore.arrays import Integers
from cvcore.compiled import kernel


@dataclass(frozen=True)
class Candidates:
    """With several breaks the range is symmetric, and every regime has at least `first` rows."""

    rows: int
    first: int
    last: int
    breaks: int = 1

    @property
    def dates(self) -> Integers:
        return np.arange(self.first, self.last + 1)

    @property
    def slack(self) -> int:
        """How far each break can move."""
        return self.last - self.breaks * self.first

    @property
    def count(self) -> int:
        return math.comb(self.slack + self.breaks, self.breaks)

    def inner_regimes(self) -> dict[int, int]:
        """For each date at which a regime between two breaks can begin, the latest at which it can end."""
        return {
            start: (number + 1) * self.first + self.slack
            for number in range(1, self.breaks)
            for start in range(number * self.first, number * self.first + self.slack + 1)
        }

    def partitions(self, most: int) -> Iterator[Integers]:
        """All admissible sets of dates, as the rows of arrays that hold at most `most`."""
        current = self.first * np.arange(1, self.breaks + 1)
        for done in range(0, self.count, most):
            yield _next_partitions(current, self.first, self.last, min(most, self.count - done))


@kernel()
def _next_partitions(current: Integers, shortest: int, last: int, count: int) -> Integers:
    breaks = len(current)
    partitions = np.empty((count, breaks), np.int64)
    for n in range(count):
        for j in range(breaks):
            partitions[n, j] = current[j]
        moving = breaks - 1
        while moving and current[moving] == last - (breaks - 1 - moving) * shortest:
            moving -= 1
        current[moving] += 1
        for j in range(moving + 1, breaks):
            current[j] = current[j - 1] + shortest
    return partitions
