"""The span of a tall matrix's columns, whatever its rank."""

import numpy as np

from cvcore.arrays import Floats

# A block of this many cells stays in the processor's cache while it is factorised.
_BLOCK_CELLS = 2**15


def leading_span(columns: Floats, floor: float, most: int | None = None) -> Floats:
    """An orthonormal basis of the directions whose singular value is above `floor`, or of the `most` largest."""
    rows, width = columns.shape
    block = max(_BLOCK_CELLS // max(width, 1), 8 * width)
    if rows <= 2 * block:
        left, singular, _ = np.linalg.svd(columns, full_matrices=False)
        return np.ascontiguousarray(left[:, singular > floor][:, :most])
    triangles = [np.linalg.qr(columns[start : start + block], mode="r") for start in range(0, rows, block)]
    _, singular, right = np.linalg.svd(np.vstack(triangles), full_matrices=False)
    kept = np.flatnonzero(singular > floor)[:most]
    basis = columns @ (right[kept].T / singular[kept])
    # Small singular values leave that basis short of orthonormal, which a second pass mends.
    mending = np.linalg.inv(np.linalg.cholesky(basis.T @ basis)).T
    for start in range(0, rows, block):
        basis[start : start + block] @= mending
    return np.asarray(basis)
