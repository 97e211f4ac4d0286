"""The public function of the post-break test."""

from typing import Any

from numpy.typing import ArrayLike

from cvcore.declarations.common import CovarianceName, EstimatorName, KernelName
from cvcore.declarations.model import Family, Frequency
from cvcore.declarations.public import Real, arguments
from cvcore.procedures.post_break.declaration import POST_BREAK, Side
from cvcore.procedures.runner import run_test
from cvcore.procedures.signatures import Many, Missing, Names, StartValues, public_test
from cvcore.results.result import Result


@public_test(POST_BREAK)
def post_break(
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
    instruments: ArrayLike | None = None,
    start_values: StartValues | None = None,
    moments: Names | None = None,
    log_likelihood: str | None = None,
    family: Family | None = None,
    row_weights: str | ArrayLike | None = None,
    coefficient: str | None = None,
    side: Side = "post",
    null_value: Real = 0,
    covariance: CovarianceName = "hac",
    lags: int | None = None,
    kernel: KernelName = "bartlett",
    prewhiten: bool | None = None,
    alpha: Real = 0.05,
    estimator: EstimatorName | None = None,
    estimates: Any = None,
    reps: int = 100_000,
    seed: int = 0,
) -> Result | Many:
    """Test a coefficient's value after, or before, a break at an unknown date, and give its confidence interval.

    Returns
    -------
    Result
        With `interval`, and without a p-value. `details["branch"]` says whether the statistic is "lr" or "t".

    Examples
    --------
    >>> frame = pd.DataFrame({"y": np.sin(np.arange(100) ** 2) / 4 + (np.arange(100) >= 60)}, index=range(1901, 2001))
    >>> result = cvcore.post_break("y ~ 1", data=frame, reps=2_000)
    >>> print(result.interval.lower < 1 < result.interval.upper, result.critical_values[0].reject)
    True True
    """
    return run_test(POST_BREAK, arguments(locals()))
