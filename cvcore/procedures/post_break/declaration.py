"""Elliott and Müller's test of a coefficient's value after, or before, a break at an unknown date."""

from dataclasses import replace
from typing import Literal, get_args

from cvcore.declarations import algorithms, common
from cvcore.declarations.algorithms import Algorithm
from cvcore.declarations.common import ESTIMATOR
from cvcore.declarations.declaration import ProcedureDeclaration
from cvcore.declarations.laws import POST_BREAK_ALPHA, POST_BREAK_REPS
from cvcore.declarations.model import REFITTED_MODELS
from cvcore.declarations.parameters import Choice, Number, Record, Text

Side = Literal["post", "pre"]

POST_BREAK = ProcedureDeclaration(
    name="post-break",
    title="Elliott-Müller test of a pre- or post-break value",
    description=(
        "A test and a confidence interval for one coefficient after, or before, a single break at an unknown date "
        "in the middle 70% of the sample. They hold their level whatever the size of the break."
    ),
    citation=common.ELLIOTT_MUELLER,
    parameters=(
        Text("coefficient", "The regressor or parameter of interest. It may be left out where the model has only one."),
        Choice("side", "The value after the break (post), or before it (pre).", default="post", options=get_args(Side)),
        Number("null_value", "The coefficient's value under the null hypothesis.", default=0),
        replace(common.COVARIANCE, default="hac"),
        common.LAGS,
        common.KERNEL,
        replace(
            common.PREWHITEN,
            help="Whether covariance=hac first fits an autoregression. Default: true, unless lags is given.",
            default=None,
        ),
        replace(
            POST_BREAK_ALPHA, help="The level of the test, one value. The interval covers with probability 1 - alpha."
        ),
        ESTIMATOR,
        Record(
            "estimates",
            "In place of a model, from other software: pre, post, pre_variance and post_variance, 71 numbers each. "
            "They are the estimates and squared standard errors from the first floor(l T / 100) rows (pre) and from "
            "the remaining rows (post), for l = 15, ..., 85.",
        ),
        POST_BREAK_REPS,
        common.SEED,
    ),
    target="cvcore.procedures.post_break.procedure:PostBreakTest",
    figure="cvcore.procedures.post_break.figure:draw",
    report="cvcore.procedures.post_break.report:IntervalReport",
    decision_rule="cvcore.procedures.post_break.in_bulk:CutOffRule",
    replaces_model="estimates",
    adjustment="none",
    null_hypothesis="the coefficient has the null value on the chosen side of the break",
    algorithm=Algorithm("elliott-mueller", version=2, uses=(algorithms.ESTIMATION, algorithms.POST_BREAK_CALIBRATION)),
    models=REFITTED_MODELS,
    leaves_out_events=True,
)

TESTS = (POST_BREAK,)
