"""Arrays and pandas objects, checked and turned into a `Regression`."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from cvcore.arrays import Floats
from cvcore.data.models import Likelihood, Moments, NonlinearRegression, Regression
from cvcore.data.timeline import Timeline
from cvcore.errors import InputError, quoted, suggestion


def as_regression(y: Any, X: Any = None, instruments: Any = None) -> Regression:
    """X is used as it is given, so it needs its own column of ones. Without X the model is a constant mean."""
    if isinstance(y, Regression):
        return y
    if isinstance(y, NonlinearRegression | Moments | Likelihood):
        raise InputError("This test needs a linear regression. Give y and X as arrays.")
    response = as_matrix(y, "y")
    if response.shape[1] != 1 or not len(response):
        raise InputError(f"y must be one column of numbers, not {response.shape[0]} by {response.shape[1]}.", "y")
    timeline = timeline_of(y, len(response))
    name = str(getattr(y, "name", None) or "y")
    require_finite(response, (name,), timeline)
    design, names = (np.ones_like(response), ("intercept",)) if X is None else _columns(X, "X", y, timeline)
    Z, z_names = (None, ()) if instruments is None else _columns(instruments, "instruments", y, timeline)
    return Regression(response[:, 0], design, names, timeline, response=name, instruments=Z, instrument_names=z_names)


def as_matrix(values: Any, name: str) -> Floats:
    try:
        if np.iscomplexobj(values):
            raise TypeError("they are complex")
        matrix: Floats = np.ma.filled(np.ma.asarray(values, dtype=np.float64), np.nan)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must hold real numbers: {error}", name) from None
    if matrix.ndim not in (1, 2):
        raise InputError(f"{name} must have one or two dimensions, not {matrix.ndim}.", name)
    return np.ascontiguousarray(matrix[:, None] if matrix.ndim == 1 else matrix)


def timeline_of(values: Any, length: int) -> Timeline:
    """A pandas index gives the labels, unless it merely counts from 0."""
    index = getattr(values, "index", None)
    if index is None or callable(index) or (index.dtype.kind == "i" and np.array_equal(index, np.arange(length))):
        return Timeline.counting(length)
    return Timeline.counting(length, [str(label).removesuffix(" 00:00:00") for label in index])


def require_finite(matrix: Floats, names: Sequence[str], timeline: Timeline) -> None:
    if not np.isfinite(matrix).all():
        row, column = np.argwhere(~np.isfinite(matrix))[0]
        raise InputError(
            f"{quoted(names[column])} is missing or infinite at {timeline.point(row)}. Drop that row or fill it in."
        )


def columns_named(regression: Regression, wanted: Sequence[str], parameter: str) -> list[int]:
    """The sorted columns of the named regressors or terms. Spaces and backticks in a name do not matter."""
    known = {**{name: (column,) for column, name in enumerate(regression.names)}, **regression.terms}
    bare = {_bare(name): columns for name, columns in known.items()}
    chosen: set[int] = set()
    for name in wanted:
        columns = known.get(name) or bare.get(_bare(name))
        if columns is None:
            raise InputError(
                f"{parameter} names {quoted(name)}, which is no regressor. {suggestion(name, known)}", parameter
            )
        chosen.update(columns)
    return sorted(chosen)


def _bare(name: str) -> str:
    return "".join(name.replace("`", "").split())


def _columns(values: Any, argument: str, y: Any, timeline: Timeline) -> tuple[Floats, tuple[str, ...]]:
    matrix = as_matrix(values, argument)
    if len(matrix) != len(timeline) or not matrix.shape[1]:
        raise InputError(
            f"{argument} is {len(matrix)} by {matrix.shape[1]}, but y needs {len(timeline)} rows of regressors.",
            argument,
        )
    if hasattr(values, "iloc") and hasattr(y, "iloc") and not values.index.equals(y.index):
        raise InputError(f"y and {argument} have different indexes. Align them first.", argument)
    if hasattr(values, "columns"):
        names = tuple(str(name) for name in values.columns)
    elif getattr(values, "name", None) is not None:
        names = (str(values.name),)
    else:
        letter = "x" if argument == "X" else "z"
        ones = next((j for j in np.flatnonzero(matrix[0] == 1) if (matrix[:, j] == 1).all()), None)
        names = tuple("intercept" if j == ones else f"{letter}{j + 1}" for j in range(matrix.shape[1]))
    require_finite(matrix, names, timeline)
    return matrix, names
