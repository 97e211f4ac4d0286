"""The two densities of the likelihood ratio, as functions of the limit experiment's process G.

Both are relative to a standard Wiener process. With a break at the date s, they depend on G only through
`before` = G(s) and `after` = G(1) - G(s), and a normal prior on each slope integrates out in closed form. The last axis
of every array runs over `dates`, which are the test's 71 unless others are given.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cvcore.arrays import Floats

PERCENTS = np.arange(15, 86)
DATES = PERCENTS / 100
# The alternative that the test aims at: variances of the slope before the break and after it.
PRE_VARIANCE, POST_VARIANCE = 378.0, 22.0


class Base(NamedTuple):
    """A null distribution: the break is uniform from `first` to `last` percent, and its size is ±N(mean, variance)."""

    first: int
    last: int
    variance: float
    mean: float

    def span(self, dates: Floats = DATES) -> slice:
        """The dates that round to one of its percents."""
        return slice(*np.searchsorted(100 * dates, (self.first - 0.5, self.last + 0.5)))

    def log_terms(self, before: Floats, dates: Floats = DATES) -> Floats:
        """The logarithm of each of its dates' part of the density."""
        span = self.span(dates)
        dates, sums = dates[span], np.abs(before[..., span])
        spread = 1 + self.variance * dates
        pull = self.mean * sums / spread
        log_cosh = pull + np.log1p(np.exp(-2 * pull)) - np.log(2)
        constant = self.mean**2 * dates / (2 * spread) + np.log(len(dates))
        return np.asarray(log_normal_slope(sums, dates, self.variance) + log_cosh - constant)


@dataclass(frozen=True)
class Mixture:
    bases: tuple[Base, ...]
    weights: tuple[float, ...]

    def log_terms(self, before: Floats) -> Floats:
        """The logarithm of each date's part of the density."""
        terms = np.full(before.shape, -np.inf)
        for base, weight in zip(self.bases, self.weights, strict=True):
            span = base.span()
            terms[..., span] = np.logaddexp(terms[..., span], np.log(weight) + base.log_terms(before))
        return terms

    def log_density(self, before: Floats, dates: Floats = DATES) -> Floats:
        weighted = zip(self.bases, np.log(self.weights), strict=True)
        return log_sum(np.concatenate([base.log_terms(before, dates) + weight for base, weight in weighted], axis=-1))


def log_normal_slope(sums: Floats, lengths: Floats, variance: float) -> Floats:
    """The log density of stretches of G with these lengths and sums, whose slope is N(0, variance)."""
    spread = 1 + variance * lengths
    return np.asarray(variance / (2 * spread) * sums**2 - np.log(spread) / 2)


def log_alternative(before: Floats, after: Floats, dates: Floats = DATES) -> Floats:
    terms = log_normal_slope(before, dates, PRE_VARIANCE) + log_normal_slope(after, 1 - dates, POST_VARIANCE)
    return np.asarray(log_sum(terms) - np.log(len(dates)))


def log_sum(terms: Floats) -> Floats:
    largest = terms.max(axis=-1)
    return np.asarray(largest + np.log(np.exp(terms - largest[..., None]).sum(axis=-1)))


# Table 2 of the paper, which is part of the definition of the test.
_TABLE_2 = {
    Base(15, 85, 100, 20): 0.588,
    Base(85, 85, 10, 5): 0.123,
    Base(85, 85, 4, 3): 0.067,
    Base(20, 74, 300, 16): 0.057,
    Base(75, 85, 200, 28): 0.038,
    Base(20, 74, 10, 9): 0.032,
    Base(20, 74, 3, 6): 0.026,
    Base(75, 82, 10, 7): 0.020,
    Base(45, 59, 10, 11): 0.009,
    Base(70, 74, 10, 9): 0.009,
    Base(15, 19, 10, 5): 0.008,
    Base(15, 24, 200, 28): 0.006,
    Base(60, 69, 10, 12): 0.005,
    Base(80, 82, 10, 11): 0.004,
    Base(60, 69, 3, 8): 0.004,
    Base(83, 84, 10, 13): 0.002,
    Base(85, 85, 3, 15.5): 0.001,
    Base(75, 82, 3, 13): 0.001,
}
PUBLISHED_MIXTURE = Mixture(tuple(_TABLE_2), tuple(_TABLE_2.values()))
