"""The files of Stata, SAS, SPSS and R. A variable with value labels keeps its numbers, as in their own regressions."""

import json
import re
from typing import Any

import numpy as np

from app.datasets.declarations import MAX_UNPACKED_BYTES, require_shape, require_unpacked
from app.datasets.files.cells import Cells, Reading, texts_of
from app.datasets.files.isolation import run_reader
from app.datasets.files.native import date_cells, number_cells
from cvcore.arrays import Floats
from cvcore.data.texts import Texts
from cvcore.errors import InputError, quoted

PACKAGES = {"dta": "Stata", "xpt": "SAS", "sas7bdat": "SAS", "sav": "SPSS", "rds": "R", "rdata": "R"}
_DAY = 86_400
# Where each package counts time from.
_ORIGINS = {"Stata": "1960-01-01", "SAS": "1960-01-01", "SPSS": "1582-10-14", "R": "1970-01-01"}
# For each display format: the seconds in one count, and the period that is shown.
_DATE_FORMATS: dict[str, dict[str, tuple[float, str]]] = {
    "Stata": {"%-?t[cC]": (0.001, "s"), "%-?t?d": (_DAY, "s")},
    "SAS": {
        "DATETIME|DATEAMPM|(E|B|IS)8601D[TNZ]|NLDATM|MDYAMPM": (1, "s"),
        "YYQ": (_DAY, "q"),
        "MONYY|YYMON|YYMM(?!DD)|MMYY": (_DAY, "m"),
        "DATE|YYMMDD|MMDDYY|DDMMYY|(E|B|IS)8601DA|WORDDAT|WEEKDAT|NLDATE|JULIAN|YEAR": (_DAY, "s"),
    },
    "SPSS": {"QYR": (1, "q"), "MOYR": (1, "m"), "[AEJS]?DATE|WKYR|YMDHMS": (1, "s")},
    "R": {"Date": (_DAY, "s"), "POSIXct": (1, "s")},
}
_PERIODS = {"w": (52, "{}w{}"), "m": (12, "{}-{:02}"), "q": (4, "{}Q{}"), "h": (2, "{}H{}")}
# Formats whose numbers count periods from the start of 1960. R's time series are handed over in them too.
_COUNTS_PERIODS = re.compile("%-?t([wmqh])")


def read_package_file(content: bytes, file_type: str, reading: Reading) -> list[Cells]:
    package, wanted = PACKAGES[file_type], reading.options.get("table", 1)
    request = {"type": file_type, "table": wanted, "most_text": MAX_UNPACKED_BYTES.value}
    printed = run_reader("package_process.py", request, content, "file", "Save only the columns that the model uses.")
    if printed is None:
        cause = "is damaged, or holds more than data" if package == "R" else "is damaged or cut short"
        raise InputError(f"The {package} file cannot be read: it {cause}. Save the table again, or as CSV.")
    offset = printed.index(b"\n") + 1
    found = json.loads(printed[:offset])
    require_shape(*found.get("shape", (0, 0)))
    require_unpacked(found.get("text", 0))
    _report_tables(found.get("tables", [""]), wanted, reading)
    for name in found["skipped"][:5]:
        reading.warn("column-skipped", f"Column {quoted(name)} holds neither numbers, text nor dates, and is left out.")
    columns = []
    for each in found["columns"]:
        if "texts" in each:
            columns.append(Cells(each["name"], texts_of(each["name"], [cell.strip() for cell in each["texts"]])))
        else:
            values = np.frombuffer(printed, each["type"], found["shape"][0], offset)
            offset += values.nbytes
            columns.append(_numbers(each["name"], values, each["format"], package))
    return columns


def _report_tables(names: list[str], wanted: int, reading: Reading) -> None:
    if not names:
        raise InputError("The file holds no data frame, matrix, time series or vector. Save one, or write it as CSV.")
    if wanted > len(names):
        raise InputError(f"table is {wanted}, but the file has only {len(names)}. Choose a smaller number.", "table")
    if len(names) > 1:
        reading.read_as["table"] = wanted
    if len(names) > 1 and "table" not in reading.options:
        others = list(enumerate(names, 1))[1:10]
        listed = ", ".join(f"{number} for {quoted(name)}" for number, name in others)
        message = f"Read {quoted(names[0])}, the first of {len(names):,} objects. Set table for another: {listed}."
        reading.warn("table-chosen", message, [{"table": number} for number, _ in others])


def _numbers(name: str, values: Any, display_format: str, package: str) -> Cells:
    if counted := _COUNTS_PERIODS.match(display_format):
        return _periods(name, values.astype(np.float64), counted[1])
    for pattern, (seconds, shown) in _DATE_FORMATS[package].items():
        if re.match(pattern, display_format):
            return _dates(name, values.astype(np.float64), seconds, shown, _ORIGINS[package])
    return number_cells(name, values)


def _dates(name: str, counts: Floats, seconds: float, shown: str, origin: str) -> Cells:
    known = np.abs(counts) < 1e12 / seconds
    whole = np.where(known, np.floor(counts) if seconds == _DAY else counts, 0)
    dates = np.datetime64(origin, "ms") + np.rint(whole * (seconds * 1000)).astype("timedelta64[ms]")
    if shown == "s":
        return date_cells(name, np.where(known, dates, np.datetime64("NaT", "ms")))
    months = (dates.astype("datetime64[M]") - np.datetime64("1960-01")).astype(np.float64)
    return _periods(name, np.where(known, months // (12 // _PERIODS[shown][0]), np.nan), shown)


def _periods(name: str, counts: Floats, unit: str) -> Cells:
    missing = ~(np.abs(counts) < 1e15)
    whole = np.floor(np.where(missing, 0, counts)).astype(np.int64)
    per_year, form = _PERIODS[unit]
    labels = [form.format(1960 + count // per_year, count % per_year + 1) for count in whole.tolist()]
    return Cells(name, Texts.of(["" if absent else label for label, absent in zip(labels, missing, strict=True)]))
