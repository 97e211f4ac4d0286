"""Partial-sample estimates that a user brings from other software."""

from collections.abc import Iterable, Mapping
from fractions import Fraction

import numpy as np

from cvcore.declarations.parameters import exact
from cvcore.distributions.post_break.mixture import PERCENTS
from cvcore.distributions.post_break.statistics import PartialEstimates
from cvcore.errors import InputError, quoted, suggestion
from cvcore.procedures.post_break.subsamples import COLUMNS, Estimated

# Squares of the estimates, and of their ratios to the standard errors, must stay within doubles.
_LARGEST = 1e60


def read_estimates(table: Mapping[str, object]) -> Estimated:
    for name in table:
        if name not in COLUMNS:
            raise _refusal(f"estimates has no column {quoted(name)}. {suggestion(name, COLUMNS)}")
    pre, post, pre_variance, post_variance = (_column(table, name) for name in COLUMNS)
    origin = float(post[-1])
    centred = (np.array([float(value - Fraction(origin)) for value in column]) for column in (pre, post))
    variances = (np.array(column, dtype=float) for column in (pre_variance, post_variance))
    return Estimated(PartialEstimates(*centred, *variances), origin)


def _column(table: Mapping[str, object], name: str) -> list[Fraction]:
    if name not in table:
        raise _refusal(f"estimates lacks {name}. It needs {', '.join(COLUMNS)}, with 71 numbers each.")
    column = table[name]
    column = column.tolist() if hasattr(column, "tolist") else column
    if not isinstance(column, Iterable) or isinstance(column, str | bytes | Mapping):
        raise _refusal(f"estimates.{name} must be a list of 71 numbers, not {quoted(column)}.")
    values = list(column)
    if len(values) != len(PERCENTS):
        raise _refusal(
            f"estimates.{name} has {len(values)} values, but needs 71: one for each split after 15%, 16%, ..., 85% "
            "of the rows."
        )
    return [_number(value, name, index) for index, value in enumerate(values)]


def _number(value: object, name: str, index: int) -> Fraction:
    number = exact(value)
    place = f"estimates.{name} is {quoted(value)} in row {index + 1} (the split at {PERCENTS[index]}%)"
    if number is None:
        raise _refusal(f"{place}. It must be a finite number.")
    is_variance = name.endswith("variance")
    if is_variance and number <= 0:
        raise _refusal(f"{place}. A variance must be above 0: give the squared standard error.")
    if not (_LARGEST**-2 <= number <= _LARGEST**2 if is_variance else abs(number) <= _LARGEST):
        raise _refusal(f"{place}, which is too extreme to compute with. Rescale the coefficient.")
    return number


def _refusal(message: str) -> InputError:
    return InputError(message, "estimates")
