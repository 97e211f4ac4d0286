"""From a table and a request's model fields to the model that a test runs on."""

import hashlib
import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from app.datasets.declarations import MAX_DESIGN_CELLS
from app.datasets.formulas.matrix import Matrix, design_matrix
from app.datasets.formulas.program import Program
from app.datasets.formulas.sample import Sample, select_rows
from app.datasets.formulas.scope import Scope, normal_name, reach
from app.datasets.formulas.specification import Specification
from app.datasets.formulas.syntax import Formula, Name, Node, call, label, names_in
from app.datasets.formulas.terms import Term, expand
from app.datasets.order import order_warnings
from app.datasets.table import Column, Table
from cvcore.arrays import Floats, fingerprint
from cvcore.data.models import Likelihood, Model, Moments, NonlinearRegression, Regression
from cvcore.errors import InputError, Notice, quoted


@dataclass(frozen=True, eq=False)
class Design:
    model: Model
    warnings: tuple[Notice, ...]
    sample: Sample

    def column(self, name: str) -> NDArray[Any]:
        """One of the `columns` given to `build`, with a value for each observation: floats, or strings."""
        column, is_factor = _named_column(self.sample.scope.table, normal_name(name))
        if not is_factor:
            if not column.is_text:
                return self.sample.numbers(Name(column.name))
            column.require_no_stray_text()
        cells = column.labels(self.sample.rows)
        # numpy pads every string to the longest.
        MAX_DESIGN_CELLS.check(
            len(cells) * int(cells.lengths().max()), f"characters of {quoted(name)}", "Shorten them."
        )
        return np.array(list(cells))


def _named_column(table: Table, name: str) -> tuple[Column, bool]:
    """The column, and whether it was named as factor(column), which makes categories of any values."""
    factor = name not in table.by_name and re.fullmatch(r"factor\(\s*`?(.*?)`?\s*\)", name)
    return table.column(factor[1] if factor else name), bool(factor)


def canonical(fields: Mapping[str, Any]) -> dict[str, Any]:
    """The model's fields as JSON, the same however they were spaced or spelled."""
    return Specification.read(fields).to_dict()


def build(table: Table, fields: Mapping[str, Any], accepts: frozenset[str]) -> Design:
    """`fields` may add `columns`, which the test uses beside the model. `accepts` has the kinds of model it takes."""
    specification = Specification.read(fields)
    specification.require_kinds(accepts)
    scope = Scope(table, specification.field, specification.start)
    for name in specification.start.keys() & table.by_name.keys():
        raise InputError(f"start_values names {quoted(name)}, which is a column. Rename the parameter.", "start_values")
    if specification.formula is None:
        model, sample = _from_expressions(specification, scope)
    elif specification.start:
        model, sample = _nonlinear(specification.formula, specification, scope)
    else:
        model, sample = _linear(specification.formula, specification, scope)
    index = specification.index
    disorder = () if index is None else order_warnings(table.column(index), sample.rows)
    return Design(model, (*sample.warnings, *disorder), sample)


def _linear(formula: Formula, specification: Specification, scope: Scope) -> tuple[Model, Sample]:
    response = _response(formula, scope)
    terms = _terms(formula.regressors, response, specification, scope)
    instruments = _terms(formula.instruments, response, specification, scope)
    if Term((response,)) in terms + instruments:
        raise scope.refusal(f"has {quoted(label(response))} on both sides. For its past values, write lag(y, 1).")
    sample = _sample([response], terms + instruments, specification, scope)
    y, X = sample.numbers(response), design_matrix(terms, sample)
    Z = design_matrix(instruments, sample) if instruments else None
    model = Regression(
        y,
        X.values,
        X.names,
        sample.timeline,
        response=label(response),
        terms=_named_terms(X),
        lagged_responses=tuple(X.names[j] for term in terms if _lags(term, response) for j in X.columns[term]),
        instruments=Z.values if Z else None,
        instrument_names=Z.names if Z else (),
    )
    return model, sample


def _nonlinear(formula: Formula, specification: Specification, scope: Scope) -> tuple[Model, Sample]:
    response, mean = _response(formula, scope), scope.bind(formula.regressors)
    instruments = _terms(formula.instruments, response, specification, scope)
    for node in (response, *(each for term in instruments for each in term.variables)):
        for name in specification.start.keys() & names_in(node):
            raise scope.refusal(
                f"has the parameter {quoted(name)} in its response or instruments. Use moments for that."
            )
    sample = _sample([response, mean], instruments, specification, scope)
    program, outputs = _program([mean], specification, sample)
    y, Z = sample.numbers(response), design_matrix(instruments, sample) if instruments else None
    model = NonlinearRegression(
        y,
        program.compile(outputs),
        specification.start,
        jacobian=program.compile(program.gradients(outputs), len(specification.start)),
        instruments=Z.values if Z else None,
        instrument_names=Z.names if Z else (),
        timeline=sample.timeline,
        identity=_identity(specification, program, y, *([Z.values] if Z else [])),
    )
    return model, sample


def _from_expressions(specification: Specification, scope: Scope) -> tuple[Model, Sample]:
    expressions = [scope.bind(each) for each in specification.expressions]
    sample = _sample(expressions, [], specification, scope)
    program, outputs = _program(expressions, specification, sample)
    start, gradients = specification.start, program.gradients(outputs)
    shared: dict[str, Any] = {"timeline": sample.timeline, "identity": _identity(specification, program)}
    if specification.field == "moments":
        jacobian = program.compile(gradients, len(outputs), len(start))
        return Moments(program.compile(outputs, len(outputs)), start, jacobian=jacobian, **shared), sample
    scores = program.compile(gradients, len(start))
    hessian = program.compile(program.gradients(gradients), len(start), len(start))
    return Likelihood(program.compile(outputs), start, scores=scores, hessian=hessian, **shared), sample


def _response(formula: Formula, scope: Scope) -> Node:
    response = scope.bind(formula.response)
    if not names_in(response):
        raise scope.refusal("needs a column on the left of ~. Put a name that starts with a digit in backticks.")
    return response


def _terms(side: Node | None, response: Node, specification: Specification, scope: Scope) -> list[Term]:
    if side is None:
        return []
    taken = {*names_in(response), specification.index, *(each.name for each, _ in _further(specification, scope))}
    terms = expand(side, [name for name in scope.table.by_name if name not in taken])
    return list(dict.fromkeys(Term(tuple(map(scope.bind, term.variables))) for term in terms))


def _sample(nodes: Sequence[Node], terms: Sequence[Term], specification: Specification, scope: Scope) -> Sample:
    further = [
        call("factor", Name(each.name)) if is_factor else Name(each.name)
        for each, is_factor in _further(specification, scope)
    ]
    variables = dict.fromkeys([*nodes, *(each for term in terms for each in term.variables), *further])
    return select_rows(scope, list(variables), specification.missing, specification.index)


def _further(specification: Specification, scope: Scope) -> list[tuple[Column, bool]]:
    return [_named_column(scope.table, name) for name in specification.columns]


def _named_terms(matrix: Matrix) -> dict[str, tuple[int, ...]]:
    """Terms under the names that `changing` may use for them, where those are not the names of regressors."""
    named = {str(term): tuple(columns) for term, columns in matrix.columns.items()}
    named |= {name.replace(", 1)", ")"): columns for name, columns in named.items()}
    return {name: columns for name, columns in named.items() if name not in matrix.names}


def _lags(term: Term, response: Node) -> bool:
    """Whether the term reads an earlier row of a column that the response is made of."""
    own = reach(response)
    return any(
        name in own and name != "trend" and least > own[name][0]
        for variable in term.variables
        for name, (least, _) in reach(variable).items()
    )


def _program(expressions: Sequence[Node], specification: Specification, sample: Sample) -> tuple[Program, list[int]]:
    used = {name for each in expressions for name in names_in(each)}
    for name in specification.start:
        if name not in used:
            raise InputError(
                f"start_values names {quoted(name)}, which {specification.field} does not use. Remove it.",
                "start_values",
            )
    program = Program(list(specification.start), sample)
    return program, [program.add(each) for each in expressions]


def _identity(specification: Specification, program: Program, *arrays: Floats) -> str:
    data = [program.data_fingerprint(), fingerprint(program.sample.rows, *arrays)]
    return hashlib.sha256(json.dumps([specification.to_dict(), data]).encode()).hexdigest()
