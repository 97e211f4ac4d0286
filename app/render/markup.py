"""A layout as plain text, Markdown or HTML."""

import re
from collections.abc import Sequence
from html import escape

from app.render.layout import Layout


def as_text(layout: Layout) -> str:
    lines = [layout.flat_header(), *layout.rows]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    table = ["  ".join(cell.rjust(width) for cell, width in zip(line, widths, strict=True)) for line in lines]
    return "\n".join([layout.title, "", *table, "", *layout.all_notes(), ""])


def as_markdown(layout: Layout) -> str:
    def line(cells: Sequence[str]) -> str:
        return "| " + " | ".join(map(_markdown_text, cells)) + " |"

    lines = [f"**{_markdown_text(layout.title)}**", ""]
    for part in layout.parts():
        left = int(bool(layout.panels))
        rule = "|" + " --- |" * left + " ---: |" * (len(part.header) - left)
        lines += [f"*{_markdown_text(part.title)}*", ""] if layout.panels and part.title else []
        lines += [line(part.flat_header()), rule, *map(line, part.rows), ""]
    notes = " ".join(map(_markdown_text, layout.all_notes()))
    return "\n".join([*lines, f"Notes: {notes}", ""])


def as_html(layout: Layout) -> str:
    """A fragment, to go into a page."""
    title = f"<h3>{escape(layout.title)}</h3>\n" if layout.panels else ""
    paragraphs = (" ".join(layout.notes), *layout.all_notes()[len(layout.notes) :])
    return "".join((title, *map(_html_table, layout.parts()), *(f"<p>{escape(each)}</p>\n" for each in paragraphs)))


def _html_table(layout: Layout) -> str:
    def line(tag: str, cells: Sequence[str]) -> str:
        return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>\n"

    groups = "".join(f'<th colspan="{span}">{escape(label)}</th>' for label, span in layout.groups)
    head = (f"<tr>{groups}</tr>\n" if groups else "") + line("th", layout.header)
    body = "".join(line("td", row) for row in layout.rows)
    caption = f"<caption>{escape(layout.title)}</caption>"
    return f"<table>\n{caption}\n<thead>\n{head}</thead>\n<tbody>\n{body}</tbody>\n</table>\n"


def _markdown_text(text: str) -> str:
    # An underscore inside a word is no emphasis, so names such as trim_from stay readable.
    marked = re.sub(r"[\\`*\[\]|$~]|(?<![A-Za-z0-9])_|_(?![A-Za-z0-9])", r"\\\g<0>", " ".join(text.split()))
    # Before a space it opens no tag, so that a bound stays readable.
    return escape(marked, quote=False).replace("&lt; ", "< ")
