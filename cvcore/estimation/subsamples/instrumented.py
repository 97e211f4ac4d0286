"""Several coefficients of 2SLS, with their covariance, on subsamples and for many responses at once.

Responses are draws by rows. On a subsample, the coefficients are A Z'y, where A depends on Z and X alone.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from cvcore.arrays import Floats, Integers
from cvcore.compiled import kernel
from cvcore.estimation.covariance import Covariance
from cvcore.estimation.least_squares import orthonormalise

# What a subsample must keep of a direction that has length 1 in the whole sample.
_LEAST_LENGTH = 1e-7


@dataclass(frozen=True, eq=False)
class InstrumentedFits:
    # Both are orthonormal on the whole sample.
    instruments: Floats
    regressors: Floats
    # From coefficients on `regressors` to a basis of those of interest.
    contrasts: Floats

    @classmethod
    def of(cls, X: Floats, Z: Floats, names: Sequence[str], wanted: Sequence[int]) -> "InstrumentedFits":
        basis = orthonormalise(X, names)
        others = np.delete(basis.loadings, wanted, axis=1)
        contrasts = np.linalg.qr(others, mode="complete").Q[:, others.shape[1] :].T
        return cls(
            orthonormalise(Z, [f"instrument {j + 1}" for j in range(Z.shape[1])]).vectors, basis.vectors, contrasts
        )

    def reversed(self) -> "InstrumentedFits":
        return replace(self, instruments=self.instruments[::-1].copy(), regressors=self.regressors[::-1].copy())

    def is_identified(self, rows: Integers | slice) -> bool:
        Z, X = self.instruments[rows], self.regressors[rows]
        if len(Z) <= Z.shape[1]:
            return False
        basis, triangle = np.linalg.qr(Z)
        return bool(min(np.linalg.svd(each, compute_uv=False)[-1] for each in (triangle, basis.T @ X)) > _LEAST_LENGTH)

    def on_rows(self, rows: Integers | slice, responses: Floats, covariance: Covariance) -> tuple[Floats, Floats]:
        """The estimates as draws by coefficients, and their covariances."""
        Z, X, y = self.instruments[rows], self.regressors[rows], responses[:, rows]
        to_fitted = Z @ _solver(Z.T @ Z, Z.T @ X).T
        coefficients, weights = y @ to_fitted, to_fitted @ self.contrasts.T
        residuals, estimates = y - coefficients @ X.T, coefficients @ self.contrasts.T
        if not covariance.is_robust:
            variances = np.sum(residuals**2, axis=1) / (len(X) - X.shape[1])
            return estimates, variances[:, None, None] * (weights.T @ weights)
        basis, to_weights = np.linalg.qr(to_fitted)
        residuals *= covariance.residual_scales(np.einsum("tj,tj->t", basis, basis), X.shape[1])
        meat, bread = covariance.long_run_sum(residuals[..., None] * basis), self.contrasts @ to_weights.T
        return estimates, bread @ meat @ bread.T

    def up_to(self, ends: Integers, covariance: Covariance) -> Callable[[Floats], tuple[Floats, Floats]]:
        """`on_rows` before each of `ends`, as a second axis, in O(T). Not for hc2, hc3, qs or prewhiten."""
        Z, X, width = self.instruments[: ends[-1]], self.regressors[: ends[-1]], self.regressors.shape[1]
        products = [np.cumsum(Z[:, :, None] * each[:, None, :], axis=0)[ends - 1] for each in (Z, X)]
        solvers = _solver(*products)
        breads = self.contrasts @ solvers
        factors = covariance.inflation(ends, width) if covariance.is_robust else 1 / (ends - width)

        def fit(responses: Floats) -> tuple[Floats, Floats]:
            y = np.ascontiguousarray(responses[:, : ends[-1]])
            moments = np.cumsum(y[:, :, None] * Z, axis=1)[:, ends - 1]
            coefficients = np.ascontiguousarray(np.einsum("dkp,ndp->ndk", solvers, moments))
            if covariance.is_robust:
                covariances = breads @ _running_meats(Z, X, y, coefficients, ends, covariance.lag_weights) @ breads.mT
            else:
                ssr = _running_meats(np.ones((len(Z), 1)), X, y, coefficients, ends, np.empty(0))
                covariances = ssr * (breads @ products[0] @ breads.mT)
            return coefficients @ self.contrasts.T, covariances * factors[:, None, None]

        return fit


def _solver(zz: Floats, zx: Floats) -> Floats:
    """A = (X'PX)⁻¹ X'Z (Z'Z)⁻¹"""
    first_stage = np.linalg.solve(zz, zx)
    return np.asarray(np.linalg.solve(zx.mT @ first_stage, first_stage.mT))


@kernel(fastmath={"reassoc", "contract"})
def _running_meats(Z: Floats, X: Floats, Y: Floats, coefficients: Floats, ends: Integers, weights: Floats) -> Floats:
    """The long-run sum of z (y - x'b) over the rows before each end, at that end's own b.

    It is a quadratic form in θ = (1, -b), whose coefficients are running sums of the products of (y, x) ⊗ z.
    """
    (rows, p), k = Z.shape, X.shape[1]
    size, meats = p * (k + 1), np.zeros((len(Y), len(ends), p, p))
    terms, lagged, theta, half = np.empty((rows, size)), np.empty(size), np.ones(k + 1), np.empty(size)
    for t in range(rows):
        for b in range(k):
            for a in range(p):
                terms[t, (b + 1) * p + a] = X[t, b] * Z[t, a]
    for n in range(len(Y)):
        sums, done = np.zeros((size, size)), 0
        for at in range(len(ends)):
            for t in range(done, ends[at]):
                for a in range(p):
                    terms[t, a] = Y[n, t] * Z[t, a]
                for i in range(size):
                    lagged[i] = terms[t, i] / 2
                for lag in range(min(len(weights), t)):
                    for i in range(size):
                        lagged[i] += weights[lag] * terms[t - lag - 1, i]
                for i in range(size):
                    for j in range(size):
                        sums[i, j] += terms[t, i] * lagged[j]
            done = ends[at]
            for b in range(k):
                theta[b + 1] = -coefficients[n, at, b]
            for a in range(p):
                half[:] = 0.0
                for b in range(k + 1):
                    for j in range(size):
                        half[j] += theta[b] * sums[b * p + a, j]
                for c in range(p):
                    total = 0.0
                    for b in range(k + 1):
                        total += theta[b] * half[b * p + c]
                    meats[n, at, a, c] += total
                    meats[n, at, c, a] += total
    return meats
