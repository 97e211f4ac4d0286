"""The fields that describe a model on data, and the limits on its size."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Literal, get_args

from cvcore.declarations.limits import Limit
from cvcore.declarations.parameters import Boolean, Choice, Position, Record, Text, read_json
from cvcore.errors import InputError

MAX_FORMULA_LENGTH = Limit("max_formula_length", 20_000, "Characters of a formula, a likelihood or all the moments.")
MAX_FORMULA_DEPTH = Limit("max_formula_depth", 50, "Levels of nesting in a formula or an expression.")
MAX_TERMS = Limit("max_terms", 1_000, "Terms or columns of a formula, moments, or parameters in start_values.")
MAX_DESIGN_CELLS = Limit("max_design_cells", 200_000_000, "Rows times columns of a model, or of its derivatives.")
MAX_EXPRESSION_STEPS = Limit("max_expression_steps", 200_000, "Operations in a model and its derivatives.")
MAX_FORMULA_WORK = Limit("max_formula_work", 2_000_000_000, "Rows times the operations that a model applies to each.")

# The warnings that put a whole answer in doubt, with what its conclusion says of each.
AMBIGUITIES = {
    "missing-code-suspected": "some values look like codes for missing ones (see na_values)",
    "dash-may-be-zero": "dashes that may mean zero were read as missing (see zero_values)",
    "mixed-frequencies": "the rows mix frequencies (see frequency)",
    "annual-averages": "annual averages stand among the rows (see where)",
    "series-stacked": "the rows hold several series (see where and by)",
    "index-incomplete": "the index is only a part of the date (see index)",
    "dates-across-columns": "the dates run across the columns (see layout)",
    "dates-run-backwards": "the rows are not in the order of their dates (see index and sort)",
}


class Word(Text):
    """Text that JSON may also give as a number, such as a sheet named 2020."""

    def read_one(self, value: object) -> str:
        return super().read_one(value if isinstance(value, bool | list | tuple | dict) else str(value))


@dataclass(frozen=True, kw_only=True)
class Names(Word):
    """One column or several. A comma may belong to a name, so only the data can tell where names part."""

    many: bool = True

    def split(self, value: object) -> list[object]:
        if isinstance(value, str) and value.lstrip().startswith('["'):
            with suppress(InputError):
                value = read_json(value, self.name)
        return [value] if isinstance(value, str) else super().split(value)

    def expected(self) -> str:
        return "a column's name"

    def schema(self) -> dict[str, Any]:
        listed = super().schema()
        return {"description": listed.pop("description"), "anyOf": [self.item_schema(), listed]}


Family = Literal["logit", "probit", "poisson"]
Frequency = Literal["annual", "quarterly", "monthly"]
FREQUENCY = Choice("frequency", "Keep the rows whose labels are of this frequency.", options=get_args(Frequency))
MODEL_FIELDS = (
    Text("formula", "The model, such as y ~ x1 + log(x2) + lag(y, 1) + trend. All instruments follow a |."),
    Names(
        "index",
        "The column of labels, such as dates, or several, such as a year and a month. "
        "With it, positions are labels; without it, row numbers.",
    ),
    Text("where", 'Keep the rows that meet this condition, such as country == "FR". It acts before lags are taken.'),
    FREQUENCY,
    Boolean(
        "sort",
        "true orders the rows by the index, and false never does. Default: dates that run backwards are turned round.",
    ),
    Position("sample_from", "The first row to test. Lags may reach before it."),
    Position("sample_to", "The last row to test."),
    Choice(
        "missing",
        "trim drops incomplete rows at either end and refuses one inside; drop drops them all.",
        default="trim",
        options=("trim", "drop"),
    ),
    Choice("family", "Fit a plain formula as a logit, probit or Poisson model.", options=get_args(Family)),
    Word("row_weights", "A column of weights for weighted least squares, or for the rows' log likelihoods."),
    Names("scores", "In place of formula: the columns that hold each row's scores or moments, from other software."),
    Record("start_values", 'The parameters of a nonlinear model and where their search starts: {"a": 1, "b": 1}.'),
    Text("moments", "In place of formula: expressions whose mean is zero, such as y - mu.", many=True),
    Text("log_likelihood", "In place of formula: one row's log density, such as -(y - mu)^2 / 2."),
)
# What a test may take beyond a linear regression.
REFITTED_MODELS = frozenset({"instruments", "nonlinear", "moments", "likelihood", "family"})
ALL_MODELS = REFITTED_MODELS | {"scores"}
