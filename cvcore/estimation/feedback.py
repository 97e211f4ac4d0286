"""Regressors that are made of the response's own past, and how they move when the response does.

They are told by their numbers, so that a lag that the user computed is treated as one that a formula names. Draws are
kept as departures from the data, which leaves the values before the sample, and any large level, as they were.
"""

from dataclasses import dataclass, replace

import numpy as np

from cvcore.arrays import Floats, Integers
from cvcore.compiled import kernel
from cvcore.data.models import Regression

_LAGS_SEARCHED, _NAMED_LAGS_SEARCHED = 13, 400
_ROWS_SCREENED = 120
# The share of a column's spread that a rule may leave unexplained. Files round their numbers.
_UNEXPLAINED = 1e-3


@dataclass(frozen=True, eq=False)
class LaggedResponse:
    """X[t, column] = scale[t] Σ weights[i] y[t - lags[i]] + what does not depend on y.

    An `accumulated` column changes by that amount from row to row, as a level does when y is its difference.
    """

    column: int
    lags: tuple[int, ...]
    weights: Floats
    # None where it is 1 throughout; else the other factor of an interaction.
    scale: Floats | None = None
    accumulated: bool = False


@dataclass(frozen=True, eq=False)
class Feedback:
    """The lags of the response among a regression's regressors."""

    terms: tuple[LaggedResponse, ...] = ()
    # The names of those that are no linear function of it, as lag(log(y)) is not of y. Draws hold them fixed.
    held_fixed: tuple[str, ...] = ()

    @property
    def columns(self) -> list[int]:
        return [term.column for term in self.terms]

    def propagate(self, shocks: Floats, slopes: Floats) -> tuple[Floats, Floats]:
        """How far the response and each lagged column move when the errors move by `shocks`.

        `shocks` is rows by draws, and `slopes` has each term's coefficient in each row. The columns come back as
        terms by rows by draws.
        """
        lags, weights, scales, accumulated = self._tables(len(shocks))
        response, columns = np.array(shocks, order="C"), np.zeros((len(self.terms), *shocks.shape))
        _propagate(lags, weights, scales, accumulated, np.ascontiguousarray(slopes), response, columns)
        return response, columns

    def polynomial(self, slopes: Floats) -> Floats:
        """The coefficients of lags 1, 2, ... in the response's own autoregression, or in that of its running sum."""
        plain, summed = np.zeros((2, max(lag for term in self.terms for lag in term.lags) + 1))
        for term, slope in zip(self.terms, slopes, strict=True):
            average = 1.0 if term.scale is None else term.scale.mean()
            (summed if term.accumulated else plain)[list(term.lags)] += slope * average * term.weights
        if not any(term.accumulated for term in self.terms):
            return plain[1:]
        plain[0] = -1.0
        return np.asarray(np.convolve(plain, [1, -1]) + np.append(summed, 0))[1:]

    def _tables(self, rows: int) -> tuple[Integers, Floats, Floats, Integers]:
        lags = np.zeros((len(self.terms), max(len(term.lags) for term in self.terms)), np.int64)
        weights, scales = np.zeros(lags.shape), np.ones((rows, len(self.terms)))
        for j, term in enumerate(self.terms):
            lags[j, : len(term.lags)], weights[j, : len(term.lags)] = term.lags, term.weights
            if term.scale is not None:
                scales[:, j] = term.scale
        return lags, weights, scales, np.array([term.accumulated for term in self.terms], np.int64)


@kernel()
def _propagate(
    lags: Integers,
    weights: Floats,
    scales: Floats,
    accumulated: Integers,
    slopes: Floats,
    response: Floats,
    columns: Floats,
) -> None:
    rows, lanes = response.shape
    for t in range(1, rows):
        for j in range(len(lags)):
            now = columns[j, t]
            if accumulated[j]:
                for lane in range(lanes):
                    now[lane] = columns[j, t - 1, lane]
            for i in range(lags.shape[1]):
                if 0 < lags[j, i] <= t:
                    earlier, weight = response[t - lags[j, i]], weights[j, i] * scales[t, j]
                    for lane in range(lanes):
                        now[lane] += weight * earlier[lane]
            for lane in range(lanes):
                response[t, lane] += slopes[t, j] * now[lane]


def find_feedback(regression: Regression) -> Feedback:
    """Lags of y and of its differences, their averages and interactions, and the level of which y is the difference."""
    if regression.row_scales is not None:
        return _of_weighted(regression, regression.row_scales)
    y, X, names = regression.y, regression.X, regression.names
    named = [j for j, name in enumerate(names) if name in regression.lagged_responses]
    most = min(_LAGS_SEARCHED, (len(y) - 6) // 3)
    terms = _combinations(y, X, most) if most > 0 else {}
    for column in named:
        if column not in terms and (term := _named_lag(y, X, column) or _error_correction(y, X, column, named)):
            terms[column] = term
    held_fixed = tuple(names[column] for column in named if column not in terms)
    return Feedback(tuple(terms[column] for column in sorted(terms)), held_fixed)


def _of_weighted(regression: Regression, scales: Floats) -> Feedback:
    """Row t holds lag l at the scale of row t, and not of row t - l. One factor can mend that for a single lag."""
    plain = find_feedback(
        replace(regression, y=regression.y / scales, X=regression.X / scales[:, None], row_scales=None)
    )
    terms, held_fixed = [], list(plain.held_fixed)
    for term in plain.terms:
        if len(term.lags) > 1 or term.accumulated:
            held_fixed.append(regression.names[term.column])
        else:
            ratios = scales / scales[np.maximum(np.arange(len(scales)) - term.lags[0], 0)]
            terms.append(replace(term, scale=ratios if term.scale is None else ratios * term.scale))
    return Feedback(tuple(terms), tuple(held_fixed))


def _combinations(y: Floats, X: Floats, most: int) -> dict[int, LaggedResponse]:
    """The columns that are, or change by, a fixed combination of the first `most` lags."""
    found = {}
    # Few rows rule out nearly every column, and the rest are then tried on all.
    for j in np.flatnonzero(_explained(y[:_ROWS_SCREENED], X[:_ROWS_SCREENED], most)[0]).tolist():
        accumulated, column = divmod(j, X.shape[1])
        fits, weights = _explained(y, X[:, [column]], most)
        if column not in found and fits[accumulated]:
            own = weights[:, accumulated]
            lags = np.flatnonzero(np.abs(own) > _UNEXPLAINED * np.abs(own).max())
            found[column] = LaggedResponse(column, tuple((lags + 1).tolist()), own[lags], None, bool(accumulated))
    return found


def _explained(y: Floats, X: Floats, most: int) -> tuple[Floats, Floats]:
    """For the columns and then for their changes: whether the lags of y explain each, and with what weights."""
    past = np.lib.stride_tricks.sliding_window_view(y[:-1], most)[:, ::-1]
    targets = np.hstack((X[most:], X[most:] - X[most - 1 : -1]))
    sizes = np.abs(targets).max(axis=0)
    past, targets = past - past.mean(axis=0), targets - targets.mean(axis=0)
    weights = np.linalg.lstsq(past, targets)[0]
    spread, left = (np.sqrt(np.mean(each**2, axis=0)) for each in (targets, targets - past @ weights))
    # A response that is nearly a trend or a cycle explains trends and dummies too, but then explains itself as well.
    own = y[most:] - y[most:].mean()
    surprise = np.linalg.norm(own - past @ np.linalg.lstsq(past, own)[0]) / (np.linalg.norm(own) + 1e-300)
    return (spread > 1e-14 * sizes) & (left < spread * min(_UNEXPLAINED, surprise / 30)), weights


def _named_lag(y: Floats, X: Floats, column: int) -> LaggedResponse | None:
    """One lag, however distant: alone, or times a dummy or another regressor. Rows after a gap need not match."""
    x = X[:, column]
    factors = np.column_stack((np.ones(len(x)), x != 0, X))
    for lag in range(1, min(_NAMED_LAGS_SEARCHED, len(y) - 3) + 1):
        rows = np.flatnonzero(x[lag:])[:_ROWS_SCREENED]
        products = factors[rows + lag] * y[rows, None]
        matches = (np.abs(products - x[rows + lag, None]) <= 1e-12 * np.abs(products)).sum(axis=0)
        if matches.max() > max(2, 0.7 * len(rows)):
            best = int(matches.argmax())
            # The first two factors agree wherever the column is not zero.
            is_plain = best == 0 and not np.any((x[lag:] == 0) & (y[:-lag] != 0))
            return LaggedResponse(column, (lag,), np.ones(1), None if is_plain else factors[:, max(best, 1)].copy())
    return None


def _error_correction(y: Floats, X: Floats, column: int, named: list[int]) -> LaggedResponse | None:
    """A column such as lag(level - x), which changes by the last y less the last values of other regressors."""
    earlier = np.column_stack((y[:-1], np.ones(len(y) - 1), np.delete(X[:-1], named, axis=1)))
    changes, sizes = np.diff(X[:, column]), np.linalg.norm(earlier, axis=0) + 1e-300
    weights = np.linalg.lstsq(earlier / sizes, changes)[0] / sizes
    is_exact = np.linalg.norm(changes - earlier @ weights) < 1e-8 * np.linalg.norm(changes)
    if is_exact and len(earlier) > len(weights) + 2:
        return LaggedResponse(column, (1,), weights[:1], accumulated=True)
    return None
