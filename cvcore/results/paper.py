"""A test as the one-line table that a paper prints: the statistic, its p-value and its critical values."""

from collections.abc import Mapping, Sequence
from typing import Any

from cvcore.digits import fixed, p_value_text, percent, rounded, trusted_decimals
from cvcore.results.panel import Numeral, Panel

_DECIMALS = 3
# With more, the levels go down the page.
_MOST_LEVELS_ACROSS = 4


def statistic_cell(value: float | str, uncertainty: float | None = None) -> str:
    """Three decimals, or as many as the uncertainty leaves."""
    if isinstance(value, str):
        return value
    if value and not 0.01 <= abs(value) < 1e6:
        return Numeral(rounded(value, uncertainty, 3))
    return Numeral(fixed(value, max(trusted_decimals(uncertainty, _DECIMALS), 1)))


def p_value_cell(value: float, uncertainty: float | None = None, is_bound: bool = False) -> str:
    text = p_value_text(value, uncertainty and uncertainty / 10, is_bound, 3 if value >= 0.1 else 2)
    return text if is_bound else Numeral(text)


def named(point: Mapping[str, Any]) -> str:
    return f"row {point['row']}" if point["label"] is None else str(point["label"])


def result_panels(rows: Sequence[Mapping[str, str]], levels: Sequence[Mapping[str, Any]]) -> list[Panel]:
    """Each of `rows` has cells by their headings. The critical values join the first."""
    # They are read against each other, so all keep the digit in which the largest error begins.
    error = max(each["uncertainty"] or 0 for each in levels) / 10
    cells = {percent(each["alpha"]): statistic_cell(each["critical_value"], error) for each in levels}
    names = list(dict.fromkeys(name for row in rows for name in row))
    further, groups = [], []
    if len(cells) > _MOST_LEVELS_ACROSS:
        cells, further = {}, [Panel("Critical values", ("Level", "Critical value"), list(cells.items()))]
    elif len(cells) == 1:
        cells = {f"{level} critical value": cell for level, cell in cells.items()}
    else:
        groups = [("", len(names)), ("Critical values", len(cells))]
    lines = [[*(row.get(name, "") for name in names), *("" for _ in cells)] for row in rows]
    lines[0][len(names) :] = cells.values()
    return [Panel("Test", (*names, *cells), lines, groups), *further]
