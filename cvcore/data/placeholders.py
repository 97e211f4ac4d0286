"""Cells that may stand for something else: a code such as -999 for a missing value, and a dash for zero."""

import re

import numpy as np

from cvcore.arrays import Floats, Integers
from cvcore.data.column import Column, spell
from cvcore.errors import Notice, quoted

DASHES = ("-", "--", "–", "—", "−")
# Runs of nines, sevens or eights; the ends of a 16-bit integer; and the fill values of scientific formats.
_CODE = re.compile(r"-9|-?(9{2,}[6-8]?|7{3,}|8{3,}|3276[78])|-77|-88")
_FILL_VALUE = 1e20
_MOST_CODES = 3


def placeholder_warnings(column: Column, rows: Integers) -> list[Notice]:
    """`rows` are the numbers, from 0, that the column's cells have in the user's data."""
    if column.values is None:
        return []
    return [*code_warnings(column.name, column.numbers(), rows), *dash_warnings(column, rows)]


def code_warnings(name: str, values: Floats, rows: Integers) -> list[Notice]:
    if not (codes := suspected_codes(values)):
        return []
    found, spelled = np.flatnonzero(np.isin(values, codes)), [spell(code) for code in codes]
    message = (
        f"{quoted(name)} is {' or '.join(spelled)} in {len(found):,} of its rows, first in row {rows[found[0]] + 1}, "
        "far from its other values. If that means missing, read the file with "
        f"na_values={','.join(spelled)}, or replace it by NaN."
    )
    return [Notice("missing-code-suspected", message, [{"na_values": spelled}])]


def dash_warnings(column: Column, rows: Integers) -> list[Notice]:
    if column.texts is None or column.is_text:
        return []
    gaps = np.flatnonzero(column.missing())
    dashes = [(at, cell) for at, cell in zip(gaps, column.labels(gaps), strict=True) if cell in DASHES]
    if not dashes or len(gaps) == len(column):
        return []
    marks = list(dict.fromkeys(cell for _, cell in dashes))
    message = (
        f"{quoted(column.name)} has a dash in {len(dashes):,} of its rows, first in row {rows[dashes[0][0]] + 1}, "
        f"which is read as missing. If it means zero, read the file with zero_values={','.join(marks)}; if not, "
        f"with na_values={','.join(marks)}."
    )
    return [Notice("dash-may-be-zero", message, [{"zero_values": marks}, {"na_values": marks}])]


def suspected_codes(values: Floats) -> list[float]:
    """The extreme values that look like codes, or repeat, and stand apart from the rest."""
    least, most = float(np.fmin.reduce(values)), float(np.fmax.reduce(values))
    if not any(_looks_coded(end) or (end and np.count_nonzero(values == end) > 2) for end in (least, most)):
        return []
    distinct, counts = np.unique(values[np.isfinite(values)], return_counts=True)
    low, high = 0, len(distinct)
    while high - low > 2 and low < _MOST_CODES and _looks_coded(distinct[low]):
        low += 1
    while high - low > 2 and len(distinct) - high < _MOST_CODES and _looks_coded(distinct[high - 1]):
        high -= 1
    ends = [*range(max(low, 1)), *range(min(high, len(distinct) - 1), len(distinct))] if len(distinct) > 2 else []
    codes = []
    for at in ends:
        rest = np.setdiff1d(np.arange(low, high), [at], assume_unique=True)
        if _stands_apart(float(distinct[at]), int(counts[at]), distinct[rest], counts[rest]):
            codes.append(float(distinct[at]))
    return codes


def _looks_coded(value: float) -> bool:
    # Seven digits, since a single-precision -99.99 is -99.98999786.
    return _FILL_VALUE <= abs(value) < np.inf or (
        abs(value) >= 9 and bool(_CODE.fullmatch(f"{value:.7g}".replace(".", "")))
    )


def _stands_apart(value: float, count: int, others: Floats, counts: Integers) -> bool:
    gap, extent = max(others[0] - value, value - others[-1]), others[-1] - others[0]
    if not _looks_coded(value):
        return bool(value and count > 2 and len(others) >= 10 and gap > 10 * extent)
    if len(others) < 2 or gap <= 0:
        return False
    if value <= -99 and others[0] >= 0 and len(others) >= 10:
        return True
    if count == 1 or value > 0:
        return bool(gap > extent * (1 if count > 1 else 3) and (count > 1 or abs(value) >= 99))
    lower, median, upper = others[np.searchsorted(np.cumsum(counts), counts.sum() * np.array([0.25, 0.5, 0.75]))]
    return bool(median - value > 4 * (upper - lower) and gap > max((upper - lower) / 2, extent / 50))
