"""Excel and OpenDocument workbooks."""

import json
import subprocess
import sys
from pathlib import Path
from typing import Any

from app.datasets.declarations import (
    MAX_CELLS,
    MAX_ROWS,
    MAX_WORKBOOK_MEMORY,
    MAX_WORKBOOK_SECONDS,
    require_shape,
)
from app.datasets.files.cells import Cells, Reading
from app.datasets.files.grid import read_typed_grid
from app.datasets.files.layout import Row
from app.errors import TooLarge
from cvcore.errors import InputError, quoted, suggestion

_SCRIPT = Path(__file__).with_name("workbook_process.py")
# Titles, notes and the header.
_SPARE_ROWS = 2_000
_WAY_OUT = "Delete stray cells far from the table, or save the sheet as CSV."


def read_workbook(content: bytes, reading: Reading) -> list[Cells]:
    wanted = reading.options.get("sheet", "")
    found = _open(content, wanted[:100])
    if "shape" in found:
        require_shape(*found["shape"])
    if "sheet" not in found:
        problem = f"no sheet {quoted(wanted)}" if wanted else "no visible sheet"
        raise InputError(f"The workbook has {problem}. {suggestion(wanted, found['sheets'])}", "sheet")
    reading.read_as["sheet"] = found["sheet"]
    if not wanted and len(found["sheets"]) > 1:
        others = ", ".join(quoted(name) for name in found["sheets"][:20] if name != found["sheet"])
        reading.warn("sheet-chosen", f"Read the sheet {quoted(found['sheet'])}. Set sheet for another: {others}.")
    return read_typed_grid((Row(*row) for row in found["rows"]), reading)


def _open(content: bytes, sheet: str) -> Any:
    limits = (MAX_WORKBOOK_MEMORY.value, MAX_ROWS.value + _SPARE_ROWS, MAX_CELLS.value)
    command = [sys.executable, "-P", str(_SCRIPT), json.dumps(sheet), *map(str, limits)]
    try:
        done = subprocess.run(command, input=content, capture_output=True, timeout=MAX_WORKBOOK_SECONDS.value)
    except subprocess.TimeoutExpired:
        raise TooLarge(
            f"The workbook took over {MAX_WORKBOOK_SECONDS.value} seconds (CVCORE_MAX_WORKBOOK_SECONDS). {_WAY_OUT}"
        ) from None
    if b"Cell limit exceeded" in done.stderr:
        raise TooLarge(f"The sheet spans more cells than can be opened. {_WAY_OUT}")
    if b"memory allocation" in done.stderr or b"MemoryError" in done.stderr:
        raise TooLarge(
            f"The sheet needs more than {MAX_WORKBOOK_MEMORY.value:,} bytes (CVCORE_MAX_WORKBOOK_MEMORY). {_WAY_OUT}"
        )
    if done.returncode:
        raise InputError("The file is a damaged workbook, has a password, or is no workbook. Save it as xlsx or CSV.")
    return json.loads(done.stdout)
