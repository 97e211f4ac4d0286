"""The classical statistic of every partition with several breaks."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from cvcore.arrays import Floats, Integers
from cvcore.procedures.f_tests.declaration import MAX_F_TABLE_CELLS, MAX_PARTITIONS
from cvcore.procedures.f_tests.search import Search, lanes_within
from cvcore.segmentation.enumeration import fit_partitions, regime_counts

_WAY_OUT = (
    "Use fewer breaks or a larger trim. With all terms changing, sup-f and form=lm need not go through partitions."
)


@dataclass(frozen=True, eq=False)
class Enumeration(Search):
    @property
    def lanes(self) -> int:
        # More would push the table out of the cache.
        return min(64, lanes_within(2**23, self._regimes * (self._fixed + 1)))

    def cost(self, lanes: int) -> float:
        fixed, breaks, k = self._fixed, self.candidates.breaks, self.design.k
        swept = self._regimes + self.candidates.first * (self.candidates.slack + 1) * (breaks - 1)
        table = swept * (k * (20 + k) + (fixed + lanes) * (1 + fixed + 0.4 * k))
        partition = 40 + 20 * fixed + 2.5 * lanes + 0.3 * (fixed + lanes) * (fixed + 1) * (breaks + 1 + fixed / 2)
        return (table + self.candidates.count * partition) * 1e-9

    def require_size(self) -> None:
        MAX_PARTITIONS.check(self.candidates.count, "partitions", _WAY_OUT, "breaks")
        MAX_F_TABLE_CELLS.check(self._regimes * (self._fixed + 1) ** 2, "sums over regimes", _WAY_OUT, "breaks")

    def statistics(self, responses: Floats) -> Iterator[tuple[Integers, Floats]]:
        table = self.scratch("table", self._regimes, self._fixed + 1, self._fixed + responses.shape[1])
        for partitions, gain, ssr in fit_partitions(self.design, self.candidates, responses, table):
            yield partitions, self.classical(gain, ssr)

    @property
    def _fixed(self) -> int:
        return int(self.design.fixed.shape[1])

    @cached_property
    def _regimes(self) -> int:
        return sum(regime_counts(self.candidates).values())
