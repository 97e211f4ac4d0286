"""What the monitor needs of a model that was fitted on its history."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from cvcore.arrays import Floats
from cvcore.data.models import Model
from cvcore.data.timeline import Timeline
from cvcore.errors import InputError, Notice
from cvcore.estimation.diagnostics import Diagnosis
from cvcore.estimation.regimes import span_of
from cvcore.results.path import Series

HISTORY = "the history"
_SINGULAR, _LARGEST = 1e-9, 1e60


class Estimates(NamedTuple):
    values: Floats
    variances: Floats


class Watched(ABC):
    """Its arrays run from the first row of the history to the last row that is judged."""

    names: tuple[str, ...]
    timeline: Timeline
    # How many coefficients the detector sums over.
    dimensions: int
    # The history alone, for the test of its stability.
    past: Model
    # What the figure shows.
    series: Series | None
    trends: list[str]

    @property
    @abstractmethod
    def path(self) -> Floats:
        """The detector at each row after the history."""

    @property
    @abstractmethod
    def past_scores(self) -> Floats:
        """What the plain detector sums, as the history's rows by columns."""

    @property
    def telling_rows(self) -> float:
        """How many rows of equal weight would tell as much about the scores' covariance as the history does."""
        leverage = np.sum(span_of(self.past_scores) ** 2, axis=1)
        return float(self.dimensions / (leverage @ leverage))

    @abstractmethod
    def gains(self, rows: slice) -> Floats:
        """For each row, twice the log likelihood that it gains where `rows` give the estimate, not the history."""

    @abstractmethod
    def estimates(self, rows: slice) -> Estimates | None:
        """From those rows alone, where they determine any. A coefficient that they leave open is NaN."""

    @abstractmethod
    def diagnosis(self) -> Diagnosis:
        """Of the history."""

    def warnings(self) -> Iterable[Notice]:
        return ()


def require_rows(rows: int, needed: int, reason: str) -> None:
    if rows < needed:
        raise InputError(f"The history needs at least {needed} rows {reason}, and has {rows}. End it later.", "history")


def require_regular(spread: Floats, covariance: str) -> None:
    """`spread` is the covariance of scores that are of about one size."""
    variances = np.linalg.eigvalsh(spread)
    if not variances[0] > _SINGULAR * variances[-1]:
        raise singular(covariance)


def singular(covariance: str) -> InputError:
    return InputError(
        f"covariance={covariance} is singular on the history: a coefficient matters only in rows that it fits "
        "exactly, as a dummy for one event does. Drop that term, or use covariance=classical in a regression.",
        "covariance",
    )


def require_finite(values: Floats, timeline: Timeline) -> None:
    """`values` are columns by rows, in units of the history's own."""
    for row in np.flatnonzero(~(np.abs(values) < _LARGEST).all(axis=0))[:1]:
        raise InputError(
            f"At {timeline.point(row)} the history's model is undefined, or off by more than {_LARGEST:g} times its "
            "usual error. Correct that row, or end the data before it with sample_to."
        )
