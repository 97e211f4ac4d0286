"""The formats of an answer."""

import json

from app.answers import Answer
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
PICTURE_TYPES = {"svg": "image/svg+xml", "png": "image/png", "pdf": "application/pdf"}
FORMAT = Choice(
    "format",
    "csv is tidy, one value a row; txt is bare numbers; md, tex, xlsx and html are laid out as a journal prints them.",
    default="json",
    options=tuple(MEDIA_TYPES),
)


def render(answer: Answer, name: str | None) -> bytes:
    """With no format's name, a summary for a person at a terminal."""
    if name == "json":
        return json.dumps(answer.body, allow_nan=False).encode()
    from app.render import kinds, latex, markup, tidy

    shown, body = kinds.KINDS[answer.kind], answer.body
    if name == "xlsx":
        from app.render.workbook import as_workbook

        return as_workbook(shown.layout(body), shown.rows(body))
    if name == "csv":
        text = tidy.as_csv(shown.rows(body))
    elif name in (None, "txt"):
        text = shown.as_txt(body) if name else shown.as_summary(body)
    else:
        text = {"md": markup.as_markdown, "tex": latex.as_latex, "html": markup.as_html}[name](shown.layout(body))
    return text.encode(errors="replace")
