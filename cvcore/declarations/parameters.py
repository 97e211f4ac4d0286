"""Kinds of parameter. Each reads a value from a query, JSON, a command line or Python, and describes itself."""

import json
import math
import re
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import KW_ONLY, dataclass
from decimal import Decimal, InvalidOperation
from fractions import Fraction
from typing import Any, ClassVar, cast

from cvcore.errors import InputError, quoted, suggestion

# Exact arithmetic on 1e999999999 would never end, and a double holds no more than this.
_LARGEST_EXPONENT = 307
_SMALLEST_EXPONENT = -324
_LONGEST_NUMBER = 400
_DECIMAL = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?")


def exact(value: object) -> Fraction | None:
    """The decimal that `value` spells, so that 0.29 is 29/100. None for anything but a finite number."""
    if isinstance(value, Fraction):
        return value
    text = str(value).strip().replace("\N{MINUS SIGN}", "-")
    if len(text) > _LONGEST_NUMBER or not _DECIMAL.fullmatch(text):
        return None
    try:
        number = Decimal(text)
    except InvalidOperation:
        return None
    if not number:
        return Fraction(0)
    return Fraction(number) if _SMALLEST_EXPONENT <= number.adjusted() <= _LARGEST_EXPONENT else None


def plain(value: Any) -> Any:
    """A value as JSON shows it: fractions as floats, arrays as lists, infinity as "inf" and NaN as null."""
    if type(value) in (str, int) or (type(value) is float and math.isfinite(value)):
        return value
    if hasattr(value, "to_dict"):
        return plain(value.to_dict())
    if hasattr(value, "tolist"):
        return plain(value.tolist())
    if isinstance(value, Mapping):
        return {str(key): plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [plain(each) for each in value]
    if isinstance(value, Fraction | Decimal):
        return plain(float(value))
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else str(value)
    return value


def label_text(label: Any) -> str:
    """A label as a file would have it: a date without its midnight, and the levels of a MultiIndex side by side."""
    if isinstance(label, tuple):
        return " ".join(map(label_text, label))
    if type(label).__name__ == "datetime64":
        label = label.astype("datetime64[us]").item()
    return str(label).strip().removesuffix(" 00:00:00")


def read_json(text: str | bytes, name: str) -> Any:
    """JSON with its numbers as exact decimals."""
    try:
        return json.loads(text, parse_float=Decimal, object_pairs_hook=_without_repeats)
    except (ValueError, RecursionError, InvalidOperation) as error:
        raise InputError(f"{name} is not valid JSON: {str(error)[:200]}.", name) from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    content = dict(pairs)
    if len(content) < len(pairs):
        repeated, _ = Counter(key for key, _ in pairs).most_common(1)[0]
        raise ValueError(f"it has the key {quoted(repeated)} twice")
    return content


def write_json(value: Any) -> str:
    """The inverse of `read_json`, which loses no digit."""
    if isinstance(value, Mapping):
        return "{" + ",".join(f"{json.dumps(key)}:{write_json(each)}" for key, each in value.items()) + "}"
    if isinstance(value, list | tuple):
        return "[" + ",".join(map(write_json, value)) + "]"
    return str(value) if isinstance(value, Decimal) else json.dumps(value)


@dataclass(frozen=True)
class Parameter:
    """`default` holds whenever the parameter is left out. One that depends on other input is None, and `help` tells."""

    name: str
    help: str
    _: KW_ONLY
    default: Any = None
    required: bool = False
    many: bool = False

    kind: ClassVar[str]

    def read(self, value: object) -> Any:
        """The checked value; a tuple of them where `many` is set."""
        if not self.many:
            return self.read_one(value)
        items = tuple(self.read_one(item) for item in self.split(value))
        if not items:
            raise InputError(f"{self.name} is empty. Give at least one value.", self.name)
        return items

    def split(self, value: object) -> list[object]:
        """The items of a list, given as a sequence, as JSON text or separated by commas."""
        if hasattr(value, "tolist"):
            value = value.tolist()
        if isinstance(value, str) and value.lstrip().startswith("["):
            value = read_json(value, self.name)
        if isinstance(value, str):
            return list(_split_at_commas(value))
        items = list(value) if isinstance(value, Iterable) and not isinstance(value, Mapping) else [value]
        if self.kind == Text.kind:
            return items
        # A query may both repeat a name and use commas.
        return [piece for item in items for piece in (item.split(",") if isinstance(item, str) else [item])]

    def read_one(self, value: object) -> Any:
        raise NotImplementedError

    def expected(self) -> str:
        """What a value must be, to follow "must be"."""
        raise NotImplementedError

    def item_schema(self) -> dict[str, Any]:
        raise NotImplementedError

    def schema(self) -> dict[str, Any]:
        """The JSON Schema, for OpenAPI and the web form."""
        schema = {"type": "array", "items": self.item_schema(), "minItems": 1} if self.many else self.item_schema()
        return {
            **schema,
            "description": self.help,
            **({} if self.default is None else {"default": plain(self.default)}),
        }

    def refusal(self, value: object, hint: str = "") -> InputError:
        return InputError(f"{self.name} must be {self.expected()}, not {quoted(value)}.{hint}", self.name)


@dataclass(frozen=True, kw_only=True)
class Integer(Parameter):
    low: int
    high: int

    kind = "integer"

    def read_one(self, value: object) -> int:
        number = value if type(value) is int else exact(value)
        if number is None or number.denominator != 1 or not self.low <= number <= self.high:
            raise self.refusal(value)
        return int(number)

    def expected(self) -> str:
        return f"a whole number from {self.low} to {self.high}"

    def item_schema(self) -> dict[str, Any]:
        return {"type": "integer", "minimum": self.low, "maximum": self.high}


@dataclass(frozen=True, kw_only=True)
class Number(Parameter):
    """An exact `Fraction`, or `math.inf` where `infinite` allows it. A `share` that is given in percent gets a hint."""

    low: float | None = None
    high: float | None = None
    above: float | None = None
    below: float | None = None
    infinite: bool = False
    share: bool = False

    kind = "number"

    def read_one(self, value: object) -> Fraction | float:
        if self.infinite and str(value).strip().lower().lstrip("+") in ("inf", "infinity"):
            return math.inf
        number = exact(value)
        if number is not None and self._allows(number):
            return number
        percent = exact(str(value).strip().removesuffix("%"))
        if self.share and percent is not None and self._allows(percent / 100):
            raise self.refusal(value, f" For {float(percent):g}%, write {float(percent / 100):g}.")
        raise self.refusal(value)

    def _allows(self, number: Fraction) -> bool:
        # Compared as doubles, so that no value passes an open end and then rounds onto it.
        value = float(number)
        return (
            (self.low is None or value >= self.low)
            and (self.high is None or value <= self.high)
            and (self.above is None or value > self.above)
            and (self.below is None or value < self.below)
        )

    def expected(self) -> str:
        if self.low is not None and self.high is not None:
            bounds = f"from {self.low:g} to {self.high:g}"
        else:
            ends = {"at least": self.low, "above": self.above, "at most": self.high, "below": self.below}
            bounds = " and ".join(f"{word} {end:g}" for word, end in ends.items() if end is not None)
        return (f"a number {bounds}" if bounds else "a finite number") + (", or inf" if self.infinite else "")

    def item_schema(self) -> dict[str, Any]:
        ends = {
            "minimum": self.low,
            "maximum": self.high,
            "exclusiveMinimum": self.above,
            "exclusiveMaximum": self.below,
        }
        schema = {"type": "number", **{word: end for word, end in ends.items() if end is not None}}
        return {"anyOf": [schema, {"const": "inf"}]} if self.infinite else schema


@dataclass(frozen=True, kw_only=True)
class Choice(Parameter):
    options: tuple[str, ...]

    kind = "choice"

    def read_one(self, value: object) -> str:
        for option in self.options:
            if option.casefold() == str(value).strip().casefold():
                return option
        raise self.refusal(value)

    def expected(self) -> str:
        return "one of " + ", ".join(self.options)

    def item_schema(self) -> dict[str, Any]:
        return {"type": "string", "enum": list(self.options)}


@dataclass(frozen=True)
class Boolean(Parameter):
    kind = "boolean"

    def read_one(self, value: object) -> bool:
        text = str(value).strip().lower()
        if text not in ("true", "false"):
            raise self.refusal(value)
        return text == "true"

    def expected(self) -> str:
        return "true or false"

    def item_schema(self) -> dict[str, Any]:
        return {"type": "boolean"}


@dataclass(frozen=True)
class Text(Parameter):
    """A name or an expression."""

    kind = "text"

    def read_one(self, value: object) -> str:
        if not isinstance(value, str) or not value.strip():
            raise self.refusal(value)
        return value.strip()

    def expected(self) -> str:
        return "text"

    def item_schema(self) -> dict[str, Any]:
        return {"type": "string"}


@dataclass(frozen=True)
class Position(Parameter):
    """A place in the sample, kept as text until a `Timeline` finds it."""

    kind = "position"

    def read_one(self, value: object) -> str:
        if isinstance(value, bool | list | Mapping) or not label_text(value):
            raise self.refusal(value)
        return label_text(value)

    def expected(self) -> str:
        return "a label of the index column, or a row number without one"

    def item_schema(self) -> dict[str, Any]:
        return {"type": ["string", "number"]}


@dataclass(frozen=True, kw_only=True)
class Positions(Position):
    """One place as text, or several as a list. A comma or a tuple may be part of a label, so neither parts them."""

    many: bool = True

    def read(self, value: object) -> str | list[str]:
        is_list = isinstance(value, list) or bool(getattr(value, "ndim", False)) or str(value).lstrip().startswith("[")
        items = read_json(value, self.name) if is_list and isinstance(value, str) else value if is_list else [value]
        positions = [self.read_one(each) for each in cast(Iterable[object], items)]
        if not positions:
            raise InputError(f"{self.name} is empty. Give at least one value.", self.name)
        return positions if len(positions) > 1 else positions[0]

    def schema(self) -> dict[str, Any]:
        listed = super().schema()
        return {"description": listed.pop("description"), "anyOf": [self.item_schema(), listed]}


@dataclass(frozen=True, kw_only=True)
class Column(Parameter):
    """One of `options`, or a value for each observation: an array in the library, a column's name in a request."""

    options: tuple[str, ...] = ()

    kind = "column"

    def read_one(self, value: object) -> object:
        return value

    def expected(self) -> str:
        return ", ".join((*self.options, "or the name of a column")) if self.options else "the name of a column"

    def item_schema(self) -> dict[str, Any]:
        return {"type": "string"}


@dataclass(frozen=True)
class Record(Parameter):
    """A JSON object, whose content its user checks."""

    kind = "object"

    def read_one(self, value: object) -> dict[str, Any]:
        content = read_json(value, self.name) if isinstance(value, str) else value
        if not hasattr(content, "items"):
            raise self.refusal(value)
        return {str(key): each for key, each in content.items()}

    def expected(self) -> str:
        return "a JSON object"

    def item_schema(self) -> dict[str, Any]:
        return {"type": "object"}


def _split_at_commas(text: str) -> list[str]:
    """Commas inside brackets or backticks belong to their item, as in `lag(y, 1), x`."""
    items, start, depth, in_backticks = [], 0, 0, False
    for mark in re.finditer(r"[`(),]", text):
        if mark[0] == "`":
            in_backticks = not in_backticks
        elif in_backticks:
            continue
        elif mark[0] != ",":
            depth += 1 if mark[0] == "(" else -1
        elif not depth:
            items.append(text[start : mark.start()])
            start = mark.end()
    return [*items, text[start:]]


class Reader:
    """Gives the checked values of the parameters that were given. None counts as left out."""

    def __init__(self, parameters: Iterable[Parameter], subject: str) -> None:
        self._known, self._subject = {parameter.name: parameter for parameter in parameters}, subject
        self._required = [parameter for parameter in self._known.values() if parameter.required]

    def __call__(self, given: Mapping[str, object]) -> dict[str, Any]:
        known, subject = self._known, self._subject
        for name in given:
            if name not in known:
                raise InputError(f"{subject} has no parameter {quoted(name)}. {suggestion(name, known)}", name[:60])
        values = {name: known[name].read(value) for name, value in given.items() if value is not None}
        for each in self._required:
            if each.name not in values:
                raise InputError(f"{subject} needs {each.name}: {each.expected()}. {each.help}", each.name)
        return values


def read_values(parameters: Iterable[Parameter], given: Mapping[str, object], subject: str) -> dict[str, Any]:
    return Reader(parameters, subject)(given)


def defaults(parameters: Iterable[Parameter]) -> dict[str, Any]:
    return {each.name: each.read(each.default) for each in parameters if each.default is not None}
