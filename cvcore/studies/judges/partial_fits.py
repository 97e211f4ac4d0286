"""One coefficient of OLS or 2SLS on both sides of each split, for many well-conditioned samples at once.

In orthonormal bases, running cross-products give each subsample's fit. The coefficient is a weighted sum of the rows'
y, so its variance is the long-run sum of one series, each row's weight times its residual.
"""

import numpy as np

from cvcore.arrays import Floats, Integers
from cvcore.compiled import kernel
from cvcore.distributions.post_break.statistics import PartialEstimates

_SMALL_PIVOT = 1e-7
_VARIANCES = {"classical": 0, "hc0": 1, "hac": 1, "hc1": 2}
COVARIANCES = frozenset(_VARIANCES)


def partial_estimates(
    X: Floats, Z: Floats | None, responses: Floats, column: int, splits: Integers, covariance: str, lags: int
) -> PartialEstimates:
    """As replications by magnitudes by splits, with NaN where a subsample is nearly singular."""
    regressors, triangle = np.linalg.qr(X)
    instruments = regressors if Z is None else np.linalg.qr(Z).Q
    contrasts = np.ascontiguousarray(np.linalg.inv(triangle)[:, column])

    def fits(order: slice, ends: Integers) -> Floats:
        z, x, y = (np.ascontiguousarray(each[:, order].mT) for each in (instruments, regressors, responses))
        out = np.full((2, *y.shape[:2], len(ends)), np.nan)
        _fit_all(z, x, y, contrasts, np.ascontiguousarray(ends), _VARIANCES[covariance], lags, out)
        return out

    before, after = fits(slice(None), splits), fits(slice(None, None, -1), X.shape[1] - splits[::-1])[..., ::-1]
    return PartialEstimates(before[0], after[0], before[1], after[1])


@kernel(fastmath={"reassoc", "contract"})
def _fit_all(
    Z: Floats, X: Floats, Y: Floats, contrasts: Floats, ends: Integers, variance: int, lags: int, out: Floats
) -> None:
    """Samples are columns by rows, and each subsample is the rows before one of `ends`."""
    p, k, rows = Z.shape[1], X.shape[1], Y.shape[2]
    system, solution = np.empty((p + k, p + k)), np.empty((p + k, k))
    to_weight, weights, residuals = np.empty(p), np.empty(rows), np.empty(rows)
    for i in range(len(Y)):
        z, x, y, done = Z[i], X[i], Y[i], 0
        zz, zx, zy = np.zeros((p, p)), np.zeros((p, k)), np.zeros((p, len(y)))
        for split, end in enumerate(ends):
            _add_products(z, z, done, end, zz)
            _add_products(z, x, done, end, zx)
            _add_products(z, y, done, end, zy)
            done = end
            if not _solve_for_weights(zz, zx, system, solution):
                continue
            weights[:end] = 0.0
            for a in range(p):
                to_weight[a] = 0.0
                for b in range(k):
                    to_weight[a] += solution[a, b] * contrasts[i, b]
                _add_multiple(z[a], to_weight[a], end, weights)
            for magnitude in range(len(y)):
                residuals[:end] = 0.0
                _add_multiple(y[magnitude], 1.0, end, residuals)
                estimate = 0.0
                for b in range(k):
                    coefficient = 0.0
                    for a in range(p):
                        coefficient += solution[a, b] * zy[a, magnitude]
                    _add_multiple(x[b], -coefficient, end, residuals)
                    estimate += coefficient * contrasts[i, b]
                out[0, i, magnitude, split] = estimate
                out[1, i, magnitude, split] = _variance(weights[:end], residuals[:end], k, variance, lags)


@kernel(fastmath={"reassoc", "contract"})
def _add_products(left: Floats, right: Floats, start: int, stop: int, total: Floats) -> None:
    for a in range(len(left)):
        for b in range(len(right)):
            for t in range(start, stop):
                total[a, b] += left[a, t] * right[b, t]


@kernel(fastmath={"reassoc", "contract"})
def _add_multiple(values: Floats, factor: float, count: int, total: Floats) -> None:
    for t in range(count):
        total[t] += factor * values[t]


@kernel()
def _solve_for_weights(zz: Floats, zx: Floats, system: Floats, solution: Floats) -> bool:
    """Solve [[Z'Z, Z'X], [X'Z, 0]] S = [0, I]. The coefficients are then the top of S, transposed, times Z'y."""
    p, k = zx.shape
    system[:], solution[:] = 0.0, 0.0
    for a in range(p):
        for b in range(p):
            system[a, b] = zz[a, b]
        for b in range(k):
            system[a, p + b] = system[p + b, a] = zx[a, b]
            solution[p + b, b] = 1.0
    for pivot in range(p + k):
        if abs(system[pivot, pivot]) < _SMALL_PIVOT:
            return False
        for a in range(pivot + 1, p + k):
            factor = system[a, pivot] / system[pivot, pivot]
            for b in range(pivot + 1, p + k):
                system[a, b] -= factor * system[pivot, b]
            for b in range(k):
                solution[a, b] -= factor * solution[pivot, b]
    for a in range(p + k - 1, -1, -1):
        for b in range(k):
            for later in range(a + 1, p + k):
                solution[a, b] -= system[a, later] * solution[later, b]
            solution[a, b] /= system[a, a]
    return True


@kernel(fastmath={"reassoc", "contract"})
def _variance(weights: Floats, residuals: Floats, k: int, variance: int, lags: int) -> float:
    """Overwrites `residuals`."""
    count = len(weights)
    if variance == 0:
        return _dot(residuals, residuals) / (count - k) * _dot(weights, weights)
    for t in range(count):
        residuals[t] *= weights[t]
    total = _dot(residuals, residuals)
    for lag in range(1, lags + 1):
        total += 2 * (1 - lag / (lags + 1)) * _dot(residuals[lag:], residuals)
    return total * count / (count - k) if variance == 2 else total


@kernel(fastmath={"reassoc", "contract"})
def _dot(left: Floats, right: Floats) -> float:
    total = 0.0
    for t in range(len(left)):
        total += left[t] * right[t]
    return total
