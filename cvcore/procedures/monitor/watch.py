"""The rows that are watched, and the shape of the boundary over them."""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from cvcore.arrays import Floats, Integers
from cvcore.declarations.laws import Boundary
from cvcore.procedures.monitor.declaration import DetectorName


@dataclass(frozen=True)
class Trend:
    """A polynomial in time among the regressors. The error of its fit grows faster than a boundary allows for."""

    degree: int
    detector: DetectorName
    coefficients: int

    def widening(self, s: Floats) -> Floats:
        """The detector's root mean square at `s` times the history, over what it is without a trend."""
        size = min(self.degree + 1, self.coefficients)
        nodes, weights = np.polynomial.legendre.leggauss(size)
        # Polynomials that are orthonormal on the history, and the integrals of their products from there to s.
        times = 1 + (s[:, None] - 1) * (nodes + 1) / 2
        basis = np.polynomial.legendre.legvander(2 * times - 1, size - 1) * np.sqrt(2 * np.arange(size) + 1)
        products = np.einsum("tqi,q,tqj->tij", basis, weights / 2, basis)
        if self.detector == "residuals":
            return np.asarray(np.sqrt((1 + (s - 1) * (products[:, 0] ** 2).sum(axis=1)) / s))
        own = (np.einsum("tii->t", products) + (s - 1) * (products**2).sum(axis=(1, 2))) / s
        return np.asarray(np.sqrt((own + self.coefficients - size) / self.coefficients))


@dataclass(frozen=True)
class Watch:
    """A step counts the rows after the history, from 1. Nothing here depends on how many have arrived."""

    history: int
    horizon: Fraction | float
    boundary: Boundary
    gamma: float
    trend: Trend | None = None

    @property
    def steps(self) -> int | None:
        """How many rows are watched, or None for no end."""
        return None if self.horizon == math.inf else math.floor(self.horizon * self.history) - self.history

    def boundary_at(self, steps: Integers, constant: float) -> Floats:
        s, t, scale = self._clock(steps)
        if self.boundary == "csw":
            return np.asarray(scale * s * np.sqrt(t * (constant**2 - np.log(t))))
        return np.asarray(constant * scale * s * t**self.gamma)

    def reached(self, detector: Floats) -> Floats:
        """The constant whose boundary passes through each value. The last axis has the steps from 1."""
        s, t, scale = self._clock(np.arange(1, detector.shape[-1] + 1))
        if self.boundary == "csw":
            return np.asarray(np.sqrt(np.maximum((detector / (scale * s)) ** 2 / t + np.log(t), 0)))
        return np.asarray(detector / (scale * s * t**self.gamma))

    def _clock(self, steps: Integers) -> tuple[Floats, Floats, Floats | float]:
        s = 1 + steps / self.history
        return s, steps / (steps + self.history), self.trend.widening(s) if self.trend else 1.0
