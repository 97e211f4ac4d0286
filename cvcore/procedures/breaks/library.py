"""The public function of the test `breaks`."""

from typing import Any

from numpy.typing import ArrayLike

from cvcore.declarations.collection import Adjust
from cvcore.declarations.common import CovarianceName, KernelName
from cvcore.declarations.model import Family, Frequency
from cvcore.declarations.public import Real, arguments
from cvcore.procedures.breaks.declaration import BREAKS, DateInterval, Select
from cvcore.procedures.breaks.result import BreaksResult
from cvcore.procedures.runner import run_test
from cvcore.procedures.signatures import Levels, Many, Missing, Names, public_test


@public_test(BREAKS)
def find_breaks(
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
    instruments: ArrayLike | None = None,
    family: Family | None = None,
    row_weights: str | ArrayLike | None = None,
    max_breaks: int = 5,
    trim: Real = 0.15,
    min_size: int | None = None,
    changing: Names | None = None,
    select: Select = "sieve",
    breaks: int | None = None,
    alpha: Levels = (0.05,),
    covariance: CovarianceName = "hac",
    lags: int | None = None,
    kernel: KernelName = "qs",
    prewhiten: bool = True,
    date_interval: DateInterval = "lr",
    level: Real = 0.95,
    reps: int | None = None,
    seed: int = 0,
) -> BreaksResult | Many:
    """Find how many breaks a regression has, the date of each with an interval, and each regime's coefficients.

    Dates minimise the sum of squared residuals, or with `family` or `changing="variance"` maximise the likelihood. By
    default their number is chosen by tests that allow for autocorrelated and heteroskedastic errors, so that a
    persistent series is not cut into regimes.

    Returns
    -------
    Result
        Its statistic tests for no break. Each of its `breaks` has `lower` and `upper`. Each of its `regimes` has
        `first`, `last`, `n_obs` and `coefficients`. `details` has the best partition for every number of breaks, the
        number that each way of choosing finds, and Bai and Perron's tests.

    Examples
    --------
    >>> frame = pd.DataFrame({"y": np.sin(np.arange(100) ** 2) + np.repeat([1, 3], [60, 40])}, index=range(1901, 2001))
    >>> found = cvcore.find_breaks("y ~ 1", data=frame)
    >>> print([each.index for each in found.breaks], found.to_frame()["estimate"].round().tolist())
    [1960] [1.0, 3.0]
    """
    return run_test(BREAKS, arguments(locals()))
