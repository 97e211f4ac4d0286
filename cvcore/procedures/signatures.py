"""What the tests' public functions share: the types and the help of the arguments that bring the data."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from numpy.typing import ArrayLike

from cvcore.declarations.declaration import ProcedureDeclaration
from cvcore.declarations.model import MODEL_FIELDS
from cvcore.declarations.parameters import Text
from cvcore.declarations.public import Public, Real, public

# The `Collection` that a test gives with by or each. As Any, it spares every other call a check of what came back.
Many = Any
Levels = Real | ArrayLike
Missing = Literal["trim", "drop"]
Names = str | Sequence[str]
StartValues = Mapping[str, Real]


@dataclass(frozen=True)
class _Argument(Text):
    accepted: str = "array_like"

    def expected(self) -> str:
        return self.accepted


_DATA = (
    _Argument(
        "y",
        'A formula such as "y ~ x + lag(y, 1)", which needs data; a fitted statsmodels model; the response '
        "itself; or, where the test takes any model, a NonlinearRegression, Moments or Likelihood.",
        "str, fitted model or array_like",
    ),
    _Argument("X", "The regressors of a response that is an array. No intercept is added. Default: a constant mean."),
    _Argument("instruments", "All instruments of a response that is an array, the exogenous regressors too."),
    _Argument(
        "data",
        "The columns that a formula names. A pandas index gives the labels, unless index names a column.",
        "pandas or polars DataFrame, or mapping",
    ),
    _Argument(
        "row_weights", "Weights for weighted least squares, or of the rows' log likelihoods.", "str or array_like"
    ),
    _Argument(
        "scores",
        "In place of y: each row's scores or moments from other software, or the names of their columns in data.",
        "array_like, DataFrame or list of str",
    ),
)


def public_test(test: ProcedureDeclaration) -> Callable[[Public], Public]:
    """`public`, for a test's function."""
    return public((*MODEL_FIELDS, *_DATA, *test.collection_fields, *test.parameters), test.citation, test.name)
