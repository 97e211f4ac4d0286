"""The regressors, in the two sets of coordinates that the processes need."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg.lapack import dgejsv

from cvcore.arrays import Floats, fingerprint
from cvcore.compiled import kernel
from cvcore.estimation.least_squares import Basis


@dataclass(frozen=True, eq=False)
class ProcessRegressors:
    # X (X'X)^(-1/2): of all orthonormal bases, the one whose columns stand for the user's own.
    vectors: Floats
    # (X'X)^(1/2) = axes @ diag(spreads) @ axes'
    axes: Floats
    spreads: Floats
    # X less its first row, where a constant allows. Unlike `vectors`, it keeps every digit of a short window.
    shifted: Floats

    @classmethod
    def of(cls, X: Floats, basis: Basis) -> "ProcessRegressors":
        # Columns near 1e12 give singular values from 1e12 to 1e-12. Only Jacobi's method finds them all accurately.
        spreads, left, axes, scale, _, _ = dgejsv(basis.loadings, joba=2, jobr=0, jobp=0)
        shifted = np.array(X, order="C")
        if basis.has_constant:
            shifted -= [0.0 if each[0] == each[-1] and (each == each[0]).all() else each[0] for each in X.T]
        return cls(basis.vectors @ (left @ axes.T), np.ascontiguousarray(axes), spreads * scale[0] / scale[1], shifted)

    @property
    def rows(self) -> int:
        return len(self.vectors)

    @property
    def k(self) -> int:
        return len(self.spreads)

    @cached_property
    def fingerprint(self) -> str:
        return fingerprint(self.shifted, self.spreads, self.axes)

    @cached_property
    def leverages(self) -> Floats:
        return np.asarray(np.einsum("ij,ij->i", self.vectors, self.vectors))

    @cached_property
    def loadings(self) -> Floats:
        """From coefficients of `shifted` to those of `vectors`."""
        return self.vectors.T @ self.shifted

    def to_residuals(self, responses: Floats) -> Floats:
        """Replace each column of a C-ordered array by its residuals."""
        _project_out(self.vectors, responses)
        return responses


@kernel()
def _project_out(vectors: Floats, columns: Floats) -> None:
    (rows, k), width = vectors.shape, columns.shape[1]
    coordinates = np.zeros((k, width))
    for t in range(rows):
        for j in range(k):
            entry = vectors[t, j]
            for i in range(width):
                coordinates[j, i] += entry * columns[t, i]
    for t in range(rows):
        for j in range(k):
            entry = vectors[t, j]
            for i in range(width):
                columns[t, i] -= entry * coordinates[j, i]
