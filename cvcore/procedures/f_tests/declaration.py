"""sup-F, Avg-F and Exp-F on data."""

from dataclasses import replace
from typing import Literal, get_args

from cvcore.declarations import algorithms, laws
from cvcore.declarations.algorithms import Algorithm
from cvcore.declarations.common import (
    ALPHA,
    ANDREWS_LEE_PLOBERGER,
    CHANGING,
    COVARIANCE_OPTIONS,
    NULL,
    NULL_REPS,
    SEED,
)
from cvcore.declarations.declaration import OnScores, ProcedureDeclaration
from cvcore.declarations.limits import Limit
from cvcore.declarations.model import ALL_MODELS
from cvcore.declarations.parameters import Choice, Column, Number, Parameter, Position

Form = Literal["f", "lm", "wald"]

_LAWS = (algorithms.FIRST_PASSAGE, algorithms.SADDLE_POINT, algorithms.FEYNMAN_KAC, algorithms.SIMULATED_WALD)
ALGORITHM = Algorithm("recursive-rotations", version=2, uses=(algorithms.SCORE_PROCESS, *algorithms.NULLS, *_LAWS))
# The most rows at which the finite-sample null is the default.
FINITE_SAMPLE_ROWS = 10_000

MAX_PARTITIONS = Limit(
    "max_partitions", 200_000_000, "Partitions that an F test with several breaks may go through one by one."
)
MAX_REGIMES = Limit("max_regimes", 2_000_000_000, "Possible regimes that an F test with several breaks may fit.")
MAX_ROBUST_ROWS = Limit(
    "max_robust_rows", 2_000_000_000, "Rows times partitions, where a robust F test refits each partition."
)
MAX_F_TABLE_CELLS = Limit(
    "max_f_table_cells", 100_000_000, "Numbers in a working table of an F test, such as the fits of all regimes."
)

_DATES = (
    laws.TRIM,
    laws.TRIM_FROM,
    laws.TRIM_TO,
    Position("first", "The earliest candidate break, as the last row of the old regime. In place of a trim."),
    Position("last", "The latest candidate break. Where only one end is given, the other has the default trim."),
    laws.BREAKS,
)
_STATISTIC = (
    CHANGING,
    Choice(
        "form",
        "f takes the error variance from the model with the break, lm from the one without, and wald from sigma. "
        "Other models than a linear regression have lm; with instruments the default is wald, from 2SLS on each side.",
        default="f",
        options=get_args(Form),
    ),
    Number("sigma", "The known standard deviation of the errors, for form=wald.", low=1e-60, high=1e60),
    *COVARIANCE_OPTIONS,
)
_WEIGHTS = Column(
    "weights",
    "The weight of a break after each row: uniform; nyblom, which is proportional to p(1 - p); or a column.",
    default="uniform",
    options=laws.WEIGHTS.options,
)
# Below this, Exp-F is Avg-F in all the digits that rounding leaves.
_C = replace(laws.C, above=None, low=1e-8)
_BREAK_PRIOR = Number(
    "break_prior",
    "The probabilities of 1, 2, ... breaks, up to five, in place of breaks. It needs a finite c.",
    many=True,
    low=0,
    high=1,
)


def _f_test(name: str, title: str, description: str, *own: Parameter) -> ProcedureDeclaration:
    return ProcedureDeclaration(
        name=name,
        title=title,
        description=description,
        citation=ANDREWS_LEE_PLOBERGER,
        parameters=(*_DATES, *own, *_STATISTIC, NULL, ALPHA, NULL_REPS, SEED),
        target="cvcore.procedures.f_tests.procedure:FTest",
        models=ALL_MODELS,
        on_scores=OnScores("cvcore.procedures.score_tests.unknown_date:ScoreFTest"),
        figure="cvcore.procedures.f_tests.figure:draw",
        null_hypothesis="the coefficients are constant",
        algorithm=ALGORITHM,
    )


SUP_F = _f_test(
    "sup-f", "sup-F", "Breaks at unknown dates, by the largest F statistic: the Quandt or QLR test.", laws.SCALE
)
AVG_F = _f_test(
    "avg-f",
    "Avg-F",
    "Breaks at unknown dates, by the average F statistic, which is best against small breaks.",
    laws.SCALE,
    _WEIGHTS,
)
EXP_F = _f_test(
    "exp-f",
    "Exp-F",
    "Breaks at unknown dates, by the exponential average of F statistics, which has the best weighted average power.",
    _WEIGHTS,
    _C,
    _BREAK_PRIOR,
)

TESTS = (SUP_F, AVG_F, EXP_F)
