"""Whether instruments explain enough of the endogenous regressors for 2SLS to be near normal."""

from collections.abc import Iterator

import numpy as np
from scipy.linalg import eigh

from cvcore.arrays import Floats
from cvcore.errors import Notice
from cvcore.estimation.least_squares import orthonormalise

# Staiger and Stock's rule of thumb.
_WEAK = 10.0
# What the instruments leave of a unit combination of the regressors, when it counts as one of them.
_EXOGENOUS = 1e-12


def first_stage_f(X: Floats, Z: Floats) -> float:
    """Cragg and Donald's statistic, which for one endogenous regressor is the first stage's F. Infinite for none."""
    regressors, instruments = (orthonormalise(each, ["a column"] * each.shape[1]).vectors for each in (X, Z))
    left = regressors - instruments @ (instruments.T @ regressors)
    # One less the squared canonical correlations.
    unexplained = eigh(left.T @ left, eigvals_only=True)
    endogenous = int(np.count_nonzero(unexplained > _EXOGENOUS))
    if not endogenous:
        return np.inf
    excluded = Z.shape[1] - X.shape[1] + endogenous
    return float((1 - unexplained[-1]) / unexplained[-1] * (len(Z) - Z.shape[1]) / excluded)


def weak_instrument_warnings(strength: float, shortest_share: float = 1.0) -> Iterator[Notice]:
    """`shortest_share` is that of the smallest subsample on which 2SLS is fitted."""
    way_out = "Find stronger instruments, or test the reduced form: the response on the instruments."
    if strength < _WEAK:
        yield Notice(
            "weak-instruments",
            f"The instruments are weak (first-stage F = {strength:.2g}, below {_WEAK:g}), so the test's level and the "
            f"date cannot be trusted. {way_out}",
        )
    elif 1 + (strength - 1) * shortest_share < _WEAK / 2:
        yield Notice(
            "weak-instruments",
            f"The first-stage F is {strength:.3g} on all rows, so the instruments are weak in the shortest regime, "
            f"{shortest_share:.0%} of them. Use longer regimes, or form=lm where the test offers it.",
        )
