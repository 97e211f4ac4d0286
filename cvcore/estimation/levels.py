"""Removing large levels from columns without changing their span."""

import numpy as np

from cvcore.arrays import Floats


def without_levels(columns: Floats) -> Floats:
    """Beside a constant column, the others less their first row, which is exact near 1e12."""
    offsets = columns[0].copy()
    for column in np.flatnonzero((columns[-1] == offsets) & (offsets != 0)):
        if (columns[:, column] == offsets[column]).all():
            offsets[column] = 0
            return np.asarray(columns - offsets)
    return columns
