"""Features of the regressors that decide which null distribution holds."""

from collections.abc import Mapping, Sequence
from functools import lru_cache

import numpy as np

from cvcore.arrays import Floats, Integers
from cvcore.data.models import Regression
from cvcore.errors import Notice, quoted

_LAGS_SEARCHED = 12
# A column trends when time explains this share of its variance, as a line or as a cubic, and clearly so.
_LINEAR_SHARE, _CUBIC_SHARE, _CLEAR_F = 0.5, 0.85, 25.0
_ROWS_LOOKED_AT = 20_000


def trending(regression: Regression) -> list[str]:
    """The regressors that move with time, under whatever name."""
    return trending_columns(regression.X, regression.names)


def trending_columns(X: Floats, names: Sequence[str]) -> list[str]:
    rows = len(X)
    if rows < 6:
        return []
    looked_at, powers = _time_basis(rows)
    # Columns by rows, since NumPy reduces quickly only along the last axis. A constant becomes exactly zero.
    centred = np.subtract(X[looked_at].T, X[:1].T, order="C")
    centred -= centred.mean(axis=1, keepdims=True)
    explained, total = (powers @ centred.T) ** 2, np.einsum("ij,ij->i", centred, centred)

    def clear(part: np.ndarray, share: float, terms: int) -> np.ndarray:
        return np.asarray((part > share * total) & (part * (rows - terms - 1) > _CLEAR_F * terms * (total - part)))

    moves = clear(explained[0], _LINEAR_SHARE, 1) | clear(explained.sum(axis=0), _CUBIC_SHARE, 3)
    return [names[j] for j in np.flatnonzero(moves).tolist()]


@lru_cache(maxsize=8)
def _time_basis(rows: int) -> tuple[Integers | slice, Floats]:
    """The rows to look at, and orthonormal polynomials of degree 1 to 3 on them."""
    looked_at: Integers | slice = slice(None)
    if rows > _ROWS_LOOKED_AT:
        # Irregular steps, so that a seasonal column is not met at one phase only.
        looked_at = np.sort(np.random.default_rng(0).integers(0, rows, _ROWS_LOOKED_AT))
    times = 2 * np.arange(rows)[looked_at] / rows - 1
    return looked_at, np.ascontiguousarray(np.linalg.qr(np.vander(times, 4, increasing=True)).Q.T[1:], dtype=float)


def lagged_responses(regression: Regression) -> list[str]:
    """The regressors that are earlier values of the response, by the formula or by their numbers."""
    y, X = regression.y, regression.X
    found = list(regression.lagged_responses)
    for lag in range(1, min(_LAGS_SEARCHED, len(y) - 5) + 1):
        head = min(len(y) - lag, 50)
        for j in np.flatnonzero((X[lag : lag + head] == y[:head, None]).all(axis=0)):
            if np.array_equal(X[lag:, j], y[:-lag]):
                found.append(regression.names[j])
    return list(dict.fromkeys(found))


def trend_warning(names: list[str], way_out: str, remedies: Sequence[Mapping[str, object]] = ()) -> Notice:
    return Notice(
        "trending-regressor",
        f"The limit law does not hold with a trending regressor ({', '.join(map(quoted, names))}), "
        f"so the test may reject far too often. {way_out}",
        remedies,
    )


def lag_warning(names: list[str], remedies: Sequence[Mapping[str, object]] = ()) -> Notice:
    return Notice(
        "lagged-response",
        f"This null treats the regressors as fixed. With a lag of the response ({', '.join(map(quoted, names))}) "
        "it is an approximation, which rejects too often where the series is persistent."
        + " null=sieve rebuilds the lags in each draw."
        * bool(remedies),
        remedies,
    )
