"""Warnings about an index whose dates run backwards, repeat or skip, since every test depends on the order of rows."""

import numpy as np

from cvcore.arrays import Floats, Integers
from cvcore.data.dates import SECONDS_A_DAY, Clock, clock_of, read_dates, steadiest
from cvcore.data.table import Column, Mask, Table
from cvcore.data.texts import Texts
from cvcore.errors import Notice, quoted

# Markets close at weekends and on holidays: Easter with its weekend is a step of five days.
_LONGEST_CLOSURE = 5
_IN_ORDER = "The tests take the rows in the order given"


def order_warnings(table: Table, rows: Integers) -> tuple[Notice, ...]:
    """Looks at every labelled row from the first in use to the last. Dropped rows have their own warning."""
    if (index := table.index) is None or _numbers_rows(index):
        return ()
    span = np.arange(rows[0], rows[-1] + 1)
    unlabelled = index.missing()[span]
    labelled = span[~unlabelled]
    labels, name = index.labels(labelled), quoted(index.name or "index")
    warnings = []
    if unlabelled.any():
        warnings.append(Notice("labels-missing", f"{name} has no label in row {table.rows[span[unlabelled][0]] + 1}."))
    if len(labelled) < 2:
        return tuple(warnings)

    def warn(code: str, fault: str, steps: Mask, advice: str) -> None:
        if steps.any():
            at, count = int(np.argmax(steps)), int(steps.sum())
            step = f"from {quoted(labels[at])} to {quoted(labels[at + 1])} in row {table.rows[labelled[at + 1]] + 1}"
            others = f", and in {count - 1:,} more of its {len(steps):,} steps" if count > 1 else ""
            warnings.append(Notice(code, f"{name} {fault} {step}{others}. {advice}"))

    clock = read_dates(labels) if index.is_text else _numeric_clock(index.numbers()[labelled], labels)
    if clock is None:
        return (*warnings, *_repeated_label(name, labels, table.rows[labelled]))
    steps = np.diff(clock.ticks)
    warn("dates-run-backwards", "runs backwards", steps < 0, f"{_IN_ORDER}: sort them from oldest to newest.")
    warn("dates-repeat", "repeats", steps == 0, f"{_IN_ORDER}, as one series.")
    if (steps >= 0).all() or (steps <= 0).all():
        skips = _skips(clock) & (np.diff(table.rows[labelled]) == 1)
        warn("dates-skip", "skips", skips, "The tests and lags treat neighbouring rows as one period apart.")
    return tuple(warnings)


def _numbers_rows(index: Column) -> bool:
    """Sorting or filtering a data frame leaves it a nameless index of its former row numbers, which are no dates."""
    return not index.name and index.values is not None and bool(index.values.min() < 1000)


def _repeated_label(name: str, labels: Texts, rows: Integers) -> list[Notice]:
    seen = set()
    for position, label in enumerate(labels):
        if label in seen:
            return [Notice("dates-repeat", f"{name} repeats {quoted(label)} in row {rows[position] + 1}. {_IN_ORDER}.")]
        seen.add(label)
    return []


def _numeric_clock(values: Floats, labels: Texts) -> Clock | None:
    """Numbers may be dates too: 1979.10, 19791, 197903 or 19790331."""
    if not np.abs(values).max() < 1e300:
        return None
    plain = Clock(values, "number")
    whole, clock = values.clip(0, 1e9).astype(np.int64), None
    if (whole != values).any():
        clock = steadiest([read_dates(labels), _year_dot_month(values)])
    elif whole.min() >= 1000_01_01 and whole.max() <= 2999_12_31:
        clock = clock_of({"y": whole // 10_000, "m": whole // 100 % 100, "d": whole % 100})
    elif whole.min() >= 1000_01 and whole.max() <= 2999_12:
        clock = clock_of({"y": whole // 100, "p": whole % 100})
    elif whole.min() >= 1000_1 and whole.max() <= 2999_4:
        clock = clock_of({"y": whole // 10, "q": whole % 10})
    return clock or plain


def _year_dot_month(values: Floats) -> Clock | None:
    """1979.09, 1979.1, 1979.11: October has lost its zero in a spreadsheet."""
    if not 1000 <= values.min() <= values.max() < 3000:
        return None
    hundredths = np.rint(values * 100).astype(np.int64)
    exact = np.abs(values * 100 - hundredths).max() < 0.05
    return clock_of({"y": hundredths // 100, "m": hundredths % 100}) if exact else None


def _skips(clock: Clock) -> Mask:
    """The steps that are clearly longer than the usual one."""
    steps = np.abs(np.diff(clock.ticks))
    if not steps.any():
        return steps > 0
    usual = np.quantile(steps[steps > 0], 0.5, method="lower")
    if clock.unit != "second":
        return np.asarray(steps > 1.5 * usual)
    days = np.floor(clock.ticks / SECONDS_A_DAY).astype(np.int64)
    if usual < SECONDS_A_DAY * 0.9:
        # Trading hours end each evening, so only a gap within one day is surely a skip.
        return np.asarray((steps > 1.5 * usual) & (np.diff(days) == 0))
    on_weekdays = np.is_busday(days.astype("datetime64[D]")).all()
    if usual < 1.5 * SECONDS_A_DAY and on_weekdays:
        return np.asarray(np.abs(np.diff(days)) > _LONGEST_CLOSURE)
    return np.asarray(steps > 1.6 * usual)
