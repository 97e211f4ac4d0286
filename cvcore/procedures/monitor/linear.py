"""A linear regression under watch."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from cvcore.arrays import Floats
from cvcore.data.models import Regression
from cvcore.errors import InputError, Notice, quoted
from cvcore.estimation.autoregression import Autoregression
from cvcore.estimation.covariance import Covariance, FullLeverage
from cvcore.estimation.diagnostics import Diagnosis, diagnose_regression
from cvcore.estimation.regressors import trending
from cvcore.procedures.monitor.declaration import DetectorName
from cvcore.procedures.monitor.detector import Detector
from cvcore.procedures.monitor.history import History, first_rows
from cvcore.procedures.monitor.sieve import SeriesModel
from cvcore.procedures.monitor.watched import (
    Estimates,
    Watched,
    require_finite,
    require_regular,
    require_rows,
    singular,
)
from cvcore.results.path import Series
from cvcore.simulation.work import expect

# Beside two for each coefficient. Fewer leave too little to fit the errors' autoregression, and to resample.
_SPARE_ROWS = 10


class WatchedRegression(Watched):
    past: Regression

    def __init__(
        self, regression: Regression, history: int, name: DetectorName, covariance: Covariance, has_sieve: bool
    ) -> None:
        rows, width = regression.X.shape
        require_rows(history, width + 2, f"for {width} coefficient{'s' * (width > 1)}")
        if has_sieve:
            require_rows(history, 2 * width + _SPARE_ROWS, f"for null=sieve ({width + 2} for null=asymptotic)")
        expect(1e-8 * rows * width * (10 + width / 5))
        self.names, self.timeline, self.series = (
            regression.names,
            regression.timeline,
            Series.of(regression, regression.timeline),
        )
        self.past, self.dimensions = first_rows(regression, history), width if name == "scores" else 1
        try:
            self.history = History.of(self.past)
        except InputError as error:
            raise InputError(f"In the history, up to {self.timeline.point(history - 1)}: {error}", "history") from None
        self.trends = trending(self.past)
        self._regressors, self._errors = self.history.standardise(regression.y, regression.X)
        require_finite(np.vstack((self._regressors, self._errors / self._errors[:history].std())), self.timeline)
        self._settings, self._has_sieve = Detector(name, history, covariance, adapts=has_sieve), has_sieve

    @cached_property
    def series_model(self) -> SeriesModel:
        return SeriesModel.of(self.history)

    @cached_property
    def detector(self) -> Detector:
        return replace(self._settings, lags=self._filter.lags)

    @cached_property
    def _filter(self) -> Autoregression:
        return self.series_model.errors.autoregression if self._has_sieve else Autoregression((), np.empty(0))

    @cached_property
    def _white(self) -> tuple[Floats, Floats]:
        """The regressors and the residuals that the detector sums, as a batch of one series."""
        return self.detector.fit(self._regressors[None], self._errors[None])

    @cached_property
    def _variance(self) -> float:
        return float(np.mean(self._white[1][0, self.detector.fitted_rows] ** 2))

    @cached_property
    def path(self) -> Floats:
        detector = self.detector
        try:
            spread = detector.spread(*self._white, self.history.fit.basis.loadings)
        except FullLeverage:
            raise singular(detector.covariance.name) from None
        if detector.covariance.is_robust and not detector.adapts:
            require_regular(spread[0], detector.covariance.name)
        return np.asarray(detector.sums(*self._white, spread)[0])

    @property
    def past_scores(self) -> Floats:
        fit = self.history.fit
        return fit.residuals[:, None] * (fit.basis.vectors if self.detector.name == "scores" else 1.0)

    def gains(self, rows: slice) -> Floats:
        X, residuals = (each[0] for each in self._white)
        change = np.linalg.lstsq(X[:, rows].T, residuals[rows], rcond=1e-8)[0]
        return np.asarray((residuals**2 - (residuals - change @ X) ** 2) / self._variance)

    def estimates(self, rows: slice) -> Estimates | None:
        """Least squares, with variances that allow for the errors' autoregression and for a spread that varies."""
        X, errors, to_user = self._regressors[:, rows].T, self._errors[rows], self.history.to_coefficients
        count, width = X.shape
        if count <= width:
            return None
        inverse = np.linalg.pinv(X, rtol=1e-8)
        change = inverse @ errors
        # How each innovation enters each estimate.
        loadings = self._filter.colour((to_user @ inverse).T[::-1])[::-1]
        squares = self._filter.whiten(errors - X @ change) ** 2 * count / (count - width)
        # A few rows may by chance show little of the spread that the history had.
        variances = np.maximum(squares @ loadings**2, self._variance * np.sum(loadings**2, axis=0))
        is_open = np.linalg.norm(to_user - to_user @ inverse @ X, axis=1) > 1e-6 * np.linalg.norm(to_user, axis=1)
        return Estimates(np.where(is_open, np.nan, self.history.coefficients + to_user @ change), variances)

    def diagnosis(self) -> Diagnosis:
        return diagnose_regression(self.history.centred, self.history.fit)

    @property
    def _spans_constant(self) -> bool:
        return bool(np.sum(self.history.fit.basis.vectors.mean(axis=0) ** 2) * len(self.past.y) > 1 - 1e-6)

    def warnings(self) -> Iterator[Notice]:
        if self._has_sieve and (names := self.series_model.errors.feedback.held_fixed):
            yield Notice(
                "lagged-response",
                f"The sieve rebuilds only plain lags of the response, so it draws {', '.join(map(quoted, names))} as "
                "any other regressor, and its boundary is an approximation. Use lags of the response itself.",
            )
        if self.detector.name == "residuals" and not self._has_sieve and not self._spans_constant:
            yield Notice(
                "limit-law-unreliable",
                "The limit law of detector=residuals needs an intercept, and no row_weights. Use null=sieve.",
                [{"null": "sieve"}],
            )
