"""The limit law of Nyblom's L, the integral of a squared Brownian bridge in k dimensions: Σ χ²ₖ / (jπ)²."""

import numpy as np

from cvcore.declarations import algorithms, laws
from cvcore.declarations.public import Real, arguments
from cvcore.distributions.law import public_law
from cvcore.distributions.limit_law import LimitLaw
from cvcore.numerics.chi_square import chi_square_quantile
from cvcore.numerics.quadratic_form import Spectrum, quadratic_form_tails
from cvcore.numerics.tails import Tails
from cvcore.simulation.samplers.batches import LimitSampler

_SPECTRUM = Spectrum(leading=np.array([np.pi**-2]), scale=np.pi**-2, start=2)


@public_law
class Nyblom(LimitLaw):
    """The limit law of Nyblom's and Hansen's L, the mean square of the cumulated scores.

    Examples
    --------
    >>> round(cvcore.Nyblom().isf(0.05), 3)
    0.461
    """

    declaration = laws.NYBLOM
    exact_algorithm = algorithms.SADDLE_POINT
    accuracy = 1e-6
    _seconds_per_point = 2e-4

    def __init__(
        self,
        k: int = 1,
        *,
        method: laws.LawMethod = "auto",
        reps: int = 100_000,
        precision: Real | None = None,
        seed: int = 0,
        grid: int | None = None,
    ) -> None:
        given = self.declaration.read(arguments(locals()))
        self._k: int = given.get("k", self.declaration.defaults["k"])
        self._settle({"k": self._k}, given)

    def _tails(self, x: float) -> Tails:
        return quadratic_form_tails(self._k, _SPECTRUM, x)

    def _guess(self, alpha: float) -> float:
        """From the scaled chi-squared law with the same mean and variance."""
        return chi_square_quantile(2.5 * self._k, alpha) / 15

    def _sampler(self, grid: int | None) -> LimitSampler:
        from cvcore.simulation.samplers.bridges import NyblomSampler

        return NyblomSampler(self._k, grid)
