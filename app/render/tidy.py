"""An answer as tidy rows, one value a row: for csv, and as bare numbers for txt."""

import csv
import io
from collections.abc import Mapping
from typing import Any

Body = Mapping[str, Any]
Row = dict[str, Any]

_ANSWERS = ("decimal", "critical_value", "p_value", "probability", "rejection_rate")
_LAST_COLUMNS = ("alpha", "statistic", "critical_value", "p_value", "uncertainty", "method")


def tidy_rows(body: Body) -> list[Row]:
    if "critical_values" in body:
        return _test_rows(body)
    if "probability" in body:
        return [{**body["parameters"], **{name: body[name] for name in ("probability", "uncertainty", "method")}}]
    if "distribution" not in body:
        return list(body["values"])
    leading = [name for name in body.get("axes", body["parameters"]) if name not in _LAST_COLUMNS]
    rows = ({**body["parameters"], "method": body["method"], **value} for value in body["values"])
    hidden = body["parameters"].keys()
    return [
        {
            name: row[name]
            for name in (*leading, *_LAST_COLUMNS, *(each for each in row if each not in hidden))
            if name in row
        }
        for row in rows
    ]


def _test_rows(body: Body) -> list[Row]:
    breaks = body["breaks"]
    fixed = {name: body[name] for name in ("test", "n_obs", "statistic", "p_value", "p_value_uncertainty")}
    trailing = {
        "method": body["method"],
        "break_row": [each["row"] for each in breaks],
        "break_label": [each["label"] for each in breaks if each["label"] is not None],
        **body.get("interval", {}),
        "warnings": [each["code"] for each in body["warnings"]],
    }
    return [{**fixed, **entry, **trailing} for entry in body["critical_values"]]


def as_csv(body: Body) -> str:
    rows = tidy_rows(body)
    columns = list(dict.fromkeys(name for row in rows for name in row))
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(_cell, columns))
    writer.writerows([_cell(row.get(name)) for name in columns] for row in rows)
    return text.getvalue()


def as_txt(body: Body) -> str:
    if "critical_values" in body:
        middle = body["interval"].values() if "interval" in body else [body["p_value"]]
        numbers = [body["statistic"], *middle, *(entry["critical_value"] for entry in body["critical_values"])]
    else:
        numbers = [next(row[name] for name in _ANSWERS if name in row) for row in tidy_rows(body)]
    return "".join(f"{number}\n" for number in numbers)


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
