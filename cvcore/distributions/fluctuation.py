"""The fluctuation law: the largest of k independent copies of sup |B|, for a Brownian bridge B.

One copy has Kolmogorov's law, with a series for each tail.
"""

import math

from cvcore.declarations import algorithms, laws
from cvcore.declarations.public import Real, arguments
from cvcore.distributions.law import public_law
from cvcore.distributions.limit_law import LimitLaw
from cvcore.numerics.tails import ABOVE_ALL, BELOW_ALL, Tails, series_error
from cvcore.simulation.samplers.batches import LimitSampler


@public_law
class Fluctuation(LimitLaw):
    """The limit law of the fluctuation test, the largest distance of the recursive estimates from the full sample's.

    Examples
    --------
    >>> round(cvcore.Fluctuation().isf(0.05), 3)
    1.358
    """

    declaration = laws.FLUCTUATION
    exact_algorithm = algorithms.KOLMOGOROV

    def __init__(
        self,
        k: int = 1,
        *,
        method: laws.LawMethod = "auto",
        reps: int = 100_000,
        precision: Real | None = None,
        seed: int = 0,
        grid: int | None = None,
    ) -> None:
        given = self.declaration.read(arguments(locals()))
        self._k: int = given.get("k", self.declaration.defaults["k"])
        self._settle({"k": self._k}, given)

    def _tails(self, x: float) -> Tails:
        return _kolmogorov_tails(x).largest_of(self._k)

    def _sampler(self, grid: int | None) -> LimitSampler:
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
