"""The public functions of the F tests."""

import math
from typing import Any

from numpy.typing import ArrayLike

from cvcore.declarations.collection import Adjust
from cvcore.declarations.common import CovarianceName, KernelName, Null
from cvcore.declarations.laws import Scale
from cvcore.declarations.model import Family, Frequency
from cvcore.declarations.public import Real, arguments
from cvcore.procedures.f_tests.declaration import AVG_F, EXP_F, SUP_F, Form
from cvcore.procedures.runner import run_test
from cvcore.procedures.signatures import Levels, Many, Missing, Names, StartValues, public_test
from cvcore.results.result import Result


@public_test(SUP_F)
def sup_f(
    y: Any = None,
    X: Any = None,
    *,
    data: Any = None,
    index: Names | None = None,
    where: str | None = None,
    frequency: Frequency | None = None,
    sort: bool | None = None,
    sample_from: object = None,
    sample_to: object = None,
    missing: Missing = "trim",
    by: Names | None = None,
    each: Names | None = None,
    adjust: Adjust = "holm",
    instruments: ArrayLike | None = None,
    start_values: StartValues | None = None,
    moments: Names | None = None,
    log_likelihood: str | None = None,
    family: Family | None = None,
    row_weights: str | ArrayLike | None = None,
    scores: Names | ArrayLike | None = None,
    trim: Real = 0.15,
    trim_from: Real | None = None,
    trim_to: Real | None = None,
    first: object = None,
    last: object = None,
    breaks: int = 1,
    scale: Scale = "wald",
    changing: Names | None = None,
    form: Form = "f",
    sigma: Real | None = None,
    covariance: CovarianceName = "classical",
    lags: int | None = None,
    kernel: KernelName = "bartlett",
    prewhiten: bool = False,
    null: Null | None = None,
    alpha: Levels = (0.1, 0.05, 0.01),
    reps: int | None = None,
    seed: int = 0,
) -> Result | Many:
    """Test for breaks at unknown dates by the largest F statistic: the Quandt or QLR test.

    Returns
    -------
    Result
        `breaks` has the dates with the largest F statistic, and `details["path"]` that statistic at each date.

    Examples
    --------
    >>> frame = pd.DataFrame({"y": np.sin(np.arange(100) ** 2) / 4 + (np.arange(100) >= 60)}, index=range(1901, 2001))
    >>> result = cvcore.sup_f("y ~ 1", data=frame)
    >>> print(result.pvalue < 0.01, result.breaks[0].index)
    True 1960
    """
    return run_test(SUP_F, arguments(locals()))


@public_test(AVG_F)
def avg_f(
    y: Any = None,
    X: Any = None,
    *,
    data: Any = None,
    index: Names | None = None,
    where: str | None = None,
    frequency: Frequency | None = None,
    sort: bool | None = None,
    sample_from: object = None,
    sample_to: object = None,
    missing: Missing = "trim",
    by: Names | None = None,
    each: Names | None = None,
    adjust: Adjust = "holm",
    instruments: ArrayLike | None = None,
    start_values: StartValues | None = None,
    moments: Names | None = None,
    log_likelihood: str | None = None,
    family: Family | None = None,
    row_weights: str | ArrayLike | None = None,
    scores: Names | ArrayLike | None = None,
    trim: Real = 0.15,
    trim_from: Real | None = None,
    trim_to: Real | None = None,
    first: object = None,
    last: object = None,
    breaks: int = 1,
    scale: Scale = "wald",
    weights: str | ArrayLike = "uniform",
    changing: Names | None = None,
    form: Form = "f",
    sigma: Real | None = None,
    covariance: CovarianceName = "classical",
    lags: int | None = None,
    kernel: KernelName = "bartlett",
    prewhiten: bool = False,
    null: Null | None = None,
    alpha: Levels = (0.1, 0.05, 0.01),
    reps: int | None = None,
    seed: int = 0,
) -> Result | Many:
    """Test for breaks at unknown dates by the average F statistic, which is best against small breaks.

    Returns
    -------
    Result
        `breaks` has the dates with the largest F statistic, and `details["path"]` that statistic at each date.

    Examples
    --------
    >>> frame = pd.DataFrame({"y": np.sin(np.arange(100) ** 2) / 4 + (np.arange(100) >= 60)}, index=range(1901, 2001))
    >>> result = cvcore.avg_f("y ~ 1", data=frame, weights="nyblom")
    >>> print(result.pvalue < 0.01, result.breaks[0].index)
    True 1960
    """
    return run_test(AVG_F, arguments(locals()))


@public_test(EXP_F)
def exp_f(
    y: Any = None,
    X: Any = None,
    *,
    data: Any = None,
    index: Names | None = None,
    where: str | None = None,
    frequency: Frequency | None = None,
    sort: bool | None = None,
    sample_from: object = None,
    sample_to: object = None,
    missing: Missing = "trim",
    by: Names | None = None,
    each: Names | None = None,
    adjust: Adjust = "holm",
    instruments: ArrayLike | None = None,
    start_values: StartValues | None = None,
    moments: Names | None = None,
    log_likelihood: str | None = None,
    family: Family | None = None,
    row_weights: str | ArrayLike | None = None,
    scores: Names | ArrayLike | None = None,
    trim: Real = 0.15,
    trim_from: Real | None = None,
    trim_to: Real | None = None,
    first: object = None,
    last: object = None,
    breaks: int = 1,
    weights: str | ArrayLike = "uniform",
    c: Real = math.inf,
    break_prior: ArrayLike | None = None,
    changing: Names | None = None,
    form: Form = "f",
    sigma: Real | None = None,
    covariance: CovarianceName = "classical",
    lags: int | None = None,
    kernel: KernelName = "bartlett",
    prewhiten: bool = False,
    null: Null | None = None,
    alpha: Levels = (0.1, 0.05, 0.01),
    reps: int | None = None,
    seed: int = 0,
) -> Result | Many:
    """Test for breaks at unknown dates by the log of the average exponential F statistic.

    Returns
    -------
    Result
        `breaks` has the dates with the largest F statistic, and `details["path"]` that statistic at each date.

    Examples
    --------
    >>> frame = pd.DataFrame({"y": np.sin(np.arange(100) ** 2) / 4 + (np.arange(100) >= 60)}, index=range(1901, 2001))
    >>> result = cvcore.exp_f("y ~ 1", data=frame)
    >>> print(result.pvalue < 0.01, result.breaks[0].index)
    True 1960
    """
    return run_test(EXP_F, arguments(locals()))
