"""The limit laws of Bai and Perron's double maxima: the largest sup F(m) over the numbers of breaks m."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING

from cvcore.declarations import laws
from cvcore.declarations.common import REPS
from cvcore.declarations.public import Real, arguments
from cvcore.distributions.law import public_law
from cvcore.distributions.limit_law import LimitLaw
from cvcore.errors import InputError
from cvcore.estimate import Estimate
from cvcore.simulation.sample import Sample, require_reps
from cvcore.simulation.simulate import simulate_jointly

if TYPE_CHECKING:
    from cvcore.simulation.samplers.bai_perron import DoubleMaximumSampler

_FIRST_ROUND = 20_000


class _DoubleMaximum(LimitLaw):
    def _read(self, keywords: Mapping[str, object]) -> None:
        given = self.declaration.read(keywords)
        values = {**self.declaration.defaults, **given}
        parameters = {name: values[name] for name in ("k", "trim", "max_breaks")}
        self._settle(parameters, given, "a maximum over numbers of breaks", laws.DEFAULT_GRID_FOR_BREAKS)

    def _sampler(self, grid: int | None) -> "DoubleMaximumSampler":
        from cvcore.simulation.samplers.bai_perron import DoubleMaximumSampler

        k, trim, max_breaks = (self.parameters[name] for name in ("k", "trim", "max_breaks"))
        return DoubleMaximumSampler(k, trim, max_breaks, grid or laws.DEFAULT_GRID_FOR_BREAKS)


@public_law
class UDMax(_DoubleMaximum):
    """The limit law of UDmax, the largest sup F(m) on the per-break scale, for m from 1 to `max_breaks`.

    Examples
    --------
    >>> round(cvcore.UDMax(k=1, max_breaks=3, grid=200, reps=2000).isf(0.05))
    9
    """

    declaration = laws.UDMAX

    def __init__(
        self,
        k: int,
        *,
        trim: Real = 0.15,
        max_breaks: int = 5,
        method: laws.LawMethod = "auto",
        reps: int = 100_000,
        precision: Real | None = None,
        seed: int = 0,
        grid: int = 1000,
    ) -> None:
        self._read(arguments(locals()))


@public_law
class WDMax(_DoubleMaximum):
    """The critical values of WDmax, which first multiplies each sup F(m) by c(alpha, 1) / c(alpha, m).

    The c are the critical values of sup F(m), so the statistic changes with the level, and has no p-values.

    Examples
    --------
    >>> round(cvcore.WDMax(k=1, max_breaks=3, grid=200, reps=2000).isf(0.05))
    9
    """

    declaration = laws.WDMAX

    def __init__(
        self,
        k: int,
        *,
        trim: Real = 0.15,
        max_breaks: int = 5,
        method: laws.LawMethod = "auto",
        reps: int = 100_000,
        precision: Real | None = None,
        seed: int = 0,
        grid: int = 1000,
    ) -> None:
        self._read(arguments(locals()))

    def _p_values(self, statistics: Sequence[Fraction | float]) -> list[Estimate]:
        raise InputError("wdmax has no p-values, since its weights depend on alpha. Ask for its critical values.")

    def _critical_values(self, alphas: Sequence[Fraction]) -> list[Estimate]:
        sampler, seed = self._sampler(self.parameters["grid"]), self.parameters["seed"]
        if "reps" in self.parameters:
            return JointDraws(sampler, self.parameters["reps"], seed).wdmax(alphas)
        precision = float(self.parameters["precision"])
        reps = max(_FIRST_ROUND, *(math.ceil(50 / min(alpha, 1 - alpha)) for alpha in alphas))
        while reps <= REPS.high:
            estimates = JointDraws(sampler, reps, seed).wdmax(alphas)
            error = max(estimate.uncertainty or 0 for estimate in estimates)
            if error < precision:
                return [replace(estimate, extras={"reps": reps}) for estimate in estimates]
            reps = math.ceil(1.1 * reps * min(error / precision, 1e100) ** 2)
        raise InputError(f"This precision needs over {REPS.high:.0e} replications. Ask for a larger one.", "precision")


class JointDraws:
    """sup F(1), sup F(2), ... and their double maxima, all from the same draws."""

    def __init__(self, sampler: "DoubleMaximumSampler", reps: int, seed: int) -> None:
        self._sampler, self._reps, self._seed = sampler, reps, seed

    @cached_property
    def _samples(self) -> list[Sample]:
        count = self._sampler.max_breaks
        alone = (tuple(float(m == each) for each in range(count)) for m in range(count))
        return self._simulate((*alone, (1.0,) * count))

    def _simulate(self, weights: tuple[tuple[float, ...], ...]) -> list[Sample]:
        return simulate_jointly(replace(self._sampler, weights=weights), len(weights), self._reps, self._seed)

    def sup_f(self, breaks: int) -> Sample:
        return self._samples[breaks - 1]

    @property
    def udmax(self) -> Sample:
        return self._samples[-1]

    def weights(self, alpha: Fraction) -> tuple[float, ...]:
        """Of each sup F(m) in WDmax."""
        values = [sample.critical_value(alpha).value for sample in self._samples[:-1]]
        return tuple(values[0] / value for value in values)

    def wdmax(self, alphas: Sequence[Fraction]) -> list[Estimate]:
        """The standard errors take in that of c(alpha, 1), which scales every weight."""
        for alpha in alphas:
            require_reps(alpha, self._reps)
        estimates = []
        for alpha, sample in zip(alphas, self._simulate(tuple(map(self.weights, alphas))), strict=True):
            found, first = sample.critical_value(alpha), self.sup_f(1).critical_value(alpha)
            of_weights = (first.uncertainty or 0) * found.value / first.value
            estimates.append(Estimate(found.value, max(found.uncertainty or 0, of_weights)))
        return estimates
