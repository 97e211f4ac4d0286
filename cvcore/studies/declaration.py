"""Size and power studies: the fields of a design, and the tests that it is run on."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from cvcore.declarations import common
from cvcore.declarations.algorithms import SIMULATION, Algorithm
from cvcore.declarations.declaration import ProcedureDeclaration
from cvcore.declarations.limits import Limit
from cvcore.declarations.parameters import Choice, Column, Integer, Number, Parameter, Record, Text, read_values
from cvcore.declarations.registry import PROCEDURES
from cvcore.errors import InputError

ALGORITHM = Algorithm("rejection-counts", uses=(SIMULATION,))
DEFAULT_ROWS = 100
DEFAULT_WINDOW = 5
# The fewest draws that resolve a level of 1%, for a test that simulates a null for each sample.
DEFAULT_INNER_REPS = 499

MAX_STUDY_TESTS = Limit("max_study_tests", 50, "Tests in one study.")
MAX_STUDY_LEVELS = Limit("max_study_levels", 100, "Values of alpha in one study.")
MAX_STUDY_MAGNITUDES = Limit("max_study_magnitudes", 500, "Magnitudes in one study.")
MAX_STUDY_CELLS = Limit(
    "max_study_cells", 50_000_000, "Numbers in one replication of a study: rows times regressors and magnitudes."
)

_NAME = Choice("test", "The test's name.", required=True, options=tuple(PROCEDURES))
_LABEL = Text("label", "What the answer calls this test. Default: its name and options.")
# A study sets the levels of all its tests, and brings their data.
_NOT_OPTIONS = ("alpha", "estimates")


def options_of(test: ProcedureDeclaration) -> tuple[Parameter, ...]:
    return tuple(each for each in test.parameters if each.name not in _NOT_OPTIONS)


@dataclass(frozen=True)
class Entry:
    """One of a study's tests, with the options that were given."""

    name: str
    label: str | None
    options: Mapping[str, Any]


@dataclass(frozen=True)
class _Tests(Parameter):
    kind = "object"

    def split(self, value: object) -> list[object]:
        if isinstance(value, list | tuple):
            return list(value)
        return [value] if isinstance(value, str) and value.lstrip().startswith("{") else super().split(value)

    def read_one(self, value: object) -> Entry:
        is_object = isinstance(value, Mapping) or str(value).lstrip().startswith("{")
        given = Record(self.name, self.help).read_one(value) if is_object else {"test": value}
        if given.get("test") is None:
            raise InputError('Each object in test needs its name, as in {"test": "exp-f", "c": 1}.', "test")
        name = _NAME.read(given["test"])
        if "alpha" in given:
            raise InputError(f"alpha is the same for all tests. Give it beside test, not inside {name}.", "alpha")
        optional = (replace(each, required=False) for each in options_of(PROCEDURES[name]))
        options = read_values((_NAME, _LABEL, *optional), given, f"In a study, {name}")
        return Entry(options.pop("test"), options.pop("label", None), options)

    def expected(self) -> str:
        return f"{_NAME.expected()}, or an object with one of them and its options"

    def item_schema(self) -> dict[str, Any]:
        objects = (
            {
                "title": name,
                "type": "object",
                "properties": {"test": {"const": name}}
                | {each.name: each.schema() for each in (_LABEL, *options_of(test))},
                "required": ["test"],
                "additionalProperties": False,
            }
            for name, test in PROCEDURES.items()
        )
        return {"anyOf": [_NAME.item_schema(), *objects]}

    def schema(self) -> dict[str, Any]:
        one = self.item_schema()
        return {"anyOf": [*one["anyOf"], {"type": "array", "items": one, "minItems": 1}], "description": self.help}


def _share(name: str, help: str, default: object, *, many: bool = False) -> Number:
    return Number(name, help, default=default, many=many, above=0, below=1, share=True)


def _size(name: str, help: str, default: object = None, *, many: bool = False) -> Number:
    return Number(name, help, default=default, many=many, low=-1e6, high=1e6)


def _correlation(name: str, help: str, default: float) -> Number:
    return Number(name, help, default=default, above=-1, below=1)


_ERRORS = Choice(
    "errors",
    "The law of the errors' innovations, always with mean 0 and variance 1.",
    default="normal",
    options=("normal", "chi-squared", "t", "uniform"),
)
_DF = Number("df", "Degrees of freedom of those innovations. Default: 2 for chi-squared, 5 for t.", low=0.1, high=1e6)

TESTS = _Tests(
    "test",
    'The tests: names, or objects with options, such as {"test": "exp-f", "c": 1, "label": "Exp-F, c = 1"}. '
    "An option beside the study's own fields goes to every test that takes it.",
    required=True,
    many=True,
)
ENDOGENOUS = (
    Integer("instruments", "Make x1 endogenous, with this many standard normal instruments.", low=1, high=500),
    _size("instrument_strength", "The coefficient of each instrument in x1.", 0.5),
    _correlation("endogeneity", "The correlation of the errors' innovations with x1's own.", 0.5),
)
AUTOREGRESSIVE = (
    _correlation("regressor_ar", "The autoregressive coefficient of each ar1 regressor.", 0.5),
    _size("regressor_mean", "The mean of each ar1 regressor.", 0),
    replace(_ERRORS, name="regressor_innovations", help="The law of their innovations, as for errors."),
    replace(_DF, name="regressor_df"),
    Choice(
        "regressor_draws",
        "Whether ar1 regressors are drawn for each replication, or once and then held fixed.",
        default="each",
        options=("each", "once"),
    ),
    *ENDOGENOUS,
)
REGRESSORS = (
    Integer("n_obs", f"Rows in each sample. Default: {DEFAULT_ROWS}, or those of your data.", low=3, high=10**8),
    Choice(
        "regressors",
        "Named intercept, trend, and x1, x2, ... for each ar1. Default: constant, or those of formula on your data.",
        many=True,
        options=("constant", "trend", "ar1"),
    ),
    *AUTOREGRESSIVE,
)
ERRORS = (
    _ERRORS,
    _DF,
    _correlation("error_ar", "The autoregressive coefficient of the errors.", 0),
    Number("sd_ratio", "What the errors are multiplied by after sd_break_at.", default=1, low=1e-3, high=1e3),
    _share("sd_break_at", "The share of the sample after which the variance changes.", 0.5),
)
ALTERNATIVES: Mapping[str, tuple[Parameter, ...]] = {
    "break": (
        _share("break_at", "The shares of the sample after which the coefficients change.", (0.5,), many=True),
        _size("regimes", "The multiple of the change that holds in each regime. Default: 0, 1, 0, 1, ...", many=True),
    ),
    "end-of-sample": (
        Integer(
            "window", f"The last rows, which change. Default: the test's m, or {DEFAULT_WINDOW}.", low=1, high=10**8
        ),
    ),
    "random-walk": (
        Number("walk_from", "The share of the sample before the walk starts.", default=0, low=0, below=1, share=True),
        Choice(
            "steps",
            "equal, or larger-at-ends, where the variance of a step at the share p is divided by p(1 - p).",
            default="equal",
            options=("equal", "larger-at-ends"),
        ),
    ),
}
DIRECTION = Record(
    "direction",
    'Each coefficient\'s change at magnitude 1, such as {"intercept": 1, "x1": -0.5}. '
    "Default: 1 for the first, or for the one that post-break tests.",
)
CHANGE = _size("direction", "The change of one coefficient.")

FIELDS = (
    TESTS,
    *REGRESSORS,
    *ERRORS,
    Choice(
        "alternative",
        "How the coefficients change. Default: break, or end-of-sample where that test or window is given.",
        options=tuple(ALTERNATIVES),
    ),
    *(each for fields in ALTERNATIVES.values() for each in fields),
    DIRECTION,
    _size(
        "magnitude",
        "The sizes of a break, or the standard deviations of a walk's steps. 0 gives the test's size.",
        (0, 0.25, 0.5, 0.75, 1),
        many=True,
    ),
    Choice(
        "power",
        "raw, or size-corrected, where each test is first tuned to reject with probability alpha at magnitude 0.",
        default="raw",
        options=("raw", "size-corrected"),
    ),
    replace(common.ALPHA, help="The levels of the tests."),
    replace(common.REPS, help="Replications at each magnitude.", default=10_000),
    replace(common.SEED, help="Seed of the replications."),
)


@dataclass(frozen=True)
class _Passed(Parameter):
    """An option that the study passes on unread, since tests that share its name may differ in what they allow."""

    kind = "option"

    def read_one(self, value: object) -> object:
        return value

    def item_schema(self) -> dict[str, Any]:
        return {}


_OWN = {each.name for each in FIELDS}
SHARED_OPTIONS = tuple(
    _Passed(name, "An option of the tests, for each one that takes it.")
    for name in dict.fromkeys(each.name for test in PROCEDURES.values() for each in options_of(test))
    if name not in _OWN
)


def named_columns(entry: Entry) -> dict[str, str]:
    """The options that name a column of the user's data, such as `group`."""
    return {
        each.name: Text(each.name, each.help).read(entry.options[each.name])
        for each in PROCEDURES[entry.name].parameters
        if isinstance(each, Column) and each.name in entry.options and entry.options[each.name] not in each.options
    }
