"""Warnings about an index whose dates run backwards, repeat or skip, since every test depends on the order of rows."""

import numpy as np

from cvcore.arrays import Integers
from cvcore.data.column import Mask
from cvcore.data.date_columns import evident_index
from cvcore.data.dates import SECONDS_A_DAY, Dates, Period
from cvcore.data.mixtures import mixed_periods, stacked_series
from cvcore.data.table import Index, Table
from cvcore.errors import Notice, quoted

# Markets close at weekends and on holidays: Easter with its weekend is a step of five days.
_LONGEST_CLOSURE = 5
_IN_ORDER = "The tests take the rows in the order given"


def order_warnings(table: Table, rows: Integers, *, is_grouped: bool = False) -> list[Notice]:
    """Looks at every labelled row from the first in use to the last. Dropped rows have their own warning.

    A test between groups `is_grouped`, so that dates which it was not told of may well repeat.
    """
    if (index := table.index) is None or _numbers_rows(index):
        return [] if is_grouped else unindexed_warnings(table)
    span = np.arange(rows[0], rows[-1] + 1)
    unlabelled, name = index.labels.missing()[span], quoted(index.name or "index")
    warnings, labelled = [], span[~unlabelled]
    if unlabelled.any():
        warnings.append(Notice("labels-missing", f"{name} has no label in row {table.rows[span[unlabelled][0]] + 1}."))
    if len(labelled) < 2:
        return warnings
    if index.dates is None:
        first = quoted(index.labels.labels(labelled[:1])[0])
        message = f"{name} has labels such as {first}, which are no dates, so their order was not checked. {_IN_ORDER}."
        return [*warnings, Notice("order-not-checked", message), *_repeated_label(table, index, labelled)]
    if len(odd := labelled[index.dates.periods[labelled] == Period.UNREAD]):
        which = f"{table.timeline(odd[:1]).point(0)}" + (f" and {len(odd) - 1:,} more" if len(odd) > 1 else "")
        warnings.append(
            Notice("order-not-checked", f"{name} has no date at {which}, so the order was not checked there.")
        )
    dated = labelled[index.dates.periods[labelled] != Period.UNREAD]
    return warnings + (mixed_periods(table, dated) or _step_warnings(table, index, dated))


def unindexed_warnings(table: Table) -> list[Notice]:
    """What a column of dates reveals though it is not the index: that the rows are not one series, oldest first."""
    if (index := evident_index(table)) is None or index.dates is None:
        return []
    table, dated = table.labelled_by(index), np.flatnonzero(index.dates.periods)
    named = {"index": index.names if len(index.parts) > 1 else index.name}
    found = mixed_periods(table, dated) or stacked_series(table, dated)
    found = [each for each in found if each.code != "index-incomplete"]
    if not found and runs_backwards(index.dates):
        problem = f"{quoted(index.name)} runs backwards. {_IN_ORDER}."
        return [Notice("dates-run-backwards", f"{problem} Give it as index to turn the rows round.", [named])]
    return [Notice(each.code, each.message, [{**named, **remedy} for remedy in each.remedies]) for each in found]


def runs_backwards(dates: Dates) -> bool:
    steps = np.diff(dates.times[dates.periods != Period.UNREAD])
    return len(steps) > 0 and bool((steps < 0).all())


def _numbers_rows(index: Index) -> bool:
    """Sorting or filtering a data frame leaves it a nameless index of its former row numbers, which are no dates."""
    return not index.name and not index.labels.is_text and (index.dates is None or index.dates.are_numbers)


def _step_warnings(table: Table, index: Index, rows: Integers) -> list[Notice]:
    assert index.dates is not None
    dates, warnings = index.dates.take(rows), []
    steps = np.diff(dates.times)

    def warn(code: str, fault: str, faulty: Mask, advice: str, *remedies: dict[str, object]) -> None:
        if faulty.any():
            at, count = int(np.argmax(faulty)), int(faulty.sum())
            before, after = index.labels.labels(rows[at : at + 2])
            step = f"from {quoted(before)} to {quoted(after)} in row {table.rows[rows[at + 1]] + 1}"
            others = f", and in {count - 1:,} more of its {len(faulty):,} steps" if count > 1 else ""
            warnings.append(Notice(code, f"{quoted(index.name or 'index')} {fault} {step}{others}. {advice}", remedies))

    stacked = [] if (steps > 0).all() else stacked_series(table, rows)
    if stacked:
        warn("dates-run-backwards", "runs backwards", steps < 0, f"{_IN_ORDER}.")
    else:
        advice = f"{_IN_ORDER}: set sort=true to put the oldest first."
        warn("dates-run-backwards", "runs backwards", steps < 0, advice, {"sort": True})
    warn("dates-repeat", "repeats", steps == 0, f"{_IN_ORDER}, as one series.")
    if (steps >= 0).all() or (steps <= 0).all():
        skips = _skips(dates) & (np.diff(rows) == 1)
        warn("dates-skip", "skips", skips, "The tests and lags treat neighbouring rows as one period apart.")
    return stacked + warnings


def _repeated_label(table: Table, index: Index, rows: Integers) -> list[Notice]:
    codes = index.labels.take(rows).codes()
    repeats = rows[codes != np.arange(len(codes))][:1]
    if not len(repeats):
        return []
    label, row = quoted(index.labels.labels(repeats)[0]), table.rows[repeats[0]] + 1
    message = f"{quoted(index.name or 'index')} repeats {label} in row {row}. {_IN_ORDER}."
    return [*stacked_series(table, rows), Notice("dates-repeat", message)]


def _skips(dates: Dates) -> Mask:
    """The steps that are clearly longer than the usual one."""
    steps = np.abs(np.diff(dates.times))
    if not steps.any():
        return steps > 0
    positive = steps[steps > 0]
    usual = np.partition(positive, middle := (len(positive) - 1) // 2)[middle]
    if dates.periods[0] != Period.DAILY:
        return np.asarray(steps > 1.5 * usual)
    days = np.floor(dates.starts / SECONDS_A_DAY).astype(np.int64)
    if usual < SECONDS_A_DAY * 0.9:
        # Trading hours end each evening, so only a gap within one day is surely a skip.
        return np.asarray((steps > 1.5 * usual) & (np.diff(days) == 0))
    if usual < 1.5 * SECONDS_A_DAY and np.is_busday(days.astype("datetime64[D]")).all():
        return np.asarray(np.abs(np.diff(days)) > _LONGEST_CLOSURE)
    return np.asarray(steps > 1.6 * usual)
