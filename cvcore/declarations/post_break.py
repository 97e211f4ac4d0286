"""Elliott and Müller's test of a coefficient's value after, or before, a break at an unknown date."""

from dataclasses import replace

from cvcore.declarations import common
from cvcore.declarations.declaration import Algorithm, LawDeclaration, ProcedureDeclaration
from cvcore.declarations.end_of_sample import ESTIMATOR
from cvcore.declarations.parameters import Choice, Number, Record, Text

ALPHA = replace(common.ALPHA, default=(0.05,), low=0.01, high=0.2, below=None)
REPS = replace(
    common.REPS,
    help="Draws of the limit experiment at each break date and magnitude, for the cut-offs that are simulated.",
    low=2_000,
    high=10**8,
)

LAW = LawDeclaration(
    name="post-break",
    title="Elliott-Müller cut-offs",
    description=(
        "The two cut-offs of the test of a post-break value: critical_value for the likelihood ratio, and "
        "t_critical_value for the t statistic that takes over at a large break. They are published at 5% and 1%, "
        "and calibrated by simulation at other levels. There are no p-values."
    ),
    citation=common.ELLIOTT_MUELLER,
    parameters=(REPS, common.SEED),
    target="cvcore.distributions.post_break:PostBreak",
    levels=ALPHA,
    has_p_values=False,
)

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
        Choice(
            "side", "The value after the break (post), or before it (pre).", default="post", options=("post", "pre")
        ),
        Number("null_value", "The coefficient's value under the null hypothesis.", default=0),
        replace(common.COVARIANCE, default="hac"),
        common.LAGS,
        replace(ALPHA, help="The level of the test, one value. The interval covers with probability 1 - alpha."),
        ESTIMATOR,
        Record(
            "estimates",
            "In place of a model, from other software: pre, post, pre_variance and post_variance, 71 numbers each. "
            "They are the estimates and squared standard errors from the first floor(l T / 100) rows (pre) and from "
            "the remaining rows (post), for l = 15, ..., 85.",
        ),
        REPS,
        common.SEED,
    ),
    target="cvcore.procedures.post_break:post_break",
    null_hypothesis="the coefficient has the null value on the chosen side of the break",
    algorithm=Algorithm("elliott-mueller"),
    models=frozenset({"instruments", "nonlinear", "moments", "likelihood"}),
)
