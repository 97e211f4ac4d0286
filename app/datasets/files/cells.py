"""What every reader hands on: columns of cells whose meaning is not yet settled."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import Any

import numpy as np

from cvcore.arrays import Floats, Integers
from cvcore.data.column import Column, spell
from cvcore.data.texts import END, Texts
from cvcore.errors import InputError, Notice, quoted

_NOT_TEXT = re.compile("[\0\ud800-\udfff]")
_NUMBER_TYPES = (int, float, Decimal)


@dataclass
class Reading:
    """The options that were given, and what is learned about the file on the way through it."""

    options: Mapping[str, Any]
    read_as: dict[str, Any] = field(default_factory=dict)
    warnings: list[Notice] = field(default_factory=list)
    # Lines inside the data that are neither rows nor empty, such as a repeated header.
    skipped_lines: set[int] = field(default_factory=set)
    _causes: set[str] = field(default_factory=set)

    def warn(self, code: str, message: str, remedies: Sequence[Mapping[str, object]] = ()) -> None:
        self.warnings.append(Notice(code, message, remedies))

    def warn_once(self, cause: str, code: str, message: str, remedies: Sequence[Mapping[str, object]] = ()) -> None:
        if cause not in self._causes:
            self._causes.add(cause)
            self.warn(code, message, remedies)


@dataclass(frozen=True, eq=False)
class Cells:
    """`numbers` has the cells that the file itself marks as numbers, and NaN for the others. `texts` spells all."""

    name: str
    texts: Texts | None = None
    numbers: Floats | None = None
    # Its name in each other way of reading the header.
    aliases: tuple[str, ...] = ()

    def spelled(self) -> Texts:
        return Column(self.name, self.numbers, self.texts).labels()

    def take(self, rows: Integers) -> "Cells":
        column = Column(self.name, self.numbers, self.texts).take(rows)
        return replace(self, texts=column.texts, numbers=column.values)

    @classmethod
    def of(cls, name: str, values: Sequence[object]) -> "Cells":
        """From numbers, strings, booleans and None."""
        kinds = set(map(type, values)) - {type(None)}
        if not all(issubclass(kind, (str, *_NUMBER_TYPES)) for kind in kinds):
            row = next(
                at for at, value in enumerate(values) if not isinstance(value, (str, *_NUMBER_TYPES, type(None)))
            )
            raise InputError(
                f"Column {quoted(name)} holds a {type(values[row]).__name__} in row {row + 1}. "
                "A cell must be a number, text or null."
            )
        if kinds <= {float}:
            return cls(name, None, np.array(values, dtype=np.float64))
        numbers = np.fromiter(map(_number, values), np.float64, len(values))
        return cls(name, texts_of(name, [_spelling(value) for value in values]), numbers)


def texts_of(name: str, cells: Sequence[str]) -> Texts:
    """Refuses the characters that can be neither stored nor sent back."""
    if _NOT_TEXT.search(" ".join(cells)):
        row = next(at for at, cell in enumerate(cells) if _NOT_TEXT.search(cell))
        raise InputError(f"Column {quoted(name)} holds a character that is not text in row {row + 1}. Remove it.")
    return Texts.of(cells)


def printable(name: str) -> str:
    return " ".join(_NOT_TEXT.sub("\ufffd", name.replace(END, " ")).split())


def _number(value: Any) -> float:
    if value is None or isinstance(value, str):
        return math.nan
    try:
        return float(value)
    except (OverflowError, ValueError):
        return math.inf


def _spelling(value: Any) -> str:
    if isinstance(value, str):
        return value.strip()
    if isinstance(value, float):
        return spell(float(value))
    return "" if value is None else "inf" if math.isinf(_number(value)) else str(value)
