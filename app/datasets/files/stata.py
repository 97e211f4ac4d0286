"""Stata's dta files. A variable with value labels keeps its numbers, as it does in Stata's own regressions."""

import io
import re
import warnings
from typing import Any

import numpy as np

from app.datasets.declarations import require_shape, require_unpacked
from app.datasets.files.cells import Cells, texts_of
from app.datasets.files.damage import refusing_damage
from app.datasets.files.native import date_cells, number_cells
from cvcore.arrays import Floats
from cvcore.data.texts import Texts

_DATE_FORMAT = re.compile(r"%-?(?:t([cCdwmqh])|(d))")
_PERIODS = {"w": (52, "{}w{}"), "m": (12, "{}-{:02}"), "q": (4, "{}Q{}"), "h": (2, "{}H{}")}


def read_stata(content: bytes) -> list[Cells]:
    from pandas.io.stata import StataReader

    with refusing_damage("a Stata file"), warnings.catch_warnings(action="ignore"):
        reader: Any = StataReader(io.BytesIO(content), convert_dates=False, convert_categoricals=False)
        with reader:
            # The reader tells its rows and formats only through private names, once the header is read.
            columns = len(reader.variable_labels())
            if reader._nobs * columns > len(content):
                raise EOFError
            require_shape(reader._nobs, columns)
            frame, formats = reader.read(), reader._fmtlist
        return [_cells(name, frame[name].to_numpy(), form) for name, form in zip(frame.columns, formats, strict=True)]


def _cells(name: str, values: Any, display_format: str) -> Cells:
    if values.dtype.kind not in "iuf":
        # Many rows may point to one long string.
        require_unpacked(sum(map(len, values)))
        return Cells(name, texts_of(name, [cell.strip() for cell in values]))
    date = _DATE_FORMAT.match(display_format)
    return _dates(name, values.astype(np.float64), date[1] or date[2]) if date else number_cells(name, values)


def _dates(name: str, counts: Floats, unit: str) -> Cells:
    """Stata counts each kind of period from the start of 1960."""
    missing = ~(np.abs(counts) < 1e15)
    whole = np.floor(np.where(missing, 0, counts)).astype(np.int64)
    if unit not in _PERIODS:
        dates = np.datetime64("1960-01-01") + whole.astype("timedelta64[D]" if unit == "d" else "timedelta64[ms]")
        dates[missing] = np.datetime64("NaT")
        return date_cells(name, dates)
    per_year, form = _PERIODS[unit]
    labels = [form.format(1960 + count // per_year, count % per_year + 1) for count in whole.tolist()]
    return Cells(name, Texts.of(["" if absent else label for label, absent in zip(labels, missing, strict=True)]))
