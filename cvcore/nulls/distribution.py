"""The distribution that a statistic is judged against, whether it is computed, simulated or subsampled."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Literal

from cvcore.declarations.common import REPS, SEED, SIMULATION_UNUSED
from cvcore.declarations.declaration import Options
from cvcore.distributions.law import Law
from cvcore.errors import Notice
from cvcore.estimate import Estimate
from cvcore.simulation.sample import Sample, require_reps
from cvcore.simulation.simulate import Sampler, simulate

# "published" is for the constants that define the Elliott-Müller test.
Method = Literal["exact", "simulation", "subsampling", "published"]


class NullDistribution(ABC):
    """Building one computes nothing."""

    method: Method = "exact"
    # `reps` and `seed`, where they are used.
    settings: Mapping[str, int] = {}

    @abstractmethod
    def critical_values(self, alphas: Sequence[Fraction]) -> list[Estimate]: ...

    @abstractmethod
    def p_value(self, statistic: float) -> Estimate | None: ...


class LimitNull(NullDistribution):
    """`make_law` is a law's class with its parameters bound. It gets `reps` and `seed` only if it simulates."""

    def __init__(self, make_law: Callable[..., Law], options: Options) -> None:
        self._law = make_law()
        if self._law.method == "simulation":
            self.method, self.settings = "simulation", simulation_settings(options)
            self._law = make_law(**self.settings)

    def critical_values(self, alphas: Sequence[Fraction]) -> list[Estimate]:
        return self._law.critical_values(alphas)

    def p_value(self, statistic: float) -> Estimate:
        return self._law.p_values(statistic)[0]


class SimulatedNull(NullDistribution):
    method = "simulation"

    def __init__(self, sampler: Sampler, options: Options) -> None:
        self._sampler, self.settings = sampler, simulation_settings(options)

    def with_reps(self, reps: int) -> "SimulatedNull":
        return SimulatedNull(self._sampler, Options({**self.settings, REPS.name: reps}))

    @cached_property
    def _sample(self) -> Sample:
        return simulate(self._sampler, **self.settings)

    def critical_values(self, alphas: Sequence[Fraction]) -> list[Estimate]:
        for alpha in alphas:
            require_reps(alpha, self.settings["reps"])
        return [self._sample.critical_value(alpha) for alpha in alphas]

    def p_value(self, statistic: float) -> Estimate:
        return self._sample.p_value(statistic)


def simulation_settings(options: Options) -> dict[str, int]:
    return {each.name: options.get(each.name, each.default) for each in (REPS, SEED)}


@dataclass(frozen=True)
class Significance:
    """The p-value and critical values of a statistic under one null distribution."""

    statistic: float
    p_value: Estimate | None
    alphas: Sequence[Fraction]
    critical_values: Sequence[Estimate]
    warnings: tuple[Notice, ...]

    @classmethod
    def of(cls, statistic: float, null: NullDistribution, options: Options, divisor: int = 1) -> "Significance":
        """On a scale that is smaller by `divisor`, so that all scales share one simulation."""
        critical_values, p_value = null.critical_values(options["alpha"]), null.p_value(statistic)
        unused = [SIMULATION_UNUSED] if not null.settings and options.given.keys() & {"reps", "seed"} else []
        warnings = (*unused, *(notice for each in (p_value, *critical_values) if each for notice in each.warnings))
        scaled = [
            replace(each, value=each.value / divisor, uncertainty=each.uncertainty and each.uncertainty / divisor)
            for each in critical_values
        ]
        return cls(statistic / divisor, p_value, options["alpha"], scaled, warnings)
