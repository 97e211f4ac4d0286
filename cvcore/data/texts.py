"""A column of strings in one buffer, which costs a tenth of the memory of a list."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import overload

import numpy as np

from cvcore.arrays import Integers

# Ends each cell. Readers refuse it in data.
END = "\0"
_BLOCK_BYTES = 1 << 16


class Texts(Sequence[str]):
    def __init__(self, buffer: bytes) -> None:
        self.buffer = buffer

    @classmethod
    def of(cls, cells: Sequence[str]) -> "Texts":
        return cls((END.join(cells) + END).encode() if cells else b"")

    @cached_property
    def _ends(self) -> Integers:
        return np.flatnonzero(np.frombuffer(self.buffer, np.uint8) == 0)

    @cached_property
    def _length(self) -> int:
        return self.buffer.count(0)

    def __len__(self) -> int:
        return self._length

    @overload
    def __getitem__(self, index: int) -> str: ...
    @overload
    def __getitem__(self, index: slice) -> list[str]: ...
    def __getitem__(self, index: int | slice) -> str | list[str]:
        position = range(len(self))[index]
        if isinstance(position, range):
            return [self[each] for each in position]
        return self.buffer[self._ends[position - 1] + 1 if position else 0 : self._ends[position]].decode()

    def __iter__(self) -> Iterator[str]:
        for block in self.blocks():
            yield from block.split(END)

    def __reduce__(self) -> tuple[type["Texts"], tuple[bytes]]:
        return Texts, (self.buffer,)

    def blocks(self) -> Iterator[str]:
        """Runs of cells joined by END, for work that is quicker on one long string."""
        start = 0
        while start < len(self.buffer):
            stop = self.buffer.index(0, min(start + _BLOCK_BYTES, len(self.buffer) - 1))
            yield self.buffer[start:stop].decode()
            start = stop + 1

    def head(self, count: int) -> list[str]:
        return [cell.decode() for cell in self.buffer.split(b"\0", count)[:-1]]

    def lengths(self) -> Integers:
        """The bytes of each cell."""
        return np.diff(self._ends, prepend=-1) - 1

    def take(self, rows: Integers) -> "Texts":
        """The cells at these positions, in their order."""
        if len(rows) == len(self) and (rows[1:] > rows[:-1]).all():
            return self
        ends = self._ends[rows] + 1
        lengths = ends - np.where(rows > 0, self._ends[rows - 1] + 1, 0)
        source, parts = np.frombuffer(self.buffer, np.uint8), []
        # In blocks, since each byte needs an offset of eight.
        for at in range(0, len(rows), _BLOCK_BYTES):
            sizes = lengths[at : at + _BLOCK_BYTES]
            stops = np.cumsum(sizes)
            parts.append(
                source[np.repeat(ends[at : at + _BLOCK_BYTES] - stops, sizes) + np.arange(stops[-1])].tobytes()
            )
        return Texts(b"".join(parts))
