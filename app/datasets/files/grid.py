"""Rows of cells, from text or from a sheet, into named columns."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain, dropwhile, islice, pairwise
from typing import Any

from app.datasets.declarations import MAX_COLUMNS, require_shape
from app.datasets.files.cells import Cells, Reading
from app.datasets.files.headers import Header, header_of_dates, join_header, names_in, other_names
from app.datasets.files.layout import Body, Row, extent, is_comment, is_value
from app.datasets.files.tables import chosen_table
from cvcore.data.texts import Texts
from cvcore.errors import InputError, quoted

_HEAD_ROWS = 400
_LONGEST_FOOTER = 200
# Few enough to stay in the cache, and to be gone before the garbage collector looks at them twice.
_BLOCK_ROWS = 300


def read_text_grid(rows: Iterable[Row], reading: Reading, *, may_name_rows: bool) -> list[Cells]:
    """`may_name_rows` lets a header be one name short, whatever the first column holds."""
    header, blocks = _read(iter(rows), reading, may_name_rows)
    buffers = [bytearray() for _ in header.names]
    for block in blocks:
        for buffer, cells in zip(buffers, zip(*block, strict=True), strict=True):
            buffer += Texts.of(list(map(str.strip, cells))).buffer
    buffers.reverse()
    return _with_aliases([Cells(name, Texts(bytes(buffers.pop()))) for name in header.names], header)


def read_typed_grid(rows: Iterable[Row], reading: Reading) -> list[Cells]:
    header, blocks = _read(iter(rows), reading, may_name_rows=False)
    columns = zip(header.names, zip(*chain.from_iterable(blocks), strict=True), strict=False)
    return _with_aliases(
        [Cells.of(name, [None if cell == "" else cell for cell in cells]) for name, cells in columns], header
    )


def _with_aliases(columns: Sequence[Cells], header: Header) -> list[Cells]:
    return [
        replace(cells, aliases=tuple(names[at] if at < len(names) else "" for names in header.aliases))
        for at, cells in enumerate(columns)
    ]


def _read(rows: Iterator[Row], reading: Reading, may_name_rows: bool) -> tuple[Header, Iterator[list[list[Any]]]]:
    """`rows` leaves out the empty ones."""
    given = reading.options.get("header_row")
    rows = _from_header(rows, given, reading)
    head = list(islice(rows, _HEAD_ROWS))
    if given and (not head or head[0].line != given):
        place = "outside that table" if "table" in reading.options else "past the end"
        raise InputError(f"header_row is {given}, but that line is empty or {place}.", "header_row")
    if not head:
        raise InputError("The file is empty. Send the names of the columns, then a row for each observation.")
    header, body, data = _find_header(head, given, reading)
    reading.read_as["header_row"] = header.rows[0].line if header.rows else 0
    MAX_COLUMNS.check(len(header.names), "columns", "Send only the columns that the model uses.")
    if len(header.rows) > 1:
        reading.warn(
            "header-rows-joined",
            f"The names of the columns are made from lines {header.rows[0].line} to {header.rows[-1].line}: "
            f"{', '.join(map(quoted, header.names[:3]))} and so on.",
        )
    elif header.rows and body.lacks_first_name(header.names):
        header = _with_row_names(header, body, data, may_name_rows, reading)
    above = head[: len(head) - len(data)]
    skipped([row for row in above if row not in header.rows], "above", reading)
    tidier = _Tidier(len(header.names), body, reading, last_line=above[-1].line if above else head[0].line)
    return header, _blocks(chain(data, rows), tidier, body, reading)


def _from_header(rows: Iterator[Row], given: int | None, reading: Reading) -> Iterator[Row]:
    """One table's rows, from the line that is given, or else from the last of the comments above it."""
    if given and "table" in reading.options:
        return dropwhile(lambda row: row.line < given, chosen_table(rows, reading))
    if given:
        return chosen_table(dropwhile(lambda row: row.line < given, rows), reading)
    comments: list[Row] = []
    for row in rows:
        comments.append(row)
        if not is_comment(row.cells[0]):
            break
    kept = [row for row in comments[-3:] if row is comments[-1] or extent(row.cells) >= extent(comments[-1].cells) - 1]
    skipped([row for row in comments if row not in kept], "above", reading)
    return chosen_table(chain(kept, rows), reading)


def _find_header(head: list[Row], given: int | None, reading: Reading) -> tuple[Header, Body, list[Row]]:
    """The header, what the rows of data look like, and the first of those."""
    is_wide = reading.options.get("layout") == "wide"
    if given != 0 and (header := header_of_dates(head[:2] if given else head, is_asked=is_wide)):
        data = head[head.index(header.rows[-1]) + 1 :]
        return header, Body.of(data or head), data
    body = Body.of(head[1:] or head)
    main = body.find_header(head) if given is None else head[0] if given else None
    if main is None:
        if given is None:
            reading.warn(
                "no-header", "No row names the columns, so they are column_1 and on. If one does, set header_row."
            )
        # Such as the first and last year, above a climate archive's grid.
        data = list(dropwhile(lambda row: given is None and 4 * len(row.cells) < body.width, head))
        return Header([], [f"column_{at}" for at in range(1, body.width + 1)]), body, data
    data = list(dropwhile(body.is_subheading, head[head.index(main) + 1 :]))
    header = join_header(main, head[: len(head) - len(data)], body)
    if given is None and (last := body.find_header(head, shuns_metadata=False)) and last is not main:
        # Version 0.1.0 took its names from that row.
        header = replace(header, aliases=(names_in(last), *header.aliases))
    others = other_names([row for row in head[: len(head) - len(data)] if row not in header.rows], body)
    header = replace(header, aliases=(*header.aliases, *others))
    return header, body, data


def _with_row_names(header: Header, body: Body, data: Sequence[Row], may_name_rows: bool, reading: Reading) -> Header:
    first = [row.cells[0].strip() for row in data if len(row.cells) == body.width]
    counting = first[:1] in (["0"], ["1"]) and all(map(str.isdecimal, first))
    may_name_rows |= body.dated == 0 and reading.read_as.get("separator") == " "
    if len(set(first)) < len(first) or not (may_name_rows or counting or not any(map(is_value, first))):
        raise InputError(
            f"The header in line {header.rows[0].line} has {len(header.names)} names, but the rows below it have "
            f"{body.extent} cells. Name every column, put quotes round cells that hold the separator, "
            "or set separator or header_row.",
            "separator",
        )
    reading.warn("row-names", "The header is one name short, so the first column, column_1, is taken to name the rows.")
    return Header(header.rows, ["", *header.names])


def _blocks(rows: Iterator[Row], tidier: "_Tidier", body: Body, reading: Reading) -> Iterator[list[list[Any]]]:
    """The rows of data, all of one length. The last ones are held back until it is known whether they are notes."""
    held = list(islice(rows, _LONGEST_FOOTER))
    while more := list(islice(rows, _BLOCK_ROWS)):
        held += more
        if block := tidier.tidy(held[:-_LONGEST_FOOTER]):
            yield block
        held = held[-_LONGEST_FOOTER:]
    gaps = [later.line for earlier, later in pairwise(held) if later.line > earlier.line + 1]
    end = len(held)
    while end > 1 and body.is_footnote(held[end - 1], after_gap=bool(gaps) and held[end - 1].line >= gaps[-1]):
        end -= 1
    if block := tidier.tidy(held[:end]):
        yield block
    skipped(held[end:], "below", reading)


class _Tidier:
    """Counts the rows, and deals with those that are empty, short, long or comments."""

    def __init__(self, width: int, body: Body, reading: Reading, last_line: int) -> None:
        self.width = width
        self.reading = reading
        self.has_comments = 0 in body.typed
        self.count = 0
        self.last_line = last_line

    def tidy(self, rows: Sequence[Row]) -> list[list[Any]]:
        block = []
        for line, cells in rows:
            if line > self.last_line + 1 and line - 1 not in self.reading.skipped_lines:
                block += self._empty_rows(self.last_line + 1, line)
            self.last_line = line
            if self.has_comments and "#" in str(cells[0]) and is_comment(cells[0]):
                self.reading.warn_once(
                    "comments", "lines-skipped", f"Skipped the comments among the data, the first in line {line}."
                )
            else:
                block.append(cells if len(cells) == self.width else self._fitted(line, cells))
        self.count += len(block)
        require_shape(self.count, self.width)
        return block

    def _empty_rows(self, first: int, stop: int) -> list[list[Any]]:
        if self.reading.options.get("empty_rows") == "missing":
            require_shape(self.count + stop - first, self.width)
            return [[""] * self.width] * (stop - first)
        self.reading.warn_once(
            "empty",
            "empty-rows-skipped",
            f"Empty rows inside the data, the first in line {first}, are skipped and not counted. "
            "If they stand for missing values, set empty_rows=missing.",
            [{"empty_rows": "missing"}],
        )
        return []

    def _fitted(self, line: int, cells: list[Any]) -> list[Any]:
        by_spaces = self.reading.read_as.get("separator") in (" ", "fixed")
        if extent(cells) > self.width or by_spaces:
            way_out = "write NA for a missing value" if by_spaces else "set separator or header_row"
            raise InputError(
                f"Line {line} has {extent(cells)} cells, but the table has {self.width} columns. "
                f"Put quotes round cells that hold the separator, or {way_out}.",
                "separator",
            )
        if len(cells) < self.width:
            self.reading.warn_once(
                "short",
                "short-rows",
                f"Line {line} is the first with too few cells. Those at the end count as missing.",
            )
        return [*cells, *[""] * (self.width - len(cells))][: self.width]


def skipped(rows: Sequence[Row], where: str, reading: Reading) -> None:
    if rows:
        reading.skipped_lines.add(rows[-1].line)
        text = quoted(" ".join(str(cell) for cell in rows[0].cells[:20]).strip())
        count = f"{len(rows)} line{'s' * (len(rows) > 1)}"
        reading.warn("lines-skipped", f"Skipped {count} {where} the data, from line {rows[0].line}: {text}.")
