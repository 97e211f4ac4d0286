"""The simulated nulls for the variance, and for scores of no known form."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from cvcore.arrays import Floats, fingerprint
from cvcore.declarations.algorithms import SIEVE
from cvcore.estimation.autoregression import Autoregression
from cvcore.estimation.volatility import VolatilityModel
from cvcore.nulls.samplers import ErrorSampler, ErrorSource
from cvcore.simulation.generator import fill_signs, new_state


@dataclass(frozen=True, eq=False)
class VolatilitySieve(ErrorSampler):
    model: VolatilityModel

    @property
    def identity(self) -> Mapping[str, object]:
        return {**SIEVE.identity(), "statistic": self.statistic.identity, "volatility": self.model.identity}

    def errors(self, stream: np.random.SeedSequence) -> ErrorSource:
        random = np.random.default_rng(stream)
        return lambda errors: np.copyto(errors, self.model.draw(random, *errors.shape))


@dataclass(frozen=True, eq=False)
class ScoreSieve(ErrorSampler):
    """Each column has its own filter. One sign serves a whole row, which keeps the columns' correlation."""

    filters: Sequence[Autoregression]
    # As columns by observations.
    innovations: Floats

    @property
    def identity(self) -> Mapping[str, object]:
        model = fingerprint(self.innovations, *(each.coefficients for each in self.filters))
        lags = [each.lags for each in self.filters]
        return {**SIEVE.identity(), "statistic": self.statistic.identity, "scores": model, "lags": lags}

    def errors(self, stream: np.random.SeedSequence) -> ErrorSource:
        state, start = new_state(stream), max(each.order for each in self.filters)

        def fill(errors: Floats) -> None:
            signs = np.empty((self.innovations.shape[1], errors.shape[1]))
            fill_signs(state, signs.reshape(-1))
            # One sign for the first rows keeps them a stationary start.
            signs[1:start] = signs[0]
            for block, filter_, own in zip(
                np.split(errors, len(self.filters)), self.filters, self.innovations, strict=True
            ):
                block[:] = filter_.colour(signs * own[:, None])

        return fill
