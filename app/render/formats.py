"""The formats of an answer."""

import json
from collections.abc import Mapping
from typing import Any

from cvcore.declarations.parameters import Choice

MEDIA_TYPES = {
    "json": "application/json",
    "csv": "text/csv",
    "txt": "text/plain",
    "md": "text/markdown",
    "tex": "application/x-tex",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "html": "text/html",
}
FORMAT = Choice(
    "format",
    "csv is tidy, one value a row; txt is bare numbers; md, tex, xlsx and html are laid out as a journal prints them.",
    default="json",
    options=tuple(MEDIA_TYPES),
)


def render(body: Mapping[str, Any], name: str) -> bytes:
    if name == "json":
        return json.dumps(body, allow_nan=False).encode()
    from app.render import latex, layout, markup, tidy

    if name == "xlsx":
        from app.render.workbook import as_workbook

        return as_workbook(layout.lay_out(body), tidy.tidy_rows(body))
    if name in ("csv", "txt"):
        text = (tidy.as_csv if name == "csv" else tidy.as_txt)(body)
    else:
        text = {"md": markup.as_markdown, "tex": latex.as_latex, "html": markup.as_html}[name](layout.lay_out(body))
    return text.encode(errors="replace")


def summary(body: Mapping[str, Any]) -> str:
    """For a person at a terminal."""
    from app.render import layout, markup
    from cvcore.procedures.summary import summary_text

    return summary_text(body) + "\n" if "critical_values" in body else markup.as_text(layout.lay_out(body))
