"""Arrays, Series and data frames, checked and turned into a `Regression`."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from cvcore.arrays import Floats
from cvcore.data.frames import column_of, is_categorical, labels_of, pandas_index
from cvcore.data.models import Likelihood, Moments, NonlinearRegression, Regression
from cvcore.data.table import Table
from cvcore.data.timeline import Timeline
from cvcore.errors import InputError, Notice, quoted, suggestion


def as_regression(y: Any, X: Any = None, instruments: Any = None, *, complete: bool = True) -> Regression:
    """X is used as it is given, so it needs its own column of ones. Without X the model is a constant mean.

    Unless it must be `complete`, it may hold missing values, whose rows the caller has to leave out.
    """
    if isinstance(y, Regression):
        return y
    if isinstance(y, NonlinearRegression | Moments | Likelihood):
        raise InputError("This test needs a linear regression. Give y and X as arrays.")
    response = as_matrix(y, "y")
    if response.shape[1] != 1 or not len(response):
        raise InputError(f"y must be one column of numbers, not {response.shape[0]} by {response.shape[1]}.", "y")
    rows = np.arange(len(response))
    timeline = Table({}, rows, labels_of(pandas_index(y), rows)).timeline(rows)
    name = str(getattr(y, "name", None) or "y")
    design, names = (np.ones_like(response), ("intercept",)) if X is None else _columns(X, "X", y, timeline)
    Z, z_names = (None, ()) if instruments is None else _columns(instruments, "instruments", y, timeline)
    model = Regression(response[:, 0], design, names, timeline, response=name, instruments=Z, instrument_names=z_names)
    return require_complete(model) if complete else model


def require_complete(model: Regression) -> Regression:
    require_finite(model.y[:, None], (model.response,), model.timeline)
    require_finite(model.X, model.names, model.timeline)
    if model.instruments is not None:
        require_finite(model.instruments, model.instrument_names, model.timeline)
    return model


def as_matrix(values: Any, name: str) -> Floats:
    """Rows by columns. Text, dates and categories are refused, since numpy would make numbers of some."""
    if hasattr(values, "columns") and len(values.columns):
        if not all(isinstance(each, np.dtype) and each.kind in "biuf" for each in values.dtypes):
            columns = [each for _, each in values.items()] if hasattr(values, "iloc") else values.get_columns()
            return np.column_stack([_numbers(each, name) for each in columns])
    elif getattr(values, "name", None) is not None or is_categorical(getattr(values, "dtype", None)):
        return _numbers(values, name)[:, None]
    try:
        array = values if np.ma.isMaskedArray(values) else np.asarray(values)
        if array.dtype.kind in "cMm":
            raise TypeError("they are complex" if array.dtype.kind == "c" else "they are dates or times")
        matrix: Floats = np.ma.filled(array.astype(np.float64, copy=False), np.nan)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must hold real numbers: {error}", name) from None
    if matrix.ndim not in (1, 2):
        raise InputError(f"{name} must have one or two dimensions, not {matrix.ndim}.", name)
    return np.ascontiguousarray(matrix[:, None] if matrix.ndim == 1 else matrix)


def _numbers(series: Any, argument: str) -> Floats:
    column = column_of(str(getattr(series, "name", None) or argument), series)
    if column.levels == ("0", "1") or column.levels == ("False", "True"):
        return np.asarray(series, dtype=np.float64)
    if column.is_text:
        raise InputError(
            f"{argument} must hold real numbers, but the column {quoted(column.name)} holds "
            f"{'categories' if column.levels else 'text or dates'}, such as {quoted(column.labels()[0])}. "
            'Leave it out, or use a formula, as in ("y ~ x + group", data=frame), which makes dummies of categories.',
            argument,
        )
    return column.numbers()


def constant_warnings(X: Floats) -> list[Notice]:
    """Warns unless some combination of the columns is constant, as a full set of dummies is."""
    if any((X[:, j] == X[0, j]).all() for j in np.flatnonzero((X[0] == X[-1]) & (X[0] != 0))):
        return []
    scaled = X / np.maximum(np.abs(X).max(axis=0), np.finfo(float).tiny)
    if np.abs(scaled @ np.linalg.lstsq(scaled, np.ones(len(X)))[0] - 1).max() < 1e-6:
        return []
    problem = "X spans no constant, and none is added, so a shift in the mean may go unseen."
    return [Notice("no-intercept", f"{problem} Add a column of ones, or use a formula.")]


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
    elif getattr(values, "name", None) not in (None, ""):
        names = (str(values.name),)
    else:
        letter = "x" if argument == "X" else "z"
        ones = next((j for j in np.flatnonzero(matrix[0] == 1) if (matrix[:, j] == 1).all()), None)
        names = tuple("intercept" if j == ones else f"{letter}{j + 1}" for j in range(matrix.shape[1]))
    return matrix, names
