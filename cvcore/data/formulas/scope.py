"""What the names in an expression stand for, and in which rows the expression has its data."""

import re
import unicodedata
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from cvcore.data.column import Mask
from cvcore.data.formulas.functions import SHIFTS
from cvcore.data.formulas.syntax import Call, Name, Node, Number, Quote, arguments_of, call
from cvcore.data.table import Table
from cvcore.errors import InputError, quoted, suggestion

BUILT_IN = ("trend", "pi")
_STATA_PREFIX = re.compile(r"(?:([LFD])([0-9]{0,6})|([IC]))\.(.+)", re.IGNORECASE)
_MOST_DIFFERENCES = 4


@dataclass(frozen=True)
class Scope:
    """A name is a parameter, else a column, else built in."""

    table: Table
    field: str
    parameters: Collection[str] = ()
    # The columns that the test uses beside the model, such as its weights.
    further: tuple[Node, ...] = ()

    def bind(self, node: Node) -> Node:
        """The expression with its names checked, Stata's prefixes written out and every lag's length filled in."""
        if isinstance(node, Name):
            return self._bind_name(node.name)
        if not isinstance(node, Call):
            return node
        if node.function in (":", "poly"):
            raise self.refusal(f"has {quoted(node)}, which works only as a term of a linear formula. Multiply with *.")
        if node.function in SHIFTS:
            return call(node.function, self.bind(node.arguments[0]), self._distance(node))
        return call(node.function, *map(self.bind, node.arguments))

    def refusal(self, problem: str) -> InputError:
        return InputError(f"{self.field} {problem}", self.field)

    def gaps(self, node: Node) -> Mask:
        """The rows in which the expression lacks a value that it is computed from."""
        if isinstance(node, Name) and node.name in self.table.by_name:
            return self.table.by_name[node.name].missing()
        gaps = np.zeros(self.table.n_rows, bool)
        if isinstance(node, Call) and node.function in SHIFTS:
            inner = self.gaps(node.arguments[0])
            for offset in offsets(node):
                gaps |= shifted(inner, offset, True)
        elif isinstance(node, Call):
            for each in node.arguments:
                if not isinstance(each, Number | Quote):
                    gaps |= self.gaps(each)
        return gaps

    def cause_of_gap(self, node: Node, row: int) -> tuple[str, int]:
        """The column and the position of a missing cell that leaves a gap in `row`."""
        while isinstance(node, Call):
            sources = [(each, row - offset) for each in node.arguments for offset in offsets(node)]
            node, row = next((each, at) for each, at in sources if self.gaps(each)[at])
        assert isinstance(node, Name)
        return node.name, row

    def _bind_name(self, name: str, prefixes: int = 0) -> Node:
        if name in self.parameters or name in self.table.by_name or name in BUILT_IN:
            return Name(name)
        if name in self.table.aliases:
            return Name(self.table.aliases[name])
        prefixed = _STATA_PREFIX.fullmatch(name)
        if not prefixed or prefixes > _MOST_DIFFERENCES:
            known = [*self.table.by_name, *self.parameters, "trend"]
            kind = "neither a column nor in start_values" if self.parameters else "not a column"
            raise self.refusal(f"names {quoted(name)}, which is {kind}. {suggestion(name, known)}")
        letter, count = (prefixed[1] or prefixed[3]).upper(), int(prefixed[2] or 1)
        inner = self._bind_name(prefixed[4], prefixes + 1)
        if letter in "LF":
            return call("lag" if letter == "L" else "lead", inner, Number(float(count)))
        if letter == "D":
            if count > _MOST_DIFFERENCES:
                raise self.refusal(
                    f"takes {count} differences in {quoted(name)}. For a seasonal one, write diff(x, 12)."
                )
            for _ in range(count):
                inner = call("diff", inner, Number(1.0))
        return call("factor", inner) if letter == "I" else inner

    def _distance(self, node: Call) -> Number:
        distance = node.arguments[1] if len(node.arguments) > 1 else Number(1.0)
        if isinstance(distance, Number) and distance.value.is_integer():
            if distance.value >= self.table.n_rows:
                raise self.refusal(
                    f"has {quoted(node)}, which needs more than {distance} rows, and there are {self.table.n_rows}."
                )
            return distance
        hint = " lag(x, 1) is the row before, and lead(x, 1) the row after." if arguments_of(distance, "neg") else ""
        raise self.refusal(f"has {quoted(node)}, whose second argument must be a whole number of rows from 0.{hint}")


def normal_name(name: str) -> str:
    """An accent is the same whether it was typed as one character or two."""
    return unicodedata.normalize("NFC", name).strip()


def offsets(node: Call) -> tuple[int, ...]:
    """How many rows back a bound call looks at its first argument."""
    if node.function not in SHIFTS:
        return (0,)
    distance = node.arguments[1]
    assert isinstance(distance, Number)
    rows = int(distance.value)
    return {"lag": (rows,), "lead": (-rows,), "diff": (0, rows)}[node.function]


def reach(node: Node) -> dict[str, tuple[int, int]]:
    """For each name in a bound expression, the least and the most rows back at which it is read."""
    if isinstance(node, Name):
        return {node.name: (0, 0)}
    found: dict[str, tuple[int, int]] = {}
    if isinstance(node, Call):
        for each in node.arguments:
            for name, (least, most) in reach(each).items():
                ends = (least + min(offsets(node)), most + max(offsets(node)), *found.get(name, ()))
                found[name] = (min(ends), max(ends))
    return found


def shifted(values: np.ndarray, offset: int, fill: float) -> np.ndarray:
    """Each row gets the value from `offset` rows before it."""
    moved = np.roll(values, offset)
    moved[slice(offset) if offset >= 0 else slice(offset, None)] = fill
    return moved
