"""What all judges share.

A judge gives each sample a margin at each level, which is above 0 exactly where the test rejects and rises with the
evidence. Raw power compares margins with 0, and size-corrected power with a quantile of theirs under the null.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from cvcore.arrays import Floats
from cvcore.data.models import Regression
from cvcore.errors import InputError, Notice
from cvcore.procedures.result import Result
from cvcore.studies.scenario import Draws

_WELL_CONDITIONED = 1e5


@dataclass(frozen=True, eq=False)
class Setting:
    """All that a judge is built from."""

    options: Mapping[str, Any]
    alphas: Sequence[Fraction]
    # A sample of the design, on which the test checks its options.
    pilot: Regression
    has_fixed_regressors: bool


@dataclass(eq=False)
class Judge:
    """It is sent to worker processes, so it holds only plain data."""

    levels: int
    # The test's settings, defaults filled in.
    parameters: Mapping[str, object] = field(default_factory=dict)
    warnings: tuple[Notice, ...] = ()
    # The standard error of each level's margins that comes from a simulated critical value.
    uncertainty: ArrayLike = 0.0
    # For a test that decides `by_count`, where it is also the highest margin at each level.
    too_many: ArrayLike = np.inf

    def settle(self) -> None:
        """Find the critical values, which may take a simulation. It comes before any margin."""

    def seconds(self, magnitudes: int) -> float:
        """A rough cost of one replication."""
        raise NotImplementedError

    def together(self, draws: Draws) -> Floats:
        """Margins as replications by magnitudes by levels, with NaN for each sample that is left to `alone`."""
        return self.undecided(draws)

    def alone(self, sample: Regression, seed: int, lot: float) -> Floats:
        """The margins of one sample, through the test's own checks."""
        raise NotImplementedError

    def undecided(self, draws: Draws) -> Floats:
        return np.full((len(draws), draws.responses.shape[2], self.levels), np.nan)

    def margins(self, draws: Draws) -> tuple[Floats, str]:
        """Margins with NaN where the test refuses the sample, and its first such refusal."""
        with np.errstate(all="ignore"):
            margins, refusals = self.together(draws), []
        for replication, magnitude in np.argwhere(~np.isfinite(margins).all(axis=2)).tolist():
            sample, seed = draws.regression(replication, magnitude), int(draws.seeds[replication])
            try:
                margins[replication, magnitude] = self.alone(sample, seed, draws.lots[replication])
            except InputError as error:
                margins[replication, magnitude] = np.nan
                refusals.append(str(error))
        return margins, next(iter(refusals), "")


def by_count(at_least: ArrayLike, too_many: ArrayLike, lots: ArrayLike) -> Floats:
    """For a test that rejects where fewer than `too_many` null statistics are `at_least` its own, at each level.

    The lot never changes that decision. It makes the margin continuous, so that size can be corrected exactly.
    """
    return np.asarray(np.asarray(too_many) - np.add(at_least, lots)[..., None])


def settings_of(result: Result) -> dict[str, object]:
    return {name: value for name, value in result.parameters.items() if name != "alpha"}


def about_the_design(warnings: Sequence[Notice]) -> tuple[Notice, ...]:
    """All but those about the luck of the pilot's p-value."""
    return tuple(notice for notice in warnings if not notice.code.startswith("p-value"))


def is_well_conditioned(sample: Regression) -> bool:
    """Whether plain cross-products keep enough digits. Other samples take the tests' slower, careful route."""
    matrices = [sample.X] if sample.instruments is None else [sample.X, sample.instruments]
    return all(np.linalg.cond(each / np.linalg.norm(each, axis=0)) < _WELL_CONDITIONED for each in matrices)
