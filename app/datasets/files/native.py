"""Cells from the arrays of numbers and dates that binary files hold."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from app.datasets.files.cells import Cells
from cvcore.data.texts import Texts

_LONGEST_SPELLED = 100_000


def number_cells(name: str, values: NDArray[Any]) -> Cells:
    """A single-precision 1979.1 keeps its exact value, but is not labelled 1979.0999755859375."""
    with np.errstate(invalid="ignore"):
        numbers = values.astype(np.float64)
    if values.dtype != np.float32 or len(values) > _LONGEST_SPELLED:
        return Cells(name, None, numbers)
    return Cells(name, Texts.of([cell.removesuffix(".0") for cell in values.astype(str).tolist()]), numbers)


def date_cells(name: str, dates: NDArray[np.datetime64]) -> Cells:
    """In ISO form, with a time of day only if some date has one."""
    known = dates[~np.isnat(dates)]
    unit = next((unit for unit in ("D", "s", "ms", "us") if (known.astype(f"datetime64[{unit}]") == known).all()), "ns")
    parts = np.array_split(dates.astype(f"datetime64[{unit}]"), len(dates) // _LONGEST_SPELLED + 1)
    buffer = b"".join(Texts.of(np.datetime_as_string(part).tolist()).buffer for part in parts)
    return Cells(name, Texts(buffer.replace(b"NaT", b"").replace(b"T", b" ")))
