"""The parts of a table as a paper prints it."""

from collections.abc import Sequence
from html import escape
from typing import NamedTuple


class Numeral(str):
    """The text of a number, which a workbook stores as a number."""


class Panel(NamedTuple):
    """Its first column names the rows."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    # Above the header: each group's label and how many columns it spans.
    groups: Sequence[tuple[str, int]] = ()

    def text(self) -> str:
        lines = [self.header, *self.rows]
        first, *widths = (max(map(len, column)) for column in zip(*lines, strict=True))
        table = ("  ".join(("", name.ljust(first), *map(str.rjust, cells, widths))).rstrip() for name, *cells in lines)
        return "\n".join((self.title, *table))

    def html(self) -> str:
        lines = (("th", self.header), *(("td", row) for row in self.rows))
        rows = ("".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) for tag, cells in lines)
        return f"<table><caption>{escape(self.title)}</caption>{''.join(f'<tr>{row}</tr>' for row in rows)}</table>"
