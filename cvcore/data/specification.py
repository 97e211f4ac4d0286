"""The fields of a request that describe a model, parsed and checked against each other. No data is needed yet."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from cvcore.data.formulas.parser import parse_expression, parse_formula
from cvcore.data.formulas.scope import normal_name
from cvcore.data.formulas.syntax import Formula, Node
from cvcore.data.selection import Selection
from cvcore.declarations.model import MAX_FORMULA_LENGTH, MAX_TERMS, MODEL_FIELDS, Family
from cvcore.declarations.parameters import defaults, exact, read_values
from cvcore.errors import InputError, quoted

_MODEL_FORMS = ("formula", "moments", "log_likelihood", "scores")


@dataclass(frozen=True)
class Specification:
    """`field` is the one that holds the model: a `formula`, the columns of `scores`, or else `expressions`."""

    field: str
    formula: Formula | None
    expressions: tuple[Node, ...]
    start: dict[str, float]
    index: tuple[str, ...]
    missing: str
    selection: Selection
    family: Family | None = None
    row_weights: str | None = None
    scores: tuple[str, ...] = ()

    @classmethod
    def read(cls, fields: Mapping[str, Any]) -> "Specification":
        values = defaults(MODEL_FIELDS) | read_values(MODEL_FIELDS, fields, "A model")
        forms = [name for name in _MODEL_FORMS if name in values]
        if not forms:
            raise InputError("The test needs a formula, such as y ~ x1 + x2, or y ~ 1 for a constant mean.", "formula")
        if len(forms) > 1:
            raise InputError(f"{forms[0]} and {forms[1]} each describe the whole model. Give one of them.", forms[1])
        field = forms[0]
        for name in ("family", "row_weights"):
            if name in values and (field != "formula" or "start_values" in values):
                raise needs_plain_formula(name)
        if field == "scores" and "start_values" in values:
            raise InputError(
                "scores come from a finished fit, so start_values has no use. Leave it out.", "start_values"
            )
        has_expressions = field in ("moments", "log_likelihood")
        if has_expressions and "start_values" not in values:
            raise InputError(
                f'{field} needs start_values, such as {{"mu": 0}}, to name its parameters.', "start_values"
            )
        return cls(
            field,
            parse_formula(values[field]) if field == "formula" else None,
            _expressions(values[field], field) if has_expressions else (),
            _start(values["start_values"]) if "start_values" in values else {},
            tuple(map(normal_name, values.get("index", ()))),
            values["missing"],
            Selection.of(values),
            values.get("family"),
            normal_name(values["row_weights"]) if "row_weights" in values else None,
            tuple(map(normal_name, values.get("scores", ()))),
        )

    def kinds(self) -> set[str]:
        """What the model is beyond a linear regression, as a test's declaration names it."""
        if self.formula is None:
            return {self.field.removeprefix("log_")}
        uses = {"nonlinear": self.start, "instruments": self.formula.instruments, "family": self.family}
        return {kind for kind, used in uses.items() if used}

    def to_dict(self) -> dict[str, Any]:
        printed = [str(each) for each in self.expressions or self.scores or (self.formula,)]
        further = {"start_values": self.start, "family": self.family, "row_weights": self.row_weights}
        return {
            self.field: printed if self.field in ("moments", "scores") else printed[0],
            **{name: value for name, value in further.items() if value},
            "index": names_field(self.index),
            "missing": self.missing,
            **self.selection.to_dict(),
        }


def needs_plain_formula(name: str) -> InputError:
    return InputError(f"{name} goes with a plain formula, such as y ~ x1 + x2. Give one, or leave it out.", name)


def names_field(names: Sequence[str]) -> str | list[str] | None:
    """As an answer shows a field that names columns: one name alone, and several in a list."""
    return list(names) if len(names) > 1 else next(iter(names), None) or None


def _expressions(given: str | tuple[str, ...], field: str) -> tuple[Node, ...]:
    texts = (given,) if isinstance(given, str) else given
    MAX_TERMS.check(len(texts), field, "Use fewer.", field)
    MAX_FORMULA_LENGTH.check(sum(map(len, texts)), f"characters of {field}", "Compute some parts as columns.", field)
    return tuple(parse_expression(text, field) for text in texts)


def _start(given: Mapping[str, object]) -> dict[str, float]:
    if not given:
        raise InputError('start_values is empty. Name each parameter, as in {"a": 1}, or leave it out.', "start_values")
    MAX_TERMS.check(len(given), "start_values", "Use fewer parameters.", "start_values")
    start = {}
    for name, value in given.items():
        number = exact(value)
        if number is None:
            raise InputError(
                f"start_values must give {quoted(name)} a finite number, not {quoted(value)}.", "start_values"
            )
        start[normal_name(name)] = float(number)
    return start
