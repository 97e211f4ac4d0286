"""Checks of a regression's residuals for autocorrelation, a changing variance and a unit root.

Residuals that pass as they are cost one sweep. Those that do not are looked at again after allowing for breaks, so
that a real break is not blamed on the errors. The thresholds are such that about 5% of series with independent normal
errors fail some check. A departure too small to move a test's size passes, however many rows make it significant.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from cvcore.arrays import Floats, Integers
from cvcore.compiled import kernel
from cvcore.data.models import Regression
from cvcore.estimation.autoregression import SEASONS, Autoregression, choose_lags, lag_moments, order_of
from cvcore.estimation.feedback import find_feedback
from cvcore.estimation.least_squares import LinearFit
from cvcore.estimation.levels import without_levels
from cvcore.estimation.regimes import span_of
from cvcore.estimation.rough_breaks import residuals_with_breaks
from cvcore.simulation.work import expect

_FEWEST_ROWS, _ROWS_GLANCED_AT = 12, 2_000
# Beside a season's. A fixed number keeps the time linear in the rows.
_MOST_LAGS = 4
_LAGS = np.array(sorted({1, 2, 3, *SEASONS}))
# In standard errors: lag 1 above and below zero, since the first makes tests reject too often; the first three
# lags together; and any other lag.
_POSITIVE, _NEGATIVE, _FIRST_THREE, _OTHER_LAG = 2.05, -2.8, 2.3, 3.1
# The sup-LM statistic for a change in the residuals' size; and the level shared by the checks on the regressors.
_SIZE_CHANGES, _REGRESSORS_LEVEL = 12.5, 0.012
_LEAST_CORRELATION = 0.04
# Dickey and Fuller's 5% point with a constant, and about what each trend or break adds to it.
_UNIT_ROOT, _FOR_EACH_TREND, _LEAST_PERSISTENCE = 2.86, 0.55, 0.8


@dataclass(frozen=True)
class Diagnosis:
    """What the residuals show. A field is None, or false, where its check passes."""

    # The lag at which the autocorrelation is clearest, and its value.
    autocorrelation: tuple[int, float] | None = None
    # The residuals' typical size after the clearest change, over that before it.
    spread_ratio: float | None = None
    spread_follows_regressors: bool = False
    # The sum of the autoregressive coefficients, where a unit root cannot be ruled out.
    persistence: float | None = None

    @property
    def is_heteroskedastic(self) -> bool:
        return self.spread_ratio is not None or self.spread_follows_regressors

    def to_dict(self) -> dict[str, object]:
        lag, autocorrelation = self.autocorrelation or (None, None)
        return {**vars(self), "autocorrelation": autocorrelation, "lag": lag}


class _Regressors(NamedTuple):
    basis: Floats
    leverage: Floats
    # The sum of the basis vectors' first autocorrelations: about the number of constants and trends.
    smoothness: float


def diagnose(basis: Floats, residuals: Floats) -> Diagnosis:
    """`basis` is orthonormal and spans the regressors, and `residuals` are from the fit without a break."""
    rows, width = basis.shape
    if rows - width < _FEWEST_ROWS:
        return Diagnosis()
    # Not vdot, which wakes BLAS's threads at a few thousand rows, and they cost more than the whole test.
    smoothness = float(np.einsum("tj,tj->", basis[1:], basis[:-1]))
    regressors = _Regressors(basis, np.einsum("tj,tj->t", basis, basis), smoothness)
    if not _autocorrelation(regressors, residuals, 0) and _spread(regressors, residuals) == (None, False):
        return Diagnosis()
    expect(1e-9 * (rows * (150 + 30 * width + 0.2 * width**2) + 100 * width**3))
    with_breaks = residuals_with_breaks(basis, residuals)
    choice = choose_lags(with_breaks, width, most=_MOST_LAGS, lenient=True)
    errors = with_breaks[choice.breaks]
    # A step without noise leaves only rounding.
    if errors @ errors <= 1e-20 * (residuals @ residuals):
        return Diagnosis()
    autocorrelation = _autocorrelation(regressors, errors, choice.breaks)
    if not autocorrelation:
        return Diagnosis(None, *_spread(regressors, errors))
    filter_ = Autoregression.fit(errors, choice.lags or (1,))
    innovations = filter_.whiten(errors)
    innovations[: filter_.order] = np.abs(innovations[filter_.order :]).mean()
    # A random walk invites false breaks, so here they pay their full cost.
    strict = choose_lags(with_breaks, width, most=_MOST_LAGS)
    persistence = _persistence(with_breaks[strict.breaks], strict.lags, max(regressors.smoothness, 1) + strict.breaks)
    return Diagnosis(autocorrelation, *_spread(regressors, innovations), persistence)


def diagnose_regression(regression: Regression, fit: LinearFit) -> Diagnosis:
    """A lag of the response leaves white residuals even of a random walk, so the response is then looked at too."""
    found, y = diagnose(fit.basis.vectors, fit.residuals), regression.y
    if found.persistence is not None or len(y) < 2 * _FEWEST_ROWS or not _is_smooth(y[:_ROWS_GLANCED_AT]):
        return found
    feedback = find_feedback(regression)
    if not feedback.terms or any(term.accumulated for term in feedback.terms):
        return found
    if feedback.polynomial(fit.coefficients[feedback.columns]).sum() < _LEAST_PERSISTENCE:
        return found
    basis = span_of(without_levels(np.delete(regression.X, feedback.columns, axis=1)))
    centred = y - fit.basis.has_constant * y.mean()
    return replace(found, persistence=diagnose(basis, centred - basis @ (basis.T @ centred)).persistence)


def _is_smooth(series: Floats) -> bool:
    steps, centred = series[1:] - series[:-1], series - series[0]
    return bool(steps @ steps < 0.8 * (centred @ centred - centred.sum() ** 2 / len(series)))


def _autocorrelation(regressors: _Regressors, errors: Floats, breaks: int) -> tuple[int, float] | None:
    """Breusch and Godfrey's statistic at each lag, in a form that a changing variance does not disturb."""
    rows, total = len(errors), float(errors @ errors)
    products, squares = _lag_products(errors, _LAGS[: 5 if rows >= 48 else 4]).tolist()
    explained = errors[:-1] @ regressors.basis[1:]
    # A lag of the response among the regressors has already taken up most of the last residual.
    free = max(1 - float(explained @ explained) / total, 1e-6)
    # Fitting smooth regressors, and breaks, makes residuals negatively autocorrelated.
    bias = (regressors.smoothness * (1 + breaks) + breaks) * total / rows
    first = (products[0] + free * bias) / math.sqrt(free * squares[0] + 1e-300)
    if not _NEGATIVE < first < _POSITIVE and abs(products[0]) > _LEAST_CORRELATION * total * free:
        return 1, products[0] / total
    sizes = [abs(product) / math.sqrt(square + 1e-300) for product, square in zip(products, squares, strict=True)]
    clearest = max(range(len(sizes)), key=sizes.__getitem__)
    lingers = sum(products[:3]) > _FIRST_THREE * math.sqrt(sum(squares[:3]))
    if (lingers or sizes[clearest] > _OTHER_LAG) and abs(products[clearest]) > _LEAST_CORRELATION * total:
        return int(_LAGS[clearest]), products[clearest] / total
    return None


def _spread(regressors: _Regressors, errors: Floats) -> tuple[float | None, bool]:
    """From absolute residuals, which heavy tails disturb less than squares."""
    rows, width = regressors.basis.shape
    sizes, change, ratio = _sizes(errors, regressors.leverage)
    least = _LEAST_CORRELATION**2 * rows
    over_time = ratio if change > max(_SIZE_CHANGES, least) else None
    # Each regressor, its square, and the leverage.
    threshold = ndtri(_REGRESSORS_LEVEL / 2 / (2 * width - 1)) ** 2
    return over_time, bool(_against_regressors(sizes, regressors.basis, regressors.leverage) > max(threshold, least))


def _persistence(errors: Floats, lags: tuple[int, ...], trends: float) -> float | None:
    """An augmented Dickey-Fuller test. `trends` counts the constant, trends and breaks that were fitted."""
    filter_ = Autoregression.fit(errors, lags)
    moments = lag_moments(errors[None], np.array((0, *filter_.lags)), order_of(filter_.lags))[0]
    variance = max(moments[0, 0] - filter_.coefficients @ moments[1:, 0], 0) / (len(errors) - 2 * len(filter_.lags))
    error = math.sqrt(variance * abs(np.linalg.pinv(moments[1:, 1:], hermitian=True).sum()))
    persistence = filter_.persistence
    near_one = 1 - persistence <= (_UNIT_ROOT + _FOR_EACH_TREND * (trends - 1)) * error
    return persistence if near_one and persistence + 3 * trends / len(errors) >= _LEAST_PERSISTENCE else None


_summing = kernel(fastmath={"reassoc", "contract", "arcp"})


@_summing
def _lag_products(errors: Floats, lags: Integers) -> Floats:
    """For each lag, the sum of the products of residuals that far apart, and the sum of their squares."""
    sums = np.empty((2, len(lags)))
    for i in range(len(lags)):
        later, total, squares = errors[lags[i] :], 0.0, 0.0
        for t in range(len(later)):
            product = later[t] * errors[t]
            total += product
            squares += product * product
        sums[0, i], sums[1, i] = total, squares
    return sums


@_summing
def _sizes(errors: Floats, leverage: Floats) -> tuple[Floats, float, float]:
    """Standardised absolute residuals; the sup-LM statistic for a change in their mean; and the ratio of the means."""
    rows, sizes, total, squares = len(errors), np.empty(len(errors)), 0.0, 0.0
    for t in range(rows):
        sizes[t] = abs(errors[t]) / math.sqrt(max(1 - leverage[t], 0.1))
        total += sizes[t]
        squares += sizes[t] * sizes[t]
    mean = total / rows
    scale = 1 / math.sqrt(max(squares / rows - mean * mean, 1e-6 * mean * mean) + 1e-300)
    for t in range(rows):
        sizes[t] = (sizes[t] - mean) * scale
    edge, running, best, ratio = max(rows // 10, 5), 0.0, 0.0, 1.0
    for t in range(1, rows - edge + 1):
        running += sizes[t - 1]
        if running * running * rows > best * t * (rows - t) and t >= edge:
            best = running * running * rows / t / (rows - t)
            ratio = (mean * scale - running / (rows - t)) / max(mean * scale + running / t, 1e-12)
    return sizes, best, ratio


@_summing
def _against_regressors(sizes: Floats, basis: Floats, leverage: Floats) -> float:
    """The largest of T R² for the standardised sizes on a regressor, on its square, or on the leverage."""
    (rows, width), best = basis.shape, 0.0
    sums = np.zeros((width + 1, 5))
    # In stretches that stay in the cache while each column is taken in turn.
    for start in range(0, rows, 512):
        part, own = basis[start : start + 512], sizes[start : start + 512]
        column = leverage[start : start + 512].copy()
        for j in range(width + 1):
            if j:
                for t in range(len(own)):
                    column[t] = part[t, j - 1]
            first = second = fourth = linear = quadratic = 0.0
            for t in range(len(own)):
                square = column[t] * column[t]
                first += column[t]
                second += square
                fourth += square * square
                linear += column[t] * own[t]
                quadratic += square * own[t]
            for i, value in enumerate((first, second, fourth, linear, quadratic)):
                sums[j, i] += value
    for j in range(width + 1):
        for power in range(2 if j else 1):
            spread = sums[j, power + 1] - sums[j, power] ** 2 / rows
            if spread > 1e-8 * sums[j, power + 1]:
                best = max(best, sums[j, power + 3] ** 2 / spread)
    return best
