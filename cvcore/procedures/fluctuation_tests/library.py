"""The public functions of the moving-estimates, fluctuation, CUSUM and Nyblom tests."""

from typing import Any

from numpy.typing import ArrayLike

from cvcore.declarations.collection import Adjust
from cvcore.declarations.common import CovarianceName, KernelName, Null
from cvcore.declarations.laws import Sided
from cvcore.declarations.model import Family, Frequency
from cvcore.declarations.public import Real, arguments
from cvcore.procedures.fluctuation_tests.declaration import CUSUM, FLUCTUATION, ME, NYBLOM
from cvcore.procedures.runner import run_test
from cvcore.procedures.signatures import Levels, Many, Missing, Names, StartValues, public_test
from cvcore.results.result import Result


@public_test(ME)
def moving_estimates(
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
    h: Real = 0.5,
    sided: Sided = "two",
    changing: Names | None = None,
    covariance: CovarianceName = "classical",
    lags: int | None = None,
    kernel: KernelName = "bartlett",
    prewhiten: bool = False,
    null: Null | None = None,
    alpha: Levels = (0.1, 0.05, 0.01),
    reps: int | None = None,
    seed: int = 0,
) -> Result | Many:
    """Test whether the estimates in some window of floor(h·T) rows stray too far from the full sample's.

    Returns
    -------
    Result
        `details["window"]` is where the estimates stray most.

    Examples
    --------
    >>> frame = pd.DataFrame({"y": np.sin(np.arange(100) ** 2) / 4 + (np.arange(100) >= 60)}, index=range(1901, 2001))
    >>> result = cvcore.moving_estimates("y ~ 1", data=frame)
    >>> print(result.pvalue < 0.01, result.details["window"]["rows"])
    True 50
    """
    return run_test(ME, arguments(locals()))


@public_test(FLUCTUATION)
def fluctuation(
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
    changing: Names | None = None,
    covariance: CovarianceName = "classical",
    lags: int | None = None,
    kernel: KernelName = "bartlett",
    prewhiten: bool = False,
    null: Null | None = None,
    alpha: Levels = (0.1, 0.05, 0.01),
    reps: int | None = None,
    seed: int = 0,
) -> Result | Many:
    """Test whether the estimates up to some date stray too far from the full sample's. For a mean it is OLS-CUSUM.

    Returns
    -------
    Result
        `details["peak"]` is the date where they stray most.

    Examples
    --------
    >>> frame = pd.DataFrame({"y": np.sin(np.arange(100) ** 2) / 4 + (np.arange(100) >= 60)}, index=range(1901, 2001))
    >>> result = cvcore.fluctuation("y ~ 1", data=frame)
    >>> print(result.pvalue < 0.01, result.details["peak"].index)
    True 1960
    """
    return run_test(FLUCTUATION, arguments(locals()))


@public_test(CUSUM)
def cusum(
    y: Any,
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
    row_weights: str | ArrayLike | None = None,
    null: Null | None = None,
    alpha: Levels = (0.1, 0.05, 0.01),
    reps: int | None = None,
    seed: int = 0,
) -> Result | Many:
    """Test whether the sum of the one-step forecast errors leaves the boundaries ±a(1 + 2t).

    Returns
    -------
    Result
        The statistic is the least such `a` that holds the path. `details["peak"]` is the date where the path comes
        nearest to a boundary, or passes it most.

    Examples
    --------
    >>> frame = pd.DataFrame({"y": np.sin(np.arange(100) ** 2) / 4 + (np.arange(100) >= 60)}, index=range(1901, 2001))
    >>> result = cvcore.cusum("y ~ 1", data=frame)
    >>> print(result.pvalue < 0.05)
    True
    """
    return run_test(CUSUM, arguments(locals()))


@public_test(NYBLOM)
def nyblom(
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
    changing: Names | None = None,
    covariance: CovarianceName = "classical",
    lags: int | None = None,
    kernel: KernelName = "bartlett",
    prewhiten: bool = False,
    null: Null | None = None,
    alpha: Levels = (0.1, 0.05, 0.01),
    reps: int | None = None,
    seed: int = 0,
) -> Result | Many:
    """Test constant coefficients against ones that drift as a random walk.

    `covariance="hc0"` gives Hansen's form, without his term for the variance.

    Returns
    -------
    Result
        The statistic is the mean of `details["path"]`.

    Examples
    --------
    >>> frame = pd.DataFrame({"y": np.sin(np.arange(100) ** 2) / 4 + (np.arange(100) >= 60)}, index=range(1901, 2001))
    >>> result = cvcore.nyblom("y ~ 1", data=frame)
    >>> print(result.pvalue < 0.01)
    True
    """
    return run_test(NYBLOM, arguments(locals()))
