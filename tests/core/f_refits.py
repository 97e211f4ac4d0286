"""The F tests from their definitions: every partition refitted from scratch, with none of the product's code."""

import itertools
import math
from fractions import Fraction

import numpy as np
from scipy.special import logsumexp


def regression(rows, width, seed=0):
    """Errors whose variance moves with the last regressor, and a shift after 60% of the rows."""
    rng = np.random.default_rng(seed)
    X = np.column_stack((np.ones(rows), 1 + rng.normal(size=(rows, width - 1))))
    errors = rng.normal(size=rows) * (0.5 + np.abs(X[:, -1]) / 2)
    return X @ np.arange(1, width + 1) + errors + 0.5 * (np.arange(rows) >= 0.6 * rows), X


def partitions(rows, shortest, breaks):
    every = itertools.combinations(range(shortest, rows - shortest + 1), breaks)
    return [each for each in every if all(b - a >= shortest for a, b in itertools.pairwise(each))]


def _residuals(y, X):
    return y - X @ np.linalg.lstsq(X, y)[0]


def _meat(X, residuals, fitted_by, covariance, lags):
    rows, width = fitted_by.shape
    leverage = np.sum(np.linalg.qr(fitted_by).Q ** 2, axis=1)
    weights = {"hc1": rows / (rows - width), "hc2": 1 / (1 - leverage), "hc3": (1 - leverage) ** -2}.get(covariance, 1)
    scores = X * (residuals * np.sqrt(weights))[:, None]
    meat = scores.T @ scores
    for lag in range(1, lags + 1):
        cross = scores[lag:].T @ scores[:-lag]
        meat += (1 - lag / (lags + 1)) * (cross + cross.T)
    return meat


def wald(y, X, dates, changing=None, form="f", covariance="classical", lags=0, sigma=None):
    rows, moving = len(y), X if changing is None else X[:, changing]
    dummies = np.hstack([moving * (np.arange(rows) >= date)[:, None] for date in dates])
    full = np.hstack((X, dummies))
    null, free = _residuals(y, X), _residuals(y, full)
    if covariance == "classical":
        variance = {"f": free @ free / (rows - full.shape[1]), "lm": null @ null / rows}.get(form) or sigma**2
        return (null @ null - free @ free) / variance
    if form == "lm":
        added = _residuals(dummies, X)
        return null @ added @ np.linalg.solve(_meat(added, null, X, covariance, lags), added.T @ null)
    bread = np.linalg.inv(full.T @ full)[X.shape[1] :]
    shifts = bread @ full.T @ y
    return shifts @ np.linalg.solve(bread @ _meat(full, free, full, covariance, lags) @ bread.T, shifts)


def functional(kind, statistics, restrictions=0, c=math.inf, weights=None):
    weights = np.ones(len(statistics)) if weights is None else weights
    if kind == "sup":
        return max(statistics)
    if kind == "avg":
        return np.average(statistics, weights=weights)
    gamma, penalty = (1, 0) if c == math.inf else (c / (1 + c), restrictions / 2 * math.log1p(c))
    return logsumexp(gamma * np.asarray(statistics) / 2, b=weights / np.sum(weights)) - penalty


def exact_f(y, X, date, changing=None):
    """The Wald-scale F in rational arithmetic, on the very doubles that were given."""
    moving = X if changing is None else X[:, changing]
    full = np.hstack((X, moving * (np.arange(len(y)) >= date)[:, None]))
    null, free = _exact_ssr(y, X), _exact_ssr(y, full)
    return float((len(y) - full.shape[1]) * (null - free) / free)


def _exact_ssr(y, X):
    # Scaled by a power of two, every double here is a whole number.
    data = np.array([[int(value) for value in row] for row in np.column_stack((X, y)) * 2.0**120], dtype=object)
    products = data.T @ data * Fraction(1)
    for j in range(X.shape[1]):
        products = products - np.outer(products[:, j], products[j]) / products[j, j]
    return products[-1, -1]
