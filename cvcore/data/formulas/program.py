"""Expressions in parameters, compiled to a list of array operations, with exact derivatives.

Each step is an operation on earlier steps, and equal steps are shared. A derivative is more steps, from the chain rule
and each function's table of partials, so a second derivative needs nothing new. What holds no parameter is computed
once, as data.
"""

from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np

from cvcore.arrays import Floats, fingerprint
from cvcore.data.formulas.functions import OPERATIONS, SHIFTS
from cvcore.data.formulas.observations import Observations
from cvcore.data.formulas.parser import parse_expression
from cvcore.data.formulas.scope import offsets
from cvcore.data.formulas.syntax import Call, Name, Node, Number, call, names_in
from cvcore.declarations.model import MAX_DESIGN_CELLS, MAX_EXPRESSION_STEPS

Step = tuple[str, tuple[int, ...]]
_LOGARITHMS = {"pnorm": "log_pnorm", "logistic": "log_logistic", "dnorm": "log_dnorm"}


class Compiled:
    """From the parameters to an array of the given shape. It pickles, and warns of nothing."""

    def __init__(self, program: "Program", outputs: Sequence[int], shape: tuple[int, ...]) -> None:
        needed = program.needed_for(outputs)
        self.known = {at: value for at, value in program.known.items() if at in needed}
        self.steps = [(at, *step) for at, step in program.steps.items() if at in needed]
        self.outputs = list(outputs)
        self.shape = (program.n_rows, *shape)

    def __call__(self, parameters: Floats) -> Floats:
        values = {**self.known, **dict(enumerate(np.asarray(parameters, dtype=np.float64)))}
        with np.errstate(all="ignore"):
            for at, operation, arguments in self.steps:
                values[at] = OPERATIONS[operation].compute(*[values[each] for each in arguments])
        result = np.empty((self.shape[0], len(self.outputs)))
        for column, at in enumerate(self.outputs):
            result[:, column] = values[at]
        return result.reshape(self.shape)


class Program:
    """Values are numbered in the order in which they can be computed, the parameters first."""

    def __init__(self, parameters: Sequence[str], observations: Observations) -> None:
        self.parameters = {name: at for at, name in enumerate(parameters)}
        self.observations = observations
        self.n_rows = len(observations.rows)
        self.known: dict[int, Any] = {}
        self.steps: dict[int, Step] = {}
        self._numbered: dict[object, int] = {}
        self._work = 0
        self.zero, self.one = self._constant(0.0), self._constant(1.0)

    def add(self, node: Node, offset: int = 0) -> int:
        """The number of a bound expression's value, as it was `offset` rows earlier."""
        self._count_work()
        if isinstance(node, Number):
            return self._constant(node.value)
        if isinstance(node, Name) and node.name in self.parameters:
            return self.parameters[node.name]
        if not isinstance(node, Call) or self.parameters.keys().isdisjoint(names_in(node)):
            return self._data(
                call("lag" if offset > 0 else "lead", node, Number(abs(offset) * 1.0)) if offset else node
            )
        if node.function in SHIFTS:
            now, *before = (self.add(node.arguments[0], offset + each) for each in offsets(node))
            return self._apply("+", now, self._apply("neg", *before)) if before else now
        if node.function == "factor":
            raise self.observations.scope.refusal("has a parameter inside factor(). Write each dummy as (x == 1).")
        node = _stable(node)
        return self._apply(node.function, *(self.add(each, offset) for each in node.arguments))

    def gradients(self, outputs: Sequence[int]) -> list[int]:
        """For each output in turn, its derivative by each parameter."""
        needed = self.needed_for(outputs)
        steps = [(at, step) for at, step in self.steps.items() if at in needed]
        slopes = {at: {at: self.one} for at in self.parameters.values()}
        for at, (operation, arguments) in steps:
            parts: dict[int, list[int]] = {}
            for position, argument in enumerate(arguments):
                if slopes.get(argument):
                    partial = self._partial(at, operation, arguments, position)
                    for parameter, slope in slopes[argument].items():
                        parts.setdefault(parameter, []).append(self._apply("chain", partial, slope))
            slopes[at] = {parameter: self._apply("+", *terms) for parameter, terms in parts.items()}
        return [slopes.get(at, {}).get(each, self.zero) for at in outputs for each in self.parameters.values()]

    def compile(self, outputs: Sequence[int], *shape: int) -> Compiled:
        self._require_memory(len(self.needed_for(outputs)) + len(outputs))
        return Compiled(self, outputs, shape)

    def needed_for(self, outputs: Sequence[int]) -> set[int]:
        needed = set(outputs)
        for at in reversed(self.steps):
            if at in needed:
                needed.update(self.steps[at][1])
        return needed

    def data_fingerprint(self) -> str:
        return fingerprint(*(value for value in self.known.values() if np.ndim(value)))

    def _partial(self, at: int, operation: str, arguments: tuple[int, ...], position: int) -> int:
        if operation == "+":
            return self.one
        names = {"f": at, **dict(zip("abc", arguments, strict=False))}
        return self._fill(_template(OPERATIONS[operation].partials[position]), names)

    def _fill(self, template: Node, names: dict[str, int]) -> int:
        if isinstance(template, Call):
            operation = "chain" if template.function == "*" else template.function
            return self._apply(operation, *(self._fill(each, names) for each in template.arguments))
        return self._constant(template.value) if isinstance(template, Number) else names[str(template)]

    def _apply(self, operation: str, *arguments: int) -> int:
        self._count_work()
        if operation == "chain" and self.zero in arguments:
            return self.zero
        if operation in ("+", "*", "chain"):
            neutral = self.zero if operation == "+" else self.one
            arguments = tuple(each for each in arguments if each != neutral) or (neutral,)
            if len(arguments) == 1:
                return arguments[0]
        if operation == "^" and arguments[1] == self.one:
            return arguments[0]
        if all(each in self.known and not np.ndim(self.known[each]) for each in arguments):
            with np.errstate(all="ignore"):
                return self._constant(float(OPERATIONS[operation].compute(*(self.known[each] for each in arguments))))
        at = self._number((operation, arguments))
        self.steps[at] = (operation, arguments)
        return at

    def _constant(self, value: float) -> int:
        at = self._number(repr(value))
        self.known[at] = np.float64(value)
        return at

    def _data(self, node: Node) -> int:
        at = self._number(node)
        if at not in self.known:
            self._require_memory(len(self.known))
            self.known[at] = self.observations.numbers(node)
        return at

    def _number(self, key: object) -> int:
        return self._numbered.setdefault(key, len(self.parameters) + len(self._numbered))

    def _count_work(self) -> None:
        self._work += 1
        MAX_EXPRESSION_STEPS.check(self._work, "operations", "Use a simpler model.", self.observations.scope.field)

    def _require_memory(self, arrays: int) -> None:
        what, field = "cells of the model and its derivatives", self.observations.scope.field
        MAX_DESIGN_CELLS.check(arrays * self.n_rows, what, "Use fewer rows or parameters.", field)


@cache
def _template(text: str) -> Node:
    return parse_expression(text, "a derivative")


def _stable(node: Call) -> Call:
    """The usual logarithms in a likelihood, in forms that keep their accuracy far in the tails."""
    match node:
        case Call("log", (Call(function, (z,)),)) if function in _LOGARITHMS:
            return call(_LOGARITHMS[function], z)
        case Call("log", (Call("+", (Number(1.0), Call("neg", (Call("pnorm" | "logistic" as function, (z,)),)))),)):
            return call(_LOGARITHMS[function], call("neg", z))
        case Call("log", (Call("+", (Number(1.0), Call("exp", (z,)))),)) | Call("log1p", (Call("exp", (z,)),)):
            return call("neg", call("log_logistic", call("neg", z)))
    return node
