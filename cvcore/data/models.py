"""The models that a test can be run on."""

from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass, field

from numpy.typing import ArrayLike

from cvcore.arrays import Floats
from cvcore.data.timeline import Timeline

# From the parameters, in the order of `start`, to an array with one row for each observation.
RowFunction = Callable[[Floats], ArrayLike]


@dataclass(frozen=True, eq=False)
class Regression:
    """y = X b + u, on finite numbers. `instruments` lists them all, the exogenous regressors too."""

    y: Floats
    X: Floats
    names: tuple[str, ...]
    timeline: Timeline
    _: KW_ONLY
    response: str = "y"
    # The columns of a formula's terms that have several, as a text column's dummies do.
    terms: Mapping[str, tuple[int, ...]] = field(default_factory=dict)
    # Regressors that a formula builds from earlier values of the response.
    lagged_responses: tuple[str, ...] = ()
    instruments: Floats | None = None
    instrument_names: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class NonlinearRegression:
    """y = mean(θ) + u. Without `jacobian` (observations by parameters), derivatives are numerical."""

    y: ArrayLike
    mean: RowFunction
    start: Mapping[str, float]
    _: KW_ONLY
    jacobian: RowFunction | None = None
    instruments: ArrayLike | None = None
    instrument_names: tuple[str, ...] = ()
    timeline: Timeline | None = None
    # Text that fixes the data and the functions, which lets the service store work on this model.
    identity: str | None = None


@dataclass(frozen=True, eq=False)
class Moments:
    """E moments(θ) = 0, as observations by moments. `jacobian` is observations by moments by parameters."""

    moments: RowFunction
    start: Mapping[str, float]
    _: KW_ONLY
    jacobian: RowFunction | None = None
    timeline: Timeline | None = None
    identity: str | None = None


@dataclass(frozen=True, eq=False)
class Likelihood:
    """Each observation's log density. `scores` is observations by parameters; `hessian` adds an axis of parameters."""

    log_density: RowFunction
    start: Mapping[str, float]
    _: KW_ONLY
    scores: RowFunction | None = None
    hessian: RowFunction | None = None
    timeline: Timeline | None = None
    identity: str | None = None


Model = Regression | NonlinearRegression | Moments | Likelihood
