"""A layout as a LaTeX table that needs only booktabs, or longtable as well where it runs past a page."""

import re
import textwrap
import unicodedata
from collections.abc import Sequence

from app.render.layout import Layout
from cvcore.results.panel import Numeral

_ROWS_ON_A_PAGE = 45
# In the small type of panels, on a page of the class article.
_LINES_ON_A_PAGE, _CHARACTERS_IN_A_LINE = 54, 78
_LEAST_SHARE = 0.15
_ROWS_OF_HEADING, _FEWEST_ROWS = 3, 10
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
_BOUND_OR_INTERVAL = re.compile(r"< [\d.]+(e-\d+)?|\[[-+\d.e]+, [-+\d.e]+\]")
_ACCENTS = dict(zip("\u0300\u0301\u0302\u0303\u0308\u030a\u030c\u0327", "`'^~\"rvc", strict=True))


def as_latex(layout: Layout) -> str:
    if layout.panels:
        return _in_panels(layout)
    columns = "r" * len(layout.header)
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
            r"\smallskip",
            *size,
            *table,
            notes,
            r"\end{table}",
        ]
    return "\n".join([*lines, ""])


def _in_panels(layout: Layout) -> str:
    """Each panel spans the text. Those that would make a float taller than the page go on in another."""
    floats: list[list[str]] = [[_caption(layout), r"\smallskip"]]
    height, parts = 0, layout.parts()
    for part in parts:
        notes = len(_notes(layout)) // _CHARACTERS_IN_A_LINE if part is parts[-1] else 0
        room, wrapped = max(_LINES_ON_A_PAGE - _ROWS_OF_HEADING - notes, _FEWEST_ROWS), _wrapped(part)
        depth = _depth(part, wrapped)
        step = max(room // depth, 1)
        for first in range(0, len(part.rows), step):
            rows = part.rows[first : first + step]
            if height and height + depth * len(rows) > room:
                floats, height = [*floats, [rf"{escaped(layout.title)} (continued)\par\smallskip"]], 0
            height += depth * len(rows) + _ROWS_OF_HEADING
            title = rf"\multicolumn{{{len(part.header)}}}{{@{{}}l}}{{\emph{{{escaped(part.title)}}}}} \\"
            floats[-1] += [
                rf"\begin{{tabular*}}{{\linewidth}}{{@{{\extracolsep{{\fill}}}}l{'r' * (len(part.header) - 1)}}}",
                r"\toprule",
                *[title] * bool(part.title),
                *_group_lines(part),
                _line(part.header),
                r"\midrule",
                *(_line(row, wrapped) for row in rows),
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


def _wrapped(part: Layout) -> tuple[int, float] | None:
    """Where a panel would be wider than the text: its widest column, and the share of the line that is left for it."""
    widths = [max(map(len, column)) + 2 for column in zip(part.header, *part.rows, strict=True)]
    if sum(widths) <= _CHARACTERS_IN_A_LINE:
        return None
    return widths.index(max(widths)), max(1 - (sum(widths) - max(widths)) / _CHARACTERS_IN_A_LINE, _LEAST_SHARE)


def _depth(part: Layout, wrapped: tuple[int, float] | None) -> int:
    """The lines that its tallest row takes."""
    if not wrapped:
        return 1
    place, share = wrapped
    return max(len(textwrap.wrap(row[place], int(share * _CHARACTERS_IN_A_LINE))) for row in part.rows) or 1


def _caption(layout: Layout) -> str:
    return rf"\caption{{{escaped(layout.title)}}}"


def _notes(layout: Layout) -> str:
    return (
        rf"\par\smallskip\noindent\parbox{{\linewidth}}{{\footnotesize Notes: {escaped(' '.join(layout.all_notes()))}}}"
    )


def escaped(text: str) -> str:
    """ASCII that prints as `text`. A letter that pdfLaTeX has no glyph for appears as its code point."""
    spelt = "".join(map(_character, unicodedata.normalize("NFC", " ".join(text.split()))))
    return spelt.replace(f" {_SPECIAL['~']} ", r" $\sim$ ")


def _character(character: str) -> str:
    if character in _SPECIAL:
        return _SPECIAL[character]
    if character.isascii() and character.isprintable():
        return character
    letter, *marks = list(unicodedata.normalize("NFD", character))
    if letter.isascii() and letter.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]]}{{{letter}}}"
    return f"{{[}}U+{ord(character):04X}{{]}}"


def _line(cells: Sequence[str], wrapped: tuple[int, float] | None = None) -> str:
    texts = list(map(_cell, cells))
    if wrapped:
        place, share = wrapped
        side = "left" if place else "right"
        texts[place] = rf"\parbox[t]{{{share:.2f}\linewidth}}{{\ragged{side}\strut {texts[place]}\strut}}"
    return " & ".join(texts) + r" \\"


def _cell(cell: str) -> str:
    """Numbers get a true minus, and a power of ten in place of an e."""
    if not isinstance(cell, Numeral) and not _BOUND_OR_INTERVAL.fullmatch(cell):
        return escaped(cell)
    powers = re.sub(r"e([-+])0*(\d+)", lambda found: rf"$\times 10^{{{found[1].strip('+')}{found[2]}}}$", cell)
    return re.sub(r"(?<!\{)-", "$-$", powers).replace("< ", r"$<$\,").replace("[", "{[}")


def _group_lines(layout: Layout) -> list[str]:
    cells, rules, first = [], [], 1
    for label, span in layout.groups:
        cells.append(rf"\multicolumn{{{span}}}{{c}}{{{escaped(label)}}}")
        rules.append(rf"\cmidrule(lr){{{first}-{first + span - 1}}}" if label else "")
        first += span
    return [" & ".join(cells) + r" \\", "".join(rules)] if cells else []
