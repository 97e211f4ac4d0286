"""The way in for data: a file of any supported type, or the columns of a request."""

import re
from collections.abc import Mapping
from typing import Any

from app.datasets.dataset import Dataset
from app.datasets.declarations import MAX_UPLOAD_BYTES, READ_OPTIONS
from app.datasets.files.archives import unpack
from app.datasets.files.cells import Cells, Reading
from app.datasets.files.columns import make_dataset
from app.datasets.files.delimited import read_delimited
from app.datasets.files.encoding import decode
from app.datasets.files.json_data import read_columns, read_json_file
from app.datasets.files.packages import PACKAGES, read_package_file
from app.datasets.files.parquet import read_parquet
from app.datasets.files.workbook import read_workbook
from cvcore.declarations.parameters import read_values
from cvcore.errors import InputError

_SIGNATURES = {
    "xls": re.compile(rb"\xd0\xcf\x11\xe0"),
    "parquet": re.compile(rb"PAR1[\0-\x08\x0e-\x1f]"),
    # Before release 117 a Stata file opens with its release, its byte order and a 1.
    "dta": re.compile(rb"<stata_dta>|[\x66-\x73][\0\x01\x02]\x01\0"),
    "xpt": re.compile(rb"HEADER RECORD\*{7}LIB(RARY|V8)"),
    "sas7bdat": re.compile(rb"\0{12}\xc2\xea\x81\x60\xb3\x14\x11\xcf"),
    "sav": re.compile(rb"\$FL[23]"),
    "rdata": re.compile(rb"RD[XAB][23]\n"),
    "rds": re.compile(rb"X\n\0\0\0[\2\3]|A\r?\n[23]\r?\n[0-9]{6}\r?\n(131840|197888)\r?\n"),
}
_OTHER_FILES = {
    "a PDF": re.compile(rb"%PDF-"),
    "a SAS CPORT file": re.compile(rb"\*\*COMPRESSED\*\* "),
    "a web page or XML": re.compile(rb"(?i)(\xef\xbb\xbf)?\s{0,99}<(!doctype|html|table|\?xml)"),
}
_JSON = re.compile(r'\s*+(\{\s*+["}]|\[\s*+([\[{"\]]|(null|NaN|[-+.0-9eE]++)\s*+[,\]]\s*+(?![,;\t])))')
_FOR_CELLS = {"file_type", "decimal", "thousands", "na_values", "zero_values", "layout"}
_FOR_SHEETS = {*_FOR_CELLS, "header_row", "empty_rows", "table", "sheet"}
_OPTIONS_TAKEN = {
    "csv": {*_FOR_CELLS, "header_row", "empty_rows", "table", "encoding", "separator"},
    "json": {*_FOR_CELLS, "encoding"},
    **dict.fromkeys(("xlsx", "xls", "ods"), _FOR_SHEETS),
    **dict.fromkeys(("dta", "xpt", "sas7bdat", "sav", "parquet"), _FOR_CELLS),
    **{each: {*_FOR_CELLS, "table"} for each in ("rds", "rdata")},
}


def read_file(content: bytes, options: Mapping[str, Any]) -> Dataset:
    """`options` are any of READ_OPTIONS. What they leave open is told from the content."""
    reading = Reading(read_values(READ_OPTIONS, options, "Reading a file"))
    MAX_UPLOAD_BYTES.check(len(content), "bytes", "Send only the rows and columns that the model uses.")
    return make_dataset(_read_cells(content, reading), reading)


def read_inline(data: Mapping[str, list[Any]]) -> Dataset:
    return make_dataset(read_columns(data), Reading({}))


def _read_cells(content: bytes, reading: Reading) -> list[Cells]:
    content, workbook = unpack(content)
    if workbook is None:
        content, workbook = unpack(content)
    file_type = reading.options.get("file_type") or workbook or _binary_type(content)
    reading.read_as["file_type"] = file_type
    text = decode(content, reading) if file_type in (None, "csv", "json") else ""
    file_type = reading.read_as["file_type"] = file_type or ("json" if _JSON.match(text) else "csv")
    for option in sorted(reading.options.keys() - _OPTIONS_TAKEN[file_type]):
        raise InputError(f"{option} does not apply to a file of type {file_type}. Leave it out.", option)
    if file_type == "csv":
        return read_delimited(text, reading)
    if file_type == "json":
        return read_json_file(text)
    if file_type in PACKAGES:
        return read_package_file(content, file_type, reading)
    return read_parquet(content, reading) if file_type == "parquet" else read_workbook(content, reading)


def _binary_type(content: bytes) -> str | None:
    for description, signature in _OTHER_FILES.items():
        if signature.match(content):
            raise InputError(f"The file is {description}, which cannot be read. Save the data as CSV or xlsx.")
    return next((name for name, signature in _SIGNATURES.items() if signature.match(content)), None)
