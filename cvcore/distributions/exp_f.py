"""The limit law of Exp-F: log A - (k/2) log(1 + c), where A is the average of exp(γQ/2) and γ = c/(1 + c).

With c infinite it is log A. The work is done on the level 2 log(A)/γ, the constant Q that gives the same A. That level
lies between Avg-F and sup-F for every c, so sup-F's law bounds the tail where the exact method ends.
"""

import math
from fractions import Fraction
from functools import cached_property

from cvcore.declarations import algorithms, laws
from cvcore.declarations.public import Real, arguments
from cvcore.distributions.f_law import FLaw
from cvcore.distributions.law import public_law
from cvcore.distributions.limit_law import flags, log_odds
from cvcore.distributions.sup_f import SupF
from cvcore.errors import InputError, Notice
from cvcore.estimate import Estimate
from cvcore.numerics.chi_square import chi_square_quantile, chi_square_tails
from cvcore.numerics.feynman_kac import ExponentialAverage
from cvcore.numerics.first_passage import supremum_tails
from cvcore.numerics.lattice import SMALLEST_LOWER, SMALLEST_UPPER, Lattice
from cvcore.numerics.tails import BELOW_ALL, EPSILON, Tails

# Lattice points are this far apart in log(expm1(radius)): even steps for large radii, even ratios for small ones.
_SPACING = 0.1
# About how many of them cover the whole law.
_LATTICE_POINTS = 70
# On a clock shorter than this the level is a single chi-squared variable.
_INSTANT = 1e-30
_CONSERVATIVE = Notice(
    "critical-value-is-upper-bound",
    "alpha is past the method's accurate range, so the critical value is an upper bound, and the test conservative.",
)


@public_law
class ExpF(FLaw):
    """The limit law of Exp-F, the log of the average exponential Wald statistic over a range of break dates.

    Examples
    --------
    >>> round(cvcore.ExpF(k=1).isf(0.05), 2)
    2.03
    """

    declaration = laws.EXP_F
    exact_algorithm = algorithms.FEYNMAN_KAC
    accuracy = 1e-4
    _functional = "exp"

    def __init__(
        self,
        k: int,
        *,
        trim: Real = 0.15,
        trim_from: Real | None = None,
        trim_to: Real | None = None,
        breaks: int = 1,
        weights: laws.Weights = "uniform",
        c: Real = math.inf,
        method: laws.LawMethod = "auto",
        reps: int = 100_000,
        precision: Real | None = None,
        seed: int = 0,
        grid: int | None = None,
    ) -> None:
        self._read(arguments(locals()), "weights", "c")
        size, start = float(self.parameters["c"]), self.parameters["trim_from"]
        self._gamma = size / (1 + size) if size < math.inf else 1.0
        # The level at which the statistic is zero.
        self._origin = self._k * (math.log1p(size) / self._gamma) if size < math.inf else 0.0
        decay = 4 if self.parameters["weights"] == "nyblom" else 2
        self._average = ExponentialAverage(self._k, self._gamma, log_odds(start) / 2, self._length, decay)
        self._lattice = Lattice(self._tails_at)

    def _tails(self, x: float) -> Tails:
        level = 2 * (x / self._gamma) + self._origin
        if self._length < _INSTANT:
            return chi_square_tails(self._k, level)
        if level <= 0:
            return BELOW_ALL
        bound = supremum_tails(self._k, self._length, level)
        if bound.upper >= SMALLEST_UPPER:
            tails = self._lattice.tails(_position(level))
            if not tails.is_bound or tails.upper < bound.upper:
                return tails
        return bound._replace(error=bound.upper, is_bound=True)

    def _tails_at(self, position: int) -> Tails:
        radius = _radius(position)
        # By Jensen's inequality, the level is below x at most twice as often as Q is below 2x.
        if (ceiling := 2 * chi_square_tails(self._k, 2 * radius**2).lower) < SMALLEST_LOWER:
            return Tails(1.0, 0.0, ceiling)
        if (bound := supremum_tails(self._k, self._length, radius**2)).upper < SMALLEST_UPPER:
            return bound
        return self._average.tails(radius)

    def _critical_value(self, alpha: Fraction) -> Estimate:
        if self._length < _INSTANT:
            return self._from_level(self._supremum(alpha))
        found = self._lattice.solve(log_odds(alpha), _position(self._guess(min(float(alpha), 1 - EPSILON))))
        if found:
            position, error = found
            level = _radius(position) ** 2
            uncertainty = _radius(position + error) ** 2 - level
            return self._from_level(Estimate(level, uncertainty, flags(uncertainty > self.accuracy * level)))
        if alpha > 0.5:
            raise InputError("alpha is too near 1 for the exact law of exp-f. Keep it at most 0.999999.", "alpha")
        # The level's mean is at least k, and so is any critical value this far out.
        level = self._supremum(alpha).value
        return self._from_level(Estimate(level, level - self._k, (_CONSERVATIVE,)))

    def _supremum(self, alpha: Fraction) -> Estimate:
        law = SupF(self._k, trim_from=self.parameters["trim_from"], trim_to=self.parameters["trim_to"])
        return law._critical_value(alpha)

    def _from_level(self, level: Estimate) -> Estimate:
        value = (level.value - self._origin) / 2 * self._gamma
        error = (level.uncertainty or 0) + 4 * EPSILON * (level.value + self._origin)
        return Estimate(value, error / 2 * self._gamma + math.ulp(value), level.warnings)

    def _guess(self, alpha: float) -> float:
        """A level between those of a chi-squared variable and of Avg-F."""
        terms = 1 + min(self._length / 2, 2) * (1 - self._gamma) ** 2
        return chi_square_quantile(self._k * terms, alpha) / terms

    def _seconds(self, points: int) -> float:
        if self._length < _INSTANT:
            return super()._seconds(points)
        return points * 1e-4 + min(5 + points / 2, _LATTICE_POINTS) * self._seconds_per_lattice_point

    @cached_property
    def _seconds_per_lattice_point(self) -> float:
        return self._average.seconds(math.sqrt(self._guess(1e-3)))


def _radius(position: float) -> float:
    return math.log1p(math.exp(position * _SPACING))


def _position(level: float) -> float:
    return math.log(math.expm1(math.sqrt(level))) / _SPACING
