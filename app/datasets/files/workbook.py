"""Excel and OpenDocument workbooks."""

import json

from app.datasets.declarations import (
    require_shape,
)
from app.datasets.files.cells import Cells, Reading
from app.datasets.files.grid import read_typed_grid
from app.datasets.files.isolation import run_reader
from app.datasets.files.layout import Row
from cvcore.errors import InputError, quoted, suggestion

_WAY_OUT = "Delete stray cells far from the table, or save the sheet as CSV."


def read_workbook(content: bytes, reading: Reading) -> list[Cells]:
    wanted = reading.options.get("sheet", "")
    printed = run_reader("workbook_process.py", wanted[:100], content, "sheet", _WAY_OUT)
    if printed is None:
        raise InputError("The file is a damaged workbook, has a password, or is no workbook. Save it as xlsx or CSV.")
    found = json.loads(printed)
    if "shape" in found:
        require_shape(*found["shape"])
    if "sheet" not in found:
        problem = f"no sheet {quoted(wanted)}" if wanted else "no visible sheet"
        raise InputError(f"The workbook has {problem}. {suggestion(wanted, found['sheets'])}", "sheet")
    reading.read_as["sheet"] = found["sheet"]
    if not wanted and len(found["sheets"]) > 1:
        others = [name for name in found["sheets"][:20] if name != found["sheet"]]
        reading.warn(
            "sheet-chosen",
            f"Read the sheet {quoted(found['sheet'])}. Set sheet for another: {', '.join(map(quoted, others))}.",
            [{"sheet": name} for name in others[:6]],
        )
    return read_typed_grid((Row(*row) for row in found["rows"]), reading)
