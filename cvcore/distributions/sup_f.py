"""The limit law of sup-F: a first-passage probability of the Ornstein-Uhlenbeck radius."""

from typing import Unpack

from cvcore.declarations import laws
from cvcore.declarations.declaration import Algorithm
from cvcore.distributions.f_law import FLaw, Options
from cvcore.numerics.chi_square import chi_square_quantile
from cvcore.numerics.first_passage import supremum_tails
from cvcore.numerics.tails import Tails


class SupF(FLaw):
    """The largest Wald statistic for a change in `k` coefficients, over breaks from `trim` (0.15) to 1 - `trim`."""

    declaration = laws.SUP_F
    exact_algorithm = Algorithm("first-passage")
    _functional = "sup"

    def __init__(self, k: int | None = None, *, scale: str | None = None, **options: Unpack[Options]) -> None:
        self._read({"k": k, "scale": scale, **options}, "scale")

    def _tails(self, x: float) -> Tails:
        return supremum_tails(self._k, self._length, x)

    def _guess(self, alpha: float) -> float:
        return chi_square_quantile(self._k, alpha / (1 + 8 * self._length))
