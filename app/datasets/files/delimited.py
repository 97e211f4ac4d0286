"""CSV, TSV and text aligned with spaces."""

import io
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain, islice

from app.datasets.declarations import MAX_COLUMNS, MAX_ROWS
from app.datasets.files import separators
from app.datasets.files.cells import Cells, Reading
from app.datasets.files.grid import read_text_grid, skipped
from app.datasets.files.layout import Row
from cvcore.errors import InputError, quoted

_DECLARED_SEPARATOR = re.compile(r'"?sep=([,;|\t])"?[,;\t]*\n')
_STARTS_WITH_NUMBER = re.compile(r'\n(?="?-?[0-9])')
# Lines from the top that are empty or start with #, but for a spreadsheet's errors such as #N/A.
_PREAMBLE = re.compile(r"(?:(?:#(?!N/?[ADVB]\b|[A-Z/0]+[!?])[^\n]*+|[ \t]*+)\n)*+")
_SAMPLE_LINES = 200
_SAMPLE_CHARACTERS = 200_000
_BLOCK_CHARACTERS = 1 << 20
# Titles, notes and the header.
_SPARE_LINES = 2_000
_CHARACTERS_A_CELL = 100


def read_delimited(text: str, reading: Reading) -> list[Cells]:
    declared = _DECLARED_SEPARATOR.match(text)
    if declared:
        text = text[declared.end() - 1 :]
    _require_size(text)
    header_row = reading.options.get("header_row")
    preamble = found[0] if not header_row and (found := _PREAMBLE.match(text)) else ""
    comments = [Row(at, [line]) for at, line in enumerate(preamble.split("\n"), 1) if line.strip()]
    sample = _sample(text, max(header_row or 1, comments[-1].line if comments else 1))
    separator = reading.options.get("separator") or (declared and declared[1]) or separators.detect(sample)
    if comments:
        text = _without_comments(comments, text[len(preamble) :], preamble.count("\n"), separator, reading)
        sample = _sample(text, 1)
    reading.read_as["separator"] = separator
    rows = separators.split(_lines(text), separator, sample)
    quoted_names = 2 * sum(line.startswith('"') for line in sample) > len(sample)
    columns = read_text_grid(rows, reading, may_name_rows=quoted_names or separator in "\t;")
    for cells in columns:
        if cells.texts and (at := cells.texts.buffer.find(b"\n")) >= 0:
            row = cells.texts.buffer.count(0, 0, at) + 1
            reading.warn(
                "cell-spans-lines",
                f"Row {row} of {quoted(cells.name)} runs over several lines. If its quotes are strays, rows are lost.",
            )
            break
    return columns


def _without_comments(comments: list[Row], rest: str, lines: int, separator: str, reading: Reading) -> str:
    """Comments may hold any marks, so they become empty lines. One of the last stays if it could be the header."""
    parted_by = " " if separator == "fixed" else separator
    lettered = [row for row in comments if re.search(r"[^\W\d_]", row.cells[0])]
    first, kept = _sample(rest, 1)[:1], [""] * lines
    with suppress(InputError):
        widths = [len(row.cells) for row in separators.split(first, parted_by, first)]
        for line, (comment,) in lettered[-2:]:
            if [len(row.cells) for row in separators.split([comment], parted_by, first)] == widths:
                kept[line - 1] = comment
    skipped([row for row in comments if not kept[row.line - 1]], "above", reading)
    return "\n".join([*kept, rest])


def _blocks(text: str) -> Iterator[str]:
    start = 0
    while start < len(text):
        stop = text.find("\n", start + _BLOCK_CHARACTERS) + 1 or len(text)
        yield text[start:stop]
        start = stop


def _lines(text: str) -> Iterator[str]:
    return chain.from_iterable(map(io.StringIO, _blocks(text)))


def _sample(text: str, first_line: int) -> list[str]:
    sample: list[str] = []
    size = 0
    for line in islice(filter(str.strip, islice(_lines(text), max(first_line - 1, 0), None)), _SAMPLE_LINES):
        sample.append(line)
        size += len(line)
        if size > _SAMPLE_CHARACTERS and len(sample) > 3:
            break
    return sample


def _require_size(text: str) -> None:
    """Refuses from the count and the length of lines what would take long to refuse from their cells."""
    lines = text.count("\n")
    if lines > MAX_ROWS.value:
        # Blank lines are no rows, though no real file has more than two of them to a row.
        filled = lines if lines > 3 * MAX_ROWS.value + _SPARE_LINES else sum(map(bool, map(str.strip, _lines(text))))
        near_limit = filled <= MAX_ROWS.value + _SPARE_LINES
        rows = len(_STARTS_WITH_NUMBER.findall(text)) if near_limit else filled - 1
        MAX_ROWS.check(rows, "rows", "Send a shorter sample.")
    longest = max((len(block) - block.rfind("\n", 0, -1) for block in _blocks(text)), default=0)
    MAX_COLUMNS.check(longest / _CHARACTERS_A_CELL, "columns (by the length of a line)", "Give each row its own line.")
