"""The covariance of the scores xₜuₜ, and its symmetric inverse square root in the user's coordinates.

Residuals are observations by replications, and each matrix has the replications as its last axis.
"""

import math
from dataclasses import dataclass

import numpy as np

from cvcore.arrays import Floats
from cvcore.compiled import kernel
from cvcore.procedures.fluctuation_tests.design import Design

_MOST_SWEEPS = 30


@dataclass(frozen=True)
class Scaling:
    covariance: str = "classical"
    lags: int = 0

    def score_covariance(self, design: Design, residuals: Floats) -> Floats:
        """Ω, the robust covariance of the sum of the scores of `design.vectors`."""
        if self.covariance == "hc1":
            residuals = residuals * math.sqrt(design.rows / (design.rows - design.k))
        elif self.covariance in ("hc2", "hc3"):
            residuals = residuals / (1 - design.leverages[:, None]) ** (0.5 if self.covariance == "hc2" else 1)
        return _long_run_sums(design.vectors, residuals, self.lags)

    def standardiser(self, design: Design, residuals: Floats, loadings: Floats) -> Floats:
        """(RΩR)^(-1/2) R `loadings`, with R = (X'X)^(1/2). The first two factors whiten the summed scores."""
        if self.covariance == "classical":
            return np.asarray(loadings[:, :, None] / np.sqrt(np.einsum("ti,ti->i", residuals, residuals) / design.rows))
        return _standardisers(self.score_covariance(design, residuals), design.axes, design.spreads, loadings)

    def cost(self, design: Design) -> float:
        """A rough cost for one replication."""
        return 0 if self.covariance == "classical" else 1e-10 * design.rows * design.k**2 + 2e-8 * design.k**3


@kernel()
def _long_run_sums(vectors: Floats, residuals: Floats, lags: int) -> Floats:
    """`long_run_sum` of the scores, for each column of residuals."""
    (rows, k), width = vectors.shape, residuals.shape[1]
    moving, sums = np.zeros((k, width)), np.zeros((k, k, width))
    for t in range(rows + lags):
        for a in range(k):
            entering, leaving = min(t, rows - 1), max(t - lags - 1, 0)
            kept, added = (1.0 if lags else 0.0), (vectors[entering, a] if t < rows else 0.0)
            removed = vectors[leaving, a] if 0 < lags < t else 0.0
            for i in range(width):
                moving[a, i] = kept * moving[a, i] + added * residuals[entering, i] - removed * residuals[leaving, i]
            for b in range(a + 1):
                for i in range(width):
                    sums[a, b, i] += moving[a, i] * moving[b, i]
    for a in range(k):
        for b in range(a + 1):
            for i in range(width):
                sums[a, b, i] = sums[b, a, i] = sums[a, b, i] / (lags + 1)
    return sums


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
