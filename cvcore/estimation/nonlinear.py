"""Estimators for models given as functions: nonlinear least squares, GMM and maximum likelihood."""

from dataclasses import dataclass

import numpy as np

from cvcore.arrays import Floats
from cvcore.errors import InputError
from cvcore.estimation.criteria import Conditions, Deviance, Function, Gmm, Squares
from cvcore.estimation.estimator import Estimator, Fit, Influence, Rows
from cvcore.estimation.functions import Checked
from cvcore.estimation.gmm import instrumented, instrumented_influence, later_steps, left_inverse
from cvcore.estimation.least_squares import orthonormalise
from cvcore.estimation.minimise import Criterion, Outcome, minimise
from cvcore.estimation.projection import minimise_past_poles
from cvcore.estimation.restarts import minimise_widely, with_signs_of

_STEPS = {"gmm-2step": 12, "gmm-cue": 50}
_PERFECT_FIT = 1e-14


@dataclass(frozen=True, eq=False)
class FunctionEstimator(Estimator):
    start: Floats
    model_identity: str | None
    # The mean, the moments or the log density, and its first derivatives.
    function: Checked
    derivative: Checked

    @property
    def identity(self) -> str | None:
        if self.model_identity is None:
            return None
        return f"{self.name}:{self.start.tolist()}:{self.model_identity}"

    @property
    def cost_per_fit(self) -> float:
        count = len(self.start)
        steps = _STEPS.get(self.name, 6) if self.conditions > count else 5
        return steps * (2e-4 + count * self.conditions * (1e-5 + 1e-8 * len(self.timeline)))

    def _search(self, criterion: Criterion, start: Floats | None, rows: Rows) -> Outcome:
        outcome = minimise_widely(criterion, self.start) if start is None else self._search_near(criterion, start)
        if np.isinf(outcome.value):
            undefined = np.argwhere(~np.isfinite(self.function(outcome.parameters)[rows]))
            if len(undefined):
                point = self.timeline.point(np.arange(len(self.timeline))[rows][undefined[0, 0]])
                raise InputError(
                    f"The model is undefined or infinite at {point}, for every start that was tried. "
                    "Check that row, or give other start_values.",
                    "start_values",
                )
        return with_signs_of(self.start, criterion, outcome)

    def _search_near(self, criterion: Criterion, start: Floats) -> Outcome:
        """From a neighbour's estimate there is no restart, which might land on another branch of the model."""
        return minimise(criterion, start)

    def regressors_at(self, parameters: Floats) -> Floats:
        """A column for each parameter, which moves with time if the data that the parameter multiplies do."""
        return np.diagonal(self._moment_slopes(parameters), axis1=1, axis2=2)

    def _moment_slopes(self, parameters: Floats) -> Floats:
        return self.derivative(parameters)

    def _require_varying(self, moments: Floats, parameters: Floats, rows: Rows, subsample: str) -> None:
        """Refuses moments or scores that differ between rows by no more than the rounding of their terms."""
        terms = np.abs(self._moment_slopes(parameters)[rows]) @ np.abs(parameters) + np.abs(moments)
        rounding = _PERFECT_FIT * np.linalg.norm(terms, axis=0)
        if np.isfinite(rounding).all() and (np.linalg.norm(moments - moments[0], axis=0) <= rounding).all():
            raise InputError(
                f"The model has no variation left to test on {subsample}: the data are constant there, or the model "
                "gives a perfect fit. Check that it uses a column that varies, and is not an identity."
            )

    def _later_steps(self, first: Gmm, outcome: Outcome, rows: Rows, subsample: str) -> tuple[Floats, Floats]:
        def solve(criterion: Gmm, start: Floats) -> Floats:
            return self._accepted(self._search(criterion, start, rows), subsample)

        return later_steps(self.name, first, self._accepted(outcome, subsample), solve, subsample)


@dataclass(frozen=True, eq=False)
class ResidualEstimator(FunctionEstimator):
    """A nonlinear regression, by least squares or with instruments."""

    y: Floats
    instruments: Floats | None
    instrument_names: tuple[str, ...]

    def residuals(self, parameters: Floats) -> Floats:
        return self.y - self.function(parameters)

    def instruments_at(self, parameters: Floats) -> Floats:
        return self.derivative(parameters) if self.instruments is None else self.instruments

    def regressors_at(self, parameters: Floats) -> Floats:
        return self.derivative(parameters)

    def _search_near(self, criterion: Criterion, start: Floats) -> Outcome:
        """A curve has one best fit, wherever it lies, so a failed search goes on farther afield."""
        outcome = minimise_past_poles(criterion, start)
        return outcome if outcome.found else minimise_widely(criterion, start)

    def _fit(self, rows: Rows, start: Floats | None, subsample: str) -> Fit:
        residuals, slopes = _on(self.residuals, rows), _on(self.derivative, rows)
        if self.instruments is None:
            outcome = self._search(Squares(residuals, slopes), start, rows)
            self._require_noise(residuals(outcome.parameters), rows, subsample)
            estimate, weighted = self._accepted(outcome, subsample), None
        else:
            try:
                basis = orthonormalise(self.instruments[rows], self.instrument_names).vectors
            except InputError as error:
                raise InputError(f"The instruments fail on {subsample}. {error}") from None
            first = Gmm(instrumented(residuals, slopes, basis), np.eye(self.conditions))
            estimate, weight = self._later_steps(first, self._search(first, start, rows), rows, subsample)
            self._require_noise(residuals(estimate), rows, subsample)
            weighted = basis @ weight.T

        def linearise() -> Influence:
            regressors = slopes(estimate)
            instruments = np.linalg.qr(regressors).Q if weighted is None else weighted
            return instrumented_influence(residuals(estimate), regressors, instruments, np.eye(len(estimate)))

        return Fit(estimate, subsample, linearise)

    def _require_noise(self, residuals: Floats, rows: Rows, subsample: str) -> None:
        if np.linalg.norm(residuals) <= _PERFECT_FIT * np.linalg.norm(self.y[rows]):
            raise InputError(
                f"The model gives a perfect fit on {subsample}, which leaves no residual variation to test. "
                "Check that the response is not computed from the model."
            )


@dataclass(frozen=True, eq=False)
class MomentEstimator(FunctionEstimator):
    """General moments. The first step weights them equally, in the units that they are written in."""

    def moments(self, parameters: Floats) -> Floats:
        return self.function(parameters)

    def _fit(self, rows: Rows, start: Floats | None, subsample: str) -> Fit:
        moments, jacobian = _on(self.function, rows), _on(self.derivative, rows)
        conditions = Conditions(moments, lambda parameters, shares: np.tensordot(shares, jacobian(parameters), 1))
        units = np.ones(self.conditions)
        if self.conditions == len(self.start):
            # No weight changes the answer, so take one that evens out the moments' scales.
            sizes = np.linalg.norm(moments(self.start if start is None else start), axis=0)
            units = np.where(np.isfinite(sizes) & (sizes > 0), sizes, 1.0)
        first = Gmm(conditions, np.diag(1 / units))
        outcome = self._search(first, start, rows)
        self._require_varying(moments(outcome.parameters), outcome.parameters, rows, subsample)
        estimate, weight = self._later_steps(first, outcome, rows, subsample)

        def linearise() -> Influence:
            slopes = jacobian(estimate)
            bread = left_inverse(weight @ slopes.sum(axis=0)) @ weight
            terms = -moments(estimate) @ bread.T
            return Influence(terms, np.einsum("pd,ndp->n", bread, slopes), terms.T @ terms)

        return Fit(estimate, subsample, linearise)


@dataclass(frozen=True, eq=False)
class LikelihoodEstimator(FunctionEstimator):
    hessian: Checked

    def moments(self, parameters: Floats) -> Floats:
        return self.derivative(parameters)

    def _moment_slopes(self, parameters: Floats) -> Floats:
        return self.hessian(parameters)

    def _estimate(self, rows: Rows, start: Floats | None, subsample: str) -> Floats:
        scores, hessian = _on(self.derivative, rows), _on(self.hessian, rows)
        outcome = self._search(Deviance(_on(self.function, rows), scores, hessian), start, rows)
        self._require_varying(scores(outcome.parameters), outcome.parameters, rows, subsample)
        return self._accepted(outcome, subsample)

    def _fit(self, rows: Rows, start: Floats | None, subsample: str) -> Fit:
        estimate = self._estimate(rows, start, subsample)
        scores, hessian = _on(self.derivative, rows), _on(self.hessian, rows)

        def linearise() -> Influence:
            curvatures = -hessian(estimate)
            information = curvatures.sum(axis=0)
            units = np.sqrt(np.outer(np.diag(information), np.diag(information)))
            bread = np.linalg.inv((information + information.T) / 2 / units) / units
            return Influence(scores(estimate) @ bread, np.einsum("pq,nqp->n", bread, curvatures), bread)

        return Fit(estimate, subsample, linearise)


def _on(function: Function, rows: Rows) -> Function:
    return lambda parameters: function(parameters)[rows]
