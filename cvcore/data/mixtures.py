"""Rows that are not one series: years among quarters, annual averages among months, or one country below another."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import islice

import numpy as np

from cvcore.arrays import Integers
from cvcore.data.column import Column, spell
from cvcore.data.date_columns import COLUMNS_JUDGED, PART_NAME
from cvcore.data.dates import Period
from cvcore.data.formulas.syntax import Name, Quote
from cvcore.data.table import Index, Table
from cvcore.declarations.model import FREQUENCY
from cvcore.errors import InputError, Notice, quoted

_MOST_REMEDIES = 4


def mixed_periods(table: Table, rows: Integers) -> list[Notice]:
    """`rows` have dates in the table's index."""
    index = table.index
    assert index is not None and index.dates is not None
    periods = index.dates.periods[rows]
    if not len(rows) or periods.min() == periods.max():
        return []
    kinds, name = index.dates.take(rows).kinds(), quoted(index.name or "index")
    examples = {kind: rows[periods == kind][:1] for kind in kinds}
    if Period.AVERAGE in kinds and len(kinds) == 2:
        (usual,) = set(kinds) - {Period.AVERAGE}
        remedies = [{"frequency": word} for word in [_word(usual)] if word in FREQUENCY.options]
        for part in index.parts:
            marks = set(part.labels(rows[periods == Period.AVERAGE]))
            if len(marks) == 1 and marks.isdisjoint(part.labels(rows[periods == usual])):
                remedies.insert(0, {"where": _condition(part, "!=", examples[Period.AVERAGE])})
        ways = " or ".join(f"{option} to {value}" for each in remedies for option, value in each.items())
        message = (
            f"{name} has annual averages among its {_word(usual)} rows, such as "
            f"{table.timeline(examples[Period.AVERAGE]).point(0)}. Set {ways or 'where'} to leave them out."
        )
        return [Notice("annual-averages", message, remedies)]
    listed = " and ".join(
        f"{_word(kind)} rows, such as {table.timeline(at).point(0)}," for kind, at in examples.items()
    )
    offered = list(dict.fromkeys(word for word in map(_word, kinds) if word in FREQUENCY.options))
    way_out = (
        f"Set frequency to {' or '.join(offered)}, or choose rows with where." if offered else "Choose rows with where."
    )
    message = f"{name} mixes {listed} which are not one series. {way_out}"
    return [Notice("mixed-frequencies", message, [{"frequency": word} for word in offered])]


def stacked_series(table: Table, rows: Integers) -> list[Notice]:
    """Where labels repeat, the columns that tell their rows apart."""
    index = table.index
    assert index is not None
    cells = index.labels.take(rows).codes() if index.dates is None else index.dates.times[rows]
    _, labels, counts = np.unique(cells, return_inverse=True, return_counts=True)
    repeats = len(rows) - len(counts)
    if repeats < max(3, len(rows) / 50):
        return []
    candidates = dict(_categories(table, rows, most=2 * int(counts.max()) + 2))
    keys: list[str] = []
    series = np.zeros(len(rows), np.int64)
    while candidates:
        # The column that parts most repeats, and of equals the one that makes the fewest series.
        splits = {name: _crossed(series, codes) for name, codes in candidates.items()}
        best = max(splits, key=lambda name: (_crossed(labels, splits[name]).max(), -splits[name].max()))
        gain = _crossed(labels, splits[best]).max() - _crossed(labels, series).max()
        if gain < max(2, repeats / 1000):
            break
        keys.append(best)
        series = splits[best]
    if not keys or len(rows) - 1 - _crossed(labels, series).max() > repeats / 20:
        return []
    name = quoted(index.name or "index")
    if finer := _completed(index, [table.by_name[key] for key in keys]):
        message = f"{name} repeats, since it is only a part of the date. Set index to {', '.join(finer.names)}."
        return [Notice("index-incomplete", message, [{"index": finer.names}])]
    # In a cross-section, enough columns tell every row from the others.
    if all(map(PART_NAME.fullmatch, keys)) or len(rows) < 3 * (series.max() + 1):
        return []
    telling = [each for each, codes in candidates.items() if _crossed(series, codes).max() == series.max()]
    firsts = rows[np.sort(np.unique(series, return_index=True)[1])[:_MOST_REMEDIES]]
    conditions = [" & ".join(_condition(table.by_name[key], "==", np.array([at])) for key in keys) for at in firsts]
    message = (
        f"{name} repeats, since the rows hold {series.max() + 1:,} series, told apart by "
        f"{', '.join(map(quoted, telling))}. Choose one with where, as in {conditions[0]}, "
        f"or test each with by={','.join(keys)}."
    )
    return [Notice("series-stacked", message, [{"by": keys}, *({"where": each} for each in conditions)])]


def _completed(index: Index, keys: Sequence[Column]) -> Index | None:
    """The index with the columns that tell its repeats apart, where those are its months, quarters or days."""
    if all(
        key.is_text or PART_NAME.fullmatch(key.name) or re.fullmatch("column_[0-9]+|[mqd]", key.name) for key in keys
    ):
        finer = Index.of([*index.parts, *keys])
        # A letter after a year may be a mark, and leaves it the same date.
        if finer.own_dates and finer.own_dates.periods.all() and finer.own_dates.kinds()[0] > Period.AVERAGE:
            return finer if len(np.unique(finer.own_dates.times)) > 0.9 * len(finer.labels) else None
    return None


def _categories(table: Table, rows: Integers, most: int) -> Iterator[tuple[str, Integers]]:
    """The columns of text or whole numbers that vary, but have at most so many values."""
    for name in islice((name for name in table.by_name if name not in table.index_names), 5 * COLUMNS_JUDGED):
        with suppress(InputError):
            column = table.by_name[name]
            head = column.take(rows[: 4 * most])
            if head.codes().max() < most and (head.is_text or not np.nan_to_num(head.numbers() % 1, posinf=1).any()):
                codes = column.take(rows).codes()
                if 0 < codes.max() < most:
                    yield name, codes


def _crossed(first: Integers, second: Integers) -> Integers:
    """A code from 0 for each pair of codes that occurs."""
    return np.unique(first * (second.max() + 1) + second, return_inverse=True)[1]


def _condition(column: Column, sign: str, row: Integers) -> str:
    value = Quote(column.labels(row)[0]) if column.is_text else spell(float(column.take(row).numbers()[0]))
    return f"{Name(column.name)} {sign} {value}"


def _word(period: Period) -> str:
    return "annual" if period == Period.AVERAGE else period.name.lower().replace("_", "-")
