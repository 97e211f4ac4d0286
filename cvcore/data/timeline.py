"""Where each observation stands in the user's data: its row, counted from 1, and its label."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from cvcore.arrays import Integers
from cvcore.declarations.parameters import exact
from cvcore.errors import InputError, quoted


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

    def point(self, index: int) -> Point:
        label, own = (None if each is None else each[int(index)] for each in (self.labels, self.objects))
        return Point(int(self.rows[index]), label, own)

    def find(self, position: str, parameter: str) -> int:
        """The index of a position: a label where there are labels, else a row number."""
        if self.labels is None:
            number = exact(position)
            whole = number is not None and number.denominator == 1 and 0 < number <= self.rows[-1]
            found = np.flatnonzero(self.rows == int(number or 0)).tolist() if whole else []
        else:
            spellings = (position, position.removesuffix(" 00:00:00"), position.removesuffix(".0"), position + ".0")
            found = [index for index, label in enumerate(self.labels) if label.strip() in spellings]
        if len(found) == 1:
            return int(found[0])
        if found:
            raise InputError(
                f"{parameter}={quoted(position)} labels both row {self.rows[found[0]]} and row {self.rows[found[1]]}. "
                "Leave out index, and give a row number.",
                parameter,
            )
        kind = "row number" if self.labels is None else "label"
        dropped = self.rows[-1] - self.rows[0] + 1 - len(self)
        gaps = f", without {dropped:,} that had missing values. Choose a row that was kept" if dropped else ""
        raise InputError(
            f"{parameter}={quoted(position)} is not a {kind} of the rows in use, "
            f"which run from {self.point(0)} to {self.point(-1)}{gaps}."
            + " To give a label such as a year, name its column in index."
            * (self.labels is None),
            parameter,
        )
