"""The value of a bound expression without parameters, in every row of a table."""

import math
import re
from dataclasses import dataclass

import numpy as np

from cvcore.arrays import Floats
from cvcore.data.column import Column, spell
from cvcore.data.dates import read_dates, read_position
from cvcore.data.formulas.functions import OPERATIONS, SHIFTS
from cvcore.data.formulas.scope import Scope, offsets, shifted
from cvcore.data.formulas.syntax import COMPARISONS, Call, Name, Node, Number, Quote, arguments_of
from cvcore.data.texts import Texts
from cvcore.errors import quoted, suggestion


@dataclass(frozen=True, eq=False)
class Categories:
    """Each row's position in the sorted `levels`, as a float so that it can be missing."""

    codes: Floats
    levels: list[str]


def numbers(node: Node, scope: Scope) -> Floats:
    """NaN where a value is missing or undefined."""
    rows = scope.table.n_rows
    if isinstance(node, Number):
        return np.broadcast_to(node.value, rows)
    if isinstance(node, Name):
        if node.name in scope.table.by_name:
            return scope.table.numbers(node.name)
        return np.arange(1.0, rows + 1) if node.name == "trend" else np.broadcast_to(math.pi, rows)
    if isinstance(node, Quote):
        raise scope.refusal(f"has the text {quoted(node.text)} where it needs numbers. Put a name in backticks.")
    if node.function == "factor":
        raise scope.refusal(f"computes with {quoted(node)}, which works only as a term of a linear formula.")
    with np.errstate(all="ignore"):
        return np.asarray(_computed(node, scope), dtype=np.float64)


def categories(node: Node, scope: Scope, *, forced: bool = False) -> Categories | None:
    """The categories of a text column, of factor() or of a lag of either. None for numbers, unless `forced`."""
    if inner := arguments_of(node, "factor"):
        return categories(inner[0], scope, forced=True)
    if isinstance(node, Call) and node.function in ("lag", "lead"):
        found = categories(node.arguments[0], scope, forced=forced)
        return found and Categories(shifted(found.codes, offsets(node)[0], np.nan), found.levels)
    column = scope.table.by_name[node.name] if isinstance(node, Name) and node.name in scope.table.by_name else None
    if column is not None and column.is_text:
        if not forced:
            column.require_no_stray_text()
        return _text_categories(column)
    if not forced:
        return None
    values = numbers(node, scope)
    levels = np.unique(values[np.isfinite(values)])
    codes = np.where(np.isfinite(values), np.searchsorted(levels, values), np.nan)
    return Categories(codes, [spell(level) for level in levels.tolist()])


def _computed(node: Call, scope: Scope) -> Floats:
    first, *rest = node.arguments
    if node.function in SHIFTS:
        values = numbers(first, scope)
        earlier = shifted(values, offsets(node)[-1], np.nan)
        return values - earlier if node.function == "diff" else earlier
    if node.function in COMPARISONS and any(isinstance(each, Quote) for each in node.arguments):
        return _compared_with_text(node, scope)
    if node.function == "+":
        return sum((numbers(each, scope) for each in rest), numbers(first, scope))
    arguments = [numbers(each, scope) for each in node.arguments]
    result: Floats = OPERATIONS[node.function].compute(*arguments)
    # numpy makes 1 of an undefined number to the power 0.
    return np.where(np.isnan(arguments[0]) | np.isnan(arguments[1]), np.nan, result) if node.function == "^" else result


def _text_categories(column: Column) -> Categories:
    cells = column.labels()
    levels = list(column.levels or sorted(set(cells) - {""}))
    positions = {"": math.nan, **{level: float(code) for code, level in enumerate(levels)}}
    return Categories(np.fromiter(map(positions.__getitem__, cells), np.float64, len(cells)), levels)


def _compared_with_text(node: Call, scope: Scope) -> Floats:
    """Text is equal or not. Dates also have an order, and may be given in any spelling."""
    text_first = isinstance(node.arguments[0], Quote)
    variable, text = node.arguments[:: -1 if text_first else 1]
    found = categories(variable, scope, forced=True)
    assert found is not None and isinstance(text, Quote)
    is_equality = node.function in ("==", "!=")
    if is_equality and (text.text in found.levels or (not text.text and scope.field == "where")):
        # In a choice of rows, an empty cell is like any other: flag != "p" keeps the rows without a flag.
        codes = np.nan_to_num(found.codes, nan=-1) if scope.field == "where" else found.codes
        sides = codes - (found.levels.index(text.text) if text.text else -1)
    elif (dated := _sides_of_date(found, text.text)) is not None and (not is_equality or (dated == 0).any()):
        sides = dated
    elif is_equality:
        hint = suggestion(text.text, found.levels[:1000])
        raise scope.refusal(f"compares with {quoted(text.text)}, which {quoted(variable)} never is. {hint}")
    else:
        raise scope.refusal(
            f"has {quoted(node)}, but only dates with four-digit years have an order. "
            "Compare other text with ==, or use trend."
        )
    return np.asarray(OPERATIONS[node.function].compute(*((0.0, sides) if text_first else (sides, 0.0))))


def _sides_of_date(found: Categories, text: str) -> Floats | None:
    """-1 for a row before the period that `text` names, 0 inside it, and 1 after it. None unless all are dates."""
    known = ~np.isnan(found.codes)
    labels = Texts.of([found.levels[int(code)] for code in found.codes[known].tolist()])
    dates = read_dates(labels) if re.search("[0-9]{4}", text) else None
    if dates is None or not dates.periods.all() or (wanted := read_position(text, dates, labels)) is None:
        return None
    sides = found.codes.copy()
    sides[known] = np.where(dates.within(wanted), 0, np.sign(dates.starts - wanted.starts))
    return sides
