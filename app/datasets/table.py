"""Named columns of numbers or text, and their stored form.

Stored form, version 1: the line "cvcore table 1", a line of JSON with the number of rows and each column's name, numpy
type and bytes of text, then for each column its numbers (little-endian) and its text (UTF-8, each cell ended by NUL).
"""

import json
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from app.datasets.numerals import stray_cell
from app.datasets.texts import Texts
from cvcore.arrays import Floats, Integers
from cvcore.errors import InputError, Notice, quoted, suggestion

Mask = NDArray[np.bool_]

_SIGNATURE = b"cvcore table 1\n"
_NARROW_TYPES = ("|i1", "<i2", "<i4", "<f4")


def spell(number: float) -> str:
    """The shortest text that reads back as the number. A missing one is empty."""
    return "" if number != number else repr(number).removesuffix(".0")


@dataclass(frozen=True, eq=False)
class Column:
    """Numbers (NaN where missing), text (empty where missing), or numbers with the text that they were written as."""

    name: str
    values: NDArray[Any] | None = None
    texts: Texts | None = None

    @classmethod
    def of_numbers(cls, name: str, values: Floats, texts: Texts | None = None) -> "Column":
        """The numbers are held in the narrowest type that loses nothing."""
        values = np.where(np.isnan(values), np.nan, values)
        with np.errstate(all="ignore"):
            for dtype in _NARROW_TYPES:
                if all(np.array_equal(part.astype(dtype), part, equal_nan=True) for part in (values[:64], values)):
                    return cls(name, values.astype(dtype), texts)
        return cls(name, values.astype("<f8", copy=False), texts)

    def __len__(self) -> int:
        return len(self.texts or ()) if self.values is None else len(self.values)

    @property
    def is_text(self) -> bool:
        return self.values is None

    def missing(self) -> Mask:
        return np.asarray(self.labels().lengths() == 0 if self.values is None else np.isnan(self.values))

    def labels(self, rows: Integers | None = None) -> Texts:
        """The cells as the user wrote them: all, or those at ascending positions."""
        if self.texts is not None:
            return self.texts if rows is None else self.texts.take(rows)
        numbers = self.numbers() if rows is None else self.numbers()[rows]
        return Texts.of([spell(number) for number in numbers.tolist()])

    def numbers(self) -> Floats:
        if self.values is not None:
            return self.values.astype(np.float64)
        self.require_no_stray_text()
        row = int(np.argmin(self.missing()))
        raise InputError(
            f"Column {quoted(self.name)} holds text, such as {quoted(self.labels()[row])} in row {row + 1}, "
            "where numbers are needed. Choose a column of numbers."
        )

    def stray_text(self) -> str | None:
        """What is wrong with a text column that was probably meant to hold numbers."""
        row = stray_cell(self.labels()) if self.is_text else None
        if row is None:
            return None
        return (
            f"Column {quoted(self.name)} looks like numbers, but row {row + 1} holds {quoted(self.labels()[row])}. "
            "Correct the cell, or read the file with na_values if it means missing, or with decimal and thousands. "
            "If the column holds categories, put it in factor()."
        )

    def require_no_stray_text(self) -> None:
        if problem := self.stray_text():
            raise InputError(problem)


@dataclass(frozen=True, eq=False)
class Table:
    columns: Sequence[Column]
    read_as: dict[str, Any] = field(default_factory=dict)
    warnings: tuple[Notice, ...] = ()

    @property
    def n_rows(self) -> int:
        return len(self.columns[0])

    @cached_property
    def by_name(self) -> dict[str, Column]:
        return {column.name: column for column in self.columns}

    def column(self, name: str, parameter: str | None = None) -> Column:
        if name not in self.by_name:
            raise InputError(f"The data has no column {quoted(name)}. {suggestion(name, self.by_name)}", parameter)
        return self.by_name[name]

    def numbers(self, name: str) -> Floats:
        """A column of numbers, with NaN where one is missing."""
        return self.column(name).numbers()

    def describe(self) -> list[dict[str, Any]]:
        return [
            {"name": each.name, "type": "text" if each.is_text else "number", "missing": int(each.missing().sum())}
            for each in self.columns
        ]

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
        contents = json.dumps({"rows": self.n_rows, "columns": entries}, separators=(",", ":"))
        return b"".join([_SIGNATURE, contents.encode(), b"\n", *parts])

    @classmethod
    def from_bytes(cls, stored: bytes) -> "Table":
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
        return cls(columns)
