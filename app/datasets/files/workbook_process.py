"""Prints one sheet of the workbook on standard input, as JSON.

This runs as a process of its own. The workbook library allocates whatever rectangle a sheet claims, and a failed
allocation ends the process, which must not be the server's. It imports nothing of the project, so that it starts fast.
"""

import contextlib
import datetime
import io
import json
import sys
from typing import Any

from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

_ROWS_LOOKED_AT = 100


def main(wanted: str, memory: int, most_rows: int, most_cells: int) -> dict[str, Any]:
    with contextlib.suppress(ImportError, ValueError, OSError):
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (memory, memory))
    book = CalamineWorkbook.from_filelike(io.BytesIO(sys.stdin.buffer.read()))
    sheets = [each for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
    names = [each.name for each in sheets]
    if wanted:
        known = {**{str(at): name for at, name in enumerate(names, 1)}, **{name.strip(): name for name in names}}
        choices = [known[wanted]] if wanted in known else []
    else:
        choices = [each.name for each in sheets if each.visible == SheetVisibleEnum.Visible]
    best: tuple[int, CalamineSheet] | None = None
    for name in choices:
        sheet = book.get_sheet_by_name(name)
        if sheet.height > most_rows or sheet.height * sheet.width > most_cells:
            return {"shape": [sheet.height, sheet.width]}
        count = _rows_with_numbers(sheet)
        if best is None or count > best[0]:
            best = count, sheet
        if count >= _ROWS_LOOKED_AT // 10:
            break
    if best is None:
        return {"sheets": names}
    sheet = best[1]
    rows = enumerate(sheet.to_python(), (sheet.start or (0, 0))[0] + 1)
    return {"sheets": names, "sheet": sheet.name, "rows": [row for row in rows if any(map(_is_filled, row[1]))]}


def _rows_with_numbers(sheet: CalamineSheet) -> int:
    """-1 for an empty sheet. A cover sheet has few."""
    rows = sheet.to_python(nrows=_ROWS_LOOKED_AT)
    return sum(any(type(cell) in (int, float) for cell in row) for row in rows) if rows else -1


def _is_filled(cell: object) -> bool:
    return not isinstance(cell, str) or bool(cell.strip())


def _spelled(cell: object) -> str:
    return str(cell).removesuffix(" 00:00:00") if isinstance(cell, datetime.datetime) else str(cell)


if __name__ == "__main__":
    print(json.dumps(main(json.loads(sys.argv[1]), *map(int, sys.argv[2:])), default=_spelled))
