"""Prints the table in the Stata, SAS, SPSS or R file on standard input: a line of JSON, then its columns of numbers.

This runs as a process of its own, and imports nothing of the project. Of an R file it takes only vectors and their
attributes from the parsed tree. R is not involved, so a function or a promise in the file is never run.
"""

import contextlib
import datetime
import io
import json
import sys
import warnings
import zoneinfo
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

_R_VECTORS = ("LGL", "INT", "REAL", "STR")
_STATA_PERIODS = {12: "%tm", 4: "%tq", 2: "%th"}


class Variable(NamedTuple):
    name: str
    # An array of numbers, a list of strings, or None for what is neither.
    values: Any
    format: str = ""


class TooMany(Exception):
    """Its arguments are the rows and the columns."""


def main(request: dict[str, Any], memory: int, most_rows: int, most_cells: int) -> None:
    is_r = request["type"] in ("rds", "rdata")
    library = __import__("rdata" if is_r else "pyreadstat")
    with contextlib.suppress(ImportError, ValueError, OSError):
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        # The libraries that are loaded have reserved much that they never touch.
        with open("/proc/self/statm") as status:
            memory += int(status.read().split()[0]) * resource.getpagesize()
        resource.setrlimit(resource.RLIMIT_AS, (memory, memory))
    content, found = sys.stdin.buffer.read(), dict[str, Any]()
    try:
        if is_r:
            objects = list(_r_objects(library.parser.parse_data(content, extension=f".{request['type'][:3]}").object))
            found["tables"] = [name for name, _ in objects]
            variables = [each for name, node in objects[request["table"] - 1 :][:1] for each in _r_table(name, node)]
        else:
            variables = _readstat(library, request["type"], content, most_rows, most_cells)
        rows = max((len(each.values) for each in variables if each.values is not None), default=0)
        _require_size(rows, len(variables), most_rows, most_cells)
    except TooMany as refusal:
        print(json.dumps({"shape": refusal.args}))
    else:
        _print(variables, rows, found, request["most_text"])


def _require_size(rows: int, columns: int, most_rows: int, most_cells: int) -> None:
    if rows > most_rows or rows * columns > most_cells:
        raise TooMany(rows, columns)


def _print(variables: list[Variable], rows: int, found: dict[str, Any], most_text: int) -> None:
    is_kept = [each.values is not None and len(each.values) == rows for each in variables]
    kept = [each for each, keep in zip(variables, is_kept, strict=True) if keep]
    # Many rows may point to one long string.
    text = sum(sum(map(len, each.values)) for each in kept if isinstance(each.values, list))
    columns = [
        {"name": name, "texts": values}
        if isinstance(values, list)
        else {"name": name, "type": values.dtype.str, "format": form}
        for name, values, form in (kept if text <= most_text else ())
    ]
    skipped = [each.name for each, keep in zip(variables, is_kept, strict=True) if not keep]
    print(
        json.dumps({**found, "shape": [rows, len(kept)], "text": text, "skipped": skipped, "columns": columns}),
        flush=True,
    )
    for each in kept:
        if not isinstance(each.values, list):
            sys.stdout.buffer.write(each.values.tobytes())


def _readstat(library: Any, file_type: str, content: bytes, most_rows: int, most_cells: int) -> list[Variable]:
    read = getattr(library, {"xpt": "read_xport"}.get(file_type, f"read_{file_type}"))
    options: dict[str, Any] = {"output_format": "dict", "disable_datetime_conversion": True}

    def attempt(**further: Any) -> Any:
        try:
            return read(io.BytesIO(content), **options, **further)
        except (UnicodeDecodeError, library.ReadstatError):
            # Older files do not say what their encoding is.
            return read(io.BytesIO(content), **options, **further, encoding="WINDOWS-1252")

    _, outline = attempt(metadataonly=True)
    if file_type == "dta" and outline.number_rows * outline.number_columns > len(content):
        raise EOFError
    _require_size(outline.number_rows or 0, outline.number_columns, most_rows, most_cells)
    data, outline = attempt()
    variables = []
    for name, values in data.items():
        kind, form = outline.readstat_variable_types[name], outline.original_variable_types[name] or ""
        cells = (
            [cell or "" for cell in values]
            if kind == "string"
            else np.array(values, "<f4" if kind == "float" else "<f8")
        )
        variables.append(Variable(name, cells, form))
    return variables


def _kind(node: Any) -> str:
    return str(node.info.type.name)


def _pairs(node: Any) -> Iterator[tuple[str, Any]]:
    """The names and values of a pair list, which is how R keeps attributes and a workspace."""
    while node is not None and _kind(node) == "LIST":
        symbol = node.tag and (node.tag.referenced_object or node.tag)
        yield _string(symbol.value) if symbol else "", node.value[0]
        node = node.value[1]


def _string(node: Any) -> str:
    try:
        return str((node.value or b"").decode())
    except UnicodeDecodeError:
        return str(node.value.decode("latin-1"))


def _strings(node: Any) -> list[str]:
    return list(map(_string, node.value)) if node is not None and _kind(node) == "STR" else []


def _r_objects(root: Any) -> Iterator[tuple[str, Any]]:
    """The tables in a workspace or a list, those with rows and columns first."""
    named = list(_pairs(root)) or [("value", root)]
    if len(named) == 1 and _kind(named[0][1]) == "VEC" and not _is_frame(only := named[0][1]):
        names = _strings(dict(_pairs(only.attributes)).get("names"))
        named = list(zip(names or ["value"] * len(only.value), only.value, strict=False))
    tables = [
        (name, node) for name, node in named if _is_frame(node) or (_kind(node) in _R_VECTORS and len(node.value) > 1)
    ]
    yield from sorted(
        (each for each in tables if not each[0].startswith(".")),
        key=lambda each: not (_is_frame(each[1]) or each[1].attributes),
    )


def _is_frame(node: Any) -> bool:
    """A data frame, or a list of vectors of one length."""
    if _kind(node) != "VEC":
        return False
    if "data.frame" in _strings(dict(_pairs(node.attributes)).get("class")):
        return True
    return (
        len({len(each.value) if _kind(each) in _R_VECTORS else -at for at, each in enumerate(node.value, 1)}) == 1
        and _kind(node.value[0]) in _R_VECTORS
    )


def _r_table(name: str, node: Any) -> Iterator[Variable]:
    attributes = dict(_pairs(node.attributes))
    if _is_frame(node):
        if row_names := _strings(attributes.get("row.names")):
            yield Variable("", row_names)
        names = _strings(attributes.get("names")) or [""] * len(node.value)
        yield from (_r_variable(*each) for each in zip(names, node.value, strict=True))
        return
    whole = _r_variable(name, node)
    rows = int(attributes["dim"].value[0]) if "dim" in attributes else len(whole.values)
    row_names, names = map(_strings, attributes["dimnames"].value[:2]) if "dimnames" in attributes else ([], [])
    if "tsp" in attributes:
        start, _, frequency = attributes["tsp"].value
        is_counted = frequency in _STATA_PERIODS and start >= 1000
        counts = round((start - 1960) * frequency) + np.arange(rows * 1.0)
        yield Variable(
            "date",
            counts if is_counted else start + np.arange(rows) / frequency,
            _STATA_PERIODS[frequency] if is_counted else "",
        )
    elif "index" in attributes:
        yield _r_variable("date", attributes["index"])
    elif row_names := row_names or _strings(attributes.get("names")):
        yield Variable("", row_names)
    width = len(whole.values) // max(rows, 1)
    for at, column in enumerate(names or ([name] if width == 1 else [f"{name}_{at + 1}" for at in range(width)])):
        yield Variable(column, whole.values[at * rows : (at + 1) * rows], whole.format)


def _r_variable(name: str, node: Any) -> Variable:
    if _kind(node) not in _R_VECTORS:
        return Variable(name, None)
    if _kind(node) == "STR":
        return Variable(name, _strings(node))
    attributes = dict(_pairs(node.attributes))
    # xts keeps seconds, whatever class it shows them as.
    classes = ["POSIXct"] if "tclass" in attributes and "dim" not in attributes else _strings(attributes.get("class"))
    values = np.ma.filled(np.ma.asarray(node.value).astype("<f8"), np.nan)
    if "integer64" in classes:
        whole = np.asarray(node.value, "<f8").view("<i8")
        return Variable(name, np.where(whole == -(2**63), np.nan, whole))
    if "factor" in classes:
        levels = _strings(attributes["levels"])
        return Variable(name, [levels[int(code) - 1] if code == code else "" for code in values.tolist()])
    for per_year, kind in ((12, "yearmon"), (4, "yearqtr")):
        if kind in classes:
            return Variable(name, np.rint((values - 1960) * per_year), _STATA_PERIODS[per_year])
    if "POSIXct" in classes:
        return Variable(name, _local(values, _strings(attributes.get("tzone"))), "POSIXct")
    return Variable(name, values, "Date" if "Date" in classes else "")


def _local(seconds: Any, zones: list[str]) -> Any:
    """Times as R shows them, by the clock of their own zone."""
    if not zones or zones[0] not in zoneinfo.available_timezones():
        return seconds
    zone = zoneinfo.ZoneInfo(zones[0])
    times = [datetime.datetime.fromtimestamp(each if abs(each) < 5e10 else 0, zone) for each in seconds.tolist()]
    return seconds + [(each.utcoffset() or datetime.timedelta()).total_seconds() for each in times]


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    main(json.loads(sys.argv[1]), *map(int, sys.argv[2:]))
