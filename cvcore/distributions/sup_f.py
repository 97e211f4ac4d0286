"""The limit law of sup-F: a first-passage probability of the Ornstein-Uhlenbeck radius."""

from cvcore.declarations import algorithms, laws
from cvcore.declarations.public import Real, arguments
from cvcore.distributions.f_law import FLaw
from cvcore.distributions.law import public_law
from cvcore.numerics.chi_square import chi_square_quantile
from cvcore.numerics.first_passage import supremum_tails
from cvcore.numerics.tails import Tails


@public_law
class SupF(FLaw):
    """The limit law of sup-F, the largest Wald statistic over a range of break dates.

    Examples
    --------
    >>> round(cvcore.SupF(k=2, trim=0.15).isf(0.05), 4)
    11.8722
    """

    declaration = laws.SUP_F
    exact_algorithm = algorithms.FIRST_PASSAGE
    _functional = "sup"

    def __init__(
        self,
        k: int,
        *,
        trim: Real = 0.15,
        trim_from: Real | None = None,
        trim_to: Real | None = None,
        breaks: int = 1,
        scale: laws.Scale = "wald",
        method: laws.LawMethod = "auto",
        reps: int = 100_000,
        precision: Real | None = None,
        seed: int = 0,
        grid: int | None = None,
    ) -> None:
        self._read(arguments(locals()), "scale")

    def _tails(self, x: float) -> Tails:
        return supremum_tails(self._k, self._length, x)

    def _guess(self, alpha: float) -> float:
        return chi_square_quantile(self._k, alpha / (1 + 8 * self._length))
