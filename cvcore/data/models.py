"""The models that a test can be run on."""

from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass, field

from numpy.typing import ArrayLike

from cvcore.arrays import Floats
from cvcore.data.timeline import Timeline
from cvcore.declarations.model import Family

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
    # In weighted least squares, what each row of y, X and the instruments has been multiplied by.
    row_scales: Floats | None = None


@dataclass(frozen=True, eq=False)
class NonlinearRegression:
    """The model y = mean(θ) + u, fitted by least squares or with instruments.

    Parameters
    ----------
    y : array_like
        The response.
    mean : callable
        From an array of the parameters, in the order of `start`, to the mean of each observation.
    start : mapping
        The parameters' names, and where the search for them starts.
    jacobian : callable, optional
        The derivatives of `mean`, as observations by parameters. Without it they are numerical.
    instruments : array_like, optional
        All instruments, as columns.
    instrument_names : tuple of str, optional
    timeline, identity : optional
        Set by a formula. `identity` is text that fixes the data and the functions, which lets the service store work.

    References
    ----------
    .. [1] Amemiya, T. (1985). Advanced Econometrics, chapters 4 and 8. Harvard University Press.

    Examples
    --------
    >>> x = np.cos(np.arange(100.0))
    >>> y = np.exp(0.5 * x) + 0.01 * np.sin(np.arange(100.0) ** 2)
    >>> model = cvcore.NonlinearRegression(y, lambda b: np.exp(b[0] * x), {"rate": 1})
    >>> round(cvcore.chow(model, break_=50).details["coefficients"]["rate"], 2)
    0.5
    """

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
    """The moment conditions E moments(θ) = 0, fitted by GMM.

    Parameters
    ----------
    moments : callable
        From an array of the parameters, in the order of `start`, to an array of observations by moments.
    start : mapping
        The parameters' names, and where the search for them starts.
    jacobian : callable, optional
        The derivatives, as observations by moments by parameters. Without it they are numerical.
    timeline, identity : optional
        Set by a formula. `identity` is text that fixes the data and the functions, which lets the service store work.

    References
    ----------
    .. [1] Hansen, L. P. (1982). Large sample properties of generalized method of moments estimators.
        Econometrica 50, 1029-1054.

    Examples
    --------
    >>> y = np.sin(np.arange(100.0) ** 2)
    >>> model = cvcore.Moments(lambda b: np.column_stack((y - b[0], (y - b[0]) ** 2 - b[1])), {"mu": 0, "v": 1})
    >>> round(cvcore.end_of_sample(model, m=5).details["coefficients"]["v"], 1)
    0.5
    """

    moments: RowFunction
    start: Mapping[str, float]
    _: KW_ONLY
    jacobian: RowFunction | None = None
    timeline: Timeline | None = None
    identity: str | None = None


@dataclass(frozen=True, eq=False)
class Likelihood:
    """A model that is fitted by maximum likelihood.

    Parameters
    ----------
    log_density : callable
        From an array of the parameters, in the order of `start`, to each observation's log density.
    start : mapping
        The parameters' names, and where the search for them starts.
    scores, hessian : callable, optional
        First derivatives as observations by parameters, and second ones with another axis. Numerical by default.
    timeline, identity : optional
        Set by a formula. `identity` is text that fixes the data and the functions, which lets the service store work.

    References
    ----------
    .. [1] White, H. (1982). Maximum likelihood estimation of misspecified models. Econometrica 50, 1-25.

    Examples
    --------
    >>> counts = np.arange(100) % 7
    >>> model = cvcore.Likelihood(lambda b: counts * np.log(b[0]) - b[0], {"rate": 1})
    >>> round(cvcore.end_of_sample(model, m=5).details["coefficients"]["rate"], 2)
    2.95
    """

    log_density: RowFunction
    start: Mapping[str, float]
    _: KW_ONLY
    scores: RowFunction | None = None
    hessian: RowFunction | None = None
    timeline: Timeline | None = None
    identity: str | None = None


@dataclass(frozen=True, eq=False)
class GeneralisedLinear:
    """A logit, probit or Poisson model, whose mean is a function of the regression's X b."""

    regression: Regression
    family: Family
    # What multiplies each row's log likelihood.
    row_weights: Floats | None = None

    @property
    def timeline(self) -> Timeline:
        return self.regression.timeline


@dataclass(frozen=True, eq=False)
class Scores:
    """A model that was fitted elsewhere, known only by each row's scores or moments at its estimate."""

    values: Floats
    names: tuple[str, ...]
    timeline: Timeline


Model = Regression | NonlinearRegression | Moments | Likelihood | GeneralisedLinear | Scores
