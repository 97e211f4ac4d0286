"""Any other model under watch, through each row's scores at the history's estimate."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from cvcore.arrays import Floats
from cvcore.data.completion import ABOUT_ZERO
from cvcore.data.models import GeneralisedLinear, Model, Scores
from cvcore.errors import InputError, Notice
from cvcore.estimation.covariance import Covariance, FullLeverage
from cvcore.estimation.diagnostics import Diagnosis, diagnose
from cvcore.estimation.fitting import prepare
from cvcore.estimation.instrument_strength import first_stage_f, weak_instrument_warnings
from cvcore.estimation.least_squares import orthonormalise
from cvcore.estimation.regressors import trending_columns
from cvcore.estimation.scores import model_scores
from cvcore.procedures.monitor.adapting import pooled_sums
from cvcore.procedures.monitor.detector import standardised_sums
from cvcore.procedures.monitor.watched import (
    HISTORY,
    Estimates,
    Watched,
    require_finite,
    require_regular,
    require_rows,
    singular,
)
from cvcore.results.path import Series


class WatchedScores(Watched):
    def __init__(self, model: Model, history: int, end: int, covariance: Covariance, is_pooled: bool) -> None:
        past, self._is_pooled = slice(history), is_pooled
        self._model, self._covariance, self._history = model, covariance, history
        with np.errstate(all="ignore"):
            self._scores = scores = model_scores(model, past, HISTORY)
        self.names, self.dimensions = scores.names, len(scores.names)
        require_rows(history, self.dimensions + 2, "for this model")
        self.timeline, values = scores.timeline.first(end), scores.values[:end]
        require_finite((values / (np.abs(values[past]).max(axis=0) + 1e-300)).T, self.timeline)
        self.past = Scores(values[past], self.names, self.timeline.first(history))
        named = model.regression if isinstance(model, GeneralisedLinear) else model
        shown = Series.of(model, self.timeline)
        name, series = (shown.name, shown.values) if shown else (f"Score of {self.names[0]}", values[:, 0])
        self.series = Series(self.timeline, np.arange(end), series[:end], name=name)
        linearised = scores.linearised
        regressors = getattr(named, "X", linearised.regressors if linearised else None)
        self.trends = [] if regressors is None else trending_columns(regressors[past], self.names)
        self._basis = orthonormalise((linearised.instruments if linearised else values)[past], self.names)
        # Columns by rows, in coordinates that the history alone sets.
        self._standard = np.asarray(np.linalg.solve(self._basis.loadings.T, values.T), float)
        self._spread = self._spread_of_history()
        require_regular(self._spread, covariance.name)

    @cached_property
    def path(self) -> Floats:
        if self._is_pooled:
            return pooled_sums(self._standard.T, self._history)
        return np.asarray(standardised_sums(self._standard[None], slice(self._history), self._spread[None])[0])

    def _spread_of_history(self) -> Floats:
        rows, covariance, linearised = self._history, self._covariance, self._scores.linearised
        if covariance.is_robust:
            try:
                scales = covariance.residual_scales(np.sum(self._basis.vectors**2, axis=1), self.dimensions)
            except FullLeverage:
                raise singular(covariance.name) from None
            return covariance.long_run_sum((self._standard[:, :rows] * scales).T, self._basis.loadings)
        if linearised is None:
            raise InputError("covariance=classical is not defined for this model. Use hc0, hc1 or hac.", "covariance")
        variance = np.sum(linearised.residuals[:rows] ** 2) / (rows - self.dimensions)
        return np.asarray(np.eye(self.dimensions) * (1.0 if linearised.has_unit_variance else variance))

    @property
    def past_scores(self) -> Floats:
        return self._standard[:, : self._history].T

    def gains(self, rows: slice) -> Floats:
        mean = self._standard[:, rows].mean(axis=1)
        return np.asarray(np.linalg.solve(self._spread / self._history, mean) @ (2 * self._standard - mean[:, None]))

    def estimates(self, rows: slice) -> Estimates | None:
        """For scores that the user brought, their means."""
        if isinstance(self._model, Scores):
            values = self._model.values[rows]
            spread = np.maximum(values.var(axis=0), self._model.values[: self._history].var(axis=0))
            return Estimates(values.mean(axis=0), spread / len(values))
        try:
            fit = prepare(self._model).fit(rows, self._scores.estimates)
            return Estimates(fit.parameters, np.diag(fit.covariance(self._covariance)))
        except InputError:
            # The rows since the change are often too few to fit, which must not cost the user the alarm.
            return None

    def diagnosis(self) -> Diagnosis:
        rows = self._history
        if linearised := self._scores.linearised:
            return diagnose(self._basis.vectors, linearised.residuals[:rows])
        most_dependent = max(self._standard[:, :rows], key=lambda column: abs(column[1:] @ column[:-1]))
        return diagnose(np.full((rows, 1), rows**-0.5), most_dependent)

    def warnings(self) -> Iterator[Notice]:
        if isinstance(self._model, Scores):
            values = self._model.values[: self._history]
            if (np.abs(values.sum(axis=0)) > ABOUT_ZERO * np.linalg.norm(values, axis=0)).any():
                yield Notice(
                    "scores-do-not-sum-to-zero",
                    "The scores do not sum to zero over the history, so their means there were taken off. Take every "
                    "row's scores at the estimate from the history alone: a refit on new rows can move an alarm.",
                )
        past, linearised, instruments = (
            slice(self._history),
            self._scores.linearised,
            getattr(self._model, "instruments", None),
        )
        if linearised and instruments is not None:
            Z = np.asarray(instruments, float).reshape(len(linearised.residuals), -1)
            yield from weak_instrument_warnings(first_stage_f(linearised.regressors[past], Z[past]))
