"""The constant in a monitoring boundary.

With s the rows so far over those of the history, a detector over s tends to a Wiener process at the time t = 1 - 1/s.
So the boundary c·s·(1 - 1/s)^γ is crossed where |W(t)|/t^γ passes c, and a finite horizon only rescales that law. The
chance of ever crossing Chu, Stinchcombe and White's boundary, 2(1 - Φ(a) + aφ(a)), is that of χ²₃ > a².
"""

import math
from fractions import Fraction

from cvcore.declarations import algorithms, laws
from cvcore.declarations.public import Real, arguments
from cvcore.distributions.law import public_law
from cvcore.distributions.limit_law import LimitLaw
from cvcore.errors import InputError
from cvcore.estimate import Estimate
from cvcore.numerics.chi_square import chi_square_quantile, chi_square_tails
from cvcore.numerics.power_boundary import ACCURACY, power_tails
from cvcore.numerics.tails import Tails
from cvcore.simulation.samplers.batches import LimitSampler

_HIGHEST_LEVEL = 1 - Fraction(1, 10**9)


@public_law
class Monitor(LimitLaw):
    """The limit law of the least constant for which a monitoring boundary is never crossed.

    With s the rows so far over those of the history, the boundary `power` is c s (1 - 1/s)^gamma, and `csw` is the
    root of s (s - 1) (c^2 + log(s / (s - 1))).

    Examples
    --------
    >>> round(cvcore.Monitor(gamma=0.25).isf(0.05), 5), round(cvcore.Monitor(boundary="csw").isf(0.05), 5)
    (2.38311, 2.79548)
    """

    declaration = laws.MONITOR
    exact_algorithm = algorithms.POWER_BOUNDARY
    accuracy = ACCURACY
    _seconds_per_point = 2e-4

    def __init__(
        self,
        k: int = 1,
        *,
        boundary: laws.Boundary = "power",
        gamma: Real = 0.25,
        horizon: Real = math.inf,
        method: laws.LawMethod = "auto",
        reps: int = 100_000,
        precision: Real | None = None,
        seed: int = 0,
        grid: int | None = None,
    ) -> None:
        given = self.declaration.read(arguments(locals()))
        values = {**self.declaration.defaults, **given}
        self._boundary: laws.Boundary = values["boundary"]
        self._k: int = values["k"]
        self._gamma, self._end = float(values["gamma"]), float(1 - 1 / values["horizon"])
        shape = {name: values[name] for name in ("k", "gamma", "horizon")}
        if self._boundary == "csw":
            for name in (name for name, value in shape.items() if value != self.declaration.defaults[name]):
                raise InputError(
                    f"boundary=csw has one dimension, one shape and no horizon, so it takes no {name}. "
                    "Leave that out, or use boundary=power.",
                    name,
                )
            shape = {}
        self._settle({"boundary": self._boundary, **shape}, given)

    def _tails(self, x: float) -> Tails:
        if self._boundary == "csw":
            return chi_square_tails(3, x * abs(x))
        return power_tails(self._k, self._gamma, x / self._end ** (0.5 - self._gamma))

    def _guess(self, alpha: float) -> float:
        if self._boundary == "csw":
            return math.sqrt(chi_square_quantile(3, alpha))
        radius = math.sqrt(chi_square_quantile(self._k, alpha * (0.5 - self._gamma)))
        return float(radius * self._end ** (0.5 - self._gamma))

    def _critical_value(self, alpha: Fraction) -> Estimate:
        if self._boundary == "power" and alpha > _HIGHEST_LEVEL:
            raise InputError("alpha is too near 1 for the exact law of monitor. Keep it at most 0.999999999.", "alpha")
        return super()._critical_value(alpha)

    def _sampler(self, grid: int | None) -> LimitSampler:
        from cvcore.simulation.samplers.monitoring import MonitorSampler

        return MonitorSampler(self._boundary, self._k, self._gamma, self._end, grid)
