"""The moving-estimates law: the largest of k independent copies of B(t + h) - B(t), for a Brownian bridge B."""

import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from typing import TYPE_CHECKING

from cvcore.declarations import algorithms, laws
from cvcore.declarations.parameters import defaults, read_values
from cvcore.declarations.public import Real, arguments, public
from cvcore.distributions.law import public_law
from cvcore.distributions.limit_law import LimitLaw, p_value_from
from cvcore.errors import InputError
from cvcore.estimate import Estimate
from cvcore.numerics.band import band_tails
from cvcore.numerics.tails import Tails
from cvcore.simulation import work
from cvcore.simulation.samplers.batches import LimitSampler

if TYPE_CHECKING:
    from cvcore.numerics.many_digits import HalfWindow

_OWN_PARAMETERS: tuple[str, ...] = ("k", "h", "sided", "digits")
_HALF = Fraction(1, 2)
_SECONDS_PER_DECIMAL = 3e-3
# Beyond this statistic even the exponent of the p-value is too long to be of use.
_LARGEST_WITH_DIGITS = 10**6


@public_law
class MovingEstimates(LimitLaw):
    """The limit law of the moving-estimates test. It is exact from h = 0.5 up, and simulated below.

    Examples
    --------
    >>> round(cvcore.MovingEstimates(k=3).sf(1.7), 4)
    0.0494
    """

    declaration = laws.ME
    exact_algorithm = algorithms.BOUNDARY_CROSSING
    _seconds_per_point = 2e-4

    def __init__(
        self,
        k: int = 1,
        *,
        h: Real = 0.5,
        sided: laws.Sided = "two",
        digits: int | None = None,
        method: laws.LawMethod = "auto",
        reps: int = 100_000,
        precision: Real | None = None,
        seed: int = 0,
        grid: int | None = None,
    ) -> None:
        given = self.declaration.read(arguments(locals()))
        values = {**self.declaration.defaults, **given}
        self._k: int = values["k"]
        self._h: Fraction = values["h"]
        self._sided: str = values["sided"]
        # Above h = 1/2 the whole path can lie below zero.
        self._is_positive = self._sided == "two" or self._h == _HALF
        parameters = {name: values[name] for name in _OWN_PARAMETERS if name in values}
        self._settle(parameters, given, "h below 0.5" if self._h < _HALF else None)
        if "digits" in given and (self._h != _HALF or self._simulated):
            raise InputError("digits needs h=0.5 and the exact method. Leave digits out.", "digits")

    def _tails(self, x: float) -> Tails:
        return band_tails(-x if self._sided == "two" else -math.inf, x, self._h).largest_of(self._k)

    def _guess(self, alpha: float) -> float:
        return 1.5 * math.sqrt(1 - self._h)

    def _sampler(self, grid: int | None) -> LimitSampler:
        from cvcore.simulation.samplers.bridges import MovingEstimatesSampler

        return MovingEstimatesSampler(self._k, self._h, self._sided, grid)

    def _critical_values(self, alphas: Sequence[Fraction]) -> list[Estimate]:
        series = self._series(len(alphas))
        estimates = super()._critical_values(alphas)
        if not series:
            return estimates
        return [
            replace(estimate, extras={"decimal": series.critical_value(alpha, estimate.value)})
            for alpha, estimate in zip(alphas, estimates, strict=True)
        ]

    def _p_values(self, statistics: Sequence[Fraction | float]) -> list[Estimate]:
        series = self._series(len(statistics))
        estimates = super()._p_values(statistics)
        if not series:
            return estimates
        return [
            replace(
                estimate, extras={"decimal": series.p_value(x) if x < _LARGEST_WITH_DIGITS else str(estimate.value)}
            )
            for x, estimate in zip(statistics, estimates, strict=True)
        ]

    def _series(self, decimals: int) -> "HalfWindow | None":
        if "digits" not in self.parameters:
            return None
        from cvcore.numerics.many_digits import HalfWindow

        work.expect(decimals * _SECONDS_PER_DECIMAL)
        return HalfWindow(self._k, self._sided == "two", self.parameters["digits"])


@public(laws.BOUNDARY_CROSSING, laws.ME.citation, "boundary-crossing")
def boundary_crossing(lower: Real, upper: Real, h: Real = 0.5) -> Estimate:
    """The probability that B(t + h) - B(t), for a Brownian bridge B, ever leaves a band.

    Returns
    -------
    Estimate
        The probability as `value`, with its `uncertainty`.

    Examples
    --------
    >>> round(cvcore.boundary_crossing(lower=-1.1, upper=1.5).value, 3)
    0.201
    """
    given = read_values(laws.BOUNDARY_CROSSING, arguments(locals()), "boundary-crossing")
    values = defaults(laws.BOUNDARY_CROSSING) | given
    bottom, top = float(values["lower"]), float(values["upper"])
    if values["lower"] >= values["upper"]:
        raise InputError(f"lower={bottom:g} must be below upper={top:g}, as in lower=-1.1 and upper=1.5.", "lower")
    if math.isinf(bottom) and math.isinf(top):
        return Estimate(0.0, 0.0)
    return p_value_from(band_tails(bottom, top, values["h"]), MovingEstimates.accuracy)
