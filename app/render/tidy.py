"""An answer as tidy rows, one value a row: for csv, and as bare numbers for txt."""

import csv
import io
from collections.abc import Iterable
from typing import Any

from app.answers import Body

Row = dict[str, Any]

_ANSWERS = ("decimal", "critical_value", "p_value", "probability", "rejection_rate")
_LAST_COLUMNS = ("alpha", "statistic", "critical_value", "p_value", "uncertainty", "method")


def crossing_rows(body: Body) -> list[Row]:
    return [{**body["parameters"], **{name: body[name] for name in ("probability", "uncertainty", "method")}}]


def table_rows(body: Body) -> list[Row]:
    return lookup_rows(body, body["axes"])


def lookup_rows(body: Body, axes: Iterable[str] = ()) -> list[Row]:
    leading = [name for name in axes or body["parameters"] if name not in _LAST_COLUMNS]
    rows = ({**body["parameters"], "method": body["method"], **value} for value in body["values"])
    extras = (name for value in body["values"] for name in value if name not in body["parameters"])
    columns = dict.fromkeys((*leading, *_LAST_COLUMNS, *extras))
    return [{name: row[name] for name in columns if name in row} for row in rows]


def answer_of(row: Row) -> object:
    return next(row[name] for name in _ANSWERS if name in row)


def as_csv(rows: list[Row]) -> str:
    columns = list(dict.fromkeys(name for row in rows for name in row))
    return csv_lines([columns, *([row.get(name) for name in columns] for row in rows)])


def csv_lines(lines: Iterable[Iterable[object]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(_cell, line) for line in lines)
    return text.getvalue()


def _cell(value: object) -> object:
    if isinstance(value, list):
        return _cell(value[0] if len(value) == 1 else ";".join(map(str, value)))
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@")) and not _is_number(value):
        # A spreadsheet would run it as a formula.
        return "'" + value
    return value


def _is_number(text: str) -> bool:
    try:
        float(text)
    except ValueError:
        return False
    return True
