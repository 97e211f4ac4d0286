"""A regression with autoregressive errors, fitted in order to draw series like the user's own: the sieve's model.

A draw gives each innovation a random sign in its own row, which keeps a variance that moves with time or with the
regressors, and runs the filter. Where lags of the response are regressors, each draw has its own.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from cvcore.arrays import Floats, Integers, fingerprint
from cvcore.data.models import Regression
from cvcore.estimation.autoregression import (
    Autoregression,
    choose_lags,
    colour_in_place,
    fit_coefficients,
    largest_root,
    order_of,
)
from cvcore.estimation.feedback import Feedback, find_feedback
from cvcore.estimation.least_squares import fit_ols
from cvcore.estimation.regimes import regime_columns, span_of
from cvcore.estimation.rough_breaks import residuals_with_breaks
from cvcore.simulation.generator import GeneratorState, fill_signs, new_state
from cvcore.simulation.work import expect

_ROUNDS = 2
_BIAS_DRAWS, _BIAS_CELLS = 64, 2**21
_RIDGE = 1e-12


@dataclass(frozen=True, eq=False)
class Draws:
    """Series drawn from an `ErrorModel`, as rows by draws."""

    model: "ErrorModel"
    errors: Floats
    # How far the response, and each lagged column, is from the data's. None without lags of the response.
    departures: tuple[Floats, Floats] | None

    @property
    def responses(self) -> Floats:
        moved = self.errors - self.model.errors[:, None] if self.departures is None else self.departures[0]
        return self.model.y[:, None] + moved

    def regressors(self, draw: int) -> Floats:
        """The X of one draw."""
        if self.departures is None:
            return self.model.X
        X = self.model.X.copy()
        X[:, self.model.feedback.columns] += self.departures[1][:, :, draw].T
        return X


@dataclass(frozen=True, eq=False)
class ErrorModel:
    """y = X b + errors, where b may change at `breaks` and the errors follow `autoregression`."""

    y: Floats
    X: Floats
    # How many rows come before each break, and the columns whose coefficients change there.
    breaks: tuple[int, ...]
    changing: tuple[int, ...]
    feedback: Feedback
    # The coefficient of each of the feedback's terms, in each row.
    slopes: Floats
    errors: Floats
    autoregression: Autoregression
    # What gets the random signs. The first `autoregression.order` of them start the filter, and are not white.
    innovations: Floats

    @property
    def coefficients(self) -> Floats:
        """b, as regimes by columns."""
        columns, places = regime_columns(self.X, self.breaks, self.changing)
        sizes = np.linalg.norm(columns, axis=0) + 1e-300
        return np.asarray((np.linalg.lstsq(columns / sizes, self.y - self.errors)[0] / sizes)[places])

    @property
    def identity(self) -> str:
        """A fingerprint of all that the draws depend on."""
        settings = np.array(
            (*self.breaks, 0, *self.changing, -1, *self.autoregression.lags, -1, *self.feedback.columns)
        )
        return fingerprint(self.y, self.X, settings)

    def to_dict(self) -> dict[str, object]:
        """As an answer's details give it."""
        filter_ = self.autoregression
        return {
            "lags": list(filter_.lags),
            "coefficients": filter_.coefficients.tolist(),
            "persistence": filter_.persistence,
            "innovation_sd": float(np.sqrt(np.mean(self.innovations[filter_.order :] ** 2))),
            "lags_of_response": len(self.feedback.terms),
        }

    def draw(self, state: GeneratorState, count: int, run: int = 1) -> Draws:
        """Each `run` of rows shares one sign, which keeps the short dependence that the filter leaves."""
        errors = np.empty((len(self.y), count))
        self.fill_errors(state, errors, run)
        if not self.feedback.terms:
            return Draws(self, errors, None)
        return Draws(self, errors, self.feedback.propagate(errors - self.errors[:, None], self.slopes))

    def fill_errors(self, state: GeneratorState, out: Floats, run: int = 1) -> None:
        """Errors alone, into a contiguous array of rows by draws."""
        filter_ = self.autoregression
        fill_signs(state, out.reshape(-1))
        if run > 1:
            # Each draw's runs start at another row.
            runs = (np.arange(len(out))[:, None] + np.arange(out.shape[1]) % run) // run
            out[:] = np.take_along_axis(out, runs, axis=0)
        # One sign for the first rows keeps them a stationary start.
        out[1 : filter_.order] = out[0]
        out *= self.innovations[:, None]
        colour_in_place(out, np.array(filter_.lags, np.int64), filter_.coefficients)


def fit_error_model(
    regression: Regression,
    lags: tuple[int, ...] | None = None,
    breaks: Sequence[int] = (),
    changing: Sequence[int] | None = None,
    feedback: Feedback | None = None,
) -> ErrorModel:
    """Two rounds of Cochrane and Orcutt's method, then a correction for bias from refits on a few dozen draws.

    Without `lags`, `choose_lags` picks them. A break is the number of rows before it, and `changing` lists the columns
    whose coefficients change (all). The fit is a function of its arguments alone: its draws have their own seed.
    """
    rows, width = regression.X.shape
    expect(1e-9 * _BIAS_DRAWS * rows * (100 + width * (40 + width / 3)))
    if lags is None:
        fit = fit_ols(regression)
        lags = choose_lags(residuals_with_breaks(fit.basis.vectors, fit.residuals), width).lags
    changing = tuple(range(width) if changing is None else changing)
    feedback = find_feedback(regression) if feedback is None else feedback
    problem = _Problem.of(regression, lags, tuple(breaks), changing, feedback)
    estimates = problem.estimates(problem.y[None], problem.lagged.T[None])[0]
    first = problem.model(estimates)
    step = estimates - problem.mean_estimates(first, estimates)
    limit = max(problem.radius(estimates), 1 - 1e-9)
    shrink = next((share for share in np.linspace(1, 0, 21) if problem.radius(estimates + share * step) <= limit), 0)
    return problem.model(estimates + shrink * step, first)


@dataclass(frozen=True, eq=False)
class _Problem:
    """The regression in coordinates that keep the normal equations well conditioned.

    Its estimates are the autoregression's coefficients, followed by those of the `lagged` columns.
    """

    template: ErrorModel
    # An orthonormal basis of the regressors that no draw changes.
    fixed: Floats
    # The response, and each regime's lags of it, with `fixed` taken out.
    y: Floats
    lagged: Floats
    # For each regime and term of the feedback, its column of `lagged`.
    places: Integers

    @classmethod
    def of(
        cls,
        regression: Regression,
        lags: tuple[int, ...],
        breaks: tuple[int, ...],
        changing: tuple[int, ...],
        feedback: Feedback,
    ) -> "_Problem":
        y, X = regression.y, regression.X
        is_constant = (X[0] == X).all(axis=0) & (X[0] != 0)
        has_levels = is_constant[list(changing)].any() if breaks else is_constant.any()
        columns, places = regime_columns(X - has_levels * ~is_constant * X.mean(axis=0), breaks, changing)
        moving, places = np.unique(places[:, feedback.columns], return_inverse=True)
        fixed = span_of(np.delete(columns, moving, axis=1))
        rest = np.column_stack((y - is_constant.any() * y.mean(), columns[:, moving]))
        for _ in range(2):
            rest -= fixed @ (fixed.T @ rest)
        empty = Autoregression(lags, np.zeros(len(lags)))
        template = ErrorModel(y, X, breaks, changing, feedback, np.empty(0), y, empty, y)
        return cls(template, fixed, rest[:, 0].copy(), rest[:, 1:], places.reshape(len(breaks) + 1, -1))

    @property
    def lags(self) -> tuple[int, ...]:
        return self.template.autoregression.lags

    @property
    def _regimes(self) -> list[slice]:
        return [slice(*ends) for ends in pairwise((0, *self.template.breaks, len(self.y)))]

    def mean_estimates(self, model: ErrorModel, fallback: Floats) -> Floats:
        """The mean of the estimates on draws from `model`. Their scores, of mean 0, take out most of its noise."""
        state, order, parts = new_state(np.random.SeedSequence(0)), order_of(self.lags), []
        lanes = max(min(_BIAS_CELLS // (self.fixed.size + self.lagged.size), _BIAS_DRAWS), 1)
        for _ in range(_BIAS_DRAWS // lanes):
            draws = model.draw(state, lanes)
            y, lagged = self._data_of(draws)
            shocks = model.autoregression.whiten(draws.errors)
            shocks[:order] = 0
            scores = [np.einsum("tn,tn->n", shocks[lag:], draws.errors[:-lag]) for lag in self.lags]
            parts.append(np.column_stack((self.estimates(y, lagged), *scores, np.einsum("tn,njt->nj", shocks, lagged))))
        table = np.concatenate(parts)
        refits, controls = np.split(table[np.isfinite(table).all(axis=1)], 2, axis=1)
        if not len(refits):
            return fallback
        controls = controls[:, : len(refits) // 8]
        controls = np.column_stack((np.ones(len(refits)), controls / (np.abs(controls).max(axis=0) + 1e-300)))
        return np.asarray(np.linalg.lstsq(controls, refits)[0][0], float)

    def _data_of(self, draws: Draws) -> tuple[Floats, Floats]:
        """The responses as draws by rows, and the lagged columns as draws by columns by rows."""
        lagged = np.repeat(self.lagged.T[None], draws.errors.shape[1], axis=0)
        if draws.departures is None:
            return np.ascontiguousarray(draws.errors.T), lagged
        for rows, places in zip(self._regimes, self.places, strict=True):
            lagged[:, places, rows] += draws.departures[1][:, rows].transpose(2, 0, 1)
        return self.y + draws.departures[0].T, lagged

    def estimates(self, y: Floats, lagged: Floats) -> Floats:
        fixed = np.broadcast_to(self.fixed.T, (len(y), *self.fixed.T.shape))
        data = np.concatenate((fixed, lagged, y[:, None]), axis=1)
        slopes, errors = _least_squares(data, data)
        for _ in range(_ROUNDS):
            slopes, errors = _least_squares(self._whitened(data, fit_coefficients(errors, self.lags)), data)
        return np.hstack((fit_coefficients(errors, self.lags), slopes[:, self.fixed.shape[1] :]))

    def _whitened(self, data: Floats, coefficients: Floats) -> Floats:
        """Rows are the last axis. The first ones stay with a small weight, which pins the level of a random walk."""
        white, order = data.copy(), order_of(self.lags)
        for lag, coefficient in zip(self.lags, coefficients.T, strict=True):
            white[..., lag:] -= coefficient[:, None, None] * data[..., :-lag]
        persistence = np.minimum(np.abs(coefficients[:, :order].sum(axis=1)), 0.995)
        white[..., :order] = data[..., :order] * np.sqrt((1 - persistence**2) / max(order, 1))[:, None, None]
        return white

    def radius(self, estimates: Floats) -> float:
        """The largest root of the errors' filter and of the response's own, in any regime."""
        own, slopes = np.split(estimates, [len(self.lags)])
        feedback = self.template.feedback
        polynomials = [feedback.polynomial(slopes[places]) for places in self.places if feedback.terms]
        return max([largest_root(self.lags, own), *(largest_root(range(1, len(p) + 1), p) for p in polynomials)])

    def model(self, estimates: Floats, first: ErrorModel | None = None) -> ErrorModel:
        """With these estimates. A corrected model keeps the `first` one's innovations, which are the white ones."""
        own, slopes = np.split(estimates, [len(self.lags)])
        filter_ = Autoregression(self.lags, own).within(1.0)
        data = np.vstack((self.fixed.T, self.y - self.lagged @ slopes))[None]
        errors = _least_squares(self._whitened(data, filter_.coefficients[None]), data)[1][0]
        by_row = np.repeat(slopes[self.places], [rows.stop - rows.start for rows in self._regimes], axis=0)
        innovations = first.innovations if first else filter_.whiten(errors) * self._inflation()
        return replace(self.template, slopes=by_row, errors=errors, autoregression=filter_, innovations=innovations)

    def _inflation(self) -> Floats:
        """A residual is smaller than its error, the more so in a row of high leverage."""
        leverage = sum(np.einsum("tj,tj->t", each, each) for each in (self.fixed, span_of(self.lagged)))
        return np.asarray(1 / np.sqrt(np.maximum(1 - leverage, 0.1)))


def _least_squares(white: Floats, data: Floats) -> tuple[Floats, Floats]:
    """For each draw, the last variable of `white` regressed on the others, and the residuals that leaves in `data`."""
    moments = white[:, :-1] @ white.mT
    diagonal = np.einsum("nii->ni", moments[..., :-1])
    diagonal += _RIDGE * diagonal + 1e-300
    slopes = np.asarray(np.linalg.solve(moments[..., :-1], moments[..., -1:]), float)
    return slopes[..., 0], data[:, -1] - (slopes.mT @ data[:, :-1])[:, 0]
