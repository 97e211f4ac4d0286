"""A named column of numbers or text."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cvcore.arrays import Floats, Integers
from cvcore.data.numerals import stray_cell
from cvcore.data.texts import Texts
from cvcore.errors import InputError, quoted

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
    # The column that this is a part of. Refusals come from it, since its rows have the user's numbers.
    whole: "Column | None" = None

    def __len__(self) -> int:
        return len(self.texts or ()) if self.values is None else len(self.values)

    @property
    def is_text(self) -> bool:
        return self.values is None

    def missing(self) -> Mask:
        return np.asarray(self.labels().lengths() == 0 if self.values is None else np.isnan(self.values))

    def labels(self, rows: Integers | None = None) -> Texts:
        """The cells as the user wrote them: all, or those at these positions."""
        if self.texts is not None:
            return self.texts if rows is None else self.texts.take(rows)
        numbers = self.numbers() if rows is None else self.take(rows).numbers()
        return Texts.of([spell(number) for number in numbers.tolist()])

    def take(self, rows: Integers) -> "Column":
        values, objects = (None if each is None else each[rows] for each in (self.values, self.objects))
        texts = None if self.texts is None else self.texts.take(rows)
        return Column(self.name, values, texts, self.levels, objects, self if self.whole is None else self.whole)

    def codes(self) -> Integers:
        """Equal cells get equal codes, which count from 0 in the order in which they first occur."""
        cells = self.labels() if self.values is None else np.nan_to_num(self.numbers(), nan=-np.inf).tolist()
        known: dict[object, int] = {}
        return np.fromiter((known.setdefault(cell, len(known)) for cell in cells), np.int64, len(self))

    def numbers(self) -> Floats:
        if self.values is not None:
            return self.values.astype(np.float64)
        if self.whole is not None:
            return self.whole.numbers()
        self.require_no_stray_text()
        row = int(np.argmin(self.missing()))
        raise InputError(
            f"Column {quoted(self.name)} holds {'categories' if self.levels else 'text'}, such as "
            f"{quoted(self.labels()[row])} in row {row + 1}, where numbers are needed. Choose a column of numbers."
        )

    def stray_text(self) -> str | None:
        """What is wrong with a text column that was probably meant to hold numbers."""
        if self.whole is not None:
            return self.whole.stray_text()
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
