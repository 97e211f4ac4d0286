"""The CUSUM law: the chance that a Wiener process on [0, 1] crosses either of the lines ±a(1 + 2t).

Paths that cross neither end with the density Σ (-1)ⁿ exp(-4n²a²) φ(x - 2na), over all whole n, by the method of images.
Integrating it gives the upper tail. For small a, Poisson summation turns it into a series of cosines, which gives the
lower tail. Brown, Durbin and Evans double the chance of crossing one line, which is right only for small p-values.
"""

import math

import numpy as np
from scipy.special import ndtr

from cvcore.declarations import algorithms, laws
from cvcore.declarations.public import Real, arguments
from cvcore.distributions.law import public_law
from cvcore.distributions.limit_law import LimitLaw
from cvcore.numerics.quadrature import rule
from cvcore.numerics.tails import ABOVE_ALL, BELOW_ALL, Tails, series_error
from cvcore.simulation.samplers.batches import LimitSampler


@public_law
class Cusum(LimitLaw):
    """The limit law of the CUSUM statistic: the least a for which the boundaries ±a(1 + 2t) hold the path.

    Examples
    --------
    >>> round(cvcore.Cusum().isf(0.05), 3)
    0.948
    """

    declaration = laws.CUSUM
    exact_algorithm = algorithms.LINEAR_BOUNDARY

    def __init__(
        self,
        *,
        method: laws.LawMethod = "auto",
        reps: int = 100_000,
        precision: Real | None = None,
        seed: int = 0,
        grid: int | None = None,
    ) -> None:
        self._settle({}, self.declaration.read(arguments(locals())))

    def _tails(self, x: float) -> Tails:
        # Outside these bounds the smaller tail underflows.
        if not 0.02 < x < 14:
            return ABOVE_ALL if x > 1 else BELOW_ALL
        if x < 0.5:
            lower = _staying(x)
            return Tails.from_lower(lower, series_error(lower))
        upper = _crossing(x)
        return Tails.from_upper(upper, series_error(upper))

    def _sampler(self, grid: int | None) -> LimitSampler:
        from cvcore.simulation.samplers.bridges import CusumSampler

        return CusumSampler(grid)


def _crossing(a: float) -> float:
    n = np.arange(1, 8)
    images = (-1.0) ** (n + 1) * np.exp(-4 * (n * a) ** 2) * (ndtr((3 - 2 * n) * a) - ndtr(-(3 + 2 * n) * a))
    return 2 * float(ndtr(-3 * a) + images.sum())


def _staying(a: float) -> float:
    angles = np.pi * np.array([[1], [3], [5]]) / (6 * a)
    ends, weights = rule(0, 3 * a, 20)
    cosines = (np.exp(-1.5 * angles**2) * np.cos(angles * ends)).sum(axis=0)
    return 2 / (math.sqrt(3) * a) * float(weights @ (np.exp(-(ends**2) / 3) * cosines))
