"""What a simulated null needs of a test."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from typing import ClassVar

import numpy as np

from cvcore.arrays import Floats


class Statistic(ABC):
    """A test statistic as a function of the response, with the regressors and the options fixed.

    Responses are the columns of an array, and are evaluated side by side. It is sent to worker processes, so it holds
    only plain data.
    """

    # A statistic in plain NumPy wants each response contiguous, and gets its random signs without a kernel to compile.
    is_compiled: ClassVar[bool] = True
    # The share by which a bootstrap draw is raised, so that rounding hides no tie with the observed statistic.
    tie_margin: ClassVar[float] = 0.0
    # What a draw counts as where the statistic is not finite.
    if_undefined: ClassVar[float] = math.nan

    @property
    @abstractmethod
    def identity(self) -> Mapping[str, object]:
        """All that its values depend on, with its algorithm's identity. Arrays enter through `fingerprint`."""

    @property
    @abstractmethod
    def rows(self) -> int: ...

    @property
    @abstractmethod
    def lanes(self) -> int:
        """How many responses to take at a time. Like the cost, it decides which random numbers each draw gets."""

    @property
    @abstractmethod
    def cost_per_draw(self) -> float:
        """Of one response, as `simulation.blocks` counts it."""

    @property
    def cost_alone(self) -> float:
        """Of one response on regressors of its own, which shares no work with others."""
        return 10 * self.cost_per_draw

    @property
    def smallest_block(self) -> int:
        return 1

    @abstractmethod
    def evaluator(self) -> Callable[[Floats], Floats]:
        """For one thread: from at most `lanes` columns of errors, which it may overwrite, to their statistics."""

    def errors_of(self, responses: Floats) -> Floats:
        """A new array of what the evaluator takes, from responses at any level and in the user's units."""
        return np.array(responses, order="C" if self.is_compiled else "F")

    def unit_of(self, errors: Floats) -> float:
        """What errors of this size are divided by before the evaluator gets them."""
        return 1.0

    def under_normal_errors(self, stream: np.random.SeedSequence, count: int) -> Floats | None:
        """That many draws on standard normal errors, where it has a quicker way to them than its evaluator."""
        return None

    def __call__(self, responses: Floats) -> Floats:
        evaluate, starts = self.evaluator(), range(0, responses.shape[1], self.lanes)
        return np.concatenate([evaluate(self.errors_of(responses[:, at : at + self.lanes])) for at in starts])
