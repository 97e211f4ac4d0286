"""Named columns and the labels of their rows: what a file, a request or a data frame is read into."""

import re
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import accumulate

import numpy as np

from cvcore.arrays import Floats, Integers
from cvcore.data.column import Column
from cvcore.data.dates import Dates, read_dates
from cvcore.data.texts import Texts
from cvcore.data.timeline import Timeline
from cvcore.errors import InputError, quoted, suggestion

_MOST_PARTS = 4
YEAR_NAME = re.compile("years?|yr|yyyy|jahr|ann[ée]e|a[ñn]n?o|jaar|år", re.IGNORECASE)


class LazyColumns(Mapping[str, Column]):
    """Makes each column when it is first used, since a model uses few of a wide frame's."""

    def __init__(self, names: Collection[str], make: Callable[[str], Column]) -> None:
        self._names, self._make = names, make
        self._made: dict[str, Column] = {}

    def __getitem__(self, name: str) -> Column:
        if name not in self._made:
            self._made[name] = self._make(name)
        return self._made[name]

    def __contains__(self, name: object) -> bool:
        return name in self._names

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)


@dataclass(frozen=True, eq=False)
class Index:
    """The labels of a table's rows. `parts` are the columns that they are made of, such as a year and a month."""

    labels: Column
    parts: tuple[Column, ...]

    @classmethod
    def of(cls, parts: Sequence[Column]) -> "Index":
        if len(parts) == 1:
            return cls(parts[0], (parts[0],))
        cells = [" ".join(row) if all(row) else "" for row in zip(*_spelled_parts(parts), strict=True)]
        objects = None
        if all(part.objects is not None for part in parts):
            objects = np.fromiter(zip(*(part.objects for part in parts), strict=True), object, len(cells))
        name = ", ".join(part.name for part in parts if part.name)
        return cls(Column(name, None, Texts.of(cells), objects=objects), tuple(parts))

    @property
    def name(self) -> str:
        return self.labels.name

    @property
    def names(self) -> list[str]:
        return [part.name for part in self.parts]

    @cached_property
    def own_dates(self) -> Dates | None:
        column = self.labels
        values = None if column.is_text else column.numbers()
        return read_dates(column.labels(), values, are_years=bool(YEAR_NAME.fullmatch(self.name)))

    @cached_property
    def dates(self) -> Dates | None:
        """Where a part is no date, as a country beside a year is not, the others are read without it."""
        if self.own_dates is not None or not 1 < len(self.parts) <= _MOST_PARTS:
            return self.own_dates
        fewer = [Index.of(self.parts[:at] + self.parts[at + 1 :]).dates for at in range(len(self.parts))]
        return min(filter(None, fewer), key=lambda each: each.are_numbers, default=None)

    def take(self, positions: Integers) -> "Index":
        labels = self.labels.take(positions)
        return Index(labels, (labels,) if len(self.parts) == 1 else tuple(part.take(positions) for part in self.parts))


def _spelled_parts(parts: Sequence[Column]) -> list[Sequence[str]]:
    """A table may give the year only beside its first month, as a merged cell does."""
    years, *others = map(_spelled, parts)
    if years.lengths().all() or not re.fullmatch(rb"([12][0-9]{3}\0+)+", years.buffer):
        return [years, *others]
    return [list(accumulate(list(years), _or_above)), *others]


def _or_above(above: str, cell: str) -> str:
    return cell or above


def _spelled(part: Column) -> Texts:
    """A year that a file has as 2010.0 is 2010 beside its month."""
    return (
        Column(part.name, part.values).labels() if not part.is_text and b"." in part.labels().buffer else part.labels()
    )


@dataclass(frozen=True, eq=False)
class Table:
    """`rows` has each row's position in the user's data, from 0."""

    by_name: Mapping[str, Column]
    rows: Integers
    index: Index | None = None
    # The columns that hold labels, which a dot in a formula leaves out.
    index_names: tuple[str, ...] = ()
    # Other names for columns, such as those of a single row of a header that has several.
    aliases: Mapping[str, str] = field(default_factory=dict)
    # The positions to test, where they are not all. Lags may reach outside them.
    sample: range | None = None

    @property
    def n_rows(self) -> int:
        return len(self.rows)

    def timeline(self, positions: Integers) -> Timeline:
        if self.index is None:
            return Timeline(self.rows[positions] + 1)
        labels = self.index.labels
        objects = None if labels.objects is None else labels.objects[positions]
        return Timeline(self.rows[positions] + 1, labels.labels(positions), objects)

    def column(self, name: str, parameter: str | None = None) -> Column:
        name = name if name in self.by_name else self.aliases.get(name, name)
        if name not in self.by_name:
            raise InputError(f"The data has no column {quoted(name)}. {suggestion(name, self.by_name)}", parameter)
        return self.by_name[name]

    def columns(self, names: Sequence[str], parameter: str) -> list[Column]:
        """A name that is no column's may be several, parted by commas."""
        whole = [[name] if name in self.by_name or name in self.aliases else name.split(",") for name in names]
        found = [self.column(name.strip(), parameter) for parts in whole for name in parts]
        return list({column.name: column for column in found}.values())

    def numbers(self, name: str) -> Floats:
        """A column of numbers, with NaN where one is missing."""
        return self.column(name).numbers()

    def labelled_by(self, index: Index) -> "Table":
        return replace(self, index=index, index_names=(*self.index_names, *index.names))

    def take(self, positions: Integers) -> "Table":
        columns = LazyColumns(self.by_name, lambda name: self.by_name[name].take(positions))
        return replace(
            self, by_name=columns, rows=self.rows[positions], index=self.index and self.index.take(positions)
        )
