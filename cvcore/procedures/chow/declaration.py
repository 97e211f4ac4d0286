"""MacKinnon's Chow tests."""

from dataclasses import replace
from typing import Literal, get_args

from cvcore.declarations import algorithms
from cvcore.declarations.algorithms import Algorithm
from cvcore.declarations.common import ALPHA, CHANGING, COVARIANCE, COVARIANCE_OPTIONS, MACKINNON, NULL_REPS, SEED
from cvcore.declarations.declaration import OnScores, ProcedureDeclaration
from cvcore.declarations.limits import Limit
from cvcore.declarations.model import ALL_MODELS
from cvcore.declarations.parameters import Choice, Column, Positions

ChowVariant = Literal["f", "hr1", "hr2", "2v"]

MAX_CHOW_COLUMNS = Limit("max_chow_columns", 2_000, "Groups times changing coefficients in a Chow test.")
MAX_CHOW_CELLS = Limit("max_chow_cells", 100_000_000, "Rows times groups times changing coefficients in a Chow test.")

CHOW = ProcedureDeclaration(
    name="chow",
    title="Chow test",
    description=(
        "Tests whether coefficients differ across known dates or between groups, in any model. "
        "For least squares, the answer holds the classical F test and MacKinnon's robust HR1, HR2 and 2V."
    ),
    citation=MACKINNON,
    null_hypothesis="the coefficients are the same in every group",
    algorithm=Algorithm("gauss-newton-regression", version=2, uses=(algorithms.SCORE_PROCESS, *algorithms.NULLS)),
    target="cvcore.procedures.chow.procedure:ChowTest",
    report="cvcore.procedures.chow.report:ChowReport",
    figure="cvcore.procedures.chow.figure:draw",
    models=ALL_MODELS,
    on_scores=OnScores("cvcore.procedures.score_tests.known_date:ScoreChowTest", own_takes_nonlinear=True),
    parameters=(
        Positions("break", "The last row of the old regime, for each break. Give this or group."),
        Column("group", "A column of two or more groups, or of weights between 0 and 1 for a gradual change."),
        CHANGING,
        Choice(
            "variant",
            "The statistic that decides: f assumes one error variance, 2v one for each group, hr1 and hr2 nothing.",
            default="hr1",
            options=get_args(ChowVariant),
        ),
        replace(
            COVARIANCE,
            help="In place of variant, for the variance and for any model but least squares. Default: hc0.",
            default=None,
        ),
        *(replace(each, default=None) for each in COVARIANCE_OPTIONS[1:]),
        Choice(
            "null",
            "The null distribution: F or chi-squared (asymptotic); the wild bootstrap; or, with break, the sieve, "
            "which allows for autocorrelated errors. Other models than least squares default to a simulated one.",
            default="asymptotic",
            options=("asymptotic", "bootstrap", "sieve"),
        ),
        ALPHA,
        NULL_REPS,
        SEED,
    ),
)

TESTS = (CHOW,)
