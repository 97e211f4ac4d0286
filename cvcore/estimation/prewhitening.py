"""The variance of an estimate on each of many subsamples, all prewhitened by one autoregression.

An estimate's error is the sum of one term for each row. A short subsample says too little of how those terms are
autocorrelated, so the filter comes from the whole sample's terms, taken on either side of its best break.
"""

import math
from dataclasses import dataclass

import numpy as np

from cvcore.arrays import Floats
from cvcore.estimation.autoregression import Autoregression, choose_lags
from cvcore.estimation.covariance import Covariance
from cvcore.estimation.hac import hac_sum

# Andrews and Monahan's (1992) bound, which keeps the recolouring finite. A long sample can tell more from 1.
_LARGEST_PERSISTENCE = 0.97
# Beside a season's. A fixed number keeps the time linear in the rows.
_MOST_LAGS = 6
# A 5% t test whose variance has the relative variance v needs its squared critical value raised by this times v.
_STUDENT = (1.96**2 + 1) / 4


@dataclass(frozen=True, eq=False)
class Prewhitening:
    filter_: Autoregression
    # What scales the first rows, which lack their lags, to the innovations' size.
    start: float
    # From the long-run variance of the innovations to that of the terms.
    recolouring: float
    # Whether the filter runs from the last row to the first.
    backwards: bool

    @classmethod
    def around_break(cls, before: Floats, after: Floats, backwards: bool = False) -> "Prewhitening":
        """From the terms of the estimates on the two sides."""
        terms = np.concatenate((before * len(before), after * len(after)))[:: -1 if backwards else 1].copy()
        terms /= np.abs(terms).max() + 1e-300
        filter_, rows = Autoregression.fit(terms, choose_lags([terms], 1, most=_MOST_LAGS).lags).within(1.0), len(terms)
        count, fitted = len(filter_.lags), filter_.persistence
        # Kendall's (1954) bias, with a share for each of the two means and for each lag.
        persistence = fitted + ((2 + count) * (1 + fitted) + 2 * fitted) / rows
        persistence = min(max(persistence, fitted), max(_LARGEST_PERSISTENCE, 1 - 4 / rows))
        # The interval's cut-offs take the variance as known. This allows for the error in the filter.
        noise = 4 * count * max(1 + persistence, 0) / (1 - persistence) / rows
        start = math.sqrt(np.mean(filter_.whiten(terms)[filter_.order :] ** 2) / (np.mean(terms**2) + 1e-300))
        return cls(filter_, start, (1 + _STUDENT * noise) / (1 - persistence) ** 2, backwards)

    def variance(self, terms: Floats, coefficients: int, covariance: Covariance) -> float:
        """Of the sum of one subsample's terms, from a model with so many coefficients."""
        terms = terms[::-1] if self.backwards else terms
        white, order, rows = self.filter_.whiten(terms), self.filter_.order, len(terms)
        white[:order] = terms[:order] * self.start
        # The terms sum to zero, which takes about one row's variance from each lag that has weight.
        freedom = max(rows - coefficients - covariance.lags, rows / 3)
        total = hac_sum(white[:, None], covariance.kernel, False, covariance.fixed_lags)[0, 0]
        return float(total * self.recolouring * rows / freedom)
