"""The CUSUM law: the chance that a Wiener process on [0, 1] crosses either of the lines ±a(1 + 2t).

Paths that cross neither end with the density Σ (-1)ⁿ exp(-4n²a²) φ(x - 2na), over all whole n, by the method of images.
Integrating it gives the upper tail. For small a, Poisson summation turns it into a series of cosines, which gives the
lower tail. Brown, Durbin and Evans double the chance of crossing one line, which is right only for small p-values.
"""

import math
from typing import TYPE_CHECKING, Unpack

import numpy as np
from scipy.special import ndtr

from cvcore.declarations import laws
from cvcore.declarations.declaration import Algorithm
from cvcore.distributions.limit_law import Computation, LimitLaw
from cvcore.numerics.quadrature import rule
from cvcore.numerics.tails import ABOVE_ALL, BELOW_ALL, Tails, series_error

if TYPE_CHECKING:
    from cvcore.simulation.simulate import Sampler


class Cusum(LimitLaw):
    """The boundary coefficient of the Brown-Durbin-Evans test."""

    declaration = laws.CUSUM
    exact_algorithm = Algorithm("linear-boundary-series")

    def __init__(self, **computation: Unpack[Computation]) -> None:
        self._settle({}, self.declaration.read(computation))

    def _tails(self, x: float) -> Tails:
        # Outside these bounds the smaller tail underflows.
        if not 0.02 < x < 14:
            return ABOVE_ALL if x > 1 else BELOW_ALL
        if x < 0.5:
            lower = _staying(x)
            return Tails.from_lower(lower, series_error(lower))
        upper = _crossing(x)
        return Tails.from_upper(upper, series_error(upper))

    def _sampler(self, grid: int | None) -> "Sampler":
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
