"""The one way in for a test's data: a formula on a table or a data frame, arrays, a ready model or a fitted one."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cvcore.data.arrays import as_regression, constant_warnings
from cvcore.data.fitted import is_fit, read_fit
from cvcore.data.formulas.building import build_model, column_values
from cvcore.data.formulas.specification import Specification
from cvcore.data.frames import Origin, labels_of, pandas_index, table_of
from cvcore.data.models import Likelihood, Model, Moments, NonlinearRegression, Regression
from cvcore.data.order import order_warnings
from cvcore.data.table import Table
from cvcore.errors import InputError, Notice

# For each kind of model beyond a linear regression: the field that asks for it, and its name in a refusal.
_KINDS = {
    "moments": ("moments", "moments"),
    "likelihood": ("log_likelihood", "a log_likelihood"),
    "nonlinear": ("start_values", "a nonlinear formula (start_values)"),
    "instruments": ("formula", "instruments (after | in formula)"),
}
_READY_KINDS = {Moments: "moments", Likelihood: "likelihood", NonlinearRegression: "nonlinear"}


@dataclass(frozen=True, eq=False)
class ModelData:
    """What a test runs on."""

    model: Model
    # For options such as weights and group: one value for each observation in use.
    columns: dict[str, NDArray[Any]]
    warnings: tuple[Notice, ...]
    # The model's fields in canonical form, and the columns that options name, for an answer's `parameters`.
    parameters: dict[str, object]


def read_model(
    y: object,
    X: object = None,
    *,
    instruments: object = None,
    data: object = None,
    fields: Mapping[str, object],
    columns: Mapping[str, object],
    accepts: frozenset[str],
) -> ModelData:
    """`fields` are any of MODEL_FIELDS but the formula, which is `y`. A field that is None counts as left out.

    `columns` maps an option to a column's name or to its values. `accepts` has the kinds of model that the test takes.
    """
    fields = {name: value for name, value in fields.items() if value is not None}
    columns = {option: value for option, value in columns.items() if value is not None}
    has_formula = y is None or isinstance(y, str)
    if (X is not None or instruments is not None) and (has_formula or isinstance(y, Model) or is_fit(y)):
        raise InputError("A model brings its own regressors, so leave out X and instruments. A frame goes in data=.")
    if has_formula:
        return _from_formula(Specification.read({**fields, "formula": y}), data, columns, accepts)
    named = [option for option, value in columns.items() if isinstance(value, str)]
    for name in (*(["data"] if data is not None else []), *named, *fields):
        if (name, fields.get(name)) != ("missing", "trim"):
            raise InputError(
                f'{name} goes with a formula, as in ("y ~ x", data=frame). Give one, or leave it out.', name
            )
    return _from_arrays(y, X, instruments, columns, accepts)


def _from_formula(
    specification: Specification, data: object, columns: Mapping[str, object], accepts: frozenset[str]
) -> ModelData:
    _require_kinds(specification.kinds(), accepts)
    if data is None:
        raise InputError(f"{specification.field} needs data: a data frame, or a mapping of columns.", "data")
    table, origin = (data, Origin(None, data.n_rows)) if isinstance(data, Table) else table_of(data)
    if name := specification.index:
        table = replace(table, index=table.column(name, "index"), index_names=(*table.index_names, name))
    named = {option: value for option, value in columns.items() if isinstance(value, str)}
    model, observations = build_model(table, specification, list(named.values()))
    values = {
        option: column_values(value, observations)
        if isinstance(value, str)
        else origin.align(option, value, observations.timeline.rows - 1)
        for option, value in columns.items()
    }
    labelled = {"index": (table.index.name or None) if table.index else None}
    return ModelData(model, values, observations.warnings, specification.to_dict() | labelled | named)


def _from_arrays(
    y: Any, X: object, instruments: object, columns: Mapping[str, object], accepts: frozenset[str]
) -> ModelData:
    model: Model
    if is_fit(y):
        model, table, origin, warnings = read_fit(y)
    else:
        model = y if isinstance(y, Model) else as_regression(y, X, instruments)
        index = pandas_index(y.y if isinstance(y, NonlinearRegression) else y, X)
        origin = Origin(index, 0 if index is None else len(index))
        table = Table({}, rows := np.arange(origin.n_rows), labels_of(index, rows))
        warnings = constant_warnings(model.X) if isinstance(model, Regression) and X is not None else []
    kinds = {_READY_KINDS.get(type(model)), "instruments" if getattr(model, "instruments", None) is not None else None}
    _require_kinds(kinds, accepts)
    values = {option: origin.align(option, value, table.rows) for option, value in columns.items()}
    return ModelData(model, values, (*warnings, *order_warnings(table, np.arange(table.n_rows))), {})


def _require_kinds(kinds: set[Any], accepts: frozenset[str]) -> None:
    for kind, (field, description) in _KINDS.items():
        if kind in kinds - accepts:
            others = "chow, end-of-sample or post-break" if kind == "nonlinear" else "end-of-sample or post-break"
            raise InputError(
                f"This test cannot take {description}: it needs a linear regression. Give one, or use {others}.", field
            )
