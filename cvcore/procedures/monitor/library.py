"""The public function of the monitor."""

from typing import Any, Literal

from numpy.typing import ArrayLike

from cvcore.declarations.common import CovarianceName, KernelName
from cvcore.declarations.laws import Boundary
from cvcore.declarations.model import Family, Frequency
from cvcore.declarations.public import Real, arguments
from cvcore.procedures.monitor.declaration import MONITOR, DetectorName, MonitorNull
from cvcore.procedures.monitor.result import MonitorResult
from cvcore.procedures.runner import run_test
from cvcore.procedures.signatures import Many, Missing, Names, StartValues, public_test


@public_test(MONITOR)
def monitor(
    y: Any = None,
    X: Any = None,
    *,
    history: object,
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
    scores: Names | ArrayLike | None = None,
    horizon: Real | None = None,
    detector: DetectorName = "scores",
    boundary: Boundary = "power",
    gamma: Real = 0.25,
    covariance: CovarianceName | Literal["pooled"] | None = None,
    lags: int | None = None,
    kernel: KernelName = "bartlett",
    prewhiten: bool = False,
    null: MonitorNull | None = None,
    alpha: Real = 0.05,
    reps: int | None = None,
    seed: int = 0,
) -> MonitorResult | Many:
    """Watch the rows after a stable history for a break. An alarm never moves or vanishes when rows are added.

    Returns
    -------
    Result
        With `alarm`, the first row past the boundary, or None. After an alarm, `breaks` has the last row before the
        change, and `details["change"]` the coefficients on each side.

    Examples
    --------
    >>> frame = pd.DataFrame({"y": np.sin(np.arange(100) ** 2) / 4 + (np.arange(100) >= 60)}, index=range(1901, 2001))
    >>> result = cvcore.monitor("y ~ 1", data=frame, history=1950, reps=999)
    >>> print(1960 < result.alarm.index < 1970, result.breaks[0].index)
    True 1960
    """
    return run_test(MONITOR, arguments(locals()))
