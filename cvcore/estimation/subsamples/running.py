"""OLS and 2SLS on subsamples, from running cross-products.

With instruments Z and regressors X, the coefficients b of a response e solve

    Z'Z b = Z'e  for OLS, where X is Z;      [[Z'Z, Z'X], [X'Z, 0]] [λ, b] = [Z'e, 0]  for 2SLS.

In bases where Z and the first-stage fit of X are orthonormal, every pivot is near ±1. A small one marks a subsample
that has lost nearly all the information on some coefficient. Its estimates are NaN, and need a careful fit.
"""

import numpy as np

from cvcore.arrays import Floats, Integers
from cvcore.compiled import kernel
from cvcore.estimation.covariance import Covariance
from cvcore.numerics.vector_math import dot, inlined

_SMALL_PIVOT, _SMALL_NESTED_PIVOT = 1e-5, 1e-7
_summing = kernel(fastmath={"reassoc", "contract"})


@inlined
def _solve(system: Floats, instruments: int, wanted: int) -> float:
    """Only the upper triangle of the first `instruments` rows is read; right-hand sides follow the square part.

    The last `wanted` unknowns take the place of their right-hand sides. Returns the smallest pivot.
    """
    size, width = system.shape
    for a in range(instruments, size):
        for b in range(a, size):
            system[a, b] = 0.0
    smallest = 1.0
    for pivot in range(size):
        smallest = min(smallest, abs(system[pivot, pivot]))
        inverse = system[pivot, pivot] = 1 / system[pivot, pivot]
        for a in range(pivot + 1, size):
            factor = system[pivot, a] * inverse
            for b in range(a, width):
                system[a, b] -= factor * system[pivot, b]
    for side in range(size, width):
        for a in range(size - 1, size - wanted - 1, -1):
            value = system[a, side]
            for b in range(a + 1, size):
                value -= system[a, b] * system[b, side]
            system[a, side] = value * system[a, a]
    return smallest


@kernel()
def left_out_shifts(data: Floats, totals: Floats, parameters: int, block: int, count: int) -> Floats:
    """The change in the coefficients without each block that starts at rows 0 to count - 1, as parameters by blocks.

    The rows of `data` are [Z, e] or [Z, X, e], with e the residuals of the whole fit, and `totals` is Z' data.
    """
    instruments, width = totals.shape
    size = width - 1
    removed, system = np.zeros((instruments, width)), np.zeros((size, width))
    shifts = np.zeros((parameters, count))
    for last in range(count + block - 1):
        first = last - block + 1
        for a in range(instruments):
            for b in range(a, width):
                removed[a, b] += data[last, a] * data[last, b]
        if first < 0:
            continue
        for a in range(instruments):
            for b in range(a, width):
                system[a, b] = totals[a, b] - removed[a, b]
                removed[a, b] -= data[first, a] * data[first, b]
        for a in range(instruments, size):
            system[a, size] = 0.0
        is_sound = _solve(system, instruments, parameters) > _SMALL_PIVOT
        for a in range(parameters):
            shifts[a, first] = system[size - parameters + a, size] if is_sound else np.nan
    return shifts


def nested_estimates(
    Z: Floats, X: Floats, responses: Floats, contrasts: Floats, ends: Integers, covariance: Covariance
) -> Floats:
    """`contrasts` times the coefficients, and its variance, on the rows before each of `ends`. Not for hc2 and hc3.

    Arrays are samples by rows by columns. The result is 2 by samples by responses by ends.
    """
    z, x, y = (np.ascontiguousarray(each.mT) for each in (Z, X, responses))
    out = np.full((2, *y.shape[:2], len(ends)), np.nan)
    _fit_all(z, x, y, contrasts, np.ascontiguousarray(ends), covariance.is_robust, covariance.lag_weights, out)
    out[1] *= covariance.inflation(ends, X.shape[2])
    return out


@_summing
def _fit_all(
    Z: Floats, X: Floats, Y: Floats, contrasts: Floats, ends: Integers, robust: bool, lag_weights: Floats, out: Floats
) -> None:
    """A coefficient is a weighted sum of the rows' y, so its variance is the long-run sum of a single series."""
    p, k, rows = Z.shape[1], X.shape[1], Y.shape[2]
    system, weights, residuals = np.empty((p + k, p + 2 * k)), np.empty(rows), np.empty(rows)
    # With [0, I] on the right, the coefficients are the top of the solution, transposed, times Z'y.
    solution = system[:p, p + k :]
    for i in range(len(Y)):
        z, x, y, done = Z[i], X[i], Y[i], 0
        products, zy = np.zeros(system.shape), np.zeros((p, len(y)))
        for b in range(k):
            products[p + b, p + k + b] = 1.0
        for split, end in enumerate(ends):
            _add_products(z, z, done, end, products, 0)
            _add_products(z, x, done, end, products, p)
            _add_products(z, y, done, end, zy, 0)
            done, system[:] = end, 0.0
            _add_multiple(products.reshape(-1), 1.0, system.size, system.reshape(-1))
            if not _solve(system, p, p + k) >= _SMALL_NESTED_PIVOT:
                continue
            weights[:end] = 0.0
            for a in range(p):
                _add_multiple(z[a], dot(system[a, p + k :], contrasts[i]), end, weights)
            for response in range(len(y)):
                residuals[:end], estimate = 0.0, 0.0
                _add_multiple(y[response], 1.0, end, residuals)
                for b in range(k):
                    coefficient = 0.0
                    for a in range(p):
                        coefficient += solution[a, b] * zy[a, response]
                    _add_multiple(x[b], -coefficient, end, residuals)
                    estimate += coefficient * contrasts[i, b]
                out[0, i, response, split] = estimate
                out[1, i, response, split] = _variance(weights[:end], residuals[:end], k, robust, lag_weights)


@_summing
def _add_products(left: Floats, right: Floats, start: int, stop: int, total: Floats, offset: int) -> None:
    for a in range(len(left)):
        for b in range(len(right)):
            total[a, offset + b] += dot(left[a, start:stop], right[b, start:stop])


@_summing
def _add_multiple(values: Floats, factor: float, count: int, total: Floats) -> None:
    for t in range(count):
        total[t] += factor * values[t]


@_summing
def _variance(weights: Floats, residuals: Floats, k: int, robust: bool, lag_weights: Floats) -> float:
    """Overwrites `residuals`."""
    if not robust:
        return dot(residuals, residuals) / (len(weights) - k) * dot(weights, weights)
    for t in range(len(weights)):
        residuals[t] *= weights[t]
    total = dot(residuals, residuals)
    for lag in range(len(lag_weights)):
        total += 2 * lag_weights[lag] * dot(residuals[lag + 1 :], residuals)
    return total
