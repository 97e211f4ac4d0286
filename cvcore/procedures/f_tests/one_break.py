"""The classical statistic at every date of one break, in O(T) for each regressor and response.

With forward and backward recursive residuals f and b on the changing regressors, a break after τ has
SSR = Σ_{t≤τ} f² + Σ_{t>τ} b², and gains Σ_{t>τ} (f² - b²). Fixed regressors are then fitted to those same residuals,
and a step to the next date exchanges one row of that regression for another.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from cvcore.arrays import Floats, Integers
from cvcore.compiled import kernel
from cvcore.numerics import rotations
from cvcore.numerics.scaled_rotations import ScaledTurns, running_ssr
from cvcore.procedures.f_tests.functional import accumulate
from cvcore.procedures.f_tests.search import Search, over_variance
from cvcore.segmentation.design import Unidentified
from cvcore.simulation.generator import GeneratorState, fill_normal


@dataclass(frozen=True, eq=False)
class OneBreak(Search):
    # Whether it is for one response only.
    alone: bool = False

    def cost(self, lanes: int) -> float:
        rows, width = self.design.rows, self.design.width
        return rows * (lanes * (6 + 0.7 * width + 5 * (width > self.design.k)) + width * (30 + width)) * 1e-9

    def statistics(self, responses: Floats) -> Iterator[tuple[Integers, Floats]]:
        lanes, dates = responses.shape[1], self.candidates.count
        # First, as it shares the scratch arrays.
        exchange = self._exchange if self.design.fixed.size else None
        forward, backward = self._residuals(responses)
        gain, ssr = self.scratch("gain", dates, lanes), self.scratch("ssr", dates, lanes)
        _split_fits(forward, backward, self.candidates.first, gain, ssr)
        if exchange:
            explained = rotations.explained_squares(*exchange, self._in_exchange_order(forward, backward))
            at_dates = explained[self.design.rows - 1 :: 2]
            gain += at_dates - np.sum((self.design.fixed.T @ responses) ** 2, axis=0)
            ssr -= at_dates
        yield self.candidates.dates[:, None], self.classical(gain, ssr)

    def null_values(self, state: GeneratorState, count: int) -> Floats | None:
        """The usual null in one kernel, as threads would queue for the interpreter between the steps of a batch."""
        if self.design.fixed.size:
            return None
        lanes, rows, dates = self.lanes, self.design.rows, self.candidates.count
        turns = (ScaledTurns.of(self._turns[0]), ScaledTurns.of(self._turns[1]))
        heights = {"errors": rows, "before": rows + 1, "after": len(self._turns[1]) + 1, "gain": dates}
        space = tuple(self.scratch(name, height, lanes) for name, height in heights.items())
        space[1][0] = space[2][0] = 0.0
        peaks, totals = np.zeros((2, -(-count // lanes), lanes))
        terms = self.functional.terms(0, dates, dates)
        _draw_batches(state, turns, self.candidates.first, self.variance, terms, space, peaks, totals)
        return self.functional.finish(peaks.ravel(), totals.ravel(), self.restrictions)[:count]

    def first_unidentified(self) -> int | None:
        """The earliest date at which a break is collinear with the fixed regressors."""
        try:
            _ = self._exchange
        except Unidentified as fault:
            return fault.partition[0]
        return None

    @cached_property
    def _turns(self) -> tuple[Floats, Floats]:
        x, has_constant, rows = self.design.changing, self.design.has_constant, self.design.rows
        return (
            rotations.rotations(x, has_constant, 0, 1, rows).turns,
            rotations.rotations(x, has_constant, rows - 1, -1, rows - self.candidates.first).turns,
        )

    def _residuals(self, responses: Floats) -> tuple[Floats, Floats]:
        (rows, lanes), design = responses.shape, self.design
        forward = self.scratch("forward", rows, lanes)
        backward = self.scratch("backward", rows - self.candidates.first, lanes)
        for side, (start, step, out) in enumerate(((0, 1, forward), (rows - 1, -1, backward))):
            if self.alone and lanes == 1 and not design.fixed.size:
                rotations.residuals_of_one(design.changing, design.has_constant, responses, start, step, out)
            else:
                rotations.recursive_residuals(self._turns[side], responses, start, step, out)
        return forward, backward

    def _in_exchange_order(self, forward: Floats, backward: Floats) -> Floats:
        """All rows at the first date; then, for each step, the row that joins and the one that leaves."""
        rows, first, last = self.design.rows, self.candidates.first, self.candidates.last
        ordered = self.scratch("ordered", rows + 2 * (last - first), forward.shape[1])
        ordered[:first], ordered[first:rows] = forward[:first], backward
        ordered[rows::2], ordered[rows + 1 :: 2] = forward[first:last], backward[::-1][: last - first]
        return ordered

    @cached_property
    def _exchange(self) -> tuple[Floats, NDArray[np.bool_]]:
        ordered = self._in_exchange_order(*self._residuals(self.design.fixed))
        removed = np.zeros(len(ordered), bool)
        removed[self.design.rows + 1 :: 2] = True
        turns, pivots = rotations.exchange_rotations(ordered, removed)
        for lost in np.flatnonzero(pivots[self.design.rows - 1 :: 2] ** 2 <= rotations.SINGULAR)[:1]:
            raise Unidentified((self.candidates.first + int(lost),))
        return turns, removed


@kernel()
def _draw_batches(
    state: GeneratorState,
    turns: tuple[ScaledTurns, ScaledTurns],
    first: int,
    variance: tuple[float, float, float],
    terms: tuple[int, Floats, float],
    space: tuple[Floats, ...],
    peaks: Floats,
    totals: Floats,
) -> None:
    (errors, before, after, statistics), (kind, weights, rate) = space, terms
    # As literals, they would have the kernel compiled once more for each.
    zero, one = int(np.int64(0)), int(np.int64(1))
    for batch in range(len(peaks)):
        fill_normal(state, errors.reshape(-1))
        running_ssr(turns[0], errors, zero, one, before)
        running_ssr(turns[1], errors, len(errors) - 1, -one, after)
        # Noise has no huge break, so here the gain may be a plain difference.
        whole = before[len(errors)]
        for i in range(len(statistics)):
            row, early, late = statistics[i], before[first + i], after[len(errors) - first - i]
            for lane in range(len(row)):
                ssr = early[lane] + late[lane]
                row[lane] = over_variance(whole[lane] - ssr, ssr, variance)
        accumulate(kind, weights, rate, statistics, peaks[batch], totals[batch])


@kernel()
def _split_fits(forward: Floats, backward: Floats, first: int, gain: Floats, ssr: Floats) -> None:
    (rows, lanes), last = forward.shape, first + len(gain) - 1
    gained, after, before = np.zeros(lanes), np.zeros(lanes), np.zeros(lanes)
    for date in range(rows - 1, first - 1, -1):
        ahead, back = forward[date], backward[rows - 1 - date]
        for lane in range(lanes):
            gained[lane] += (ahead[lane] - back[lane]) * (ahead[lane] + back[lane])
            after[lane] += back[lane] * back[lane]
        if date <= last:
            for lane in range(lanes):
                gain[date - first, lane], ssr[date - first, lane] = gained[lane], after[lane]
    for date in range(1, last + 1):
        ahead = forward[date - 1]
        for lane in range(lanes):
            before[lane] += ahead[lane] * ahead[lane]
        if date >= first:
            total = ssr[date - first]
            for lane in range(lanes):
                total[lane] += before[lane]
