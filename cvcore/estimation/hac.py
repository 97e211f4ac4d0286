"""Long-run covariances of scores: Bartlett or quadratic-spectral weights, with or without prewhitening.

Scores are rows by columns. Any axes before those are a batch, each member of which gets its own prewhitening and its
own bandwidth. The quadratic-spectral estimator follows Bai and Perron's (2003) conventions.
"""

import math

import numpy as np
from scipy import fft

from cvcore.arrays import Floats
from cvcore.declarations.common import KernelName

# Keeps the vector autoregression defined where scores are collinear, as for a dummy that fits its row exactly.
_RIDGE = 1e-13


def hac_sum(
    scores: Floats,
    kernel: KernelName = "bartlett",
    prewhiten: bool = False,
    lags: int | None = None,
    *,
    to_user: Floats | None = None,
    kept: slice = slice(None),
) -> Floats:
    """The covariance of the scores' sum, or of its `kept` columns: the rows times their long-run covariance.

    Bartlett weights need `lags`. For `qs` it is the bandwidth, and without it Andrews's (1991) rule chooses one.
    The rule depends on the coordinates, so `scores @ to_user` must be the scores in the user's own. `qs` needs more
    rows than columns, and `prewhiten` one more.
    """
    rows, width = scores.shape[-2:]
    white, recolour = prewhitened(scores) if prewhiten else (scores, None)
    wanted = white[..., kept] if recolour is None else white @ recolour[..., kept, :].mT
    if kernel == "bartlett":
        assert lags is not None
        return bartlett_sum(wanted, lags)
    if lags is None:
        bandwidth = andrews_bandwidth(white if to_user is None else white @ to_user)
    else:
        bandwidth = np.array(float(lags))
    return np.asarray(quadratic_spectral_sum(wanted, bandwidth) * (rows / (white.shape[-2] - width)))


def prewhitened(scores: Floats) -> tuple[Floats, Floats]:
    """The residuals of a VAR(1) without intercept, and (I - A)⁻¹, which recolours their long-run covariance."""
    earlier, later, identity = scores[..., :-1, :], scores[..., 1:, :], np.eye(scores.shape[-1])
    moments = earlier.mT @ earlier
    sizes = np.sqrt(np.einsum("...ii->...i", moments))[..., None]
    sizes[sizes == 0] = 1.0
    # In units of each column's own size, which may differ by many orders of magnitude.
    slopes = np.linalg.solve(moments / sizes / sizes.mT + _RIDGE * identity, earlier.mT @ later / sizes / sizes.mT)
    recolour = np.linalg.inv(identity - slopes.mT) * sizes / sizes.mT
    return later - earlier @ (slopes / sizes * sizes.mT), recolour


def andrews_bandwidth(scores: Floats) -> Floats:
    """The quadratic-spectral bandwidth, from an AR(1) without intercept on each column."""
    earlier, later = scores[..., :-1, :], scores[..., 1:, :]
    before, cross, after = (
        np.einsum("...tj,...tj->...j", *pair) for pair in ((earlier, earlier), (earlier, later), (later, later))
    )
    rho = cross / np.where(before > 0, before, 1.0)
    variances = after - rho * cross
    gap = np.maximum((1 - rho) ** 2, 1e-30)
    weights = (variances / (variances.max(axis=-1, keepdims=True) + 1e-300) / gap) ** 2
    smoothness = np.sum(weights * (2 * rho / gap) ** 2, axis=-1) / (weights.sum(axis=-1) + 1e-300)
    return np.asarray(1.3221 * (smoothness * scores.shape[-2]) ** 0.2)


def quadratic_spectral_weights(count: int, bandwidth: Floats) -> Floats:
    """The weights of lags 0 to `count` - 1, along a new last axis."""
    angle = 1.2 * math.pi * np.arange(count) / np.maximum(bandwidth, 1e-100)[..., None]
    # The closed form cancels near zero, where its series is exact to rounding.
    small, safe = np.minimum(angle, 0.02) ** 2, np.maximum(angle, 0.02)
    closed = 3 * (np.sin(safe) / safe - np.cos(safe)) / safe**2
    return np.asarray(np.where(angle < 0.02, 1 - small / 10 + small**2 / 280, closed))


def quadratic_spectral_sum(scores: Floats, bandwidth: Floats) -> Floats:
    """Σ over s and t of w(|s - t|) gₛ gₜ'. No lag has weight zero, so it is taken by Fourier transform."""
    rows = scores.shape[-2]
    length = 2 * fft.next_fast_len(rows, real=True)
    # The cosine transform is the Fourier transform of the weights, mirrored about lag 0.
    window = fft.dct(quadratic_spectral_weights(rows, bandwidth), type=1, n=length // 2 + 1)
    window[..., 1:-1] *= 2
    parts = np.ascontiguousarray(fft.rfft(scores.mT, length)).view(np.float64)
    return np.asarray((parts * np.repeat(window, 2, axis=-1)[..., None, :]) @ parts.mT / length)


def bartlett_sum(scores: Floats, lags: int) -> Floats:
    """The same with Newey and West's weights, in O(T) at any number of lags."""
    if not lags:
        return np.asarray(scores.mT @ scores)
    # Bartlett weights are the overlap of two windows, so the sum is a cross-product of moving sums.
    padding = np.zeros((*scores.shape[:-2], lags, scores.shape[-1]))
    windows = np.cumsum(np.concatenate((scores, padding), axis=-2), axis=-2)
    windows[..., lags + 1 :, :] -= windows[..., : -lags - 1, :].copy()
    return np.asarray(windows.mT @ windows / (lags + 1))
