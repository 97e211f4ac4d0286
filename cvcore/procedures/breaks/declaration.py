"""How many breaks, when, and what changed."""

from dataclasses import replace
from typing import Literal, get_args

from cvcore.declarations import algorithms, common, laws
from cvcore.declarations.algorithms import Algorithm
from cvcore.declarations.declaration import ProcedureDeclaration
from cvcore.declarations.limits import Limit
from cvcore.declarations.parameters import Choice, Integer, Number

Select = Literal["sieve", "sequential", "bic", "lwz"]
DateInterval = Literal["lr", "bai"]

_LAWS = (algorithms.FIRST_PASSAGE, algorithms.BREAK_DATE, algorithms.SIMULATED_DOUBLE_MAXIMUM)
ALGORITHM = Algorithm("least-squares-breaks", uses=(algorithms.ESTIMATION, algorithms.SIEVE, *_LAWS))
FEWEST_DEFAULT_REPS, MOST_DEFAULT_REPS = 199, 999
# The draws for the test of no break alone. Only a collection sets it.
FIRST_REPS = "first_reps"

MAX_BREAK_COEFFICIENTS = Limit(
    "max_break_coefficients", 4000, "Coefficients of the test `breaks`, in all regimes at the most breaks."
)

BREAKS = ProcedureDeclaration(
    name="breaks",
    function="find_breaks",
    title="Structural breaks",
    description=(
        "How many breaks a model has, the date of each with an interval, and each regime's coefficients. "
        "It holds all of Bai and Perron's tests and criteria."
    ),
    citation=common.BAI_PERRON,
    parameters=(
        replace(laws.MAX_BREAKS, help="The most breaks that are looked for. By default, fewer where five do not fit."),
        laws.REGIME_TRIM,
        Integer("min_size", "In place of trim: the least length of a regime, in rows.", low=2, high=10**9),
        common.CHANGING,
        Choice(
            "select",
            "How the number of breaks is chosen: by tests that allow for autocorrelated and heteroskedastic errors "
            "(sieve), by Bai and Perron's sequential tests, or by the criterion bic or lwz.",
            default="sieve",
            options=get_args(Select),
        ),
        replace(laws.MANY_BREAKS, help="In place of select: the number of breaks.", default=None, low=0),
        replace(
            common.ALPHA,
            help="The level of the tests that choose the number of breaks. Of several, the nearest to 0.05 chooses.",
            default=(0.05,),
        ),
        replace(
            common.COVARIANCE,
            help="Of the coefficients, Bai and Perron's statistics and some intervals. No date depends on it.",
            default="hac",
        ),
        common.LAGS,
        replace(common.KERNEL, default="qs"),
        replace(common.PREWHITEN, default=True),
        Choice(
            "date_interval",
            "lr keeps the dates whose likelihood is near the highest, and bai uses Bai's limit law.",
            default="lr",
            options=get_args(DateInterval),
        ),
        Number(
            "level",
            "The coverage of the intervals of dates and coefficients.",
            default=0.95,
            low=0.5,
            high=0.9999,
            share=True,
        ),
        replace(
            common.REPS,
            help=f"Draws for each of the sieve's tests. Default: {MOST_DEFAULT_REPS}, falling to {FEWEST_DEFAULT_REPS} "
            "for a large problem, and more where alpha needs them.",
            default=None,
        ),
        common.SEED,
    ),
    target="cvcore.procedures.breaks.procedure:BreaksTest",
    figure="cvcore.procedures.breaks.figure:draw",
    report="cvcore.procedures.breaks.report:BreaksReport",
    decision_rule="cvcore.procedures.breaks.in_studies:NoBreakRule",
    models=frozenset({"instruments", "family"}),
    p_value_reps=FIRST_REPS,
    null_hypothesis="there is no break",
    algorithm=ALGORITHM,
)

TESTS = (BREAKS,)
