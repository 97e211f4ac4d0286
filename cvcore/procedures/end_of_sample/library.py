"""The public function of the end-of-sample tests."""

from typing import Any

from numpy.typing import ArrayLike

from cvcore.declarations.collection import Adjust
from cvcore.declarations.common import EstimatorName
from cvcore.declarations.model import Family, Frequency
from cvcore.declarations.public import arguments
from cvcore.procedures.end_of_sample.declaration import END_OF_SAMPLE, WindowVariant
from cvcore.procedures.runner import run_test
from cvcore.procedures.signatures import Levels, Many, Missing, Names, StartValues, public_test
from cvcore.results.result import Result


@public_test(END_OF_SAMPLE)
def end_of_sample(
    y: Any = None,
    X: Any = None,
    *,
    m: int,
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
    variant: WindowVariant | None = None,
    start: object = None,
    estimator: EstimatorName | None = None,
    alpha: Levels = (0.1, 0.05, 0.01),
) -> Result | Many:
    """Test whether the model holds in a short window: the last `m` rows, or those from `start`.

    Returns
    -------
    Result
        The p-value is the share of the other windows whose statistic is as large.

    Examples
    --------
    >>> frame = pd.DataFrame({"y": np.sin(np.arange(100) ** 2) / 4 + (np.arange(100) >= 90)}, index=range(1901, 2001))
    >>> result = cvcore.end_of_sample("y ~ 1", data=frame, m=10)
    >>> print(result.pvalue < 0.05, result.details["window"]["first"].index)
    True 1991
    """
    return run_test(END_OF_SAMPLE, arguments(locals()))
