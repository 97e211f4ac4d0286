"""Parquet, through the optional pyarrow."""

import json
from collections.abc import Iterator
from typing import Any

import numpy as np

from app.datasets.declarations import require_shape, require_unpacked
from app.datasets.files.cells import Cells, Reading, texts_of
from app.datasets.files.damage import refusing_damage
from app.datasets.files.native import date_cells, number_cells
from cvcore.errors import InputError, quoted


def read_parquet(content: bytes, reading: Reading) -> list[Cells]:
    try:
        import pyarrow
        from pyarrow.parquet import ParquetFile
    except ImportError:
        raise InputError("Reading Parquet needs pyarrow: pip install pyarrow. Or send the data as CSV.") from None

    with refusing_damage("Parquet"):
        outline = ParquetFile(pyarrow.BufferReader(content))
        _require_size(outline.metadata)
        fields = [each for each in outline.schema_arrow if _is_plain(each.type)]
        for name in [each.name for each in outline.schema_arrow if not _is_plain(each.type)][:5]:
            reading.warn(
                "column-skipped", f"Column {quoted(name)} holds neither numbers, text nor dates, and is left out."
            )
        # As dictionaries, a long string that many rows repeat is measured before it is copied.
        names = [each.name for each in fields]
        source = ParquetFile(pyarrow.BufferReader(content), read_dictionary=names)
        table = source.read(list(dict.fromkeys(names)), use_threads=False)
        table.validate(full=True)
        require_unpacked(sum(_text_bytes(chunk) for column in table.columns for chunk in column.chunks))
        columns = [_cells(field, column) for field, column in zip(table.schema, table.columns, strict=True)]
        return [*_range_index(outline.schema_arrow.pandas_metadata or {}, table.num_rows, names), *columns]


def _range_index(notes: dict[str, Any], rows: int, taken: list[str]) -> Iterator[Cells]:
    """pandas keeps an evenly spaced index, such as years, in the metadata alone."""
    for index in notes.get("index_columns", ()):
        if isinstance(index, dict) and index.get("kind") == "range" and index.get("name") not in (None, *taken):
            values = range(index["start"], index["stop"], index["step"])
            if len(values) == rows:
                yield number_cells(str(index["name"]), np.array(values))


def _require_size(metadata: Any) -> None:
    groups = [metadata.row_group(at) for at in range(metadata.num_row_groups)]
    require_shape(max(metadata.num_rows, sum(group.num_rows for group in groups)), metadata.num_columns)
    require_unpacked(sum(group.total_byte_size for group in groups))


def _is_plain(kind: Any) -> bool:
    from pyarrow import types

    kind = getattr(kind, "storage_type", kind)
    return not (types.is_nested(kind) or "binary" in str(kind))


def _text_bytes(chunk: Any) -> int:
    from pyarrow import compute, types

    if not types.is_dictionary(chunk.type) or "string" not in str(chunk.type.value_type):
        return 0
    return int(compute.sum(compute.binary_length(chunk.dictionary).take(chunk.indices)).as_py() or 0)


def _cells(field: Any, column: Any) -> Cells:
    from pyarrow import compute, types

    name = "index" if field.name == "__index_level_0__" else field.name
    if frequency := _period_frequency(field):
        from pandas import PeriodIndex

        counts = [count for chunk in column.chunks for count in getattr(chunk, "storage", chunk).to_pylist()]
        periods = PeriodIndex.from_ordinals([-(2**63) if each is None else each for each in counts], freq=frequency)
        return Cells(name, texts_of(name, [str(period) for period in periods]))
    if types.is_dictionary(column.type):
        column = column.cast(column.type.value_type)
    if types.is_timestamp(column.type) and column.type.tz:
        column = compute.local_timestamp(column)
    if types.is_timestamp(column.type) or types.is_date(column.type):
        return date_cells(name, column.to_numpy())
    if types.is_integer(column.type) or types.is_floating(column.type):
        return number_cells(name, column.to_numpy())
    if types.is_decimal(column.type) or types.is_boolean(column.type):
        return Cells.of(name, column.to_pylist())
    return Cells(name, texts_of(name, ["" if cell is None else str(cell).strip() for cell in column.to_pylist()]))


def _period_frequency(field: Any) -> str | None:
    """pandas stores 1979Q1 as a count of periods. The type says so once pandas has registered it, else the metadata."""
    if getattr(field.type, "extension_name", None) == "pandas.period":
        return str(field.type.freq)
    notes = field.metadata or {}
    if notes.get(b"ARROW:extension:name") == b"pandas.period":
        return str(json.loads(notes[b"ARROW:extension:metadata"])["freq"])
    return None
