"""One table as many series: the groups of its rows that `by` tells apart, and the columns in `each`."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from cvcore.arrays import Integers
from cvcore.data.column import Column
from cvcore.data.date_columns import evident_index
from cvcore.data.formulas.observations import dropped_rows
from cvcore.data.formulas.scope import normal_name
from cvcore.data.formulas.syntax import Name, names_in
from cvcore.data.reading import ModelData, open_table, read_series, require_kinds
from cvcore.data.specification import Specification, names_field
from cvcore.data.table import Index, Table
from cvcore.declarations.collection import MAX_SERIES
from cvcore.errors import InputError, Notice

EACH = "each"
# Quoted text is passed over. The word may have Stata's prefixes, as in D.each.
_PLACEHOLDER = re.compile(r"""`[^`]*`|"[^"]*"|'[^']*'|(?<![\w.])((?i:[LFDIC][0-9]*\.)*)each(?![\w.])""")
_PREFIXES = re.compile(r"^(?:[LFDIC][0-9]*\.)+", re.IGNORECASE)
_EXPRESSIONS = ("formula", "moments", "log_likelihood")


@dataclass(frozen=True)
class Key:
    """What tells a series from the others: as text, and as a data frame has it."""

    labels: Mapping[str, str]
    values: Mapping[str, object]

    def fill(self, value: Any) -> Any:
        """Names of terms or of columns, with this series' column in place of `each`."""
        if EACH not in self.labels:
            return value
        if isinstance(value, list | tuple):
            return tuple(map(self.fill, value))
        if not isinstance(value, str):
            return value
        return self.labels[EACH] if value.strip() == EACH else _filled(value, self.labels[EACH])

    def __str__(self) -> str:
        return ", ".join(self.labels.values())


class Split:
    """`sources` are y, X, instruments and data. They and the next three are as for `read_model`."""

    def __init__(
        self,
        sources: Mapping[str, object],
        fields: Mapping[str, Any],
        columns: Mapping[str, object],
        accepts: frozenset[str],
        by: Sequence[str],
        each: Sequence[str],
    ) -> None:
        formula, asked = sources["y"], "by" if by else "each"
        if not isinstance(formula, str | None) or sources["X"] is not None or sources["instruments"] is not None:
            raise InputError(
                f'{asked} goes with a formula, as in ("y ~ x", data=frame). Give one, or leave it out.', asked
            )
        fields = {name: value for name, value in {**fields, "formula": formula}.items() if value is not None}
        if not isinstance(fields.get("row_weights", ""), str):
            columns = {**columns, "row_weights": fields.pop("row_weights")}
        self._specification = specification = Specification.read(fields)
        self._fields, self._columns = fields, columns
        require_kinds(specification.kinds(), accepts)
        table, self._origin = open_table(specification, sources["data"])
        table, self.warnings = specification.selection.filter(table)
        keys = table.columns([*map(normal_name, by)], "by")
        self._table = _without_keys(table, [key.name for key in keys])
        names = self._each([*map(normal_name, each)]) if each else []
        if EACH in (key.name for key in keys):
            raise InputError("by cannot take a column named each, which is a word of formulas. Rename it.", "by")
        groups, unlabelled = _groups(keys, table.n_rows, len(names) or 1)
        self.warnings += dropped_rows(table.rows[unlabelled], cause="without a value in by")
        self._series = [(_key(keys, rows[:1], name), rows) for rows in groups for name in names or [""]]
        labelled = [name for name in self._table.index.names if name] if self._table.index else ()
        chosen = {"index": names_field(labelled), "by": [key.name for key in keys], "each": names}
        self.parameters = specification.to_dict() | {name: value for name, value in chosen.items() if value != []}

    def __len__(self) -> int:
        return len(self._series)

    @property
    def cells(self) -> int:
        """The rows of all series together."""
        return sum(len(rows) for _, rows in self._series)

    def __iter__(self) -> Iterator[tuple[Key, ModelData | InputError]]:
        """In the data's order. The series of one group share its table, so that its dates are read once."""
        table, taken = self._table, None
        for key, rows in self._series:
            if rows is not taken and len(rows) < self._table.n_rows:
                table, taken = self._table.take(rows), rows
            try:
                yield key, self._read(key, table)
            except InputError as error:
                yield key, error.with_traceback(None)

    def _read(self, key: Key, table: Table) -> ModelData:
        specification = self._specification
        if EACH in key.labels:
            specification = Specification.read(_filled_fields(self._fields, key.labels[EACH]))
        columns = {
            option: key.fill(value) if isinstance(value, str) else value for option, value in self._columns.items()
        }
        found = read_series(specification, table, self._origin, columns)
        return replace(found, warnings=tuple(_with_keys(each, key) for each in found.warnings))

    def _each(self, names: list[str]) -> list[str]:
        table, field = self._table, self._specification.field
        if str(_filled_fields(self._fields, "a")[field]) == str(_filled_fields(self._fields, "b")[field]):
            raise InputError(f"With each, {field} must use the word each for the column, as in each ~ 1.", "each")
        if names != ["*"] or "*" in table.by_name:
            return [column.name for column in table.columns(names, "each")]
        MAX_SERIES.check(len(table.by_name) - len(used := self._used()), "series", "List fewer in each.", "each")
        if found := [name for name in table.by_name if name not in used and _holds_numbers(table, name)]:
            return found
        raise InputError("each=* finds no column of numbers that the model leaves unused. Name the columns.", "each")

    def _used(self) -> set[str]:
        """The columns that label or choose rows, and those that the model or an option names."""
        table, specification = self._table, self._specification
        formula = specification.formula
        sides = specification.expressions or (formula and (formula.response, formula.regressors, formula.instruments))
        names = [name for node in sides or () if node is not None for name in names_in(node)]
        names += [_PREFIXES.sub("", name) for name in names if name not in table.by_name]
        for value in (*self._columns.values(), self._fields.get("row_weights")):
            names += [normal_name(value).removeprefix("factor(").rstrip(")"), value] if isinstance(value, str) else []
        dates = None if table.index else evident_index(table)
        used = {table.aliases.get(name, name) for name in names if name != EACH}
        return (used | {*table.index_names, *(dates.names if dates else ())}) & table.by_name.keys()


def _filled(text: str, name: str) -> str:
    return _PLACEHOLDER.sub(lambda found: found[0] if found[1] is None else str(Name(found[1] + name)), text)


def _filled_fields(fields: Mapping[str, Any], name: str) -> dict[str, Any]:
    filled = dict(fields)
    for field in fields.keys() & _EXPRESSIONS:
        value = fields[field]
        filled[field] = _filled(value, name) if isinstance(value, str) else [_filled(each, name) for each in value]
    if "scores" in fields:
        filled["scores"] = Key({EACH: name}, {}).fill(fields["scores"])
    return filled


def _holds_numbers(table: Table, name: str) -> bool:
    """A column of numbers with a stray word counts, so that it fails in the open and is not passed over."""
    with suppress(InputError):
        column = table.by_name[name]
        return not column.is_text or column.stray_text() is not None
    return False


def _without_keys(table: Table, names: Sequence[str]) -> Table:
    """An index of a country and a date is the date alone within each country."""
    index = table.index
    if index is not None and set(index.names) & set(names):
        parts = [part for part in index.parts if part.name not in names]
        index = Index.of(parts) if parts else None
    return replace(table, index=index, index_names=(*table.index_names, *names))


def _groups(keys: Sequence[Column], n_rows: int, series_in_each: int) -> tuple[list[Integers], Integers]:
    """The positions of each group, in the order of their first rows, and those of the rows that belong to none."""
    codes, unlabelled = np.zeros(n_rows, np.int64), np.zeros(n_rows, bool)
    for key in keys:
        own = key.codes()
        codes, unlabelled = np.unique(codes * (own.max() + 1) + own, return_inverse=True)[1], unlabelled | key.missing()
    kept = np.flatnonzero(~unlabelled)
    if not len(kept):
        raise InputError("No row has a value in every column of by. Choose other columns.", "by")
    ordered = kept[np.argsort(codes[kept], kind="stable")]
    starts = np.flatnonzero(np.diff(codes[ordered])) + 1
    way_out = "Choose fewer with where or each, or check that by names the series and not the dates."
    MAX_SERIES.check((len(starts) + 1) * series_in_each, "series", way_out, "by" if keys else "each")
    return sorted(np.split(ordered, starts), key=lambda rows: int(rows[0])), np.flatnonzero(unlabelled)


def _key(columns: Sequence[Column], row: Integers, name: str) -> Key:
    own = {EACH: name} if name else {}
    labels = {column.name: column.labels(row)[0] for column in columns}
    values = {each.name: each.objects[int(row[0])] for each in columns if each.objects is not None}
    return Key(labels | own, labels | values | own)


def _with_keys(notice: Notice, key: Key) -> Notice:
    """Where a group still holds several series, the remedy adds to `by`."""
    known = [name for name in key.labels if name != EACH]
    remedies = [{**each, "by": [*known, *each["by"]]} if "by" in each else each for each in notice.remedies]  # type: ignore[misc]
    return replace(notice, remedies=remedies)
