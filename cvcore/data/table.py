"""Named columns of numbers or text: what a file, a request or a data frame is read into."""

from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cvcore.arrays import Floats, Integers
from cvcore.data.numerals import stray_cell
from cvcore.data.texts import Texts
from cvcore.data.timeline import Timeline
from cvcore.errors import InputError, quoted, suggestion

Mask = NDArray[np.bool_]


def spell(number: float) -> str:
    """The shortest text that reads back as the number. A missing one is empty."""
    return "" if number != number else repr(number).removesuffix(".0")


@dataclass(frozen=True, eq=False)
class Column:
    """Numbers (NaN where missing), text (empty where missing), or numbers with the text that they were written as."""

    name: str
    values: NDArray[Any] | None = None
    texts: Texts | None = None
    # The categories in their order, where a data frame declares the column categorical.
    levels: tuple[str, ...] | None = None
    # A data frame's own objects, such as timestamps, as an array.
    objects: Any = None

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
            f"Column {quoted(self.name)} holds {'categories' if self.levels else 'text'}, such as "
            f"{quoted(self.labels()[row])} in row {row + 1}, where numbers are needed. Choose a column of numbers."
        )

    def stray_text(self) -> str | None:
        """What is wrong with a text column that was probably meant to hold numbers."""
        row = stray_cell(self.labels()) if self.is_text and self.levels is None else None
        if row is None:
            return None
        if self.objects is not None:
            return f"Column {quoted(self.name)} holds numbers as text. Convert it to numbers, or put it in factor()."
        return (
            f"Column {quoted(self.name)} looks like numbers, but row {row + 1} holds {quoted(self.labels()[row])}. "
            "Correct the cell, or read the file with na_values if it means missing, or with decimal and thousands. "
            "If the column holds categories, put it in factor()."
        )

    def require_no_stray_text(self) -> None:
        if problem := self.stray_text():
            raise InputError(problem)


class LazyColumns(Mapping[str, Column]):
    """Makes each column when it is first used, since a model uses few of a wide frame's."""

    def __init__(self, names: Collection[str], make: Callable[[str], Column]) -> None:
        self._names, self._make = names, cache(make)

    def __getitem__(self, name: str) -> Column:
        return self._make(name)

    def __contains__(self, name: object) -> bool:
        return name in self._names

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)


@dataclass(frozen=True, eq=False)
class Table:
    """`rows` has each row's position in the user's data, from 0. `index` has their labels."""

    by_name: Mapping[str, Column]
    rows: Integers
    index: Column | None = None
    # The columns that hold labels, which a dot in a formula leaves out.
    index_names: tuple[str, ...] = ()

    @property
    def n_rows(self) -> int:
        return len(self.rows)

    def timeline(self, positions: Integers) -> Timeline:
        if self.index is None:
            return Timeline(self.rows[positions] + 1)
        objects = None if self.index.objects is None else self.index.objects[positions]
        return Timeline(self.rows[positions] + 1, self.index.labels(positions), objects)

    def column(self, name: str, parameter: str | None = None) -> Column:
        if name not in self.by_name:
            raise InputError(f"The data has no column {quoted(name)}. {suggestion(name, self.by_name)}", parameter)
        return self.by_name[name]

    def numbers(self, name: str) -> Floats:
        """A column of numbers, with NaN where one is missing."""
        return self.column(name).numbers()
