"""The limit law of Nyblom's L, the integral of a squared Brownian bridge in k dimensions: Σ χ²ₖ / (jπ)²."""

from typing import TYPE_CHECKING, Unpack

import numpy as np

from cvcore.declarations import laws
from cvcore.declarations.declaration import Algorithm
from cvcore.distributions.limit_law import Computation, LimitLaw
from cvcore.numerics.chi_square import chi_square_quantile
from cvcore.numerics.quadratic_form import Spectrum, quadratic_form_tails
from cvcore.numerics.tails import Tails

if TYPE_CHECKING:
    from cvcore.simulation.simulate import Sampler

_SPECTRUM = Spectrum(leading=np.array([np.pi**-2]), scale=np.pi**-2, start=2)


class Nyblom(LimitLaw):
    """Nyblom's and Hansen's L for `k` (1) coefficients."""

    declaration = laws.NYBLOM
    exact_algorithm = Algorithm("eigenvalue-saddle-point")
    accuracy = 1e-6
    _seconds_per_point = 2e-4

    def __init__(self, k: int | None = None, **computation: Unpack[Computation]) -> None:
        given = self.declaration.read({"k": k, **computation})
        self._k: int = given.get("k", self.declaration.defaults["k"])
        self._settle({"k": self._k}, given)

    def _tails(self, x: float) -> Tails:
        return quadratic_form_tails(self._k, _SPECTRUM, x)

    def _guess(self, alpha: float) -> float:
        """From the scaled chi-squared law with the same mean and variance."""
        return chi_square_quantile(2.5 * self._k, alpha) / 15

    def _sampler(self, grid: int | None) -> "Sampler":
        from cvcore.simulation.samplers.bridges import NyblomSampler

        return NyblomSampler(self._k, grid)
