"""Parameters and citations that several laws and tests share."""

from dataclasses import replace
from typing import Literal, get_args

from cvcore.declarations.parameters import Boolean, Choice, Integer, Number, Text
from cvcore.errors import Notice

Null = Literal["finite-sample", "sieve", "asymptotic", "bootstrap"]
KernelName = Literal["bartlett", "qs"]
CovarianceName = Literal["classical", "hc0", "hc1", "hc2", "hc3", "hac"]
EstimatorName = Literal["ols", "2sls", "nls", "ml", "gmm-1step", "gmm-2step", "gmm-cue"]

# In `changing`, the variance of a regression's errors.
VARIANCE = "variance"

ALPHA = Number(
    "alpha", "Upper-tail probabilities.", default=(0.1, 0.05, 0.01), many=True, low=1e-300, below=1, share=True
)
STATISTIC = Number("statistic", "Values of the test statistic.", required=True, many=True, infinite=True)
REPS = Integer("reps", "Replications of a simulation.", default=100_000, low=19, high=10**10)
NULL_REPS = replace(
    REPS,
    help="Replications of a simulated null. Default: 100,000, and fewer for the sieve or a large sample.",
    default=None,
)
SEED = Integer("seed", "Seed of a simulation.", default=0, low=0, high=2**63 - 1)
NULL = Choice(
    "null",
    "The null distribution. sieve allows for autocorrelated and heteroskedastic errors, lags of y and trends. "
    "The default depends on the test, the covariance and the regressors.",
    options=get_args(Null),
)
COVARIANCE = Choice(
    "covariance",
    "The covariance estimator: classical, robust to heteroskedasticity (hc), or also to autocorrelation (hac). "
    "Where classical is the default, it is hc0 for the variance and for any model but a linear regression.",
    default="classical",
    options=get_args(CovarianceName),
)
LAGS = Integer(
    "lags",
    "Newey-West lags for covariance=hac, by default floor(4 (T/100)^(2/9)). With kernel=qs, the bandwidth, by default "
    "Andrews's.",
    low=0,
    high=10**6,
)
KERNEL = Choice(
    "kernel",
    "The weights of covariance=hac: Bartlett's, as in Newey-West, or quadratic-spectral.",
    default="bartlett",
    options=get_args(KernelName),
)
PREWHITEN = Boolean("prewhiten", "Whether covariance=hac first fits an autoregression to the scores.", default=False)
# All that chooses a covariance estimator.
COVARIANCE_OPTIONS = (COVARIANCE, LAGS, KERNEL, PREWHITEN)
CHANGING = Text(
    "changing",
    "The terms or parameters that may change, or variance for that of a regression's errors. Default: all terms.",
    many=True,
)
ESTIMATOR = Choice(
    "estimator",
    "How the model is fitted. Default: ols, nls for a nonlinear formula, 2sls with instruments, gmm-2step for "
    "moments, and ml for a likelihood.",
    options=get_args(EstimatorName),
)

SIMULATION_UNUSED = Notice(
    "simulation-settings-unused", "Nothing was simulated for this answer, so reps, seed and precision had no effect."
)

ANDREWS_2003 = "Andrews, D. W. K. (2003). End-of-sample instability tests. Econometrica 71, 1661-1694."
ANDREWS_LEE_PLOBERGER = (
    "Andrews, D. W. K., Lee, I. and Ploberger, W. (1996). Optimal changepoint tests for normal linear regression. "
    "Journal of Econometrics 70, 9-38."
)
BAI_1997 = (
    "Bai, J. (1997). Estimation of a change point in multiple regression models. "
    "Review of Economics and Statistics 79, 551-563."
)
BAI_PERRON = (
    "Bai, J. and Perron, P. (1998). Estimating and testing linear models with multiple structural changes. "
    "Econometrica 66, 47-78."
)
BROWN_DURBIN_EVANS = (
    "Brown, R. L., Durbin, J. and Evans, J. M. (1975). Techniques for testing the constancy of regression "
    "relationships over time. Journal of the Royal Statistical Society B 37, 149-192."
)
CHU_HORNIK_KUAN = (
    "Chu, C.-S. J., Hornik, K. and Kuan, C.-M. (1995). The moving-estimates test for parameter stability. "
    "Econometric Theory 11, 699-720."
)
ELLIOTT_MUELLER = (
    "Elliott, G. and Müller, U. K. (2014). Pre and post break parameter inference. "
    "Journal of Econometrics 180, 141-157."
)
HORVATH_AND_OTHERS = (
    "Horváth, L., Hušková, M., Kokoszka, P. and Steinebach, J. (2004). Monitoring changes in linear models. "
    "Journal of Statistical Planning and Inference 126, 225-251."
)
MACKINNON = (
    "MacKinnon, J. G. (1989). Heteroskedasticity-robust tests for structural change. Empirical Economics 14, 77-92."
)
NYBLOM_1989 = (
    "Nyblom, J. (1989). Testing for the constancy of parameters over time. "
    "Journal of the American Statistical Association 84, 223-230."
)
PLOBERGER_KRAEMER_KONTRUS = (
    "Ploberger, W., Krämer, W. and Kontrus, K. (1989). A new test for structural stability in the linear regression "
    "model. Journal of Econometrics 40, 307-318."
)
