"""What every search over the candidate breaks has in common."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cvcore.arrays import Floats, Integers
from cvcore.compiled import kernel
from cvcore.numerics.vector_math import inlined
from cvcore.procedures.f_tests.declaration import Form
from cvcore.procedures.f_tests.functional import Functional
from cvcore.segmentation.design import RegimeDesign
from cvcore.segmentation.partitions import Candidates

# Stands for a statistic whose variance is estimated as zero, so that a simulation's draws stay finite.
UNBOUNDED = 1e40
# The most responses that go side by side.
MOST_LANES = 256


@dataclass(frozen=True, eq=False)
class FProfile:
    """One response's statistic, and where its breaks most likely are. On the Wald scale."""

    value: float
    # The dates with the largest statistic.
    partition: tuple[int, ...]
    # At each candidate date, the largest statistic with a break there. -inf where no partition has one.
    profile: Floats


@dataclass(frozen=True, eq=False)
class Search:
    """Responses are the columns of a contiguous array, and of about the size of their residuals.

    A search keeps working arrays, so each thread needs its own.
    """

    design: RegimeDesign
    candidates: Candidates
    functional: Functional
    # "wald" is for errors of variance 1.
    form: Form

    @property
    def restrictions(self) -> int:
        return self.design.k * self.candidates.breaks

    @property
    def lanes(self) -> int:
        """How many responses to take at a time."""
        return lanes_within(2**20, self.design.rows)

    def cost(self, lanes: int) -> float:
        """Of that many responses side by side, as `simulation.blocks` counts it."""
        raise NotImplementedError

    def require_size(self) -> None:
        """Refuse a search that is past a limit."""

    def scratch(self, name: str, *shape: int) -> Floats:
        """An array that is used again for the next responses, as fresh memory costs more than the work done in it."""
        if name not in self._scratch or self._scratch[name].shape != shape:
            # Begun on a cache line, so that no vector load straddles two.
            space = np.empty(math.prod(shape) + 7)
            self._scratch[name] = space[-space.ctypes.data % 64 // 8 :][: math.prod(shape)].reshape(shape)
        return self._scratch[name]

    @cached_property
    def _scratch(self) -> dict[str, Floats]:
        return {}

    def statistics(self, responses: Floats) -> Iterator[tuple[Integers, Floats]]:
        """Some partitions at a time, and the statistic of each for each response."""
        raise NotImplementedError

    def values(self, responses: Floats) -> Floats:
        chunks = (chunk for _, chunk in self.statistics(responses))
        return self.functional.reduce(chunks, responses.shape[1], self.candidates.count, self.restrictions)

    def find(self, response: Floats) -> FProfile:
        candidates, weights = self.candidates, self.functional.weights
        profile, leaders = np.full(len(candidates.dates), -np.inf), []

        def watched() -> Iterator[Floats]:
            for partitions, chunk in self.statistics(response.reshape(-1, 1)):
                places, statistics = partitions - candidates.first, chunk[:, 0]
                for column in places.T:
                    np.maximum.at(profile, column, statistics)
                counted = statistics if weights is None else np.where(weights[places[:, 0]] > 0, statistics, -1.0)
                leaders.append((counted.max(), tuple(partitions[counted.argmax()].tolist())))
                yield chunk

        (value,) = self.functional.reduce(watched(), 1, candidates.count, self.restrictions)
        return FProfile(float(value), max(leaders, key=lambda leader: leader[0])[1], profile)

    def classical(self, gain: Floats, ssr: Floats) -> Floats:
        """The statistic, from the SSR with the breaks and what they take off it. It overwrites `gain`."""
        divide_by_variance(gain.reshape(-1), ssr.reshape(-1), self.variance)
        return gain

    @cached_property
    def variance(self) -> tuple[float, float, float]:
        """The form's error variance: a multiple of the gain, one of the SSR, and a constant."""
        rows = self.design.rows
        freedom = rows - self.design.coefficients(self.candidates.breaks)
        return {
            "f": (1 / UNBOUNDED, 1 / freedom, 1e-300),
            "lm": (1 / rows, 1 / rows, 1e-300),
            "wald": (0.0, 0.0, 1.0),
        }[self.form]


@inlined
def over_variance(gain: float, ssr: float, variance: tuple[float, float, float]) -> float:
    (of_gain, of_ssr, constant), explained = variance, max(gain, 0.0)
    return explained / (of_gain * explained + of_ssr * max(ssr, 0.0) + constant)


@kernel()
def divide_by_variance(gain: Floats, ssr: Floats, variance: tuple[float, float, float]) -> None:
    for i in range(len(gain)):
        gain[i] = over_variance(gain[i], ssr[i], variance)


def lanes_within(cells: int, cells_per_lane: int) -> int:
    return min(MOST_LANES, 1 << max(cells // cells_per_lane, 1).bit_length() - 1)
