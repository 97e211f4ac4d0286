"""The limit law of Avg-F: a sum of chi-squared variables, weighted by the eigenvalues of the bridge's covariance."""

from cvcore.declarations import algorithms, laws
from cvcore.declarations.public import Real, arguments
from cvcore.distributions.f_law import FLaw
from cvcore.distributions.law import public_law
from cvcore.numerics.bridge_spectrum import bridge_spectra
from cvcore.numerics.chi_square import chi_square_quantile, chi_square_tails
from cvcore.numerics.quadratic_form import Spectrum, quadratic_form_tails
from cvcore.numerics.tails import Tails

# Curves in the bridge's expansion: the first size that reaches the target is used.
_SIZES = (64, 192, 576)
_TARGET = 1e-7
# On a clock shorter than this the average is a single chi-squared variable.
_INSTANT = 1e-30


@public_law
class AvgF(FLaw):
    """The limit law of Avg-F, the average Wald statistic over a range of break dates.

    Examples
    --------
    >>> round(cvcore.AvgF(k=1).isf(0.05), 2)
    2.86
    """

    declaration = laws.AVG_F
    exact_algorithm = algorithms.SADDLE_POINT
    accuracy = 1e-6
    _seconds_per_point = 5e-4
    _functional = "avg"

    def __init__(
        self,
        k: int,
        *,
        trim: Real = 0.15,
        trim_from: Real | None = None,
        trim_to: Real | None = None,
        breaks: int = 1,
        scale: laws.Scale = "wald",
        weights: laws.Weights = "uniform",
        method: laws.LawMethod = "auto",
        reps: int = 100_000,
        precision: Real | None = None,
        seed: int = 0,
        grid: int | None = None,
    ) -> None:
        self._read(arguments(locals()), "scale", "weights")
        self._spectra: dict[int, tuple[Spectrum, Spectrum]] = {}

    def _tails(self, x: float) -> Tails:
        if self._length < _INSTANT:
            return chi_square_tails(self._k, x)
        for size in _SIZES:
            spectrum, rival = self._spectra_of(size)
            tails = quadratic_form_tails(self._k, spectrum, x, rival)
            if tails.error <= _TARGET * tails.smaller:
                break
        return tails

    def _spectra_of(self, size: int) -> tuple[Spectrum, Spectrum]:
        if size not in self._spectra:
            start, end, weights = (self.parameters[name] for name in ("trim_from", "trim_to", "weights"))
            self._spectra[size] = bridge_spectra(start, end, weights == "nyblom", size)
        return self._spectra[size]

    def _guess(self, alpha: float) -> float:
        """From the scaled chi-squared law with about the same mean and variance."""
        terms = 1 + min(self._length / 2, 2)
        return chi_square_quantile(self._k * terms, alpha) / terms
