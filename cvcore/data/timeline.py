"""Where each observation stands in the user's data: its row, counted from 1, and its label."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from difflib import get_close_matches
from functools import cached_property
from typing import Any

import numpy as np

from cvcore.arrays import Integers
from cvcore.data.dates import Dates, read_dates, read_position
from cvcore.data.texts import Texts
from cvcore.declarations.parameters import exact
from cvcore.errors import InputError, quoted

_LABELS_COMPARED = 5_000


@dataclass(frozen=True)
class Point:
    """A place in the data: its row from 1, its label as text, and as `index` a data frame's own object for it."""

    row: int
    label: str | None
    index: Any = field(default=None, compare=False, repr=False)

    @property
    def position(self) -> int | str:
        """How an option such as `first` names it."""
        return self.row if self.label is None else self.label

    def to_dict(self) -> dict[str, object]:
        return {"row": self.row, "label": self.label}

    def __str__(self) -> str:
        return f"row {self.row}" if self.label is None else f"{self.label} (row {self.row})"


@dataclass(frozen=True, eq=False)
class Timeline:
    """One entry for each observation that is used, in order. Indices into it count from 0."""

    rows: Integers
    labels: Sequence[str] | None = None
    # A data frame's own objects for the labels, as an array.
    objects: Any = None

    @classmethod
    def counting(cls, length: int, labels: Sequence[str] | None = None) -> "Timeline":
        return cls(np.arange(1, length + 1), labels)

    def __len__(self) -> int:
        return len(self.rows)

    def first(self, count: int) -> "Timeline":
        labels, objects = (None if each is None else each[:count] for each in (self.labels, self.objects))
        return Timeline(self.rows[:count], labels, objects)

    def point(self, index: int) -> Point:
        label, own = (None if each is None else each[int(index)] for each in (self.labels, self.objects))
        return Point(int(self.rows[index]), label, own)

    def take(self, indices: Integers) -> "Timeline":
        labels = None if self.labels is None else [self.labels[index] for index in indices.tolist()]
        return Timeline(self.rows[indices], labels, None if self.objects is None else self.objects[indices])

    def find(self, position: str, parameter: str) -> int:
        """The index of a position: a label in any spelling of its date where there are labels, else a row number."""
        first, *others = self.find_all(position, parameter)
        if others:
            raise self._ambiguous(position, parameter, first, others[-1])
        return first

    def find_all(self, position: str, parameter: str) -> range:
        """As `find`, but a longer period, such as a year among months, stands for all its rows."""
        found = self._by_number(position) if self.labels is None else self._by_label(position, self.labels)
        if not found:
            raise self._absent(position, parameter)
        if found[-1] - found[0] >= len(found):
            raise self._ambiguous(position, parameter, found[0], found[-1])
        return range(found[0], found[-1] + 1)

    @cached_property
    def dates(self) -> Dates | None:
        return (
            None
            if self.labels is None
            else read_dates(self.labels if isinstance(self.labels, Texts) else Texts.of(self.labels))
        )

    def _by_number(self, position: str) -> list[int]:
        number = exact(position)
        is_row = number is not None and number.denominator == 1 and 0 < number <= int(self.rows.max())
        return np.flatnonzero(self.rows == int(number or 0)).tolist() if is_row else []

    def _by_label(self, position: str, labels: Sequence[str]) -> list[int]:
        # A tuple of a MultiIndex may come as Python prints it.
        levels = " ".join(part.strip(" '") for part in position[1:-1].split(",")) if position[:1] == "(" else position
        spellings = {position, position.removesuffix(" 00:00:00"), position.removesuffix(".0"), position + ".0", levels}
        if found := [index for index, label in enumerate(labels) if label.strip() in spellings]:
            return found
        wanted = self._date_of(position)
        return [] if wanted is None or self.dates is None else np.flatnonzero(self.dates.within(wanted)).tolist()

    def _date_of(self, position: str) -> Dates | None:
        if self.dates is None or self.labels is None:
            return None
        return read_position(position, self.dates, self.labels)

    def _ambiguous(self, position: str, parameter: str, first: int, last: int) -> InputError:
        one, other = self.point(first), self.point(last)
        if one.label != other.label:
            return InputError(f"{parameter}={quoted(position)} covers {one} to {other}. Give one label.", parameter)
        return InputError(
            f"{parameter}={quoted(position)} labels both row {one.row} and row {other.row}. "
            "Choose one series with where, or leave out index and give a row number.",
            parameter,
        )

    def _absent(self, position: str, parameter: str) -> InputError:
        dropped = int(np.ptp(self.rows)) + 1 - len(self)
        gaps = (
            f", without {dropped:,} that had missing values or were not chosen. Choose a row that was kept"
            if dropped
            else ""
        )
        if self.labels is None:
            kind, hint = "row number", "To give a label such as a year, name its column in index."
        elif (wanted := self._date_of(position)) and self.dates:
            distances = np.maximum(self.dates.starts - wanted.starts, wanted.starts - self.dates.last_moments())
            kind, hint = "label", f"The nearest is {quoted(self.labels[int(np.nanargmin(distances))])}."
        else:
            similar = get_close_matches(position[:100], self.labels[:_LABELS_COMPARED], n=1)
            kind, hint = (
                "label",
                f"The nearest is {quoted(similar[0])}." if similar else "Write it as they are written.",
            )
        return InputError(
            f"{parameter}={quoted(position)} is not a {kind} of the rows in use, "
            f"which run from {self.point(0)} to {self.point(-1)}{gaps}. {hint}",
            parameter,
        )
