"""A test's decisions on many samples, without the rest of its result: what a study needs of it.

Each sample gets a margin at each level, which is above 0 exactly where the test rejects and rises with the evidence.
Raw power compares margins with 0, and size-corrected power with a quantile of theirs under the null.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np
from numpy.typing import ArrayLike

from cvcore.arrays import Floats, Integers
from cvcore.data.models import Regression
from cvcore.errors import InputError, Notice
from cvcore.procedures.base import PreparedTest
from cvcore.procedures.runner import assess
from cvcore.results.result import Result

_WELL_CONDITIONED = 1e5


@dataclass(frozen=True, eq=False)
class Samples:
    """The replications of a study, along the first axis of every array."""

    template: Regression
    X: Floats
    instruments: Floats | None
    # Replications by rows by magnitudes.
    responses: Floats
    # For a test that simulates a null of its own for each sample.
    seeds: Integers
    # Uniform on [0, 1), to break the ties of a test that decides by a count.
    tie_breakers: Floats

    def __len__(self) -> int:
        return len(self.responses)

    def __getitem__(self, which: slice) -> "Samples":
        Z = None if self.instruments is None else self.instruments[which]
        return Samples(
            self.template, self.X[which], Z, self.responses[which], self.seeds[which], self.tie_breakers[which]
        )

    def regression(self, replication: int, magnitude: int = 0) -> Regression:
        """One sample, as a user would bring it to a test."""
        y, X = self.responses[replication, :, magnitude], self.X[replication]
        Z = None if self.instruments is None else np.array(self.instruments[replication])
        return replace(self.template, y=np.array(y), X=np.array(X), instruments=Z)


class DecisionRule(ABC):
    """`test` is prepared on a pilot sample of the design. The rule is sent to worker processes."""

    # How the codes begin of the pilot's warnings that are about its own p-value and dates.
    luck: tuple[str, ...] = ("p-value", "break-at-edge", "dates-")

    # The test's settings with defaults filled in, and its warnings about the design. `settle` finds both.
    parameters: Mapping[str, object] = {}
    warnings: tuple[Notice, ...] = ()
    # The standard error of each level's margins that comes from a simulated critical value.
    uncertainty: ArrayLike = 0.0
    # For a test that decides `by_rank`, where it is also the highest margin at each level.
    too_many: ArrayLike = np.inf

    def __init__(self, test: PreparedTest, alphas: Sequence[Fraction]) -> None:
        self.test, self.alphas = test, alphas

    def settle(self) -> None:
        """Find the critical values, which may take a simulation. It comes before any margin."""
        self._run_on_pilot()

    @abstractmethod
    def cost(self, magnitudes: int) -> float:
        """Of one replication, as `simulation.blocks` counts it."""

    def in_bulk(self, samples: Samples) -> Floats | None:
        """Margins as replications by magnitudes by levels, with NaN for each sample that is left to `alone`."""
        return None

    @abstractmethod
    def alone(self, sample: Regression, seed: int, tie_breaker: float) -> Floats:
        """The margins of one sample, through the test's own checks."""

    def margins(self, samples: Samples) -> tuple[Floats, str]:
        """Margins with NaN where the test refuses the sample, and its first such refusal."""
        with np.errstate(all="ignore"):
            margins, refusals = self.in_bulk(samples), []
        if margins is None:
            margins = np.full((len(samples), samples.responses.shape[2], len(self.alphas)), np.nan)
        for at, magnitude in np.argwhere(~np.isfinite(margins).all(axis=2)).tolist():
            try:
                sample = samples.regression(at, magnitude)
                margins[at, magnitude] = self.alone(sample, int(samples.seeds[at]), samples.tie_breakers[at])
            except InputError as error:
                margins[at, magnitude] = np.nan
                refusals.append(str(error))
        return margins, next(iter(refusals), "")

    def by_rank(self, at_least: ArrayLike, tie_breakers: ArrayLike) -> Floats:
        """For a test that rejects where fewer than `too_many` null statistics are `at_least` its own, at each level.

        A tie-breaker never changes that decision. It makes the margin continuous, so size can be corrected exactly.
        """
        return np.asarray(np.asarray(self.too_many) - np.add(at_least, tie_breakers)[..., None])

    def _run_on_pilot(self) -> Result:
        result = assess(self.test.on(self.test.model, alpha=tuple(self.alphas)), checks=False)
        self.parameters = {name: value for name, value in result.parameters.items() if name != "alpha"}
        self.warnings = tuple(notice for notice in result.warnings if not notice.code.startswith(self.luck))
        return result


def is_well_conditioned(sample: Regression) -> bool:
    """Whether plain cross-products keep enough digits. Other samples take the tests' slower, careful route."""
    matrices = [sample.X] if sample.instruments is None else [sample.X, sample.instruments]
    return all(np.linalg.cond(each / np.linalg.norm(each, axis=0)) < _WELL_CONDITIONED for each in matrices)
