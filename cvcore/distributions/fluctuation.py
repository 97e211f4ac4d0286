"""The fluctuation law: the largest of k independent copies of sup |B|, for a Brownian bridge B.

One copy has Kolmogorov's law, with a series for each tail.
"""

import math
from typing import TYPE_CHECKING, Unpack

from cvcore.declarations import laws
from cvcore.declarations.declaration import Algorithm
from cvcore.distributions.limit_law import Computation, LimitLaw
from cvcore.numerics.tails import ABOVE_ALL, BELOW_ALL, Tails, series_error

if TYPE_CHECKING:
    from cvcore.simulation.simulate import Sampler


class Fluctuation(LimitLaw):
    """The recursive-estimates statistic for `k` (1) coefficients."""

    declaration = laws.FLUCTUATION
    exact_algorithm = Algorithm("kolmogorov-series")

    def __init__(self, k: int | None = None, **computation: Unpack[Computation]) -> None:
        given = self.declaration.read({"k": k, **computation})
        self._k: int = given.get("k", self.declaration.defaults["k"])
        self._settle({"k": self._k}, given)

    def _tails(self, x: float) -> Tails:
        return _kolmogorov_tails(x).largest_of(self._k)

    def _sampler(self, grid: int | None) -> "Sampler":
        from cvcore.simulation.samplers.bridges import FluctuationSampler

        return FluctuationSampler(self._k, grid)


def _kolmogorov_tails(x: float) -> Tails:
    # Outside these bounds the smaller tail underflows.
    if not 0.03 < x < 20:
        return ABOVE_ALL if x > 1 else BELOW_ALL
    if x < 0.8:
        lower = math.sqrt(2 * math.pi) / x * sum(math.exp(-((j * math.pi / x) ** 2) / 8) for j in (1, 3, 5))
        return Tails.from_lower(lower, series_error(lower))
    upper = 2 * sum((-1.0) ** (j + 1) * math.exp(-2 * (j * x) ** 2) for j in range(1, 7))
    return Tails.from_upper(upper, series_error(upper))
