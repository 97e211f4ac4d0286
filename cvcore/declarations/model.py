"""The fields that describe a model on data, and the limits on its size."""

from cvcore.declarations.limits import Limit
from cvcore.declarations.parameters import Choice, Record, Text

MAX_FORMULA_LENGTH = Limit("max_formula_length", 20_000, "Characters of a formula, a likelihood or all the moments.")
MAX_FORMULA_DEPTH = Limit("max_formula_depth", 50, "Levels of nesting in a formula or an expression.")
MAX_TERMS = Limit("max_terms", 1_000, "Terms or columns of a formula, moments, or parameters in start_values.")
MAX_DESIGN_CELLS = Limit("max_design_cells", 200_000_000, "Rows times columns of a model, or of its derivatives.")
MAX_EXPRESSION_STEPS = Limit("max_expression_steps", 200_000, "Operations in a model and its derivatives.")
MAX_FORMULA_WORK = Limit("max_formula_work", 2_000_000_000, "Rows times the operations that a model applies to each.")


class Word(Text):
    """Text that JSON may also give as a number, such as a sheet named 2020."""

    def read_one(self, value: object) -> str:
        return super().read_one(value if isinstance(value, bool | list | tuple | dict) else str(value))


MODEL_FIELDS = (
    Text("formula", "The model, such as y ~ x1 + log(x2) + lag(y, 1) + trend. All instruments follow a |."),
    Word("index", "The column of labels, such as dates. With it, positions are labels; without it, row numbers."),
    Choice(
        "missing",
        "trim drops incomplete rows at either end and refuses one inside; drop drops them all.",
        default="trim",
        options=("trim", "drop"),
    ),
    Record("start_values", 'The parameters of a nonlinear model and where their search starts: {"a": 1, "b": 1}.'),
    Text("moments", "In place of formula: expressions whose mean is zero, such as y - mu.", many=True),
    Text("log_likelihood", "In place of formula: one row's log density, such as -(y - mu)^2 / 2."),
)
