"""The limit of the Wald statistic for several breaks, over all partitions of a grid into long enough regimes.

With S the partial sums of a k-dimensional Gaussian bridge, the regime from i to j gains |Sⱼ - Sᵢ|²/(j - i), and the
statistic is the sum of the gains. So its maximum and the sum of its exponentials are dynamic programmes. Its mean is a
quadratic form, whose eigenvalues are found once.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from cvcore.arrays import Floats
from cvcore.compiled import kernel
from cvcore.numerics.vector_math import exp, fma, inlined
from cvcore.simulation.generator import GeneratorState, fill_normal


@dataclass(frozen=True)
class Partitions:
    steps: int
    shortest: int
    breaks: int

    def ways(self, steps: int, regimes: int) -> int:
        """In how many ways `steps` steps split into `regimes` regimes."""
        slack = steps - regimes * self.shortest
        if not regimes or slack < 0:
            return int(slack == 0)
        return math.comb(slack + regimes - 1, regimes - 1)

    @property
    def count(self) -> int:
        return self.ways(self.steps, self.breaks + 1)

    @property
    def inner_regimes(self) -> int:
        """At most how many different regimes lie between two breaks."""
        slack = self.steps - (self.breaks + 1) * self.shortest
        return min(math.comb(self.steps - 3 * self.shortest + 2, 2), (self.breaks - 1) * math.comb(slack + 2, 2))


@lru_cache(maxsize=32)
def mean_eigenvalues(partitions: Partitions) -> Floats:
    """Those of the mean statistic as a quadratic form in one coordinate's increments, in falling order."""
    steps, breaks = partitions.steps, partitions.breaks
    ways = np.array([[float(partitions.ways(n, regimes)) for n in range(steps)] for regimes in range(breaks + 1)])
    # Entry (i, j): the share of partitions with a regime from increment i to increment j, over its length.
    form = ways.T @ ways[::-1, ::-1] / float(partitions.count)
    for first, row in enumerate(form):
        row[: first + partitions.shortest - 1] = 0
        row[first:] /= np.arange(1, steps - first + 1)
    # Two increments meet in every regime that starts before both and ends after both.
    np.cumsum(form, axis=0, out=form)
    np.cumsum(form[:, ::-1], axis=1, out=form[:, ::-1])
    form -= 1 / steps
    return np.asarray(np.linalg.eigvalsh(form, UPLO="U")[::-1], np.float64)


@kernel(allocates=False)
def _fill_bridges(state: GeneratorState, sums: Floats) -> None:
    steps = sums.shape[1] - 1
    for coordinate in range(len(sums)):
        walk = sums[coordinate]
        fill_normal(state, walk)
        walk[0] = 0.0
        for j in range(steps):
            walk[j + 1] += walk[j]
        slope = walk[steps] / steps
        for j in range(steps + 1):
            walk[j] -= slope * j


@inlined
def _fill_distances(sums: Floats, start: int, first_end: int, out: Floats) -> None:
    """|Sⱼ - S_start|² for j from `first_end` on. Coordinates go in pairs, which halves the passes over `out`."""
    k, offset = len(sums), np.uint64(first_end)
    for c in range(0, k, 2):
        other = min(c + 1, k - 1)
        origin, other_origin = sums[c, start], sums[other, start]
        for j in range(len(out)):
            one, two = sums[c, offset + np.uint64(j)] - origin, sums[other, offset + np.uint64(j)] - other_origin
            total = fma(one, one, out[j]) if c else one * one
            out[j] = fma(two, two, total) if other > c else total


def over_partitions(
    state: GeneratorState, k: int, steps: int, shortest: int, breaks: int, gamma: float, out: Floats
) -> None:
    """The sum over partitions of exp(gamma·(statistic - k·breaks)/2), or the largest statistic where gamma is 0.

    `out` has an entry for each draw, or a row with several numbers of breaks, of which the last is `breaks`.
    """
    sums, gains = np.empty((k, steps + 1)), np.empty(steps + 1)
    lengths = np.arange(shortest, steps + 1)
    # Taking out each gain's mean keeps the exponentials within doubles at any k.
    scales, shifts = (gamma / 2 if gamma else 1.0) / lengths, -gamma / 2 * k * (1 - lengths / steps)
    # Entry (r, j): over all ways to split the first j steps into r regimes.
    table = np.empty((breaks + 2, steps + 1))
    _programme(state, shortest, gamma, scales, shifts, sums, gains, table, out.reshape(len(out), -1))


@kernel(allocates=False)
def _programme(
    state: GeneratorState,
    shortest: int,
    gamma: float,
    scales: Floats,
    shifts: Floats,
    sums: Floats,
    gains: Floats,
    table: Floats,
    results: Floats,
) -> None:
    steps, breaks = len(gains) - 1, len(table) - 2
    least = breaks + 1 - results.shape[1]
    for draw in range(len(results)):
        _fill_bridges(state, sums)
        table[:] = 0.0
        table[0, 0] = 1.0 if gamma else 0.0
        for start in range(steps - shortest + 1):
            # How many regimes can come before one that starts here, and leave room for the rest.
            fewest = max(int(start > 0), least + 1 - (steps - start) // shortest)
            most = min(breaks, start // shortest)
            if fewest > most:
                continue
            first_end, inner = start + shortest, min(most, breaks - 1)
            row = gains[: max(steps - max(least - inner, 1) * shortest - first_end + 1, 0) * (fewest <= inner)]
            _fill_distances(sums, start, first_end, row)
            _to_gains(row, scales, shifts, gamma)
            for before in range(fewest, inner + 1):
                ends = table[before + 1, first_end : steps - max(least - before, 1) * shortest + 1]
                _extend(table[before, start], row, ends, gamma)
            if most >= least:
                last = steps - first_end
                _fill_distances(sums, start, steps, gains[:1])
                _to_gains(gains[:1], scales[last:], shifts[last:], gamma)
                for before in range(least, most + 1):
                    _extend(table[before, start], gains, table[before + 1, steps:], gamma)
        for column in range(results.shape[1]):
            results[draw, column] = table[least + 1 + column, steps]


@inlined
def _to_gains(row: Floats, scales: Floats, shifts: Floats, gamma: float) -> None:
    if gamma:
        for j in range(len(row)):
            row[j] = exp(fma(row[j], scales[j], shifts[j]))
    else:
        for j in range(len(row)):
            row[j] *= scales[j]


@inlined
def _extend(so_far: float, gains: Floats, ends: Floats, gamma: float) -> None:
    if gamma:
        for j in range(len(ends)):
            ends[j] = fma(so_far, gains[j], ends[j])
    else:
        for j in range(len(ends)):
            ends[j] = max(ends[j], so_far + gains[j])
