"""Data-generating processes: y = X βₜ + u, where βₜ is a magnitude times a path that is 0 under the null.

Replications come in chunks, each from a stream of its own. So replication i is the same whatever the tests, the
magnitudes, the number of replications and the number of cores.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.random import Generator

from cvcore.arrays import Floats, fingerprint
from cvcore.data.models import Regression
from cvcore.procedures.decisions import Samples

_CHUNK_CELLS, _LARGEST_CHUNK = 2**18, 256


@dataclass(frozen=True)
class Noise:
    """A stationary AR(1) series whose innovations have mean 0 and variance 1."""

    law: str = "normal"
    df: float = 0.0
    ar: float = 0.0

    def innovations(self, generator: Generator, shape: tuple[int, ...]) -> Floats:
        if self.law == "chi-squared":
            return (generator.chisquare(self.df, shape) - self.df) / math.sqrt(2 * self.df)
        if self.law == "t":
            return generator.standard_t(self.df, shape) * math.sqrt(1 - 2 / self.df)
        if self.law == "uniform":
            return generator.uniform(-math.sqrt(3), math.sqrt(3), shape)
        return generator.standard_normal(shape)

    def series(self, innovations: Floats) -> Floats:
        """Time runs along the second axis. The first innovation is scaled up to the stationary variance."""
        if not self.ar:
            return innovations
        from scipy.signal import lfilter

        started = innovations.copy()
        started[:, 0] /= math.sqrt(1 - self.ar**2)
        return np.asarray(lfilter([1.0], [1.0, -self.ar], started, axis=1))


@dataclass(frozen=True)
class Endogeneity:
    """The first drawn regressor is moved by instruments, and shares part of its innovation with the errors."""

    instruments: int
    strength: float
    correlation: float


@dataclass(frozen=True, eq=False)
class Regressors:
    # Its X holds the fixed regressors, and the means of those that are drawn. Its y is not used.
    template: Regression
    # The columns that each replication draws afresh.
    drawn: tuple[int, ...] = ()
    noise: Noise = Noise()
    endogeneity: Endogeneity | None = None

    def draw(self, generator: Generator, shocks: Floats) -> tuple[Floats, Floats | None]:
        """X and any instruments, as replications by rows by columns. `shocks` are the errors' innovations."""
        count, fixed, given = len(shocks), self.template.X, self.template.instruments
        X = np.broadcast_to(fixed, (count, *fixed.shape))
        if not self.drawn:
            return X, None if given is None else np.broadcast_to(given, (count, *given.shape))
        X, innovations = X.copy(), self.noise.innovations(generator, (*shocks.shape, len(self.drawn)))
        if link := self.endogeneity:
            innovations[..., 0] = link.correlation * shocks + math.sqrt(1 - link.correlation**2) * innovations[..., 0]
        X[..., self.drawn] += self.noise.series(innovations)
        if link is None:
            return X, None
        outside = generator.standard_normal((*shocks.shape, link.instruments))
        X[..., self.drawn[0]] += link.strength * outside.sum(axis=-1)
        return X, np.concatenate((np.delete(X, self.drawn[0], axis=-1), outside), axis=-1)


@dataclass(frozen=True, eq=False)
class Alternative:
    """The coefficients at magnitude 1: `direction` times `profile`, or random walks with steps of that size."""

    direction: Floats
    profile: Floats
    is_walk: bool = False

    def signal(self, generator: Generator, X: Floats) -> Floats:
        moving = np.flatnonzero(self.direction)
        if not self.is_walk:
            return np.asarray(X @ self.direction * self.profile)
        steps = generator.standard_normal((*X.shape[:2], len(moving))) * self.profile[:, None]
        return np.asarray((X[..., moving] * steps.cumsum(axis=1)) @ self.direction[moving])

    def reach(self, regressors: Regressors) -> float:
        """About the most that it moves a response."""
        sizes = np.abs(regressors.template.X).max(axis=0)
        link = regressors.endogeneity
        spread = 1 / math.sqrt(1 - regressors.noise.ar**2) + (abs(link.strength) * link.instruments**0.5 if link else 0)
        sizes[list(regressors.drawn)] += spread
        return float(sizes @ np.abs(self.direction) * np.linalg.norm(self.profile, 2 if self.is_walk else np.inf))


@dataclass(frozen=True, eq=False)
class Scenario:
    regressors: Regressors
    errors: Noise
    # What multiplies the error of each row.
    scales: Floats
    alternative: Alternative | None

    @cached_property
    def identity(self) -> Mapping[str, object]:
        regressors, change, template = self.regressors, self.alternative, self.regressors.template
        fixed = [template.X] if template.instruments is None else [template.X, template.instruments]
        return {
            "regressors": [fingerprint(*fixed), regressors.drawn, repr(regressors.noise), repr(regressors.endogeneity)],
            "errors": [repr(self.errors), fingerprint(self.scales)],
            "alternative": change and [fingerprint(change.direction, change.profile), change.is_walk],
        }

    @property
    def width(self) -> int:
        template = self.regressors.template
        return len(template.names) + len(template.instrument_names)

    @property
    def chunk(self) -> int:
        """Replications in a chunk: a power of two."""
        fitting = _CHUNK_CELLS // (len(self.scales) * (self.width + 1))
        return 1 << (min(max(fitting, 1), _LARGEST_CHUNK).bit_length() - 1)

    def cost(self, magnitudes: int) -> float:
        """Of drawing one replication, as `simulation.blocks` counts it."""
        is_random = self.regressors.drawn or (self.alternative and self.alternative.is_walk)
        return 1e-9 * len(self.scales) * (20 + 3 * magnitudes + self.width * (30 if is_random else 2))

    def without_change(self) -> "Scenario":
        return replace(self, alternative=None)

    def draw(self, generator: Generator, magnitudes: Floats) -> Samples:
        """One chunk."""
        seeds, tie_breakers = generator.integers(2**62, size=self.chunk), generator.random(self.chunk)
        shocks = self.errors.innovations(generator, (self.chunk, len(self.scales)))
        X, instruments = self.regressors.draw(generator, shocks)
        errors = self.errors.series(shocks) * self.scales
        signal = self.alternative.signal(generator, X) if self.alternative else np.zeros(errors.shape)
        responses = errors[..., None] + signal[..., None] * magnitudes
        return Samples(self.regressors.template, X, instruments, responses, seeds, tie_breakers)
