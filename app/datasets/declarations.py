"""The options for reading a file, and the limits on its size."""

from dataclasses import dataclass

from app.errors import TooLarge
from cvcore.declarations.limits import Limit
from cvcore.declarations.model import Word
from cvcore.declarations.parameters import Choice, Integer, Text
from cvcore.errors import InputError


class SizeLimit(Limit):
    """A limit whose refusal is a `TooLarge`."""

    def check(self, amount: float, what: str, way_out: str, parameter: str | None = None) -> None:
        try:
            super().check(amount, what, way_out, parameter)
        except InputError as error:
            raise TooLarge(str(error), parameter) from None


MAX_UPLOAD_BYTES = SizeLimit("max_upload_bytes", 200 * 2**20, "Bytes of an uploaded file.")
MAX_UNPACKED_BYTES = SizeLimit(
    "max_unpacked_bytes", 200 * 2**20, "Bytes that a workbook, a compressed file or a file's text unpacks to."
)
MAX_ROWS = SizeLimit("max_rows", 2_000_000, "Rows of a data set.")
MAX_COLUMNS = SizeLimit("max_columns", 20_000, "Columns of a data set.")
MAX_CELLS = SizeLimit("max_cells", 105_000_000, "Rows times columns of a data set.")
MAX_WORKBOOK_MEMORY = SizeLimit(
    "max_workbook_memory", 2 * 2**30, "Bytes of memory for opening a workbook or a Stata, SAS, SPSS or R file."
)
MAX_WORKBOOK_SECONDS = SizeLimit(
    "max_workbook_seconds", 120, "Seconds for opening a workbook or a Stata, SAS, SPSS or R file."
)

SEPARATORS = {"comma": ",", "semicolon": ";", "tab": "\t", "pipe": "|", "space": " ", "fixed": "fixed", "none": "none"}
DECIMAL_MARKS = {"point": ".", "comma": ","}
THOUSANDS_MARKS = {"comma": ",", "point": ".", "space": " ", "apostrophe": "'", "none": "none"}


@dataclass(frozen=True, kw_only=True)
class Mark(Choice):
    """A character, given as itself or by its name, since a tab or a semicolon is awkward in a URL."""

    marks: tuple[str, ...]

    def read_one(self, value: object) -> str:
        mark = {"\\t": "\t", "dot": "."}.get(str(value), str(value))
        return mark if mark in self.marks else self.marks[self.options.index(super().read_one(value))]

    def expected(self) -> str:
        return super().expected() + ", or the character itself"


def _mark(name: str, meaning: str, marks: dict[str, str]) -> Mark:
    return Mark(name, f"{meaning} Default: detected.", options=tuple(marks), marks=tuple(marks.values()))


READ_OPTIONS = (
    Choice(
        "file_type",
        "The type of file. Default: told from its content.",
        options=("csv", "xlsx", "xls", "ods", "dta", "xpt", "sas7bdat", "sav", "rds", "rdata", "parquet", "json"),
    ),
    Text("encoding", "The encoding of a text file, such as utf-8, cp1252 or cp1251. Default: detected."),
    _mark("separator", "What parts the cells of a line: fixed is by position, and none is one column.", SEPARATORS),
    _mark("decimal", "The decimal mark.", DECIMAL_MARKS),
    _mark("thousands", "The mark between thousands.", THOUSANDS_MARKS),
    Integer(
        "header_row",
        "The line or sheet row that names the columns, from 1; 0 if none does. Default: detected.",
        low=0,
        high=10_000_000,
    ),
    Word("sheet", "The sheet of a workbook, by name or by number from 1. Default: the first with a table."),
    Word("na_values", "Further cells that mean a missing value, such as -999.", many=True),
    Word("zero_values", "Cells that mean zero, such as -.", many=True),
    Integer(
        "table",
        "Which of the tables in a text file, a sheet or an R file, from 1. Default: the first.",
        low=1,
        high=10_000,
    ),
    Choice(
        "layout",
        "wide: dates, months or quarters run across the columns, and become the columns date and value.",
        default="long",
        options=("long", "wide"),
    ),
    Choice(
        "empty_rows",
        "Whether an empty row inside the data is skipped, or is a row of missing values.",
        default="skip",
        options=("skip", "missing"),
    ),
)


def require_shape(rows: int, columns: int) -> None:
    MAX_ROWS.check(rows, "rows", "Send a shorter sample.")
    MAX_COLUMNS.check(columns, "columns", "Send only the columns that the model uses.")
    MAX_CELLS.check(rows * columns, "cells", "Send only the columns that the model uses.")


def require_unpacked(size: float) -> None:
    MAX_UNPACKED_BYTES.check(size, "unpacked bytes", "Send only the rows and columns that the model uses, as CSV.")
