"""What a search for break dates needs to know of a regime: its cost, such as its SSR.

A date is a count of rows, so the regime between dates a and b is the rows `a:b`. Costs come a tile at a time, which
keeps a search's memory linear in the rows.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from cvcore.arrays import Floats, Integers

# Regimes that start side by side, and ends in one tile.
TILE = 256

# From the place of a first start, the tiles for `TILE` starts, or those that are left: each is ends by starts. The
# first tile's ends are those starts, and each next tile has the next ends. A cost is read only where its regime is
# long enough. A tile may be overwritten by the next.
Tiles = Callable[[int], Iterator[Floats]]


class Cells(NamedTuple):
    """Disjoint runs of candidate dates in rising order, each from `low` to `high` inclusive."""

    low: Integers
    high: Integers


class Bounds(NamedTuple):
    """With any dates in some cells, a partition costs at least `constant` plus the entries for those cells."""

    forwards: Tiles
    # The same for the rows in reverse, and so the cells in reverse.
    backwards: Tiles
    constant: float
    # How far rounding may move a partition's cost.
    rounding: float


class TiledCost(ABC):
    """A cost that adds over the regimes of a partition."""

    @property
    @abstractmethod
    def rows(self) -> int: ...

    @property
    @abstractmethod
    def seconds_per_regime(self) -> float:
        """A rough time for one entry of a tile."""

    @abstractmethod
    def between(self, dates: Integers) -> Tiles:
        """The cost of the regime between any two of these rising dates, which run from 0 to `rows`."""

    @abstractmethod
    def from_the_ends(self, dates: Integers) -> tuple[Floats, Floats]:
        """The cost of all the rows before each of these dates, and of all the rows after it."""

    def bounds(self, cells: Cells, guide: Sequence[int]) -> Bounds | None:
        """Lower bounds that let a search skip dates, if the cost has any.

        `guide` is a good partition, and each of its dates is a cell alone.
        """
        return None
