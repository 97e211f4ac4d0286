"""The sieve null of a monitor: a history and its watch are drawn together, and each draw is fitted on its own history.

The other tests' sieve gives each innovation a sign in its own row. Here most rows have not arrived, and how far a
history's own moments stray is part of what the boundary must allow for. So all rows are resampled, in blocks.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from cvcore.arrays import Floats, Integers
from cvcore.estimation.autoregression import Autoregression
from cvcore.estimation.error_model import ErrorModel, fit_error_model
from cvcore.estimation.feedback import find_feedback
from cvcore.procedures.monitor.declaration import MAX_WATCH_CELLS, WATCH_SIEVE
from cvcore.procedures.monitor.detector import Detector
from cvcore.procedures.monitor.history import History
from cvcore.procedures.monitor.regressors import RegressorModel, fit_regressors
from cvcore.procedures.monitor.watch import Watch

_BATCH_CELLS = 2**15
_FEWEST_CYCLES = 3
# A long watch magnifies what a history's autoregression misses. So where the errors are clearly dependent, by the
# Box-Pierce statistic of its coefficients, it gets one more lag, and the draws a margin, in standard errors.
_CLEARLY_DEPENDENT, _ROWS_FOR_A_LAG, _MARGIN = 6.0, 12, 0.7
# In multiples of the history.
_LONGEST_WATCH = 20


@dataclass(frozen=True, eq=False)
class SeriesModel:
    """How series like the history go on."""

    history: History
    errors: ErrorModel
    # What colours the drawn innovations.
    autoregression: Autoregression
    # A lag of the response is there without what the response adds to it, which each draw rebuilds.
    regressors: RegressorModel
    # What the values before the sample add to those lags, as terms by rows.
    starts: Floats
    coefficients: Floats

    @classmethod
    def of(cls, history: History) -> "SeriesModel":
        regression, found = history.centred, find_feedback(history.regression)
        # The other factor of an interaction is not known ahead, so the product is resampled as any regressor is.
        products = tuple(regression.names[term.column] for term in found.terms if term.scale is not None)
        plain = tuple(term for term in found.terms if term.scale is None)
        feedback = replace(found, terms=plain, held_fixed=(*found.held_fixed, *products))
        errors = fit_error_model(regression, feedback=feedback)
        drawn = chosen = errors.autoregression
        if len(errors.y) * np.sum(chosen.coefficients**2) > _CLEARLY_DEPENDENT:
            if len(errors.y) >= _ROWS_FOR_A_LAG * (len(chosen.lags) + 1):
                lags = tuple(sorted({*chosen.lags, chosen.order + 1}))
                errors = fit_error_model(regression, lags, feedback=feedback)
            drawn = _more_persistent(errors.autoregression, len(errors.y))
        X, starts = regression.X.copy(), np.zeros((len(plain), len(regression.y)))
        if plain:
            added = feedback.propagate(regression.y[:, None], np.zeros(starts.T.shape))[1][..., 0]
            for term, own, start in zip(plain, added, starts, strict=True):
                X[:, term.column] -= own
                if not term.accumulated:
                    usual, first = np.median(X[min(max(term.lags), len(X) - 1) :, term.column]), max(term.lags)
                    start[:first], X[:, term.column] = X[:first, term.column] - usual, usual
        return cls(history, errors, drawn, fit_regressors(X), starts, errors.coefficients[0])

    def draw(self, random: np.random.Generator, count: int, means: Floats) -> tuple[Floats, Floats]:
        """Standard regressors and errors. `means` are the regressors', and set the number of rows."""
        model, rows = self.errors, means.shape[1]
        sources, order = self._sources(random, count, rows), model.autoregression.order
        signs = 2.0 * random.integers(0, 2, (rows, count), dtype=bool) - 1
        innovations = model.innovations[sources.T] * signs
        # The first rows keep their own errors, and one sign, as a stationary start.
        innovations[:order] = model.innovations[:order, None] * signs[0]
        errors, X = self.autoregression.colour(innovations).T, self.regressors.draw(means, sources)
        if columns := model.feedback.columns:
            X[:, columns, : self.starts.shape[1]] += self.starts
            slopes = np.repeat(model.slopes[:1], rows, axis=0)
            lagged = model.feedback.propagate((self.coefficients @ X + errors).T, slopes)[1]
            X[:, columns] += lagged.transpose(2, 0, 1)
        return self.history.to_standard.T @ X, np.ascontiguousarray(errors)

    def _sources(self, random: np.random.Generator, count: int, rows: int) -> Integers:
        """Series by rows: circular blocks of the history's rows, each at the season of the row that it stands for."""
        known = len(self.errors.y)
        usable, period = known - max(self.errors.autoregression.order, 1), self.regressors.period
        period = period if usable >= _FEWEST_CYCLES * period else 1
        pool, length = usable - usable % period, math.isqrt(known)
        shifts = period * random.integers(0, pool // period, (count, -(-rows // length)))
        sources = np.repeat(shifts, length, axis=1)[:, :rows] + (np.arange(rows) - known) % pool
        sources = np.tile(np.arange(known - pool, known), 2)[sources]
        sources[:, 0] = 0
        return np.asarray(sources)


def _more_persistent(fitted: Autoregression, rows: int) -> Autoregression:
    coefficients = fitted.coefficients.copy()
    coefficients[0] += _MARGIN * math.sqrt(2 * len(coefficients) * max(1 - fitted.persistence, 0) / rows)
    return Autoregression(fitted.lags, coefficients).within(1.0)


@dataclass(frozen=True, eq=False)
class WatchSampler:
    """The largest constant that a drawn detector reaches in `steps` rows, times `stretch` for any after those."""

    model: SeriesModel
    detector: Detector
    watch: Watch
    steps: int
    stretch: float

    @classmethod
    def of(cls, model: SeriesModel, detector: Detector, watch: Watch) -> "WatchSampler":
        history, longest = watch.history, (_LONGEST_WATCH - 1) * watch.history
        steps = min(watch.steps or longest, longest)
        cells = (history + steps) * len(model.coefficients)
        MAX_WATCH_CELLS.check(cells, "cells of a drawn series", "Use a shorter horizon, or null=asymptotic.", "horizon")
        # The limit law's own scaling covers the little chance that is left so far out.
        left = float(1 - 1 / watch.horizon) / (steps / (steps + history)) if steps != watch.steps else 1.0
        return cls(model, detector, watch, steps, left ** (0.5 - watch.gamma) if watch.boundary == "power" else 1.0)

    @property
    def identity(self) -> Mapping[str, object]:
        drawn = {"model": self.model.errors.identity, "steps": self.steps, "stretch": self.stretch}
        return {**WATCH_SIEVE.identity(), **drawn, "detector": repr(self.detector), "watch": repr(self.watch)}

    @property
    def cost_per_draw(self) -> float:
        width, lags = len(self.model.coefficients), len(self.detector.lags)
        return 3e-6 + 4e-9 * (self.watch.history + self.steps) * (
            4 + width * (2 + lags / 3 + width / 20 + 2 + width / 4)
        )

    def draw(self, stream: np.random.SeedSequence, count: int) -> Floats:
        random, means = np.random.default_rng(stream), self.model.regressors.means(self.watch.history + self.steps)
        lanes, draws = max(_BATCH_CELLS // means.size, 1), []
        for start in range(0, count, lanes):
            paths = self.detector.path(*self.model.draw(random, min(lanes, count - start), means))
            draws.append(self.watch.reached(paths).max(axis=1))
        return np.asarray(self.stretch * np.concatenate(draws))
