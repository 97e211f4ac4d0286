"""What the limit laws share: choosing between an exact method and simulation, and answering from either."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache
from typing import Any, ClassVar

from numpy.typing import ArrayLike

from cvcore.declarations.algorithms import Algorithm
from cvcore.declarations.common import ALPHA, SIMULATION_UNUSED
from cvcore.distributions.law import Law, elementwise, not_nan
from cvcore.distributions.simulated import SimulatedLaw
from cvcore.errors import InputError, Notice
from cvcore.estimate import Estimate
from cvcore.numerics.roots import falling_root
from cvcore.numerics.tails import EPSILON, Tails
from cvcore.simulation import work
from cvcore.simulation.samplers.batches import LimitSampler

SMALLEST_P_VALUE = 1e-300
_UNDERFLOW = Notice(
    "p-value-is-upper-bound", f"The p-value is below {SMALLEST_P_VALUE:g}, which is given in its place."
)
_BOUND = Notice(
    "p-value-is-upper-bound", "The statistic is past the method's accurate range, so the p-value is an upper bound."
)
_ROUGH = Notice("reduced-accuracy", "The method fell short of its usual accuracy here. See the uncertainty.")
_EVALUATIONS_PER_ROOT = 10
_LEVELS_REMEMBERED = 16
_LOWER_TAIL = replace(ALPHA, name="q", many=False)


class LimitLaw(Law):
    """A subclass gives `_tails`, `_guess` and `_sampler`, and calls `_settle` when it is built."""

    exact_algorithm: ClassVar[Algorithm]
    # The relative error of a p-value beyond which it is flagged.
    accuracy: ClassVar[float] = 1e-8
    # What one call of `_tails` costs, roughly.
    _seconds_per_point: ClassVar[float] = 2e-5
    # The law is that of the statistic in `_tails` and `_sampler`, divided by this.
    _divisor = 1
    _is_positive = True
    _simulated: SimulatedLaw | None = None

    def _tails(self, x: float) -> Tails:
        raise NotImplementedError

    def _guess(self, alpha: float) -> float:
        """Where the search for a critical value starts."""
        return 1.0

    def _sampler(self, grid: int | None) -> LimitSampler:
        raise NotImplementedError

    def _settle(
        self,
        parameters: dict[str, Any],
        given: Mapping[str, Any],
        inexact: str | None = None,
        default_grid: int | None = None,
    ) -> None:
        """Choose the method. `inexact` names what rules the exact one out, such as "h below 0.5"."""
        self.parameters = parameters
        if "reps" in given and "precision" in given:
            raise InputError("reps and precision both set the length of a simulation. Give only one.", "precision")
        inexact = inexact or ("a grid" if "grid" in given else None)
        if inexact and given.get("method") == "exact":
            raise InputError(f"There is no exact method with {inexact}. Use method=auto or simulation.", "method")
        if not inexact and given.get("method") != "simulation":
            self.method, self.algorithm = "exact", self.exact_algorithm
            if "reps" in given or "seed" in given or "precision" in given:
                self.warnings = (SIMULATION_UNUSED,)
            return
        grid = given.get("grid", default_grid)
        self._simulated = SimulatedLaw(self._sampler(grid), self._divisor, given)
        self.method, self.algorithm = "simulation", self._simulated.algorithm
        self.parameters |= {**self._simulated.settings, "grid": grid}

    def _p_values(self, statistics: Sequence[Fraction | float]) -> list[Estimate]:
        points = [float(statistic) * self._divisor for statistic in statistics]
        if self._simulated:
            return self._simulated.p_values(points)
        work.expect(self._seconds(len(points)))
        return [p_value_from(self._tails(point), self.accuracy) for point in points]

    def _critical_values(self, alphas: Sequence[Fraction]) -> list[Estimate]:
        estimates = self._simulated.critical_values(alphas) if self._simulated else self._exact_critical_values(alphas)
        return [
            replace(each, value=each.value / self._divisor, uncertainty=(each.uncertainty or 0) / self._divisor)
            for each in estimates
        ]

    def _exact_critical_values(self, alphas: Sequence[Fraction]) -> list[Estimate]:
        known = _solved(self.declaration.name, *self.parameters.items())
        if missing := [alpha for alpha in alphas if alpha not in known]:
            work.expect(self._seconds(_EVALUATIONS_PER_ROOT * len(missing)))
        estimates = [known.get(alpha) or self._critical_value(alpha) for alpha in alphas]
        if len(known) + len(missing) <= _LEVELS_REMEMBERED:
            known.update(zip(alphas, estimates, strict=True))
        return estimates

    def _seconds(self, points: int) -> float:
        return points * self._seconds_per_point

    def _critical_value(self, alpha: Fraction) -> Estimate:
        """Solve for the log odds, in the logarithm of a positive statistic: both keep far tails well scaled."""
        target = log_odds(alpha)
        seen: dict[float, Tails] = {}

        def statistic(position: float) -> float:
            return math.exp(max(position, -745)) if self._is_positive else position

        def excess(position: float) -> float:
            seen[position] = self._tails(statistic(position))
            return seen[position].log_odds - target

        guess = self._guess(min(float(alpha), 1 - EPSILON))
        root = falling_root(excess, math.log(guess) if self._is_positive else guess, 0.1, EPSILON)
        tails, value, nudge = seen[root], statistic(root), 1e-6
        miss = abs(tails.log_odds - target) + tails.error / float(alpha * (1 - alpha))
        error = miss * nudge / max(abs(excess(root - nudge)), EPSILON) + 4 * EPSILON * (1 + abs(root))
        return Estimate(value, error * (value if self._is_positive else 1), flags(error > self.accuracy))

    def cdf(self, x: ArrayLike) -> Any:
        """P(statistic ≤ x). An exact law keeps its relative accuracy where that is small, or warns."""
        if self._simulated:
            return super().cdf(x)
        return elementwise(self._lower_tails, x, not_nan)

    def ppf(self, q: ArrayLike) -> Any:
        """The quantile at the lower-tail probability `q`, which may be too small to show in 1 - q."""
        return elementwise(self._critical_values, q, lambda each: 1 - _LOWER_TAIL.read(each))

    def _lower_tails(self, statistics: Sequence[float]) -> list[Estimate]:
        tails = [self._tails(statistic * self._divisor) for statistic in statistics]
        return [Estimate(each.lower, each.error, flags(each.error > self.accuracy * each.lower)) for each in tails]


@lru_cache(maxsize=256)
def _solved(*law: object) -> dict[Fraction, Estimate]:
    """A law's critical values so far, since a loop of tests asks for the same few again and again."""
    return {}


def log_odds(alpha: Fraction) -> float:
    return math.log(alpha) - math.log(1 - alpha)


def flags(is_rough: bool) -> tuple[Notice, ...]:
    return (_ROUGH,) if is_rough else ()


def p_value_from(tails: Tails, accuracy: float) -> Estimate:
    p = tails.upper
    if p < SMALLEST_P_VALUE:
        return Estimate(SMALLEST_P_VALUE, SMALLEST_P_VALUE, (_UNDERFLOW,))
    if tails.is_bound:
        return Estimate(p, p, (_BOUND,))
    return Estimate(p, tails.error + EPSILON * p, flags(tails.error > accuracy * p))
