"""The rows that are watched, and the shape of the boundary over them."""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from cvcore.arrays import Floats, Integers
from cvcore.declarations.laws import Boundary


@dataclass(frozen=True)
class Watch:
    """A step counts the rows after the history, from 1. Nothing here depends on how many have arrived."""

    history: int
    horizon: Fraction | float
    boundary: Boundary
    gamma: float

    @property
    def steps(self) -> int | None:
        """How many rows are watched, or None for no end."""
        return None if self.horizon == math.inf else math.floor(self.horizon * self.history) - self.history

    def boundary_at(self, steps: Integers, constant: float) -> Floats:
        s, t = self._clock(steps)
        if self.boundary == "csw":
            return np.asarray(s * np.sqrt(t * (constant**2 - np.log(t))))
        return np.asarray(constant * s * t**self.gamma)

    def reached(self, detector: Floats) -> Floats:
        """The constant whose boundary passes through each value. The last axis has the steps from 1."""
        s, t = self._clock(np.arange(1, detector.shape[-1] + 1))
        if self.boundary == "csw":
            return np.asarray(np.sqrt(np.maximum((detector / s) ** 2 / t + np.log(t), 0)))
        return np.asarray(detector / (s * t**self.gamma))

    def _clock(self, steps: Integers) -> tuple[Floats, Floats]:
        return 1 + steps / self.history, steps / (steps + self.history)
