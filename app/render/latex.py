"""A layout as a LaTeX table that needs only booktabs, or longtable as well where it runs past a page."""

import re
import unicodedata
from collections.abc import Sequence

from app.render.layout import Layout
from cvcore.results.panel import Numeral

_ROWS_ON_A_PAGE = 45
_ROWS_IN_A_PANEL, _ROWS_OF_HEADING = 42, 3
_WIDEST_AT_FULL_SIZE = 8
_SPECIAL = {
    **{mark: "\\" + mark for mark in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    # After a line end, these would be read as its options.
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
    "`": r"\textasciigrave{}",
    "ß": r"\ss{}",
    "ø": r"\o{}",
    "Ø": r"\O{}",
    "±": r"$\pm$",
    "−": "$-$",
}
_ACCENTS = dict(zip("\u0300\u0301\u0302\u0303\u0308\u030a\u030c\u0327", "`'^~\"rvc", strict=True))


def as_latex(layout: Layout) -> str:
    if layout.panels:
        return _in_panels(layout)
    columns = r"lp{0.6\linewidth}" if layout.is_prose else "r" * len(layout.header)
    head = [r"\toprule", *_group_lines(layout), _line(layout.header), r"\midrule"]
    rows = [_line(row) for row in layout.rows]
    caption, notes = _caption(layout), _notes(layout)
    size = [r"\footnotesize\setlength{\tabcolsep}{3pt}"] if len(layout.header) > _WIDEST_AT_FULL_SIZE else []
    # A float that is taller than the page would lose its last rows.
    if len(rows) > _ROWS_ON_A_PAGE:
        table = [rf"\begin{{longtable}}{{{columns}}}", caption + r" \\", *head, r"\endfirsthead", *head, r"\endhead"]
        lines = [
            r"% \usepackage{booktabs,longtable}",
            "{",
            *size,
            *table,
            *rows,
            r"\bottomrule",
            r"\end{longtable}",
            notes,
            "}",
        ]
    else:
        table = [rf"\begin{{tabular}}{{{columns}}}", *head, *rows, r"\bottomrule", r"\end{tabular}"]
        lines = [
            r"% \usepackage{booktabs}",
            r"\begin{table}[htbp]",
            r"\centering",
            caption,
            *size,
            *table,
            notes,
            r"\end{table}",
        ]
    return "\n".join([*lines, ""])


def _in_panels(layout: Layout) -> str:
    """Each panel spans the text. Those that would make a float taller than the page go on in another."""
    floats: list[list[str]] = [[_caption(layout)]]
    height = 0
    for part in layout.parts():
        for first in range(0, len(part.rows), _ROWS_IN_A_PANEL):
            rows = part.rows[first : first + _ROWS_IN_A_PANEL]
            if height and height + len(rows) > _ROWS_IN_A_PANEL:
                floats, height = [*floats, [rf"{escaped(layout.title)} (continued)\par\smallskip"]], 0
            height += len(rows) + _ROWS_OF_HEADING
            floats[-1] += [
                rf"\begin{{tabular*}}{{\linewidth}}{{@{{\extracolsep{{\fill}}}}l{'r' * (len(part.header) - 1)}}}",
                r"\toprule",
                rf"\multicolumn{{{len(part.header)}}}{{@{{}}l}}{{\emph{{{escaped(part.title)}}}}} \\",
                _line(part.header),
                r"\midrule",
                *map(_line, rows),
                r"\end{tabular*}\par",
            ]
    floats[-1].append(_notes(layout))
    lines = [r"% \usepackage{booktabs}"]
    for content in floats:
        last = max(place for place, line in enumerate(content) if line.startswith(r"\end{tabular*}"))
        content.insert(last, r"\bottomrule")
        lines += [
            r"\begin{table}[htbp]",
            r"\centering\footnotesize\setlength{\tabcolsep}{3pt}",
            *content,
            r"\end{table}",
        ]
    return "\n".join([*lines, ""])


def _caption(layout: Layout) -> str:
    return rf"\caption{{{escaped(layout.title)}}}"


def _notes(layout: Layout) -> str:
    return rf"\par\smallskip\noindent\parbox{{\linewidth}}{{\footnotesize Notes: {escaped(' '.join(layout.notes))}}}"


def escaped(text: str) -> str:
    """ASCII that prints as `text`. A letter that pdfLaTeX has no glyph for appears as its code point."""
    return "".join(map(_character, unicodedata.normalize("NFC", " ".join(text.split()))))


def _character(character: str) -> str:
    if character in _SPECIAL:
        return _SPECIAL[character]
    if character.isascii() and character.isprintable():
        return character
    letter, *marks = list(unicodedata.normalize("NFD", character))
    if letter.isascii() and letter.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]]}{{{letter}}}"
    return f"{{[}}U+{ord(character):04X}{{]}}"


def _line(cells: Sequence[str]) -> str:
    texts = (re.sub("^-", "$-$", cell) if isinstance(cell, Numeral) else escaped(cell) for cell in cells)
    return " & ".join(texts) + r" \\"


def _group_lines(layout: Layout) -> list[str]:
    cells, rules, first = [], [], 1
    for label, span in layout.groups:
        cells.append(rf"\multicolumn{{{span}}}{{c}}{{{escaped(label)}}}")
        rules.append(rf"\cmidrule(lr){{{first}-{first + span - 1}}}" if label else "")
        first += span
    return [" & ".join(cells) + r" \\", "".join(rules)] if cells else []
