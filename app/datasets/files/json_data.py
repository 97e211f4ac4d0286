"""JSON as R, pandas and web services write a table, and the columns of a request's `data`."""

import json
from collections.abc import Mapping, Sequence
from decimal import Decimal, InvalidOperation
from itertools import chain
from typing import Any

import numpy as np

from app.datasets.declarations import MAX_CELLS, MAX_COLUMNS, MAX_ROWS, require_shape
from app.datasets.files.cells import Cells
from app.datasets.files.layout import is_value
from cvcore.errors import InputError, quoted

# Decimals keep a label such as 1979.10, but take four times the memory of floats.
_LONGEST_WITH_DECIMALS = 20_000_000
_FORMS = 'Send {"column": [values]}, or a list with an object for each row.'


def read_json_file(text: str) -> list[Cells]:
    MAX_ROWS.check((text.count("{") + text.count("[")) / 2, "rows", "Send a shorter sample.")
    MAX_CELLS.check(text.count(","), "cells", "Send only the columns that the model uses.")
    return _cells(_columns(_unwrapped(_documents(text))))


def read_columns(data: object) -> list[Cells]:
    """Unlike a file, a request may not write NaN for a missing value."""
    if not isinstance(data, Mapping) or not data:
        raise InputError('data must be an object with a list for each column: {"y": [1.5, 2.1, null]}.', "data")
    columns = _cells(data)
    for cells, values in zip(columns, data.values(), strict=True):
        assert cells.numbers is not None
        for row in np.flatnonzero(~np.isfinite(cells.numbers)).tolist():
            if values[row] is not None and not isinstance(values[row], str):
                raise InputError(
                    f"Column {quoted(cells.name)} is not a finite number in row {row + 1}. Write null if missing.",
                    "data",
                )
    return columns


def _cells(columns: Mapping[Any, Any]) -> list[Cells]:
    first = next(iter(columns), None)
    for name, values in columns.items():
        if not isinstance(values, list | tuple):
            raise InputError(f"Column {quoted(name)} must be a list with a value for each row.", "data")
        require_shape(len(values), len(columns))
        if len(values) != len(columns[first]):
            raise InputError(
                f"Column {quoted(name)} has {len(values)} rows, but {quoted(first)} has {len(columns[first])}. "
                "Fill the shorter one with null.",
                "data",
            )
    return [Cells.of(str(name), values) for name, values in columns.items()]


def _documents(text: str) -> Any:
    """One document, or a list of them where each line has its own."""
    decoder = json.JSONDecoder(parse_float=Decimal if len(text) < _LONGEST_WITH_DECIMALS else float)
    try:
        document, end = decoder.raw_decode(text, len(text) - len(text.lstrip()))
        rest = [line for line in text[end:].split("\n") if line.strip()]
        return [document, *decoder.decode(f"[{','.join(rest)}]")] if rest else document
    except (ValueError, RecursionError, InvalidOperation) as error:
        raise InputError(
            f"The file is not valid JSON: {str(error)[:200]}. If it is CSV, set file_type=csv.", "file_type"
        ) from None


def _unwrapped(document: Any) -> Any:
    """The table inside an object that holds other things too."""
    if not isinstance(document, dict):
        return document
    names, rows = document.get("columns"), document.get("data")
    if isinstance(names, list) and isinstance(rows, list) and rows and isinstance(rows[0], list):
        index = document.get("index")
        return {**({"index": index} if isinstance(index, list) else {}), **_from_rows(names, rows)}
    tables = [
        each for each in document.values() if isinstance(each, list) and each and isinstance(each[0], dict | list)
    ]
    if isinstance(rows, dict) and all(isinstance(each, list) for each in rows.values()):
        return rows
    return tables[0] if len(tables) == 1 else document


def _columns(table: Any) -> Mapping[str, Any]:
    if isinstance(table, dict):
        if not table or not all(isinstance(each, dict) for each in table.values()):
            return table
        # pandas keys the columns by row, or the rows by column. The keys that are numbers or dates name the rows.
        across = _from_records(list(table.values()))
        if all(map(is_value, list(table)[:100])) and not all(map(is_value, list(across)[:100])):
            return {"index": list(table), **across}
        return {"index": list(across), **{name: [each.get(key) for key in across] for name, each in table.items()}}
    if not isinstance(table, list) or not table:
        raise InputError(f"The JSON holds no table. {_FORMS}")
    if isinstance(table[0], dict):
        return _from_records(table)
    if not isinstance(table[0], list):
        return {"column_1": table}
    if all(isinstance(cell, str) for cell in table[0]):
        return _from_rows(table[0], table[1:])
    return _from_rows([f"column_{at + 1}" for at in range(len(table[0]))], table)


def _from_records(records: Sequence[Any]) -> dict[str, list[Any]]:
    """R leaves a missing value's key out."""
    for row, record in enumerate(records, 1):
        if not isinstance(record, dict):
            raise InputError(f"Row {row} of the JSON is not an object, as the first is. {_FORMS}")
    names = dict.fromkeys(chain.from_iterable(records))
    MAX_CELLS.check(len(records) * len(names), "cells", "Send only the columns that the model uses.")
    return {name: [record.get(name) for record in records] for name in names}


def _from_rows(names: Sequence[Any], rows: Sequence[Any]) -> dict[str, list[Any]]:
    MAX_COLUMNS.check(len(names), "columns", "Send only the columns that the model uses.")
    for row, cells in enumerate(rows, 1):
        if not isinstance(cells, list) or len(cells) != len(names):
            raise InputError(f"Row {row} of the JSON is not a list of {len(names)} cells. Fill it with null.")
    if len(set(map(str, names))) < len(names):
        raise InputError("The JSON gives two columns the same name. Rename one.")
    return {str(name): [cells[at] for cells in rows] for at, name in enumerate(names)}
