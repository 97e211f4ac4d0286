"""The public function of the Chow tests."""

from typing import Any, Literal

from numpy.typing import ArrayLike

from cvcore.declarations.collection import Adjust
from cvcore.declarations.common import CovarianceName, KernelName
from cvcore.declarations.model import Family, Frequency
from cvcore.declarations.public import arguments
from cvcore.procedures.chow.declaration import CHOW, ChowVariant
from cvcore.procedures.runner import run_test
from cvcore.procedures.signatures import Levels, Many, Missing, Names, StartValues, public_test
from cvcore.results.result import Result


@public_test(CHOW)
def chow(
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
    break_: object = None,
    group: str | ArrayLike | None = None,
    changing: Names | None = None,
    variant: ChowVariant = "hr1",
    covariance: CovarianceName | None = None,
    lags: int | None = None,
    kernel: KernelName | None = None,
    prewhiten: bool | None = None,
    null: Literal["asymptotic", "bootstrap", "sieve"] = "asymptotic",
    alpha: Levels = (0.1, 0.05, 0.01),
    reps: int | None = None,
    seed: int = 0,
) -> Result | Many:
    """Test whether coefficients differ after known dates, or between groups.

    Returns
    -------
    Result
        For least squares, `details["variants"]` has all four statistics.

    Examples
    --------
    >>> frame = pd.DataFrame({"y": np.sin(np.arange(100) ** 2) / 4 + (np.arange(100) >= 60)}, index=range(1901, 2001))
    >>> result = cvcore.chow("y ~ 1", data=frame, break_=1960)
    >>> print(result.pvalue < 0.01, list(result.details["variants"]))
    True ['f', 'hr1', 'hr2', '2v']
    """
    return run_test(CHOW, arguments(locals()))
