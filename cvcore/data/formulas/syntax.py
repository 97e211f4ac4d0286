"""The syntax tree of formulas and expressions, and how it prints."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

PLAIN_NAME = re.compile(r"(?:[^\W\d]|\.(?!\d))[\w.]*")
COMPARISONS = ("<", "<=", ">", ">=", "==", "!=")
# How tightly each operator binds, as in R. "neg" is the sign of a negative, and a - b is the sum of a and neg b.
BINDING = {"|": 1, "&": 2, "!": 3, **dict.fromkeys(COMPARISONS, 4), "+": 5, "*": 6, "/": 6, ":": 7, "neg": 8, "^": 9}
_TIGHTEST = 10


@dataclass(frozen=True)
class Number:
    value: float

    def __str__(self) -> str:
        return repr(self.value).removesuffix(".0")


@dataclass(frozen=True)
class Name:
    name: str

    def __str__(self) -> str:
        return self.name if PLAIN_NAME.fullmatch(self.name) else "`" + self.name.replace("`", "``") + "`"


@dataclass(frozen=True)
class Quote:
    """Text in quotes, to compare a text column with."""

    text: str

    def __str__(self) -> str:
        return f"'{self.text}'" if '"' in self.text else f'"{self.text}"'


@dataclass(frozen=True)
class Call:
    """A function or an operator on its arguments. A sum has any number of them, so that a long one stays shallow."""

    function: str
    arguments: tuple["Node", ...]

    def __str__(self) -> str:
        if self.function not in BINDING:
            return f"{self.function}({', '.join(map(str, self.arguments))})"
        binding, (first, *rest) = BINDING[self.function], self.arguments
        if not rest:
            return ("-" if self.function == "neg" else "!") + _bracketed(first, binding)
        if self.function == "+":
            return _bracketed(first, binding + 1) + "".join(map(_added, rest))
        if self.function == "^":
            return f"{_bracketed(first, _TIGHTEST)}^{_bracketed(rest[0], binding)}"
        sign = ":" if self.function == ":" else f" {self.function} "
        return _bracketed(first, binding + (self.function in COMPARISONS)) + sign + _bracketed(rest[0], binding + 1)


Node = Number | Name | Quote | Call


@dataclass(frozen=True)
class Formula:
    response: Node
    regressors: Node
    instruments: Node | None = None

    def __str__(self) -> str:
        sides = (self.regressors,) if self.instruments is None else (self.regressors, self.instruments)
        return f"{self.response} ~ " + " | ".join(_bracketed(side, BINDING["&"]) for side in sides)


def call(function: str, *arguments: Node) -> Call:
    return Call(function, arguments)


def arguments_of(node: Node, *functions: str) -> tuple[Node, ...]:
    """The arguments if the node calls one of the functions, and otherwise none."""
    return node.arguments if isinstance(node, Call) and node.function in functions else ()


def walk(node: Node) -> Iterator[Node]:
    waiting = [node]
    while waiting:
        yield (each := waiting.pop())
        if isinstance(each, Call):
            waiting += reversed(each.arguments)


def names_in(node: Node) -> list[str]:
    return list(dict.fromkeys(each.name for each in walk(node) if isinstance(each, Name)))


def label(node: Node) -> str:
    """How a regressor or a response is named in an answer: a column goes without its backticks."""
    return node.name if isinstance(node, Name) else str(node)


def _bracketed(node: Node, least: int) -> str:
    binding = BINDING.get(node.function, _TIGHTEST) if isinstance(node, Call) else _TIGHTEST
    return str(node) if binding >= least else f"({node})"


def _added(node: Node) -> str:
    negated = arguments_of(node, "neg")
    return (" - " if negated else " + ") + _bracketed(negated[0] if negated else node, BINDING["*"])
