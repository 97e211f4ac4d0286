"""The columns that were read from a file or a request, and their stored form.

Stored form, version 1: the line "cvcore table 1", a line of JSON with the number of rows and each column's name, numpy
type and bytes of text, then for each column its numbers (little-endian) and its text (UTF-8, each cell ended by NUL).
The JSON has "aliases" only where columns have other names too.
"""

import json
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from cvcore.arrays import Floats
from cvcore.data.column import Column, spell
from cvcore.data.date_columns import evident_index
from cvcore.data.order import unindexed_warnings
from cvcore.data.placeholders import placeholder_warnings
from cvcore.data.table import Table
from cvcore.data.texts import Texts
from cvcore.data.wide import wide_warnings
from cvcore.errors import InputError, Notice

_SIGNATURE = b"cvcore table 1\n"
# A larger data set is looked at only in the columns that a test uses.
_MOST_CELLS_PREVIEWED = 5_000_000
_CELLS_IN_A_BLOCK = 100_000
_PLAIN_NUMBER = re.compile(r"[0-9]+(\.[0-9]+)?")
_NARROW_TYPES = ("|i1", "<i2", "<i4", "<f4")


def compact_column(name: str, values: Floats, texts: Texts | None = None) -> Column:
    """The numbers are held in the narrowest type that loses nothing."""
    values = np.where(np.isnan(values), np.nan, values)
    with np.errstate(all="ignore"):
        for dtype in _NARROW_TYPES:
            if all(np.array_equal(part.astype(dtype), part, equal_nan=True) for part in (values[:64], values)):
                return Column(name, values.astype(dtype), texts)
    return Column(name, values.astype("<f8", copy=False), texts)


def _cells(column: Column) -> list[str]:
    """A number keeps a spelling that any reader takes, since 1979.10 may be a month."""
    written = column.labels().head(len(column))
    if column.values is None or column.texts is None:
        return written
    pairs = zip(written, column.numbers().tolist(), strict=True)
    return [text if _PLAIN_NUMBER.fullmatch(text) and float(text) == value else spell(value) for text, value in pairs]


@dataclass(frozen=True, eq=False)
class Dataset:
    columns: Sequence[Column]
    read_as: dict[str, Any] = field(default_factory=dict)
    warnings: tuple[Notice, ...] = ()
    aliases: dict[str, str] = field(default_factory=dict)

    @property
    def table(self) -> Table:
        return Table(
            {column.name: column for column in self.columns}, np.arange(len(self.columns[0])), aliases=self.aliases
        )

    def ambiguities(self) -> list[Notice]:
        """What a test on these columns would be warned of, so that it can be settled first."""
        table = self.table
        if table.n_rows * len(self.columns) > _MOST_CELLS_PREVIEWED:
            return []
        found = [each for column in self.columns for each in placeholder_warnings(column, table.rows)]
        # One for each remedy, since a provider uses its codes in every column.
        distinct = {str(each.remedies): each for each in reversed(found)}
        cells = [each for each in found if distinct[str(each.remedies)] is each][:5]
        return [*wide_warnings(table, list(table.by_name)), *cells, *unindexed_warnings(table)]

    def describe(self) -> list[dict[str, Any]]:
        return [
            {"name": each.name, "type": "text" if each.is_text else "number", "missing": int(each.missing().sum())}
            for each in self.columns
        ]

    def dates(self) -> list[str]:
        """The columns that plainly date the rows, and so would make an index."""
        index = evident_index(self.table)
        return list(index.names) if index else []

    def lines(self) -> Iterator[Sequence[Sequence[str]]]:
        """The names, and then the rows as they were understood, a block at a time."""
        yield [[column.name for column in self.columns]]
        n_rows, step = len(self.columns[0]), 1 + _CELLS_IN_A_BLOCK // len(self.columns)
        for first in range(0, n_rows, step):
            rows = np.arange(first, min(first + step, n_rows))
            yield list(zip(*(_cells(column.take(rows)) for column in self.columns), strict=True))

    def preview(self, rows: int = 8) -> list[list[str | None]]:
        """The first rows as they were understood, so that a misread decimal mark shows."""
        heads = [
            each.labels().head(rows) if each.values is None else [spell(float(x)) for x in each.values[:rows]]
            for each in self.columns
        ]
        return [[cell or None for cell in row] for row in zip(*heads, strict=True)]

    def to_bytes(self) -> bytes:
        """The columns alone, without `read_as` and `warnings`."""
        entries, parts = [], []
        for column in self.columns:
            text = b"" if column.texts is None else column.texts.buffer
            entries.append([column.name, None if column.values is None else column.values.dtype.str, len(text)])
            parts += [b"" if column.values is None else column.values.data, text]
        aliases = {"aliases": self.aliases} if self.aliases else {}
        contents = json.dumps({"rows": self.table.n_rows, "columns": entries, **aliases}, separators=(",", ":"))
        return b"".join([_SIGNATURE, contents.encode(), b"\n", *parts])

    @classmethod
    def from_bytes(cls, stored: bytes) -> "Dataset":
        if not stored.startswith(_SIGNATURE):
            raise InputError("This data set was stored by a later version of cvcore. Upgrade, or upload it again.")
        offset = stored.index(b"\n", len(_SIGNATURE)) + 1
        contents = json.loads(stored[len(_SIGNATURE) : offset])
        columns = []
        for name, dtype, text_bytes in contents["columns"]:
            values = np.frombuffer(stored, dtype, contents["rows"], offset) if dtype else None
            offset += 0 if values is None else values.nbytes
            columns.append(Column(name, values, Texts(stored[offset : offset + text_bytes]) if text_bytes else None))
            offset += text_bytes
        return cls(columns, aliases=contents.get("aliases", {}))
