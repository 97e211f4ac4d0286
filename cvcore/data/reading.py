"""The one way in for a test's data: a formula on a table or a data frame, arrays, a ready model or a fitted one."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cvcore.data.arrays import as_matrix, as_regression, constant_warnings
from cvcore.data.building import build_model, column_values
from cvcore.data.completion import complete
from cvcore.data.fitted import is_fit, read_fit
from cvcore.data.frames import Origin, labels_of, pandas_index, table_of
from cvcore.data.models import Likelihood, Model, Moments, NonlinearRegression, Scores
from cvcore.data.order import order_warnings
from cvcore.data.placeholders import code_warnings
from cvcore.data.selection import Selection, choose_rows
from cvcore.data.specification import Specification, names_field, needs_plain_formula
from cvcore.data.table import Index, Table
from cvcore.declarations.model import MODEL_FIELDS
from cvcore.declarations.parameters import read_values
from cvcore.declarations.registry import PROCEDURES
from cvcore.errors import InputError, Notice

# For each kind of model beyond a linear regression: the field that asks for it, and its name in a refusal.
_KINDS = {
    "moments": ("moments", "moments"),
    "likelihood": ("log_likelihood", "a log_likelihood"),
    "nonlinear": ("start_values", "a nonlinear formula (start_values)"),
    "instruments": ("formula", "instruments (after | in formula)"),
    "family": ("family", "a family"),
    "scores": ("scores", "scores"),
}
_FOR_ARRAYS = ("where", "frequency", "sort", "sample_from", "sample_to", "missing", "family")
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
    if not isinstance(fields.get("row_weights", ""), str):
        columns["row_weights"] = fields.pop("row_weights")
    if hasattr(scores := fields.get("scores"), "__array__") and np.asarray(scores).dtype.kind not in "UO":
        if data is not None:
            raise InputError("scores has its own values, so leave out data, or give the names of its columns.", "data")
        data = _score_columns(scores)
        fields["scores"] = [str(name) for name in getattr(data, "columns", data)]
    has_formula = y is None or isinstance(y, str)
    if (X is not None or instruments is not None) and (has_formula or isinstance(y, Model) or is_fit(y)):
        raise InputError("A model brings its own regressors, so leave out X and instruments. A frame goes in data=.")
    if has_formula:
        return _from_formula(Specification.read({**fields, "formula": y}), data, columns, accepts)
    named = [option for option, value in columns.items() if isinstance(value, str)]
    for name in (*["data"] * (data is not None), *named, *(name for name in fields if name not in _FOR_ARRAYS)):
        raise InputError(f'{name} goes with a formula, as in ("y ~ x", data=frame). Give one, or leave it out.', name)
    if isinstance(y, Model):
        return _from_ready_model(y, fields, columns, accepts)
    return _from_arrays(
        y, X, instruments, read_values(MODEL_FIELDS, fields, "A model") if fields else {}, columns, accepts
    )


def _score_columns(scores: Any) -> Any:
    if hasattr(scores, "columns"):
        return scores
    if hasattr(scores, "iloc"):
        return {str(scores.name or "score1"): scores}
    return {f"score{j + 1}": column for j, column in enumerate(as_matrix(scores, "scores").T)}


def open_table(specification: Specification, data: object) -> tuple[Table, Origin]:
    """The data under its index, before any row is chosen."""
    if data is None:
        raise InputError(f"{specification.field} needs data: a data frame, or a mapping of columns.", "data")
    table, origin = (data, Origin(None, data.n_rows)) if isinstance(data, Table) else table_of(data)
    if specification.index:
        table = table.labelled_by(Index.of(table.columns(specification.index, "index")))
    return table, origin


def _from_formula(
    specification: Specification, data: object, columns: Mapping[str, object], accepts: frozenset[str]
) -> ModelData:
    require_kinds(specification.kinds(), accepts)
    table, origin = open_table(specification, data)
    table, warnings = specification.selection.filter(table)
    found = read_series(specification, table, origin, columns)
    return replace(found, warnings=(*warnings, *found.warnings))


def read_series(specification: Specification, table: Table, origin: Origin, columns: Mapping[str, object]) -> ModelData:
    """The model on a table whose rows are one series."""
    table, warnings = specification.selection.arrange(table)
    columns = {**columns, "row_weights": specification.row_weights} if specification.row_weights else columns
    named = {option: value for option, value in columns.items() if isinstance(value, str)}
    model, observations = build_model(table, specification, list(named.values()))
    values = {
        option: column_values(value, observations)
        if isinstance(value, str)
        else origin.align(option, value, observations.timeline.rows - 1)
        for option, value in columns.items()
    }
    warnings += [*observations.warnings, *order_warnings(table, observations.rows, is_grouped="group" in columns)]
    warnings = [specification.selection.narrowing(each) for each in warnings]
    weights = values.pop("row_weights", None)
    model, found = complete(model, specification.family, weights)
    warnings += found
    labelled = {"index": names_field([name for name in table.index.names if name] if table.index else ())}
    return ModelData(model, values, tuple(warnings), _weighted(weights) | specification.to_dict() | labelled | named)


def _weighted(weights: object) -> dict[str, object]:
    return {} if weights is None else {"row_weights": "given"}


def _from_ready_model(
    model: Model, fields: Mapping[str, object], columns: Mapping[str, object], accepts: frozenset[str]
) -> ModelData:
    for name in (name for name, value in fields.items() if (name, value) not in (("missing", "trim"), ("sort", False))):
        raise InputError(f"A ready model brings its own rows, so {name} cannot choose them. Use a formula.", name)
    if "row_weights" in columns:
        raise needs_plain_formula("row_weights")
    has_instruments = getattr(model, "instruments", None) is not None
    require_kinds({_READY_KINDS.get(type(model)), "instruments" if has_instruments else None}, accepts)
    index = pandas_index(getattr(model, "y", None))
    rows = np.arange(0 if index is None else len(index))
    values = {option: Origin(index, len(rows)).align(option, value, rows) for option, value in columns.items()}
    return ModelData(model, values, () if index is None else tuple(_unchangeable_order(index)), {})


def _unchangeable_order(index: Any) -> list[Notice]:
    rows = np.arange(len(index))
    found = order_warnings(Table({}, rows, labels_of(index, rows)), rows) if len(rows) else []
    return [Notice(each.code, each.message.replace("set sort=true", "sort them")) for each in found]


def _from_arrays(
    y: Any,
    X: object,
    instruments: object,
    fields: Mapping[str, Any],
    columns: Mapping[str, object],
    accepts: frozenset[str],
) -> ModelData:
    family, has_scores = fields.get("family"), False
    if is_fit(y):
        model, table, origin, warnings, fitted_family, own_weights, has_scores = read_fit(y)
        for name in {"family"} & fields.keys() | {"row_weights"} & columns.keys():
            raise InputError(f"A fitted model brings its own {name}. Leave it out, or give a formula and data.", name)
        family, columns = fitted_family, columns if own_weights is None else {**columns, "row_weights": own_weights}
    else:
        model = as_regression(y, X, instruments, complete=not fields.keys() - {"family"})
        rows, index = np.arange(len(model.y)), pandas_index(y, X)
        table, origin, warnings = Table({}, rows, labels_of(pandas_index(y), rows)), Origin(index, len(rows)), []
        if index is not pandas_index(y):
            # Only y's own index labels the rows, though that of X shows their order too.
            warnings = _unchangeable_order(index)
    kinds = {"instruments": instruments is not None, "family": family, "scores": has_scores}
    require_kinds({kind for kind, used in kinds.items() if used}, accepts)
    selection = Selection.of(fields)
    if fields.keys() - {"family"} or table.index:
        model, found = choose_rows(model, table, selection, fields.get("missing"))
        # The rows that a fit dropped have a warning of their own.
        warnings += [each for each in found if each.code != "dates-skip" or table.n_rows == origin.n_rows]
    else:
        # Only named regressors are looked at, since a matrix of numbers is to be read quickly.
        named = zip(model.names, model.X.T, strict=True) if hasattr(X, "columns") or is_fit(y) else ()
        for name, numbers in ((model.response, model.y), *named):
            warnings += code_warnings(name, numbers, table.rows)
    if X is not None:
        warnings += constant_warnings(model.X)
    values = {option: origin.align(option, value, model.timeline.rows - 1) for option, value in columns.items()}
    missing = {"missing": "drop"} if fields.get("missing") == "drop" else {}
    weights = values.pop("row_weights", None)
    whole, found = complete(Scores(model.X, model.names, model.timeline) if has_scores else model, family, weights)
    described = ({"family": family} if family else {}) | ({"scores": list(model.names)} if has_scores else {})
    return ModelData(whole, values, (*warnings, *found), described | _weighted(weights) | missing | selection.to_dict())


def require_kinds(kinds: set[Any], accepts: frozenset[str]) -> None:
    for kind, (field, description) in _KINDS.items():
        if kind in kinds - accepts:
            takers = [test.name for test in PROCEDURES.values() if kind in test.models]
            need = "it fits the model again on parts of the sample" if accepts else "it needs a linear regression"
            raise InputError(
                f"This test cannot take {description}: {need}. Give a formula that it can, or use {', '.join(takers)}.",
                field,
            )
