"""Both tails of a law at one point. Each is carried in its own right, as 1 - p would lose the small one."""

import math
import sys
from typing import NamedTuple

EPSILON = sys.float_info.epsilon
# The exponential of anything below this is zero in doubles.
LOG_UNDERFLOW = -750.0
_TINIEST = math.ulp(0.0)


class Tails(NamedTuple):
    upper: float
    lower: float
    # Absolute, and the same for both, apart from the rounding of the larger one.
    error: float
    # Whether `upper` is only an upper bound.
    is_bound: bool = False

    @classmethod
    def from_upper(cls, upper: float, relative_error: float) -> "Tails":
        return cls(upper, 1 - upper, upper * relative_error)

    @classmethod
    def from_lower(cls, lower: float, relative_error: float) -> "Tails":
        return cls(1 - lower, lower, lower * relative_error)

    @classmethod
    def from_smaller(cls, upper: float, lower: float, relative_error: float) -> "Tails":
        return cls.from_upper(upper, relative_error) if upper < lower else cls.from_lower(lower, relative_error)

    @property
    def smaller(self) -> float:
        return min(self.upper, self.lower)

    @property
    def log_odds(self) -> float:
        """Of the upper tail. It is finite even where a tail is zero, and nearly straight far out."""
        return math.log(max(self.upper, _TINIEST)) - math.log(max(self.lower, _TINIEST))

    def largest_of(self, count: int) -> "Tails":
        """The tails of the largest of `count` independent copies."""
        if count == 1 or not self.lower:
            return self
        log_lower = math.log1p(-self.upper) if self.upper < self.lower else math.log(self.lower)
        upper, lower = -math.expm1(count * log_lower), math.exp(count * log_lower)
        rounding = 4 * EPSILON * (1 - count * log_lower) * min(upper, lower)
        return Tails(upper, lower, count * (lower / self.lower) * self.error + rounding)


def series_error(tail: float) -> float:
    """The relative rounding error of a tail that is a short sum of exponentials. It grows with their exponents."""
    return 20 * EPSILON * (1 - math.log(max(tail, _TINIEST)))


BELOW_ALL = Tails(1.0, 0.0, 0.0)
ABOVE_ALL = Tails(0.0, 1.0, 0.0)
