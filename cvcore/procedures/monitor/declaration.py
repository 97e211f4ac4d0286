"""The monitor: a fit on a stable history, and a boundary that the rows after it cross with probability alpha."""

from dataclasses import replace
from typing import Literal, get_args

from cvcore.declarations import algorithms, common, laws
from cvcore.declarations.algorithms import Algorithm
from cvcore.declarations.declaration import ProcedureDeclaration
from cvcore.declarations.limits import Limit
from cvcore.declarations.model import ALL_MODELS
from cvcore.declarations.parameters import Choice, Position

DetectorName = Literal["scores", "residuals"]
MonitorNull = Literal["sieve", "asymptotic"]

DEFAULT_HORIZON = 5
MAX_WATCH_CELLS = Limit("max_watch_cells", 20_000_000, "Rows times coefficients of one series that a monitor draws.")
WATCH_SIEVE = Algorithm("resampled-watch", uses=(algorithms.SIEVE,))

MONITOR = ProcedureDeclaration(
    name="monitor",
    title="Break monitor",
    description=(
        "Fits the model on a stable history, and gives the first later row at which a detector crosses its boundary. "
        "Rerun it whenever rows arrive: the chance of ever raising a false alarm stays alpha."
    ),
    citation=common.HORVATH_AND_OTHERS,
    parameters=(
        Position("history", "The last row that is known to be stable.", required=True),
        replace(
            laws.HORIZON,
            help=f"{laws.HORIZON.help} Default: {DEFAULT_HORIZON}, and inf for boundary=csw.",
            default=None,
        ),
        Choice(
            "detector",
            "scores watches every coefficient. residuals watches their sum, and so only changes that move the mean.",
            default="scores",
            options=get_args(DetectorName),
        ),
        laws.BOUNDARY,
        laws.GAMMA,
        replace(
            common.COVARIANCE,
            help="What scales the detector. Default: hc0 for a linear regression, and for other models pooled, which "
            "is hc0 on all rows so far. Asking for null=asymptotic gives the textbook monitor: classical for a linear "
            "regression, and else hc0 on the history.",
            default=None,
            options=(*common.COVARIANCE.options, "pooled"),
        ),
        common.LAGS,
        common.KERNEL,
        common.PREWHITEN,
        Choice(
            "null",
            "sieve allows for autocorrelated and heteroskedastic errors, lags of y and trends, and is the default for "
            "a linear regression. Other models take the limit law, asymptotic.",
            options=get_args(MonitorNull),
        ),
        replace(common.ALPHA, help="The chance of a false alarm over the whole watch, one value.", default=(0.05,)),
        replace(common.NULL_REPS, help="Replications of the sieve. Default: 10,000, and fewer for a long watch."),
        common.SEED,
    ),
    target="cvcore.procedures.monitor.procedure:MonitorTest",
    figure="cvcore.procedures.monitor.figure:draw",
    report="cvcore.procedures.monitor.report:AlarmReport",
    decision_rule="cvcore.procedures.monitor.in_studies:AlarmRule",
    null_hypothesis="the coefficients are still those of the history",
    algorithm=Algorithm(
        "cumulated-score-monitor",
        uses=(algorithms.ESTIMATION, algorithms.POWER_BOUNDARY, algorithms.FIRST_PASSAGE, WATCH_SIEVE),
    ),
    adjustment="bonferroni",
    reuses_simulations=True,
    models=ALL_MODELS,
)

TESTS = (MONITOR,)
