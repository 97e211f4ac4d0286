"""The classical statistic of every partition with several breaks.

A table holds, for each possible regime, the sums of products that the changing regressors leave of the fixed
regressors and the responses. A partition adds up its regimes' entries and eliminates the fixed regressors.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cvcore.arrays import Floats, Integers
from cvcore.compiled import kernel
from cvcore.declarations.f_tests import MAX_F_TABLE_CELLS, MAX_PARTITIONS
from cvcore.procedures.f_tests.rotations import SINGULAR, regime_products
from cvcore.procedures.f_tests.search import Search, Unidentified, lanes_within

_CHUNK_CELLS = 2**16
_WAY_OUT = (
    "Use fewer breaks or a larger trim. With all terms changing, sup-f and form=lm need not go through partitions."
)


@dataclass(frozen=True, eq=False)
class Enumeration(Search):
    @property
    def lanes(self) -> int:
        # More would push the table out of the cache.
        return min(64, lanes_within(2**23, self._regimes * (self._fixed + 1)))

    def seconds(self, lanes: int) -> float:
        fixed, breaks, k = self._fixed, self.candidates.breaks, self.design.k
        swept = self._regimes + self.candidates.first * (self.candidates.slack + 1) * (breaks - 1)
        table = swept * (k * (20 + k) + (fixed + lanes) * (1 + fixed + 0.4 * k))
        partition = 40 + 20 * fixed + 2.5 * lanes + 0.3 * (fixed + lanes) * (fixed + 1) * (breaks + 1 + fixed / 2)
        return (table + self.candidates.count * partition) * 1e-9

    def require_size(self) -> None:
        MAX_PARTITIONS.check(self.candidates.count, "partitions", _WAY_OUT, "breaks")
        MAX_F_TABLE_CELLS.check(self._regimes * (self._fixed + 1) ** 2, "sums over regimes", _WAY_OUT, "breaks")

    def statistics(self, responses: Floats) -> Iterator[tuple[Integers, Floats]]:
        table, offsets = self._table(np.hstack((self.design.fixed, responses)))
        null_ssr = np.sum(self.design.residuals(responses) ** 2, axis=0)
        for partitions in self.candidates.partitions(_CHUNK_CELLS // responses.shape[1] + 1):
            gain, ssr, lost = _fit_partitions(partitions, table, offsets, null_ssr)
            if lost >= 0:
                raise Unidentified(tuple(partitions[lost].tolist()))
            yield partitions, self.classical(gain, ssr)

    @property
    def _fixed(self) -> int:
        return int(self.design.fixed.shape[1])

    @cached_property
    def _lengths(self) -> dict[int, int]:
        """How many regimes begin at each date. The last regimes are counted from the end of the sample."""
        shortest, choices = self.candidates.first, self.candidates.slack + 1
        inner = {start: stop - start - shortest + 1 for start, stop in self.candidates.inner_regimes().items()}
        return {0: choices, **inner, self.design.rows: choices}

    @cached_property
    def _regimes(self) -> int:
        return sum(self._lengths.values())

    def _table(self, columns: Floats) -> tuple[Floats, Integers]:
        """The entry of a regime is at the offset of the date that it is counted from, plus its length."""
        design, shortest, filled = self.design, self.candidates.first, 0
        table = self.scratch("table", self._regimes, self._fixed + 1, columns.shape[1])
        offsets = np.zeros(design.rows + 1, np.int64)
        for date, count in self._lengths.items():
            start, step = (date - 1, -1) if date == design.rows else (date, 1)
            out = table[filled : filled + count]
            regime_products(design.changing, design.has_constant, columns, self._fixed, start, step, shortest, out)
            offsets[date], filled = filled - shortest, filled + count
        return table, offsets


@kernel()
def _fit_partitions(
    partitions: Integers, table: Floats, offsets: Integers, null_ssr: Floats
) -> tuple[Floats, Floats, int]:
    """The gains and the SSRs, and the first partition that is not identified, or else -1."""
    fixed, rows, lanes = table.shape[1] - 1, len(offsets) - 1, len(null_ssr)
    gain, ssr = np.empty((len(partitions), lanes)), np.empty((len(partitions), lanes))
    sums, entries = np.empty(table.shape[1:]), table.reshape(len(table), -1)
    flat, squares = sums.reshape(-1), sums[fixed, fixed:]
    for n in range(len(partitions)):
        entry, start = entries[offsets[rows] + rows - partitions[n, -1]], 0
        for i in range(len(flat)):
            flat[i] = entry[i]
        for j in range(partitions.shape[1]):
            entry, start = entries[offsets[start] + partitions[n, j] - start], partitions[n, j]
            for i in range(len(flat)):
                flat[i] += entry[i]
        for a in range(fixed):
            if sums[a, a] <= SINGULAR:
                return gain, ssr, n
            _eliminate(sums, a)
        for lane in range(lanes):
            gain[n, lane], ssr[n, lane] = null_ssr[lane] - squares[lane], squares[lane]
    return gain, ssr, -1


@kernel()
def _eliminate(sums: Floats, regressor: int) -> None:
    row, squares, inverse = sums[regressor], sums[-1], 1 / sums[regressor, regressor]
    for other in range(regressor + 1, len(sums) - 1):
        factor, target = row[other] * inverse, sums[other]
        for i in range(len(row)):
            target[i] -= factor * row[i]
    for i in range(len(row)):
        squares[i] -= row[i] * row[i] * inverse
