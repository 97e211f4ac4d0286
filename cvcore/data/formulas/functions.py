"""Every function and operator that an expression may use, with its partial derivatives."""

from collections.abc import Callable
from functools import reduce
from importlib import import_module
from typing import Any, NamedTuple

import numpy as np

from cvcore.errors import InputError, quoted, suggestion


class Function(NamedTuple):
    compute: Callable[..., Any]
    # One for each argument, as an expression in the arguments a, b, c and the function's own value f.
    partials: tuple[str, ...]


def _special(name: str, *leading: int) -> Callable[..., Any]:
    """A function of scipy.special, which is slow to import and which most formulas do without."""
    return lambda a: getattr(import_module("scipy.special"), name)(*leading, a)


def _indicator(holds: Callable[..., Any]) -> Function:
    """1 or 0. An undefined argument stays undefined, where numpy would answer 0."""
    return Function(lambda a, b: np.where(np.isnan(a) | np.isnan(b), np.nan, holds(a, b)), ("0", "0"))


def _chain(a: Any, b: Any) -> Any:
    """A product in the chain rule: zero if either factor is, though the other be infinite or undefined."""
    product = a * b
    return np.where((a == 0) | (b == 0), 0.0, product) if np.isnan(product).any() else product


def _log_dnorm(a: Any) -> Any:
    return -(a * a + np.log(2 * np.pi)) / 2


FUNCTIONS = {
    "I": Function(np.positive, ("1",)),
    # Marks a column that other software computed from the response's past.
    "lagged": Function(np.positive, ("1",)),
    "abs": Function(np.abs, ("sign(a)",)),
    "sign": Function(np.sign, ("0",)),
    "floor": Function(np.floor, ("0",)),
    "ceiling": Function(np.ceil, ("0",)),
    "sqrt": Function(np.sqrt, ("0.5 / f",)),
    "exp": Function(np.exp, ("f",)),
    "expm1": Function(np.expm1, ("exp(a)",)),
    "log": Function(np.log, ("1 / a",)),
    "log2": Function(np.log2, ("1 / (a * log(2))",)),
    "log10": Function(np.log10, ("1 / (a * log(10))",)),
    "log1p": Function(np.log1p, ("1 / (1 + a)",)),
    "sin": Function(np.sin, ("cos(a)",)),
    "cos": Function(np.cos, ("-sin(a)",)),
    "tan": Function(np.tan, ("1 + f^2",)),
    "atan": Function(np.arctan, ("1 / (1 + a^2)",)),
    "sinh": Function(np.sinh, ("cosh(a)",)),
    "cosh": Function(np.cosh, ("sinh(a)",)),
    "tanh": Function(np.tanh, ("1 - f^2",)),
    "asinh": Function(np.arcsinh, ("1 / sqrt(1 + a^2)",)),
    "lgamma": Function(_special("gammaln"), ("digamma(a)",)),
    "digamma": Function(_special("digamma"), ("trigamma(a)",)),
    "logistic": Function(_special("expit"), ("f * logistic(-a)",)),
    "log_logistic": Function(_special("log_expit"), ("logistic(-a)",)),
    "logit": Function(_special("logit"), ("1 / (a * (1 - a))",)),
    "dnorm": Function(lambda a: np.exp(_log_dnorm(a)), ("-a * f",)),
    "log_dnorm": Function(_log_dnorm, ("-a",)),
    "pnorm": Function(_special("ndtr"), ("dnorm(a)",)),
    "log_pnorm": Function(_special("log_ndtr"), ("exp(log_dnorm(a) - f)",)),
    "qnorm": Function(_special("ndtri"), ("1 / dnorm(f)",)),
    "trigamma": Function(_special("polygamma", 1), ("-2 * hurwitz_zeta(3, a)",)),
    "hurwitz_zeta": Function(
        lambda a, b: import_module("scipy.special").zeta(a, b), ("0 / 0", "-a * hurwitz_zeta(a + 1, b)")
    ),
    "pmin": Function(np.minimum, ("a <= b", "a > b")),
    "pmax": Function(np.maximum, ("a >= b", "a < b")),
    "ifelse": Function(lambda a, b, c: np.where(np.isnan(a), np.nan, np.where(a, b, c)), ("0", "a != 0", "a == 0")),
}
OPERATIONS = {
    **FUNCTIONS,
    "+": Function(lambda *terms: reduce(np.add, terms), ()),
    "neg": Function(np.negative, ("-1",)),
    "*": Function(np.multiply, ("b", "a")),
    "chain": Function(_chain, ("b", "a")),
    "/": Function(np.divide, ("1 / b", "-f / b")),
    "^": Function(np.power, ("b * a^(b - 1)", "f * log(a)")),
    "!": Function(lambda a: 1 - np.abs(np.sign(a)), ("0",)),
    "&": _indicator(np.logical_and),
    "|": _indicator(np.logical_or),
    "<": _indicator(np.less),
    "<=": _indicator(np.less_equal),
    ">": _indicator(np.greater),
    ">=": _indicator(np.greater_equal),
    "==": _indicator(np.equal),
    "!=": _indicator(np.not_equal),
}
SHIFTS = ("lag", "lead", "diff")

_ARGUMENT_COUNTS = {
    **{name: (len(function.partials),) for name, function in FUNCTIONS.items()},
    **dict.fromkeys(SHIFTS, (1, 2)),
    "factor": (1,),
    "poly": (2,),
}
# The names that R, Stata and Python give the same functions.
_SYNONYMS = {
    "ln": "log",
    "ceil": "ceiling",
    "min": "pmin",
    "max": "pmax",
    "cond": "ifelse",
    "lngamma": "lgamma",
    "L": "lag",
    "d": "diff",
    "D": "diff",
    "C": "factor",
    "as.factor": "factor",
    "as.numeric": "I",
    **dict.fromkeys(("plogis", "invlogit", "expit"), "logistic"),
    **dict.fromkeys(("normal", "normcdf", "Phi"), "pnorm"),
    "lnnormal": "log_pnorm",
    "normalden": "dnorm",
    "lnnormalden": "log_dnorm",
    "invnormal": "qnorm",
}


def checked_call(spelling: str, arguments: int | None, field: str) -> str:
    """The function's own name, if it exists and takes so many arguments."""
    name = _SYNONYMS.get(spelling, spelling.removeprefix("np."))
    if name not in _ARGUMENT_COUNTS:
        raise InputError(
            f"{field} calls {quoted(spelling)}, which is not a function here. {suggestion(name, _ARGUMENT_COUNTS, 50)}",
            field,
        )
    if arguments is not None and arguments not in _ARGUMENT_COUNTS[name]:
        counts = " or ".join(map(str, _ARGUMENT_COUNTS[name]))
        raise InputError(f"{field} gives {spelling}() {arguments} arguments, and it takes {counts}.", field)
    return name
