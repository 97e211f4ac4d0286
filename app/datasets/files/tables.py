"""Several tables in one file or sheet, one below the other."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

from app.datasets.files.cells import Reading
from app.datasets.files.headers import dates_across
from app.datasets.files.layout import COLUMNS_JUDGED, NOT_AVAILABLE, Row, extent, is_value, is_word, text_of
from cvcore.data.dates import read_dates
from cvcore.data.texts import Texts
from cvcore.data.wide import are_steady
from cvcore.errors import InputError, quoted

_STARTS_A_NUMBER = frozenset("0123456789-")
_HAS_DIGIT = re.compile("[0-9]")
_LONGEST_HEADING = 200
# In a file with a gap after every row, gaps mean nothing.
_MOST_GAPS = 2_000
_TABLES_LISTED = 5


@dataclass
class _Table:
    """What is known of the table so far."""

    line: int = 1
    title: str = ""
    header: list[Any] | None = None
    # The number of its last rows of data that have one length, and the last two of them.
    count: int = 0
    latest: list[list[Any]] = field(default_factory=list)
    # A column that holds a number in the last of them.
    probe: int = 0
    # False while its rows could be a preamble, as "Observations, 100" could.
    is_real: bool = False

    def add(self, cells: list[Any], values: Sequence[int]) -> None:
        self.count = self.count + 1 if self.latest and len(cells) == len(self.latest[-1]) else 1
        self.latest, self.probe = [*self.latest[-1:], cells], values[0]
        is_wide = self.count == 1 and self.header is not None and dates_across(self.header)
        self.is_real |= is_wide or self.count >= (10 if values[0] else 3 if self.header is None else 2)

    def goes_on_with(self, cells: list[Any]) -> bool:
        dates = read_dates(Texts.of([text_of(row[0]) for row in (*self.latest, cells)]))
        return dates is not None and len(set(dates.periods.tolist())) == 1 and are_steady(dates)


def chosen_table(rows: Iterator[Row], reading: Reading) -> Iterator[Row]:
    """The rows of the table that `table` asks for, with its titles and notes. Another starts at a new header."""
    wanted, tables, gaps = reading.options.get("table", 1), [table := _Table()], 0
    waiting: list[Row] = []
    last_line = data_line = width = 0
    for row in rows:
        line, cells = row
        after_gap, last_line = line > last_line + 1 and (gaps := gaps + 1) < _MOST_GAPS, line
        if len(cells) == width and not (after_gap or waiting) and _is_plainly_a_number(cells[table.probe]):
            table.latest = [table.latest[-1], cells]
        elif values := _values_of_data(cells, table, is_apart=after_gap or bool(waiting), waiting=waiting):
            header = _header_among(waiting, values)
            start = None if header is None else _start_of_next(table, waiting, header, data_line, len(values))
            if start is not None and all(each.cells == table.header for each in waiting) and table.goes_on_with(cells):
                reading.warn_once(
                    "header-repeated",
                    "lines-skipped",
                    f"Skipped the repeats of the header, the first in line {waiting[0].line}.",
                )
                reading.skipped_lines.add(line - 1)
                waiting = []
            elif start is not None:
                yield from waiting[:start] if len(tables) == wanted else ()
                waiting = waiting[start:]
                title = " ".join(map(text_of, waiting[0].cells[:10])).strip()
                tables.append(table := _Table(waiting[0].line, title))
            if header is not None and not table.is_real:
                table.header, table.count = header.cells, 0
            yield from waiting if len(tables) == wanted else ()
            table.add(cells, values)
            waiting, width = [], len(cells) * table.is_real
        else:
            waiting.append(row)
            if len(waiting) > 2 * _LONGEST_HEADING:
                yield from waiting[:_LONGEST_HEADING] if len(tables) == wanted else ()
                del waiting[:_LONGEST_HEADING]
            continue
        data_line = line
        if len(tables) == wanted:
            yield row
    yield from waiting if len(tables) == wanted else ()
    _report(tables, wanted, reading)


def _is_plainly_a_number(cell: Any) -> bool:
    return not isinstance(cell, str) or cell[:1] in _STARTS_A_NUMBER


def _values_of_data(cells: list[Any], table: _Table, *, is_apart: bool, waiting: Sequence[Row]) -> list[int]:
    """Where a row of data has its numbers and dates. None for a title or a header, though it may hold some."""
    judged = enumerate(cells[:COLUMNS_JUDGED])
    values = [at for at, cell in judged if (not isinstance(cell, str) or _HAS_DIGIT.search(cell)) and is_value(cell)]
    if not values or (table.is_real and not is_apart):
        return values
    if dates_across(cells) and not any(dates_across(each.cells) for each in waiting[-1:]):
        return []
    is_alike = bool(table.latest) and len(cells) == len(table.latest[-1]) and table.probe in values
    is_title = table.is_real and not is_alike and sum(map(is_word, cells[:COLUMNS_JUDGED])) >= len(values)
    return [] if is_title and _header_among(waiting, values) is None else values


def _header_among(rows: Sequence[Row], values: Sequence[int]) -> Row | None:
    """The last row that has words, or dates, above the numbers of the row of data that follows."""
    places = [at for at in values if at] or values
    for row in rows[::-1][:20]:
        names = {row.cells[at] for at in places if at < len(row.cells) and is_word(row.cells[at])}
        if 5 * sum(not NOT_AVAILABLE.fullmatch(name.strip()) for name in names) >= 3 * len(places) or dates_across(
            row.cells
        ):
            return row
    return None


def _start_of_next(table: _Table, rows: Sequence[Row], header: Row, data_line: int, values: int) -> int | None:
    """Which of the rows between two runs of data starts a new table. None where the words are stray cells."""
    is_repeat = header.cells == table.header
    if not (table.is_real or (is_repeat and table.count > 1)):
        return None
    lines = [data_line, *(row.line for row in rows if row.line <= header.line)]
    gap = next((at for at in range(len(lines) - 1) if lines[at + 1] > lines[at] + 1), None)
    has_title = rows[0] is not header and extent(rows[0].cells) == 1
    if extent(header.cells) == 1 and not is_repeat and rows[0] is header:
        return None
    return gap if gap is not None else 0 if is_repeat or has_title or values > 3 else None


def _report(tables: Sequence[_Table], wanted: int, reading: Reading) -> None:
    if wanted > len(tables):
        count = "one table" if len(tables) == 1 else f"{len(tables)} tables"
        raise InputError(f"table is {wanted}, but the file has {count}. Choose from 1 to {len(tables)}.", "table")
    if len(tables) == 1:
        return
    if "table" in reading.options or not reading.options.get("header_row"):
        reading.read_as["table"] = wanted
    if "table" not in reading.options:
        others = list(enumerate(tables, 1))[1 : _TABLES_LISTED + 1]
        is_counted = not reading.options.get("header_row")
        listed = "; ".join(
            f"{f'{number} ' * is_counted}from line {each.line}, {quoted(each.title)}" for number, each in others
        )
        message = f"Read the first of {len(tables):,} tables. Set table for another: {listed}."
        reading.warn("table-chosen", message, [{"table": number} for number, _ in others if is_counted])
