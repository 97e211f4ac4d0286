"""An answer as a workbook: one sheet as a journal prints it, and one with every value in full."""

import io
from typing import Any

import xlsxwriter

from app.render.layout import Layout
from app.render.tidy import Row
from cvcore.results.panel import Numeral

# With these off, text that starts with = or looks like an address stays text.
_OPTIONS = {"in_memory": True, "strings_to_formulas": False, "strings_to_urls": False}


def as_workbook(layout: Layout, rows: list[Row]) -> bytes:
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, _OPTIONS) as book:
        _write_layout(book, layout)
        _write_rows(book, rows)
    return content.getvalue()


def _write_layout(book: Any, layout: Layout) -> None:
    sheet = book.add_worksheet("Table")
    sheet.hide_gridlines(2)
    parts, line = layout.parts(), 0
    sheet.set_column(0, max(len(part.header) for part in parts) - 1, 24 if layout.panels else 12)
    sheet.write_string(0, 0, layout.title, book.add_format({"bold": True}))
    for part in parts:
        if has_title := bool(layout.panels and part.title):
            sheet.write_string(line + 2, 0, part.title, book.add_format({"italic": True}))
        line = _write_table(book, sheet, part, line + 2 + has_title)
    for offset, note in enumerate(layout.all_notes(), start=2):
        sheet.write_string(line + offset, 0, note)


def _write_table(book: Any, sheet: Any, layout: Layout, line: int) -> int:
    """From that line on. It gives its last line."""
    align, column = "right", 0
    for label, span in layout.groups:
        style = book.add_format({"align": "center_across", "top": 2})
        for offset in range(span):
            sheet.write_string(line, column + offset, "" if offset else label, style)
        column += span
    line += bool(layout.groups)
    heading = book.add_format({"bold": True, "bottom": 1, "top": 0 if layout.groups else 2, "align": align})
    for column, name in enumerate(layout.header):
        sheet.write_string(line, column, name, heading)
    for row in layout.rows:
        line += 1
        edge = {"bottom": 2 if row is layout.rows[-1] else 0, "align": align}
        for column, cell in enumerate(row):
            if isinstance(cell, Numeral):
                sheet.write_number(line, column, float(cell), book.add_format({**edge, "num_format": _pattern(cell)}))
            else:
                sheet.write_string(line, column, cell, book.add_format(edge))
    return line


def _write_rows(book: Any, rows: list[Row]) -> None:
    sheet = book.add_worksheet("Values")
    columns = list(dict.fromkeys(name for row in rows for name in row))
    lines: list[list[Any]] = [columns, *([row.get(name) for name in columns] for row in rows)]
    for line, cells in enumerate(lines):
        for column, cell in enumerate(cells):
            if isinstance(cell, str | list):
                # `write` would still take {=...} for an array formula.
                sheet.write_string(line, column, cell if isinstance(cell, str) else ";".join(map(str, cell)))
            else:
                sheet.write(line, column, cell)
    sheet.freeze_panes(1, 0)


def _pattern(numeral: str) -> str:
    """The number format that shows as many digits as `numeral` has."""
    mantissa, exponent, _ = numeral.partition("e")
    decimals = len(mantissa.partition(".")[2])
    return "0" + ("." + "0" * decimals if decimals else "") + ("E+00" if exponent else "")
