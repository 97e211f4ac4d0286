"""Families of curves: a table's critical values, and a study's power. Colour tells the series, and dashes the level."""

from collections.abc import Callable, Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from cvcore.declarations.registry import LAWS
from cvcore.digits import percent, settings_text
from cvcore.plots.canvas import BLUE, DASHES, GREY, RED, VERBATIM, Body, add_legend, new_figure, shown

_COLOURS = (BLUE, RED, "#009e73", "#e69f00", "#7b3294", "#56b4e9", "#1c1c1c", "#cc79a7", "#8c6d31", "#999999")
_MARKERS = "os^Dv<>PX*"
_MOST_WITH_MARKERS = 25


def plot_table(body: Body) -> Figure:
    """Critical values against the first parameter that varies."""
    varied = [name for name, values in body["axes"].items() if len(values) > 1 and name != "alpha"]
    x, *others = varied or ["alpha"]
    title = f"Critical values of {LAWS[body['distribution']].title}"
    figure, axes = new_figure(title, settings_text(body["parameters"]), x, "Critical value")
    rows: Sequence[Body] = body["values"]
    if x == "alpha" and "t_critical_value" in rows[0]:
        cut_offs = {"Likelihood ratio": "critical_value", "t statistic": "t_critical_value"}
        rows = [{**row, "critical_value": row[key], "name": name} for name, key in cut_offs.items() for row in rows]
    _draw_family(axes, rows, x, "critical_value", lambda row: row.get("name") or _settings(row, others))
    return add_legend(figure, axes)


def plot_power(body: Body) -> Figure:
    """Rejection rates against the size of the change, with bars of two standard errors."""
    figure, axes = new_figure(body.get("title") or "Power", "", "Magnitude of the change", "Rejection rate")
    levels = _draw_family(axes, body["values"], "magnitude", "rejection_rate", lambda row: str(row["test"]), bars=True)
    for level in levels:
        axes.axhline(level, color=GREY, linewidth=0.5, zorder=0)
    highest = max(max(row["rejection_rate"] + 2 * (row["uncertainty"] or 0), row["alpha"]) for row in body["values"])
    axes.set_ylim(0, min(1.02, 1.25 * highest))
    return add_legend(figure, axes)


def _draw_family(
    axes: Axes, rows: Sequence[Body], x: str, y: str, name_of: Callable[[Body], str], *, bars: bool = False
) -> list[float]:
    """Gives the levels that were drawn."""
    curves: dict[tuple[str, float], list[Body]] = {}
    for row in rows:
        curves.setdefault((name_of(row), 0 if x == "alpha" else row["alpha"]), []).append(row)
    names = list(dict.fromkeys(name for name, _ in curves))[: len(_COLOURS)]
    levels = list(dict.fromkeys(level for _, level in curves))[: len(DASHES)]
    places = _places(axes, [row[x] for row in rows])
    drawn = [(name, level) for name, level in curves if name in names and level in levels]
    for name, level in drawn:
        points, series = sorted(curves[name, level], key=lambda row: places[row[x]]), names.index(name)
        xs, ys = [places[row[x]] for row in points], [float(row[y]) for row in points]
        marker = _MARKERS[series] if len(points) <= _MOST_WITH_MARKERS else ""
        axes.plot(xs, ys, DASHES[levels.index(level)], color=_COLOURS[series], linewidth=1.2, marker=marker, ms=3.5)
        if bars:
            errors = [2 * (row["uncertainty"] or 0) for row in points]
            axes.errorbar(xs, ys, errors, fmt="none", ecolor=_COLOURS[series], elinewidth=0.7)
    _add_key(axes, names, levels, len(curves) - len(drawn))
    return levels


def _add_key(axes: Axes, names: Sequence[str], levels: Sequence[float], left_out: int) -> None:
    for name, colour, marker in zip(names, _COLOURS, _MARKERS, strict=False):
        if name:
            # A label that starts with an underscore would be left out of the legend.
            axes.plot(
                [], [], color=colour, marker=marker, ms=3.5, linewidth=1.2, label=" " * name.startswith("_") + name
            )
    for level, dashes in zip(levels, DASHES, strict=False):
        if level:
            axes.plot([], [], dashes, color=GREY if any(names) else BLUE, label=f"{percent(level)} level")
    if left_out:
        axes.plot([], [], " ", label=f"Curves not shown: {left_out}")


def _places(axes: Axes, values: Sequence[object]) -> dict[object, float]:
    """Where each value stands on the axis. Words, and so "inf" and its company, are evenly spaced."""
    numbers: dict[object, float] = {value: value for value in values if isinstance(value, int | float)}
    distinct = list(dict.fromkeys(values))
    if len(numbers) < len(distinct) or len(distinct) == 1:
        ticks = range(len(distinct))[:: -(-len(distinct) // 10)]
        axes.set_xticks(ticks, [shown(distinct[tick], 12) for tick in ticks], **VERBATIM)
        return {value: place for place, value in enumerate(distinct)}
    axes.xaxis.set_major_locator(
        MaxNLocator(integer=all(isinstance(each, int) for each in numbers), steps=[1, 2, 5, 10])
    )
    return numbers


def _settings(row: Body, names: Sequence[str]) -> str:
    return settings_text({name: row[name] for name in names})
