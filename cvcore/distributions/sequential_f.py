"""The limit law of Bai and Perron's test of one more break: the largest of independent sup-F statistics."""

from cvcore.declarations import algorithms, laws
from cvcore.declarations.public import Real, arguments
from cvcore.distributions.f_law import clock_length
from cvcore.distributions.law import public_law
from cvcore.distributions.limit_law import LimitLaw
from cvcore.numerics.chi_square import chi_square_quantile
from cvcore.numerics.first_passage import supremum_tails
from cvcore.numerics.tails import Tails
from cvcore.simulation.samplers.batches import LimitSampler


@public_law
class SequentialF(LimitLaw):
    """The limit law of sup F(l + 1 | l), which tests l = `breaks` breaks against one more.

    Each of the l + 1 regimes is tested for a break, so the CDF is that of sup-F to the power l + 1.

    Examples
    --------
    >>> round(cvcore.SequentialF(k=1, breaks=1).isf(0.05), 4)
    10.3708
    """

    declaration = laws.SEQUENTIAL_F
    exact_algorithm = algorithms.FIRST_PASSAGE

    def __init__(
        self,
        k: int,
        *,
        trim: Real = 0.15,
        breaks: int = 1,
        method: laws.LawMethod = "auto",
        reps: int = 100_000,
        precision: Real | None = None,
        seed: int = 0,
        grid: int | None = None,
    ) -> None:
        given = self.declaration.read(arguments(locals()))
        values = {**self.declaration.defaults, **given}
        self._k, self._regimes = values["k"], values["breaks"] + 1
        self._length = clock_length(values["trim"], 1 - values["trim"])
        self._settle({name: values[name] for name in ("k", "trim", "breaks")}, given)

    def _tails(self, x: float) -> Tails:
        return supremum_tails(self._k, self._length, x).largest_of(self._regimes)

    def _guess(self, alpha: float) -> float:
        return chi_square_quantile(self._k, alpha / self._regimes / (1 + 8 * self._length))

    def _sampler(self, grid: int | None) -> LimitSampler:
        from cvcore.simulation.samplers.bai_perron import SequentialSampler

        return SequentialSampler(self._k, self.parameters["trim"], self._regimes, grid)
