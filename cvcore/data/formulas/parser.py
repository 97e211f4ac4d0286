"""Text into a syntax tree, by precedence climbing. Nothing here runs what it reads."""

import math
import re
import unicodedata
from typing import NamedTuple

from cvcore.data.formulas.functions import checked_call
from cvcore.data.formulas.syntax import (
    BINDING,
    COMPARISONS,
    PLAIN_NAME,
    Call,
    Formula,
    Name,
    Node,
    Number,
    Quote,
    call,
)
from cvcore.declarations.model import MAX_FORMULA_DEPTH, MAX_FORMULA_LENGTH
from cvcore.errors import InputError, quoted

_TOKEN = re.compile(
    r"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)"
    rf"|(?P<name>{PLAIN_NAME.pattern})"
    r"|(?P<backticked>`(?:[^`]|``)+`)"
    r"""|(?P<quote>"[^"]*"|'[^']*')"""
    r"|(?P<sign>\*\*|##|[<>=!]=|\S)"
)
_SPELLINGS = {"**": "^", "##": "*", "#": ":", "−": "-", "–": "-", "×": "*", "∼": "~", "˜": "~", "≤": "<=", "≥": ">="}
_BINARY = {**{sign: binding for sign, binding in BINDING.items() if sign not in ("!", "neg")}, "-": BINDING["+"]}


class _Token(NamedTuple):
    kind: str
    text: str
    position: int


def parse_formula(text: str) -> Formula:
    parser = _Parser(text, "formula")
    if not any(token[:2] == ("sign", "~") for token in parser.tokens[1:]):
        raise InputError("formula needs a response, then ~, then the regressors: y ~ x1 + x2, or y ~ 1.", "formula")
    response = parser.expression()
    parser.expect("~")
    regressors = parser.expression(BINDING["&"])
    instruments = parser.expression(BINDING["&"]) if parser.accept("|") else None
    parser.finish(response, regressors, instruments or regressors)
    return Formula(response, regressors, instruments)


def parse_expression(text: str, field: str) -> Node:
    parser = _Parser(text, field)
    node = parser.expression()
    parser.finish(node)
    return node


class _Parser:
    def __init__(self, text: str, field: str) -> None:
        MAX_FORMULA_LENGTH.check(len(text), f"characters of {field}", "Compute some terms as columns.", field)
        if any(unicodedata.category(character) == "Cs" or character == "\0" for character in text):
            raise InputError(f"{field} holds a character that is not text. Type it again.", field)
        self.field = field
        self.tokens = [
            _Token(str(match.lastgroup), _SPELLINGS.get(match[0], match[0]), match.start() + 1)
            for match in _TOKEN.finditer(unicodedata.normalize("NFC", text))
        ] + [_Token("end", "", len(text) + 1)]
        self.at = 0
        self.depth = 0

    @property
    def next(self) -> _Token:
        return self.tokens[self.at]

    def accept(self, sign: str) -> bool:
        found = self.next[:2] == ("sign", sign)
        self.at += found
        return found

    def expect(self, sign: str) -> None:
        if not self.accept(sign):
            raise self._unexpected(f"an operator or {quoted(sign)}")

    def finish(self, *nodes: Node) -> None:
        if self.next.kind != "end":
            raise self._unexpected("an operator such as +")
        # A chain such as a * b * c deepens the tree without nesting the text.
        depth = 0
        while nodes:
            nodes = tuple(each for node in nodes if isinstance(node, Call) for each in node.arguments)
            self._require_depth(depth := depth + 1)

    def expression(self, least: int = 0) -> Node:
        self.depth += 1
        self._require_depth(self.depth)
        left = self._operand()
        while self.next.kind == "sign" and _BINARY.get(self.next.text, -1) >= least:
            left = self._sum(left) if self.next.text in "+-" else self._operation(left)
        self.depth -= 1
        return left

    def _sum(self, first: Node) -> Node:
        terms = [first]
        while (negative := self.accept("-")) or self.accept("+"):
            term = self.expression(BINDING["*"])
            terms.append(call("neg", term) if negative else term)
        return call("+", *terms)

    def _operation(self, left: Node) -> Node:
        sign = self.next.text
        self.at += 1
        right = self.expression(BINDING[sign] + (sign != "^"))
        if sign in COMPARISONS and self.next.text in COMPARISONS:
            raise InputError(f"{self.field} chains two comparisons. Write (a < x) & (x < b).", self.field)
        return call(sign, left, right)

    def _operand(self) -> Node:
        if self.accept("-"):
            return call("neg", self.expression(BINDING["neg"]))
        if self.accept("+"):
            return self.expression(BINDING["neg"])
        if self.accept("!"):
            return call("!", self.expression(BINDING["!"]))
        if self.accept("("):
            inner = self.expression()
            self.expect(")")
            return inner
        kind, text, _ = self.next
        if kind in ("sign", "end") or (kind == "number" and math.isinf(float(text))):
            raise self._unexpected("a name or a finite number")
        self.at += 1
        if kind == "number":
            return Number(float(text))
        if kind == "quote":
            return Quote(text[1:-1])
        if kind == "backticked":
            return Name(text[1:-1].replace("``", "`"))
        return self._call(text) if self.accept("(") else Name(text)

    def _call(self, function: str) -> Node:
        # The name is checked first, so that the outermost unknown function is the one reported.
        checked_call(function, None, self.field)
        arguments = [self.expression()]
        while self.accept(","):
            arguments.append(self.expression())
        self.expect(")")
        return call(checked_call(function, len(arguments), self.field), *arguments)

    def _require_depth(self, depth: int) -> None:
        MAX_FORMULA_DEPTH.check(depth, f"levels of nesting in {self.field}", "Compute a part as a column.", self.field)

    def _unexpected(self, wanted: str) -> InputError:
        kind, text, position = self.next
        if kind == "end":
            return InputError(f"{self.field} ends where it needs {wanted}.", self.field)
        hint = "Put a name with spaces or signs in backticks: `real gdp`."
        if text == "=":
            hint = "Compare with ==, and give arguments without their names: lag(y, 2)."
        return InputError(
            f"{self.field} has {quoted(text)} at character {position}, where it needs {wanted}. {hint}", self.field
        )
