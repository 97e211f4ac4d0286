"""The limit laws and their parameters."""

from dataclasses import replace
from fractions import Fraction
from typing import Literal, get_args

from cvcore.declarations import common
from cvcore.declarations.common import ALPHA, REPS, SEED
from cvcore.declarations.declaration import LawDeclaration
from cvcore.declarations.limits import Limit
from cvcore.declarations.parameters import Choice, Integer, Number

Scale = Literal["wald", "f", "per-break"]
Weights = Literal["uniform", "nyblom"]
Sided = Literal["two", "one"]
Boundary = Literal["power", "csw"]
LawMethod = Literal["auto", "exact", "simulation"]

DEFAULT_TRIM = 0.15
DEFAULT_GRID_FOR_BREAKS = 1000
MAX_GRID_FOR_BREAKS = Limit(
    "max_grid_for_breaks", 5000, "Grid steps of a limit law with several breaks, whose work grows with their square."
)

K = Integer("k", "How many coefficients may change.", required=True, low=1, high=500)
TRIM = Number(
    "trim",
    f"The share of the sample at each end that holds no break. Default: {DEFAULT_TRIM}, unless the range is given.",
    low=1e-7,
    high=0.5,
    share=True,
)
TRIM_FROM = Number(
    "trim_from",
    "Where the range of breaks starts, as a share of the sample. "
    "In place of trim: an end that is left out has the default trim.",
    low=1e-7,
    below=1,
    share=True,
)
TRIM_TO = replace(TRIM_FROM, name="trim_to", help="Where the range of breaks ends, as a share of the sample.")
BREAKS = Integer(
    "breaks", "How many breaks. Above 1, trimming is symmetric and weights are uniform.", default=1, low=1, high=5
)
MANY_BREAKS = replace(BREAKS, high=25)
SCALE = Choice(
    "scale",
    "wald; f, which divides by k times breaks; or per-break, which divides by breaks, as Bai and Perron do.",
    default="wald",
    options=get_args(Scale),
)
WEIGHTS = Choice(
    "weights",
    "The weight of each break fraction p: uniform, or nyblom, which is proportional to p(1 - p).",
    default="uniform",
    options=get_args(Weights),
)
C = Number("c", "The size of break that the test aims at: small is near Avg-F.", default="inf", above=0, infinite=True)
H = Number("h", "The window, as a share of the sample.", default=0.5, low=0.001, below=1, share=True)
SIDED = Choice("sided", "two, or one, which looks for an increase.", default="two", options=get_args(Sided))
DIGITS = Integer("digits", "Also give each value as a decimal of this many digits. Needs h=0.5.", low=1, high=100)

METHOD = Choice(
    "method",
    "auto is exact wherever the law has an exact method, and simulates elsewhere.",
    default="auto",
    options=get_args(LawMethod),
)
PRECISION = Number(
    "precision", "In place of reps: simulate until the standard error of each value asked for is below this.", above=0
)
GRID = Integer(
    "grid",
    "Simulate the law on this many steps, as printed tables did. "
    f"Default: the continuous limit, or {DEFAULT_GRID_FOR_BREAKS} steps with several breaks.",
    low=2,
    high=1_000_000,
)

_OPTIONAL_K = replace(K, required=False, default=1)
_RANGE = (TRIM, TRIM_FROM, TRIM_TO)
# An average stays finite with no trimming at all.
_WHOLE_RANGE = (replace(TRIM, low=0), *(replace(end, low=0, high=1, below=None) for end in (TRIM_FROM, TRIM_TO)))
_COMPUTATION = (METHOD, REPS, PRECISION, SEED, GRID)

SUP_F = LawDeclaration(
    name="sup-f",
    title="sup-F",
    description="The largest Wald, LM or LR statistic over a range of break dates: the Quandt or QLR test.",
    citation=common.ANDREWS_LEE_PLOBERGER,
    parameters=(K, *_RANGE, MANY_BREAKS, SCALE, *_COMPUTATION),
    target="cvcore.distributions.sup_f:SupF",
    levels=ALPHA,
)
AVG_F = LawDeclaration(
    name="avg-f",
    title="Avg-F",
    description="The average Wald statistic over a range of break dates, which is best against small breaks.",
    citation=common.ANDREWS_LEE_PLOBERGER,
    parameters=(K, *_WHOLE_RANGE, BREAKS, SCALE, WEIGHTS, *_COMPUTATION),
    target="cvcore.distributions.avg_f:AvgF",
    levels=ALPHA,
)
EXP_F = LawDeclaration(
    name="exp-f",
    title="Exp-F",
    description="The log of the average exponential Wald statistic, which has the best weighted average power.",
    citation=common.ANDREWS_LEE_PLOBERGER,
    parameters=(K, *_RANGE, BREAKS, WEIGHTS, C, *_COMPUTATION),
    target="cvcore.distributions.exp_f:ExpF",
    levels=ALPHA,
)
REGIME_TRIM = replace(TRIM, default=DEFAULT_TRIM, help="The least length of a regime, as a share of the sample.")
MAX_BREAKS = Integer("max_breaks", "The most breaks that are allowed for.", default=5, low=1, high=MANY_BREAKS.high)
_DOUBLE_MAXIMUM = (
    K,
    REGIME_TRIM,
    MAX_BREAKS,
    *_COMPUTATION[:-1],
    replace(GRID, default=DEFAULT_GRID_FOR_BREAKS, help="Simulate the law on this many steps."),
)
SEQUENTIAL_F = LawDeclaration(
    name="sequential-f",
    title="sup F(l+1|l)",
    description="Bai and Perron's test of l breaks against l + 1: the largest sup-F within any of the l + 1 regimes.",
    citation=common.BAI_PERRON,
    parameters=(
        K,
        replace(REGIME_TRIM, help="The share at each end of a regime that holds no new break."),
        replace(MANY_BREAKS, low=0, help="l, the number of breaks under the null hypothesis."),
        *_COMPUTATION,
    ),
    target="cvcore.distributions.sequential_f:SequentialF",
    levels=ALPHA,
)
UDMAX = LawDeclaration(
    name="udmax",
    title="UDmax",
    description="Bai and Perron's test against an unknown number of breaks: the largest sup F(m), per break.",
    citation=common.BAI_PERRON,
    parameters=_DOUBLE_MAXIMUM,
    target="cvcore.distributions.double_maximum:UDMax",
    levels=ALPHA,
)
WDMAX = LawDeclaration(
    name="wdmax",
    title="WDmax",
    description="UDmax with weights that give every sup F(m) the same critical value. They depend on alpha.",
    citation=common.BAI_PERRON,
    parameters=_DOUBLE_MAXIMUM,
    target="cvcore.distributions.double_maximum:WDMax",
    levels=ALPHA,
    has_p_values=False,
)
_RATIO = "After the break over before it, in the direction of the change: the "
BREAK_DATE = LawDeclaration(
    name="break-date",
    title="Break date",
    description="Bai's law of the scaled error of an estimated break date, which gives the date's interval.",
    citation=common.BAI_1997,
    parameters=(
        Number("xi", _RATIO + "regressors' second moments.", default=1, low=1e-6, high=1e6),
        Number("phi", _RATIO + "long-run variance of the scores.", default=1, low=1e-6, high=1e6),
        replace(METHOD, options=("auto", "exact"), help="The law has a closed form, so both are exact."),
    ),
    target="cvcore.distributions.break_date:BreakDate",
    levels=ALPHA,
)
ME = LawDeclaration(
    name="me",
    title="Moving estimates",
    description="The largest distance of a moving window's estimates from the full sample's. At k=1 it is OLS-MOSUM.",
    citation=common.CHU_HORNIK_KUAN,
    parameters=(_OPTIONAL_K, H, SIDED, DIGITS, *_COMPUTATION),
    target="cvcore.distributions.moving_estimates:MovingEstimates",
    levels=ALPHA,
)
FLUCTUATION = LawDeclaration(
    name="fluctuation",
    title="Fluctuation",
    description="The largest distance of the recursive estimates from the full sample's. At k=1 it is OLS-CUSUM.",
    citation=common.PLOBERGER_KRAEMER_KONTRUS,
    parameters=(_OPTIONAL_K, *_COMPUTATION),
    target="cvcore.distributions.fluctuation:Fluctuation",
    levels=ALPHA,
)
CUSUM = LawDeclaration(
    name="cusum",
    title="CUSUM",
    description="The coefficient a of the boundaries ±a(1 + 2t) for the cumulated recursive residuals.",
    citation=common.BROWN_DURBIN_EVANS,
    parameters=_COMPUTATION,
    target="cvcore.distributions.cusum:Cusum",
    levels=ALPHA,
)
NYBLOM = LawDeclaration(
    name="nyblom",
    title="Nyblom's L",
    description="Nyblom's and Hansen's L, the mean square of the cumulated scores, against random-walk coefficients.",
    citation=common.NYBLOM_1989,
    parameters=(_OPTIONAL_K, *_COMPUTATION),
    target="cvcore.distributions.nyblom:Nyblom",
    levels=ALPHA,
)

BOUNDARY = Choice(
    "boundary",
    "power, whose shape gamma sets; or csw, Chu, Stinchcombe and White's, which strucchange uses.",
    default="power",
    options=get_args(Boundary),
)
GAMMA = Number(
    "gamma",
    "The shape of boundary=power: 0 is quickest for a late break, and 0.45 for one right after the history.",
    default=0.25,
    low=0,
    high=0.49,
)
HORIZON = Number(
    "horizon",
    "Where the watch ends, in multiples of the history, which it includes: 2 watches as many rows again.",
    default="inf",
    above=1,
    infinite=True,
)
MONITOR = LawDeclaration(
    name="monitor",
    title="Monitoring boundary",
    description="The constant in a boundary that new rows cross with probability alpha, if nothing changes.",
    citation=common.HORVATH_AND_OTHERS,
    parameters=(BOUNDARY, _OPTIONAL_K, GAMMA, HORIZON, *_COMPUTATION),
    target="cvcore.distributions.monitor:Monitor",
    levels=ALPHA,
)

POST_BREAK_ALPHA = replace(ALPHA, default=(0.05,), low=0.01, high=0.2, below=None)
POST_BREAK_REPS = replace(
    REPS,
    help="Draws of the limit experiment at each break date and magnitude, for the cut-offs that are simulated.",
    low=2_000,
    high=10**8,
)

POST_BREAK = LawDeclaration(
    name="post-break",
    title="Elliott-Müller cut-offs",
    description=(
        "The two cut-offs of the test of a post-break value: critical_value for the likelihood ratio, and "
        "t_critical_value for the t statistic that takes over at a large break. They are published at 5% and 1%, "
        "and calibrated by simulation at other levels. There are no p-values."
    ),
    citation=common.ELLIOTT_MUELLER,
    parameters=(POST_BREAK_REPS, SEED),
    target="cvcore.distributions.post_break:PostBreak",
    levels=POST_BREAK_ALPHA,
    has_p_values=False,
)


class _LowerBoundary(Number):
    """A number whose infinity is the negative one."""

    def read_one(self, value: object) -> Fraction | float:
        if str(value).strip().lower() in ("-inf", "-infinity"):
            return float("-inf")
        return super().read_one(value)

    def expected(self) -> str:
        return "a number, or -inf"

    def item_schema(self) -> dict[str, object]:
        return {"anyOf": [super().item_schema(), {"const": "-inf"}]}


BOUNDARY_CROSSING = (
    _LowerBoundary("lower", "The lower boundary, or -inf for none.", required=True),
    Number("upper", "The upper boundary, or inf for none.", required=True, infinite=True),
    replace(H, low=0.5, help="The window of the moving-estimates process, as a share of the sample."),
)
