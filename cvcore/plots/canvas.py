"""What all figures share: their look, the treatment of users' text, and saving.

Nothing here uses pyplot, so a figure belongs to its caller alone and needs no display.
"""

import io
import math
import threading
import unicodedata
import warnings
from collections.abc import Mapping
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import ScalarFormatter

Body = Mapping[str, Any]

# They also differ in lightness or in dashes, for print in grey.
BLUE, RED, INK, GREY, PALE = "#1f4e79", "#b3261e", "#1c1c1c", "#666666", "#dde7f1"
DASHES = ("-", "--", ":", "-.")
# A dollar sign in a column's name is a dollar sign.
VERBATIM: dict[str, Any] = {"parse_math": False, "usetex": False}

_INCHES, _TWO_PLOTS_INCHES = (6.2, 3.8), 4.8
_PNG_DPI = 200
# How many characters a line of the legend holds, and how many a sample of a line takes up.
_LEGEND_CHARACTERS, _HANDLE_CHARACTERS = 92, 9
# Text stays text, which journals ask for, and the same answer gives the same bytes.
_FILE_SETTINGS: dict[Any, Any] = {"svg.fonttype": "none", "svg.hashsalt": "cvcore", "pdf.fonttype": 42}
_NO_DATE: dict[str, dict[str, None]] = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}
# matplotlib's settings are global.
_SAVING = threading.Lock()


class _Figure(Figure):
    def _repr_svg_(self) -> str:
        """Notebooks show other figures only once pyplot has been used."""
        return as_file(self, "svg").decode()


class _WholeNumerals(ScalarFormatter):
    """2.5e6 at each tick, since a lone 1e6 at the end of the axis is easily missed and would touch the subtitle."""

    def __call__(self, x: float, pos: int | None = None) -> str:
        return super().__call__(x, pos) + (super().get_offset().removeprefix("1") if x else "")

    def get_offset(self) -> str:
        return ""


def new_figure(title: str, subtitle: str, x_label: str, y_label: str) -> tuple[Figure, Axes]:
    figure = _Figure(figsize=_INCHES, layout="constrained")
    axes = _styled(figure.add_subplot())
    axes.set_title(shown(title, 64), loc="left", fontsize=11, pad=20 if subtitle else 8, **VERBATIM)
    above: dict[str, Any] = {"xycoords": "axes fraction", "xytext": (0, 7), "textcoords": "offset points"}
    axes.annotate(shown(subtitle, 80), (0, 1), fontsize=8.5, color=GREY, **above, **VERBATIM)
    axes.set_xlabel(shown(x_label, 60), fontsize=9.5, **VERBATIM)
    label_values(axes, y_label)
    return figure, axes


def add_lower_axes(upper: Axes) -> Axes:
    """A second plot under the first, which takes over the axis that they share."""
    figure = upper.figure
    assert isinstance(figure, Figure)
    figure.set_figheight(_TWO_PLOTS_INCHES)
    grid = figure.add_gridspec(2, 1)
    upper.set_subplotspec(grid[0])
    lower = _styled(figure.add_subplot(grid[1], sharex=upper, xmargin=upper.get_xmargin()))
    lower.set_xlabel(upper.get_xlabel(), fontsize=9.5, **VERBATIM)
    upper.label_outer()
    return lower


def _styled(axes: Axes) -> Axes:
    axes.spines[["top", "right"]].set_visible(False)
    axes.spines[["left", "bottom"]].set_color(GREY)
    axes.tick_params(labelsize=9, color=GREY)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(_WholeNumerals(useOffset=False, useMathText=False))
    return axes


def label_values(axes: Axes, text: str) -> None:
    axes.set_ylabel(shown(text, 36), fontsize=9.5, **VERBATIM)


def add_legend(figure: Figure, axes: Axes) -> Figure:
    """Below the plot, where it covers no data."""
    handles, labels = axes.get_legend_handles_labels()
    for lower in figure.axes[1:]:
        more = lower.get_legend_handles_labels()
        handles, labels = handles + more[0], labels + more[1]
    if handles:
        texts = [shown(label, 70) for label in labels]
        columns = max(count for count in range(1, len(texts) + 1) if count == 1 or _fits(texts, count))
        legend = figure.legend(handles, texts, loc="outside lower center", ncols=columns, frameon=False, fontsize=8.5)
        for text in legend.get_texts():
            text.set(**VERBATIM)
    return figure


def _fits(texts: list[str], columns: int) -> bool:
    widths = np.array_split([len(text) + _HANDLE_CHARACTERS for text in texts], columns)
    return bool(sum(column.max() for column in widths) <= _LEGEND_CHARACTERS)


def shown(text: object, longest: int) -> str:
    """One line that fits, without the control characters that an SVG file cannot hold."""
    line = "".join(
        " " if unicodedata.category(each) in ("Cc", "Cs", "Cn") else each for each in str(text)[: longest + 1]
    )
    return line if len(line) <= longest else line[: longest - 1] + "…"


def is_finite(value: float | str) -> bool:
    """JSON has infinity as "inf"."""
    return math.isfinite(float(value))


def as_file(figure: Figure, ending: str) -> bytes:
    """The figure as svg, png or pdf."""
    file = io.BytesIO()
    with _SAVING, matplotlib.rc_context(_FILE_SETTINGS), warnings.catch_warnings():
        # An SVG viewer has fonts of its own, and elsewhere the empty box tells.
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        figure.savefig(file, format=ending, dpi=_PNG_DPI, metadata=_NO_DATE.get(ending))
    return file.getvalue()
