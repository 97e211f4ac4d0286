"""The 71 splits of a sample, and a coefficient's estimates on both sides of each."""

from dataclasses import dataclass

import numpy as np

from cvcore.arrays import Floats, Integers
from cvcore.data.timeline import Timeline
from cvcore.distributions.post_break.mixture import PERCENTS
from cvcore.distributions.post_break.statistics import PartialEstimates
from cvcore.errors import InputError
from cvcore.estimation.estimator import span
from cvcore.procedures.post_break.declaration import Side

COLUMNS = ("pre", "post", "pre_variance", "post_variance")


@dataclass(frozen=True, eq=False)
class Subsamples:
    timeline: Timeline
    side: Side

    @property
    def splits(self) -> Integers:
        """How many rows come before each split. `pre` reverses time, and so rounds the other way."""
        rows = len(self.timeline)
        return PERCENTS * rows // 100 if self.side == "post" else -(-PERCENTS * rows // 100)

    @property
    def rows(self) -> list[slice]:
        """The 71 subsamples before the splits, then the 71 after."""
        splits = self.splits.tolist()
        return [slice(0, split) for split in splits] + [slice(split, len(self.timeline)) for split in splits]

    def name(self, rows: slice) -> str:
        return f"the subsample from {span(self.timeline, rows.start, rows.stop - 1)}"

    def require_length(self, conditions: int, lags: int) -> None:
        """The shortest subsample needs more rows than the model has moment conditions, and more than there are lags."""
        rows = len(self.timeline)
        shortest = int(PERCENTS[0]) * rows // 100
        if shortest <= conditions:
            needed = -(-100 * (conditions + 1) // int(PERCENTS[0]))
            raise InputError(
                f"post-break needs at least {needed} rows for this model, and there are {rows}: the shortest "
                f"subsample, 15% of the rows, must have {conditions + 1} or more."
            )
        if shortest <= lags:
            raise InputError(
                f"covariance=hac with {lags} lags needs more than the {shortest} rows of the shortest subsample, "
                f"15% of the data. Set lags to at most {shortest - 1}.",
                "lags",
            )


def around_break(estimates: Floats) -> tuple[int, int]:
    """Of the estimates on `Subsamples.rows`, the two on either side of the coefficient's least-squares break."""
    pre, post = np.split(estimates, 2)
    split = int(PartialEstimates(pre, post, pre, post).least_squares_split)
    return split, len(PERCENTS) + split


@dataclass(frozen=True, eq=False)
class Estimated:
    """Estimates in calendar order, measured from `origin` so that a level near 1e12 costs them no digits."""

    estimates: PartialEstimates
    origin: float

    @classmethod
    def from_fits(cls, fits: Floats, origin: float = 0.0) -> "Estimated":
        """From a row of estimate and variance for each of `Subsamples.rows`."""
        return cls(PartialEstimates(*fits.T.reshape(4, -1)), origin)

    def columns(self) -> dict[str, Floats]:
        """The form that the `estimates` parameter takes."""
        each = self.estimates
        values = (self.origin + each.pre, self.origin + each.post, each.pre_variance, each.post_variance)
        return dict(zip(COLUMNS, values, strict=True))
