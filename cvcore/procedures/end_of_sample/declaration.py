"""Andrews' end-of-sample tests."""

from typing import Literal, get_args

from cvcore.declarations import algorithms
from cvcore.declarations.algorithms import Algorithm
from cvcore.declarations.common import ALPHA, ANDREWS_2003, ESTIMATOR
from cvcore.declarations.declaration import ProcedureDeclaration
from cvcore.declarations.limits import Limit
from cvcore.declarations.model import REFITTED_MODELS
from cvcore.declarations.parameters import Choice, Integer, Position

WindowVariant = Literal["Sa", "Sb", "Sc", "Sd", "Pa", "Pb", "Pc", "Pd"]

MAX_WHITENED_WINDOW = Limit(
    "max_whitened_window", 3_000, "Rows m of an end-of-sample window in variants c and d, which keep an m by m matrix."
)


END_OF_SAMPLE = ProcedureDeclaration(
    name="end-of-sample",
    title="Andrews' end-of-sample instability test",
    description=(
        "Tests for a change in a short window, of as little as one row, at the end of the sample or elsewhere. "
        "Critical values come from the same statistic on every other window, so errors may be non-normal, "
        "heteroskedastic and autocorrelated. The data must be stationary."
    ),
    citation=ANDREWS_2003,
    null_hypothesis="the model holds in the window as in the rest of the sample",
    algorithm=Algorithm("parametric-subsampling", version=2, uses=(algorithms.ESTIMATION,)),
    target="cvcore.procedures.end_of_sample.procedure:EndOfSampleTest",
    figure="cvcore.procedures.end_of_sample.figure:draw",
    decision_rule="cvcore.procedures.end_of_sample.in_bulk:SubsampleRanks",
    models=REFITTED_MODELS,
    leaves_out_events=True,
    parameters=(
        Integer("m", "Rows in the window that is tested.", required=True, low=1, high=10**9),
        Choice(
            "variant",
            "S projects the window's residuals on the regressors and P does not; c and d allow for autocorrelation; "
            "b and d have the better size. Default: Sd, or Sb for moments and likelihoods, which have only Sa and Sb.",
            options=get_args(WindowVariant),
        ),
        Position("start", "The window's first row. Default: the window is the last m rows."),
        ESTIMATOR,
        ALPHA,
    ),
)

TESTS = (END_OF_SAMPLE,)
