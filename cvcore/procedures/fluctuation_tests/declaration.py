"""The moving-estimates, fluctuation, CUSUM and Nyblom tests."""

from cvcore.declarations import algorithms, common
from cvcore.declarations.algorithms import Algorithm
from cvcore.declarations.common import ALPHA, CHANGING, COVARIANCE_OPTIONS, NULL, NULL_REPS, SEED
from cvcore.declarations.declaration import OnScores, ProcedureDeclaration
from cvcore.declarations.laws import SIDED, H
from cvcore.declarations.model import ALL_MODELS

_CONSTANT = "the coefficients are constant over the sample"
_SHARED = (algorithms.SCORE_PROCESS, *algorithms.NULLS)
_INFERENCE = (NULL, ALPHA, NULL_REPS, SEED)


def _on_scores(name: str) -> OnScores:
    return OnScores(f"cvcore.procedures.score_tests.processes:{name}", own_takes_changing=False)


ME = ProcedureDeclaration(
    name="me",
    function="moving_estimates",
    title="Moving-estimates test",
    description="Compares the estimates in a moving window with the full sample's. It suits a change that reverts.",
    citation=common.CHU_HORNIK_KUAN,
    parameters=(H, SIDED, CHANGING, *COVARIANCE_OPTIONS, *_INFERENCE),
    target="cvcore.procedures.fluctuation_tests.moving_estimates:MovingEstimatesTest",
    models=ALL_MODELS,
    on_scores=_on_scores("ScoreMovingTest"),
    leaves_out_events=True,
    figure="cvcore.procedures.fluctuation_tests.figure:draw_moving_estimates",
    null_hypothesis=_CONSTANT,
    algorithm=Algorithm(
        "moving-estimates",
        version=2,
        uses=(*_SHARED, algorithms.BOUNDARY_CROSSING, algorithms.SIMULATED_MOVING_ESTIMATES),
    ),
)
FLUCTUATION = ProcedureDeclaration(
    name="fluctuation",
    title="Fluctuation test",
    description="Compares the estimates up to each date with the full sample's. For a mean it is the OLS-CUSUM test.",
    citation=common.PLOBERGER_KRAEMER_KONTRUS,
    parameters=(CHANGING, *COVARIANCE_OPTIONS, *_INFERENCE),
    target="cvcore.procedures.fluctuation_tests.fluctuation:FluctuationTest",
    models=ALL_MODELS,
    on_scores=_on_scores("ScoreProcessTest"),
    leaves_out_events=True,
    figure="cvcore.procedures.fluctuation_tests.figure:draw_recursive_estimates",
    null_hypothesis=_CONSTANT,
    algorithm=Algorithm("recursive-estimates", version=2, uses=(*_SHARED, algorithms.KOLMOGOROV)),
)
CUSUM = ProcedureDeclaration(
    name="cusum",
    title="CUSUM test",
    description="Cumulates the one-step forecast errors. It sees only changes that move the mean of the response.",
    citation=common.BROWN_DURBIN_EVANS,
    parameters=_INFERENCE,
    target="cvcore.procedures.fluctuation_tests.cusum:CusumTest",
    figure="cvcore.procedures.fluctuation_tests.figure:draw_cusum",
    null_hypothesis=_CONSTANT,
    algorithm=Algorithm("recursive-residuals", version=2, uses=(*_SHARED, algorithms.LINEAR_BOUNDARY)),
)
NYBLOM = ProcedureDeclaration(
    name="nyblom",
    title="Nyblom's test",
    description="The mean square of the cumulated scores. It suits coefficients that drift as a random walk.",
    citation=common.NYBLOM_1989,
    parameters=(CHANGING, *COVARIANCE_OPTIONS, *_INFERENCE),
    target="cvcore.procedures.fluctuation_tests.nyblom:NyblomTest",
    models=ALL_MODELS,
    on_scores=_on_scores("ScoreNyblomTest"),
    figure="cvcore.procedures.fluctuation_tests.figure:draw_nyblom",
    null_hypothesis=_CONSTANT,
    algorithm=Algorithm("cumulated-scores", version=2, uses=(*_SHARED, algorithms.SADDLE_POINT)),
)

TESTS = (ME, FLUCTUATION, CUSUM, NYBLOM)
