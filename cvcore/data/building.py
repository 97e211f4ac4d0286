"""From a table and the model's fields to the model that a test runs on."""

import hashlib
import json
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cvcore.arrays import Floats, fingerprint
from cvcore.data.formulas.matrix import Matrix, design_matrix
from cvcore.data.formulas.observations import Observations, select_rows
from cvcore.data.formulas.program import Program
from cvcore.data.formulas.scope import Scope, normal_name, reach
from cvcore.data.formulas.syntax import Formula, Name, Node, arguments_of, call, label, names_in, walk
from cvcore.data.formulas.terms import Term, expand
from cvcore.data.models import Likelihood, Model, Moments, NonlinearRegression, Regression, Scores
from cvcore.data.specification import Specification
from cvcore.data.table import Table
from cvcore.declarations.model import MAX_DESIGN_CELLS, MAX_TERMS
from cvcore.errors import InputError, quoted


def build_model(table: Table, specification: Specification, columns: Sequence[str]) -> tuple[Model, Observations]:
    """`columns` are those that the test uses beside the model, so a row that lacks one is incomplete too."""
    for name in specification.start.keys() & table.by_name.keys():
        raise InputError(f"start_values names {quoted(name)}, which is a column. Rename the parameter.", "start_values")
    scope = Scope(table, specification.field, specification.start, tuple(_variable(table, name) for name in columns))
    if specification.scores:
        return _from_scores(specification, scope)
    if specification.formula is None:
        return _from_expressions(specification, scope)
    return (_nonlinear if specification.start else _linear)(specification.formula, specification, scope)


def column_values(name: str, observations: Observations) -> NDArray[Any]:
    """One of the `columns` given to `build_model`, with a value for each observation: floats, or strings."""
    variable = _variable(observations.scope.table, name)
    column = observations.scope.table.column(names_in(variable)[0])
    if isinstance(variable, Name):
        if not column.is_text:
            return observations.numbers(variable)
        column.require_no_stray_text()
    cells = column.labels(observations.rows)
    # numpy pads every string to the longest.
    MAX_DESIGN_CELLS.check(len(cells) * int(cells.lengths().max()), f"characters of {quoted(name)}", "Shorten them.")
    return np.array(list(cells))


def _variable(table: Table, name: str) -> Node:
    """A column, or factor(column), which makes categories of any values."""
    name = normal_name(name)
    factor = name not in table.by_name and re.fullmatch(r"factor\(\s*`?(.*?)`?\s*\)", name)
    column = Name(table.column(factor[1] if factor else name).name)
    return call("factor", column) if factor else column


def _linear(formula: Formula, specification: Specification, scope: Scope) -> tuple[Model, Observations]:
    response = _response(formula, scope)
    terms = _terms(formula.regressors, response, scope)
    instruments = _terms(formula.instruments, response, scope)
    if Term((response,)) in terms + instruments:
        raise scope.refusal(f"has {quoted(label(response))} on both sides. For its past values, write lag(y, 1).")
    observations = _observations([response], terms + instruments, specification, scope)
    y, X = observations.numbers(response), design_matrix(terms, observations)
    Z = design_matrix(instruments, observations) if instruments else None
    model = Regression(
        y,
        X.values,
        X.names,
        observations.timeline,
        response=label(response),
        terms=_named_terms(X),
        lagged_responses=tuple(X.names[j] for term in terms if _lags(term, response) for j in X.columns[term]),
        instruments=Z.values if Z else None,
        instrument_names=Z.names if Z else (),
    )
    return model, observations


def _nonlinear(formula: Formula, specification: Specification, scope: Scope) -> tuple[Model, Observations]:
    response, mean = _response(formula, scope), scope.bind(formula.regressors)
    instruments = _terms(formula.instruments, response, scope)
    for node in (response, *(each for term in instruments for each in term.variables)):
        for name in specification.start.keys() & names_in(node):
            raise scope.refusal(
                f"has the parameter {quoted(name)} in its response or instruments. Use moments for that."
            )
    observations = _observations([response, mean], instruments, specification, scope)
    program, outputs = _program([mean], specification, observations)
    y, Z = observations.numbers(response), design_matrix(instruments, observations) if instruments else None
    model = NonlinearRegression(
        y,
        program.compile(outputs),
        specification.start,
        jacobian=program.compile(program.gradients(outputs), len(specification.start)),
        instruments=Z.values if Z else None,
        instrument_names=Z.names if Z else (),
        timeline=observations.timeline,
        identity=_identity(specification, program, y, *([Z.values] if Z else [])),
    )
    return model, observations


def _from_expressions(specification: Specification, scope: Scope) -> tuple[Model, Observations]:
    expressions = [scope.bind(each) for each in specification.expressions]
    observations = _observations(expressions, [], specification, scope)
    program, outputs = _program(expressions, specification, observations)
    start, gradients = specification.start, program.gradients(outputs)
    shared: dict[str, Any] = {"timeline": observations.timeline, "identity": _identity(specification, program)}
    if specification.field == "moments":
        jacobian = program.compile(gradients, len(outputs), len(start))
        return Moments(program.compile(outputs, len(outputs)), start, jacobian=jacobian, **shared), observations
    scores = program.compile(gradients, len(start))
    hessian = program.compile(program.gradients(gradients), len(start), len(start))
    return Likelihood(program.compile(outputs), start, scores=scores, hessian=hessian, **shared), observations


def _from_scores(specification: Specification, scope: Scope) -> tuple[Model, Observations]:
    names = tuple(column.name for column in scope.table.columns(specification.scores, "scores"))
    MAX_TERMS.check(len(names), "columns of scores", "Use fewer.", "scores")
    observations = _observations([Name(name) for name in names], [], specification, scope)
    values = np.column_stack([observations.numbers(Name(name)) for name in names])
    return Scores(values, names, observations.timeline), observations


def _response(formula: Formula, scope: Scope) -> Node:
    response = scope.bind(formula.response)
    if not names_in(response):
        raise scope.refusal("needs a column on the left of ~. Put a name that starts with a digit in backticks.")
    return response


def _terms(side: Node | None, response: Node, scope: Scope) -> list[Term]:
    if side is None:
        return []
    taken = {*scope.table.index_names, *(name for each in (response, *scope.further) for name in names_in(each))}
    terms = expand(side, [name for name in scope.table.by_name if name not in taken])
    return list(dict.fromkeys(Term(tuple(map(scope.bind, term.variables))) for term in terms))


def _observations(
    nodes: Sequence[Node], terms: Sequence[Term], specification: Specification, scope: Scope
) -> Observations:
    variables = dict.fromkeys([*nodes, *(each for term in terms for each in term.variables), *scope.further])
    return select_rows(scope, list(variables), specification.missing)


def _named_terms(matrix: Matrix) -> dict[str, tuple[int, ...]]:
    """Terms under the names that `changing` may use for them, where those are not the names of regressors."""
    named = {str(term): tuple(columns) for term, columns in matrix.columns.items()}
    named |= {name.replace(", 1)", ")"): columns for name, columns in named.items()}
    return {name: columns for name, columns in named.items() if name not in matrix.names}


def _lags(term: Term, response: Node) -> bool:
    """Whether the term reads an earlier row of a column that the response is made of, or says that it does."""
    own = reach(response)
    is_marked = any(arguments_of(node, "lagged") for variable in term.variables for node in walk(variable))
    return is_marked or any(
        name in own and name != "trend" and least > own[name][0]
        for variable in term.variables
        for name, (least, _) in reach(variable).items()
    )


def _program(
    expressions: Sequence[Node], specification: Specification, observations: Observations
) -> tuple[Program, list[int]]:
    used = {name for each in expressions for name in names_in(each)}
    for name in specification.start:
        if name not in used:
            raise InputError(
                f"start_values names {quoted(name)}, which {specification.field} does not use. Remove it.",
                "start_values",
            )
    program = Program(list(specification.start), observations)
    return program, [program.add(each) for each in expressions]


def _identity(specification: Specification, program: Program, *arrays: Floats) -> str:
    data = [program.data_fingerprint(), fingerprint(program.observations.rows, *arrays)]
    return hashlib.sha256(json.dumps([specification.to_dict(), data]).encode()).hexdigest()
