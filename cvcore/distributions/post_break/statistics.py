"""Box I of Elliott and Müller (2014), and the tests that the paper compares it with, for one sample or a batch.

The last axis of every array runs over the 71 splits of the sample, after 15%, 16%, ..., 85% of its rows.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cvcore.arrays import Floats, Integers
from cvcore.distributions.post_break.mixture import DATES, PERCENTS, PUBLISHED_MIXTURE, Mixture, log_alternative

# Above this sup-F the break is plain to see, and the t statistic takes over from the likelihood ratio.
SWITCH = 90.0
LAST_SPLIT = len(PERCENTS) - 1


class CutOffs(NamedTuple):
    lr: float
    t: float


@dataclass(frozen=True, eq=False)
class PartialEstimates:
    """A coefficient from the rows before and after each split. The tests are of its value after the break."""

    pre: Floats
    post: Floats
    pre_variance: Floats
    post_variance: Floats

    def reversed(self) -> "PartialEstimates":
        """The same estimates with time running backwards."""
        mirrored = (self.post, self.pre, self.post_variance, self.pre_variance)
        return PartialEstimates(*(each[..., ::-1] for each in mirrored))

    @cached_property
    def sup_f(self) -> Floats:
        gaps = self.post[..., 1:] - self.pre[..., :-1]
        return np.asarray((gaps**2 / (self.post_variance[..., 1:] + self.pre_variance[..., :-1])).max(axis=-1))

    @cached_property
    def break_split(self) -> Integers:
        """The index of l̂, the split that ends the percent of the sample in which the break seems to lie."""
        # The criterion does not depend on the origin, but its rounding error does.
        pre, post = self.pre - self.post[..., -1:], self.post - self.post[..., -1:]
        pre_squares = np.diff(PERCENTS * pre) ** 2
        post_squares = np.diff((100 - PERCENTS) * post) ** 2
        earlier = pre_squares.cumsum(axis=-1) - pre_squares
        later = post_squares[..., ::-1].cumsum(axis=-1)[..., ::-1] - post_squares
        explained = (PERCENTS * pre**2)[..., :-1] + ((100 - PERCENTS) * post**2)[..., 1:]
        return np.asarray((earlier + later - explained).argmin(axis=-1) + 1)

    @property
    def t_split(self) -> Integers:
        """One split later than l̂, so that the rows after it are very likely all from after the break."""
        return np.asarray(np.minimum(self.break_split + 1, LAST_SPLIT))

    @property
    def least_squares_split(self) -> Integers:
        """The least-squares break date of the paper's (12), among the 71 splits."""
        return np.asarray((DATES * (1 - DATES) * (self.pre - self.post) ** 2).argmax(axis=-1))

    @cached_property
    def scale(self) -> Floats:
        """ω̂, the standard error that a full sample without a break would give."""
        split = self.break_split
        before = (PERCENTS[split] - 1) ** 2 * _at(self.pre_variance, split - 1)
        after = (100 - PERCENTS[split]) ** 2 * _at(self.post_variance, split)
        return np.asarray(np.sqrt((before + after) / 9900))

    def t(self, split: Integers | int, null_value: float = 0.0) -> Floats:
        """The usual t statistic from the rows after a split."""
        return np.asarray((_at(self.post, split) - null_value) / np.sqrt(_at(self.post_variance, split)))

    def log_lr(self, null_value: float = 0.0, mixture: Mixture = PUBLISHED_MIXTURE) -> Floats:
        scale = self.scale[..., None]
        before, after = DATES * (self.pre - null_value) / scale, (1 - DATES) * (self.post - null_value) / scale
        return log_alternative(before, after) - mixture.log_density(before)

    def rejects(self, cut_offs: CutOffs, mixture: Mixture = PUBLISHED_MIXTURE) -> NDArray[np.bool_]:
        """Whether the test rejects the value 0."""
        by_t = np.abs(self.t(self.t_split)) > cut_offs.t
        return np.where(self.sup_f > SWITCH, by_t, self.log_lr(0.0, mixture) > np.log(cut_offs.lr))


def _at(values: Floats, split: Integers | int) -> Floats:
    indices = np.broadcast_to(split, values.shape[:-1])[..., None]
    return np.take_along_axis(values, indices, axis=-1)[..., 0]
