"""Which rows of a table a test runs on, and in which order: where, frequency, sort, sample_from and sample_to."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from cvcore.arrays import Integers
from cvcore.data.arrays import require_complete
from cvcore.data.column import Column
from cvcore.data.date_columns import evident_index
from cvcore.data.dates import MONTHS, SECONDS_A_DAY, Dates, Period
from cvcore.data.formulas.observations import select_rows
from cvcore.data.formulas.parser import parse_expression
from cvcore.data.formulas.scope import Scope
from cvcore.data.formulas.syntax import Name, Node
from cvcore.data.formulas.values import numbers
from cvcore.data.models import Regression
from cvcore.data.order import order_warnings, runs_backwards
from cvcore.data.table import Table
from cvcore.errors import InputError, Notice, quoted

_DAYS_A_MONTH = 30.44


@dataclass(frozen=True)
class Selection:
    """The fields that choose rows. None is a field that was left out."""

    where: Node | None = None
    frequency: str | None = None
    sort: bool | None = None
    sample_from: str | None = None
    sample_to: str | None = None

    @classmethod
    def of(cls, values: Mapping[str, Any]) -> "Selection":
        """From the checked values of MODEL_FIELDS."""
        where = parse_expression(values["where"], "where") if "where" in values else None
        return cls(where, *map(values.get, ("frequency", "sort", "sample_from", "sample_to")))

    def to_dict(self) -> dict[str, object]:
        given = {name: value for name, value in vars(self).items() if value is not None}
        return given | ({} if self.where is None else {"where": str(self.where)})

    def narrowing(self, notice: Notice) -> Notice:
        """The warning with remedies that add to `where`, since in its place they would bring other rows back."""
        if self.where is None:
            return notice
        both = [
            {**each, "where": f"({self.where}) & {each['where']}"} if "where" in each else each
            for each in notice.remedies
        ]
        return replace(notice, remedies=both)

    def filter(self, table: Table) -> tuple[Table, list[Notice]]:
        """The rows that meet `where` and `frequency`, which may still be several series."""
        warnings: list[Notice] = []
        if self.where is not None:
            table, warnings = _meeting(self.where, table)
        if self.frequency is not None:
            table = table.take(_of_frequency(self.frequency, table))
        return table, warnings

    def arrange(self, table: Table) -> tuple[Table, list[Notice]]:
        """One series in its order, with its sample marked. The rows outside it stay, for lags to reach."""
        warnings = []
        if self.sort:
            table = table.take(_sorted(table))
        elif self.sort is None and (warnings := _reversal(table)):
            table = table.take(np.arange(table.n_rows)[::-1])
        if self.sample_from is None and self.sample_to is None:
            return table, warnings
        timeline = table.timeline(np.arange(table.n_rows))
        first = 0 if self.sample_from is None else timeline.find_all(self.sample_from, "sample_from")[0]
        last = table.n_rows - 1 if self.sample_to is None else timeline.find_all(self.sample_to, "sample_to")[-1]
        if first > last:
            raise InputError(
                f"sample_from, {timeline.point(first)}, comes after sample_to, {timeline.point(last)}. Swap them.",
                "sample_from",
            )
        return replace(table, sample=range(first, last + 1)), warnings


def _meeting(condition: Node, table: Table) -> tuple[Table, list[Notice]]:
    scope = Scope(table, "where")
    holds = numbers(scope.bind(condition), scope)
    unknown = np.flatnonzero(np.isnan(holds))
    if not np.isin(np.delete(holds, unknown), (0, 1)).all():
        raise scope.refusal(f'must be a condition, such as country == "FR" or year >= 1960, not {quoted(condition)}.')
    if not (holds == 1).any():
        raise scope.refusal(f"keeps no row: {quoted(condition)} never holds. Change the condition.")
    message = "where cannot be told in {:,} of the rows, which lack its values and are left out. The first is row {}."
    warnings = [Notice("rows-dropped", message.format(len(unknown), table.rows[at] + 1)) for at in unknown[:1]]
    return table.take(np.flatnonzero(holds == 1)), warnings


def _dates(table: Table, parameter: str) -> Dates:
    if table.index is None:
        evident = evident_index(table)
        hint = f", such as {quoted(evident.name)}" if evident else ""
        raise InputError(f"{parameter} goes by the dates of the rows. Name their column in index{hint}.", parameter)
    if table.index.dates is None:
        raise InputError(
            f"{parameter} needs dates, but the index has labels such as {quoted(table.index.labels.labels()[0])}. "
            "Give another index, or leave it out.",
            parameter,
        )
    for row in np.flatnonzero(table.index.dates.periods == Period.UNREAD)[:1]:
        raise InputError(
            f"{parameter} needs a date in every row, and there is none at {table.timeline(np.array([row])).point(0)}. "
            "Correct the label, or leave the row out with where.",
            parameter,
        )
    return table.index.dates


def _of_frequency(frequency: str, table: Table) -> Integers:
    dates, period = _dates(table, "frequency"), Period[frequency.upper()]
    kinds = dates.kinds()
    kept = np.isin(dates.periods, [period, Period.AVERAGE] if period == Period.ANNUAL else [period])
    if kept.any():
        return np.flatnonzero(kept)
    if len(kinds) == 1 and not dates.are_numbers:
        # Many providers label a month or a quarter by its first day.
        steps = np.diff(np.unique(dates.starts)) / SECONDS_A_DAY / _DAYS_A_MONTH / MONTHS[period]
        if len(steps) and 0.9 < steps.min() < 1.1:
            return np.arange(table.n_rows)
    assert table.index is not None
    raise InputError(
        f"frequency={frequency} keeps no row: the labels are such as {quoted(table.index.labels.labels()[0])}. "
        "It chooses among rows, and converts nothing. Leave it out.",
        "frequency",
    )


def _sorted(table: Table) -> Integers:
    return np.argsort(_dates(table, "sort").times, kind="stable")


def _reversal(table: Table) -> list[Notice]:
    """Mere numbers may count down on purpose, and a data frame's nameless ones may be its former row numbers."""
    index = table.index
    if index is None or index.dates is None or index.dates.are_numbers or not (index.name or index.labels.is_text):
        return []
    if not runs_backwards(index.dates):
        return []
    first, last = index.labels.labels(np.flatnonzero(index.dates.periods)[[0, -1]])
    return [
        Notice(
            "dates-run-backwards",
            f"{quoted(index.name or 'index')} runs backwards, from {quoted(first)} to {quoted(last)}.",
        ),
        Notice(
            "rows-reversed",
            "The rows were turned round, oldest first, and keep their numbers. Set sort=false to take them as given.",
            [{"sort": False}],
        ),
    ]


def choose_rows(
    model: Regression, labels: Table, selection: Selection, missing: str | None
) -> tuple[Regression, list[Notice]]:
    """Arrays go the way of a formula's columns. Unless `missing` is given, though, a missing value is an error."""
    Z = np.empty((len(model.y), 0)) if model.instruments is None else model.instruments
    names, arrays = (*model.instrument_names, *model.names, model.response), (*Z.T, *model.X.T, model.y)
    table = replace(labels, by_name={name: Column(name, each) for name, each in zip(names, arrays, strict=True)})
    table, warnings = selection.filter(table)
    table, arranged = selection.arrange(table)
    variables = [Name(name) for name in table.by_name if missing or not table.by_name[name].missing().any()]
    observations = select_rows(Scope(table, "formula"), variables, missing or "trim")
    kept = np.searchsorted(labels.rows, observations.timeline.rows - 1)
    chosen = replace(
        model, y=model.y[kept], X=model.X[kept], instruments=Z[kept] if Z.size else None, timeline=observations.timeline
    )
    disorder = order_warnings(replace(table, by_name={}), observations.rows)
    return require_complete(chosen), [*warnings, *arranged, *observations.warnings, *disorder]
