"""The covariance of the scores xₜuₜ, and its symmetric inverse square root in the user's coordinates.

Residuals are observations by replications, and each matrix has the replications as its last axis.
"""

import math

import numpy as np

from cvcore.arrays import Floats
from cvcore.compiled import kernel
from cvcore.estimation.covariance import Covariance
from cvcore.estimation.moving_sums import add_long_run_sums
from cvcore.procedures.fluctuation_tests.regressors import ProcessRegressors

_MOST_SWEEPS = 30


def standardiser(covariance: Covariance, design: ProcessRegressors, residuals: Floats, loadings: Floats) -> Floats:
    """(RΩR)^(-1/2) R `loadings`, with R = (X'X)^(1/2). The first two factors whiten the summed scores.

    Ω is the covariance of the sum of the scores of `design.vectors`.
    """
    if not covariance.is_robust:
        return np.asarray(loadings[:, :, None] / np.sqrt(np.einsum("ti,ti->i", residuals, residuals) / design.rows))
    if not covariance.is_moving_sum:
        scores = (residuals.T[:, None] * np.ascontiguousarray(design.vectors.T)).mT
        whole = covariance.long_run_sum(scores, design.axes * design.spreads @ design.axes.T).transpose(1, 2, 0)
        return _standardisers(np.ascontiguousarray(whole), design.axes, design.spreads, loadings)
    scaled = design.vectors * (covariance.residual_scales(design.leverages, design.k) / covariance.window**0.5)[:, None]
    lower = np.zeros((design.k, design.k, residuals.shape[1]))
    add_long_run_sums(lower, scaled, residuals, covariance.lags, 0)
    whole = lower + lower.swapaxes(0, 1) * ~np.eye(design.k, dtype=bool)[..., None]
    return _standardisers(np.ascontiguousarray(whole), design.axes, design.spreads, loadings)


@kernel()
def _multiply(left: Floats, right: Floats) -> Floats:
    product = np.zeros((len(left), right.shape[1]))
    for a in range(len(left)):
        for b in range(len(right)):
            for c in range(right.shape[1]):
                product[a, c] += left[a, b] * right[b, c]
    return product


@kernel()
def _standardisers(covariances: Floats, axes: Floats, spreads: Floats, loadings: Floats) -> Floats:
    """With R = VSV' and M = S(V'ΩV)S = J diag(m) J', each is V J diag(m)^(-1/2) J' S V' `loadings`."""
    k, axes_transposed = len(spreads), axes.T.copy()
    rotated_loadings, out = _multiply(axes_transposed, loadings), np.empty_like(covariances)
    for i in range(covariances.shape[2]):
        matrix = _multiply(_multiply(axes_transposed, covariances[:, :, i].copy()), axes)
        for a in range(k):
            for b in range(k):
                matrix[a, b] *= spreads[a] * spreads[b]
        eigenvectors = _diagonalise(matrix)
        whitening = np.empty((k, k))
        for a in range(k):
            for b in range(k):
                whitening[a, b] = eigenvectors[b, a] * spreads[b] / np.sqrt(matrix[a, a])
        product = _multiply(_multiply(axes, eigenvectors), _multiply(whitening, rotated_loadings))
        for a in range(k):
            for b in range(k):
                out[a, b, i] = product[a, b]
    return out


@kernel()
def _diagonalise(matrix: Floats) -> Floats:
    """Jacobi's method, in place. It stays accurate where rows and columns differ in scale by any amount."""
    k = len(matrix)
    eigenvectors = np.zeros((k, k))
    for a in range(k):
        eigenvectors[a, a] = 1.0
    for _ in range(_MOST_SWEEPS):
        done = True
        for a in range(k):
            for b in range(a):
                if abs(matrix[a, b]) > 1e-15 * np.sqrt(matrix[a, a]) * np.sqrt(matrix[b, b]):
                    _annihilate(matrix, eigenvectors, a, b)
                    done = False
        if done:
            break
    return eigenvectors


@kernel()
def _annihilate(matrix: Floats, eigenvectors: Floats, a: int, b: int) -> None:
    """The rotation that makes entry (a, b) zero."""
    cotangent = (matrix[b, b] - matrix[a, a]) / (2 * matrix[a, b])
    tangent = math.copysign(1 / (abs(cotangent) + math.hypot(1.0, cotangent)), cotangent)
    cosine = 1 / math.sqrt(1 + tangent * tangent)
    sine = tangent * cosine
    matrix[a, a] -= tangent * matrix[a, b]
    matrix[b, b] += tangent * matrix[a, b]
    matrix[a, b] = matrix[b, a] = 0.0
    for c in range(len(matrix)):
        one, other = eigenvectors[c, a], eigenvectors[c, b]
        eigenvectors[c, a], eigenvectors[c, b] = cosine * one - sine * other, sine * one + cosine * other
        if c != a and c != b:
            one, other = matrix[c, a], matrix[c, b]
            matrix[c, a] = matrix[a, c] = cosine * one - sine * other
            matrix[c, b] = matrix[b, c] = sine * one + cosine * other
