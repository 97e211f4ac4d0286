"""OLS and 2SLS with each block of rows left out, from running cross-products in O(T).

With instruments Z, regressors X and the residuals e of the whole fit, the change δ in the coefficients solves

    Z'Z δ = Z'e  for OLS, where X is Z;      [[Z'Z, Z'X], [X'Z, 0]] [λ, δ] = [Z'e, 0]  for 2SLS.

In bases where Z and the first-stage fit of X are orthonormal, every pivot is near ±1. A small one marks a block that
holds nearly all the information on some coefficient.
"""

import numpy as np

from cvcore.arrays import Floats
from cvcore.compiled import kernel

_SMALL_PIVOT = 1e-5


@kernel()
def left_out_shifts(data: Floats, totals: Floats, parameters: int, block: int, count: int) -> Floats:
    """δ for the blocks that start at rows 0 to count - 1, as parameters by blocks. NaN marks a small pivot.

    The rows of `data` are [Z, e] or [Z, X, e], and `totals` is Z' data.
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
            for b in range(a, width):
                system[a, b] = 0.0
        # Symmetric elimination on the upper triangle, then back substitution in the last column.
        smallest = 1.0
        for pivot in range(size):
            smallest = min(smallest, abs(system[pivot, pivot]))
            inverse = system[pivot, pivot] = 1 / system[pivot, pivot]
            for a in range(pivot + 1, size):
                factor = system[pivot, a] * inverse
                for b in range(a, width):
                    system[a, b] -= factor * system[pivot, b]
        for a in range(size - 1, size - parameters - 1, -1):
            value = system[a, size]
            for b in range(a + 1, size):
                value -= system[a, b] * system[b, size]
            system[a, size] = value * system[a, a]
            shifts[a - size + parameters, first] = system[a, size] if smallest > _SMALL_PIVOT else np.nan
    return shifts
