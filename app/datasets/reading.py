"""The way in for data: a file of any supported type, or the columns of a request."""

import csv
import io
from collections.abc import Mapping
from typing import Any

from app.datasets.numerals import MISSING_NUMBER, POINT
from app.datasets.table import Column, Table
from app.datasets.texts import Texts


def read_file(content: bytes, options: Mapping[str, Any]) -> Table:
    header, *rows = csv.reader(io.StringIO(content.decode()))
    return Table(read_inline(dict(zip(header, zip(*rows)))).columns, {"file_type": "csv"})


def read_inline(data: Mapping[str, Any]) -> Table:
    columns = []
    for name, cells in data.items():
        texts = Texts.of(["" if cell is None else str(cell) for cell in cells])
        values = POINT.parse(texts, MISSING_NUMBER)
        columns.append(Column(name, None, texts) if values is None else Column.of_numbers(name, values, texts))
    return Table(columns)
