"""What every null law offers: numbers with their errors, and the bare methods of scipy.stats on top of them."""

import warnings
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, Any, ClassVar, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from cvcore.declarations.algorithms import Algorithm
from cvcore.declarations.common import STATISTIC
from cvcore.declarations.declaration import LawDeclaration
from cvcore.declarations.parameters import plain
from cvcore.declarations.public import public
from cvcore.errors import AccuracyWarning, InputError, Notice, quoted
from cvcore.estimate import Estimate

if TYPE_CHECKING:
    from matplotlib.figure import Figure

LawClass = TypeVar("LawClass", bound="type[Law]")


class Law:
    """Building one checks its parameters and computes nothing."""

    declaration: ClassVar[LawDeclaration]
    # Canonical and complete: equivalent requests give equal dictionaries, and different laws never do.
    parameters: dict[str, Any]
    # "exact" or "simulation".
    method: str
    algorithm: Algorithm
    # About how it was asked for, and so no part of a stored answer.
    warnings: tuple[Notice, ...] = ()

    def critical_values(self, alpha: object = None) -> list[Estimate]:
        """The critical value at each upper-tail probability, with its error and warnings."""
        levels = self.declaration.levels
        return self._critical_values(levels.read(levels.default if alpha is None else alpha))

    def p_values(self, statistic: object) -> list[Estimate]:
        """The upper-tail probability of each statistic, with its error and warnings."""
        return self._p_values(STATISTIC.read(statistic))

    def _critical_values(self, alphas: Sequence[Fraction]) -> list[Estimate]:
        raise NotImplementedError

    def _p_values(self, statistics: Sequence[Fraction | float]) -> list[Estimate]:
        raise NotImplementedError

    def sf(self, x: ArrayLike) -> Any:
        """P(statistic > x), for a number or an array."""
        return elementwise(self._p_values, x, not_nan)

    def isf(self, alpha: ArrayLike) -> Any:
        """The critical value at the upper-tail probability `alpha`, for a number or an array."""
        return elementwise(self._critical_values, alpha, self.declaration.levels.read_one)

    def cdf(self, x: ArrayLike) -> Any:
        return 1 - self.sf(x)

    def ppf(self, q: ArrayLike) -> Any:
        read = self.declaration.levels.read_one
        return elementwise(self._critical_values, q, lambda each: read(1 - STATISTIC.read_one(each)))

    def plot(self, statistic: float | None = None) -> "Figure":
        """The distribution, with its usual critical values and `statistic` marked."""
        from cvcore.plots import plot_law

        return plot_law(self, statistics=() if statistic is None else (statistic,))

    def __repr__(self) -> str:
        return f"{type(self).__name__}({', '.join(f'{k}={v!r}' for k, v in plain(self.parameters).items())})"


def not_nan(value: float) -> float:
    if value != value:
        raise STATISTIC.refusal(value)
    return value


def elementwise(compute: Callable[[Any], Iterable[Estimate]], points: ArrayLike, read: Callable[[float], Any]) -> Any:
    try:
        array = np.asarray(points, dtype=float)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"Give a number or an array of numbers, not {quoted(points)}.") from None
    estimates = list(compute([read(point) for point in array.ravel().tolist()])) if array.size else []
    for notice in {notice for estimate in estimates for notice in estimate.warnings}:
        warnings.warn(notice.message, AccuracyWarning, stacklevel=3)
    if not array.ndim:
        return estimates[0].value
    return np.array([estimate.value for estimate in estimates]).reshape(array.shape)


def public_law(law: LawClass) -> LawClass:
    """`public`, for a law's class."""
    declaration = law.declaration
    return public(declaration.parameters, declaration.citation, declaration.name)(law)
