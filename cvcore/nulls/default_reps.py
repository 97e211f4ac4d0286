"""How many replications a simulated null takes when `reps` is left out. Each is a fixed rule of the problem's size."""

import math
from collections.abc import Iterable
from fractions import Fraction

from cvcore.simulation.sample import FEWEST_BEYOND

_STEPS = (100_000, 50_000, 20_000, 10_000, 5_000, 2_000, 1_000, 500)


def finite_sample_reps(rows: int, coefficients: int) -> int:
    """100,000 up to 2,500 cells of regressors, and then in inverse proportion, down to 2,000."""
    return _step_below(max(2.5e8 / (rows * coefficients), 2_000))


def sieve_reps(cost_per_draw: float) -> int:
    """At most 10,000, since the fitted model's own error is larger than that simulation's; at least 500."""
    return _step_below(min(max(1 / cost_per_draw, 1_000 if cost_per_draw < 0.01 else 500), 10_000))


def enough_for(alphas: Iterable[Fraction], reps: int) -> int:
    """Raised, as far as 100,000, where a level is too small for `reps` to resolve."""
    needed = max(math.ceil(FEWEST_BEYOND / min(alpha, 1 - alpha)) for alpha in alphas)
    return max(reps, min((step for step in _STEPS if step >= needed), default=_STEPS[0]))


def _step_below(reps: float) -> int:
    return next(step for step in _STEPS if step <= reps)
