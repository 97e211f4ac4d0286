"""Whether the moving-estimates process stays in a band, for windows h from 1/2 up.

In units of √(2(1 - h)) the process is M + W(t) - W(1)/2 on [0, 1], with W a Wiener process and M an independent normal
of variance (2h - 1)/4. Given M, the chance of staying depends on the band's width and on the gap from M to the nearer
boundary. It is a series of images in a wide band and a series of sines in a narrow one. At h = 1/2, M is zero and
these are (13) to (15) of Chu, Hornik and Kuan. Above 1/2 they are integrated over M.
"""

import math
from fractions import Fraction

import numpy as np
from scipy.special import gammainc, gammaincc, ndtr

from cvcore.arrays import Floats
from cvcore.numerics.quadrature import rule
from cvcore.numerics.tails import ABOVE_ALL, BELOW_ALL, Tails, series_error

_NARROW = 1.5
_TERMS = np.arange(1.0, 7)[:, None]
# A boundary further off than this is never met, and a band thinner than this is never kept, as far as doubles tell.
_FAR = 60.0
_THIN = 0.05
# The integrals over M take in this many of its standard deviations on each side of their peak.
_REACH = 9.0
_NODES = 64


def band_tails(lower: float, upper: float, h: Fraction) -> Tails:
    """The probabilities of leaving the band (as the upper tail) and of staying in it."""
    unit, spread = math.sqrt(2 * (1 - h)), math.sqrt(2 * h - 1) / 2
    near, far = sorted((upper / unit, -lower / unit))
    if near > _FAR:
        return ABOVE_ALL
    far = min(far, 3 * _FAR)
    width = near + far
    if near <= -_FAR * spread or width < _THIN:
        return BELOW_ALL
    if spread < 1e-100:
        leaving, staying = (float(each[0]) for each in _given_gap(np.array([near]), width))
    else:
        leaving, staying = map(sum, zip(*(_beside(each, width, spread) for each in (near, far)), strict=True))
    error = series_error(min(leaving, staying)) * (10 if spread else 1)
    tails = Tails.from_smaller(leaving, staying, error)
    # Off centre, the terms for staying cancel to a rounding error of their own size.
    return tails if far in (near, 3 * _FAR) else tails._replace(error=tails.error + error * min(leaving, 1))


def _beside(boundary: float, width: float, spread: float) -> tuple[float, float]:
    """The chances of leaving and of staying, with M nearer to this boundary than to the other, or beyond it."""

    def integral(first: float, last: float, outcome: int) -> float:
        first, last = max(first, -boundary / spread), min(last, (width / 2 - boundary) / spread)
        if first >= last:
            return 0.0
        normal, weights = rule(first, last, _NODES)
        gaps = np.maximum(boundary + spread * normal, 0)
        return float((weights * _density(normal)) @ _given_gap(gaps, width)[outcome])

    likeliest_to_leave = -4 * spread * boundary / (1 + 4 * spread**2)
    leaving = integral(likeliest_to_leave - _REACH, likeliest_to_leave + _REACH, 0)
    staying = integral(-_REACH, math.hypot(min(boundary, 0) / spread, _REACH + 1), 1)
    return leaving + float(ndtr(-boundary / spread)), staying


def _given_gap(gap: Floats, width: float) -> tuple[Floats, Floats]:
    if width < _NARROW:
        angle = 2 * np.pi * _TERMS * gap / width
        decay = np.exp(-((np.pi * _TERMS / width) ** 2) / 2)
        staying = (2 / (np.pi * _TERMS) * decay * (np.sin(angle) - angle * np.cos(angle))).sum(axis=0)
        return 1 - staying, staying
    inner, outer = 2 * (_TERMS * width - gap), 2 * (_TERMS * width + gap)
    images = (4 * gap * (_density(inner) + _density(outer)) - 2 * (ndtr(-inner) - ndtr(-outer))).sum(axis=0)
    # With one boundary, twice the maximum has the chi law of three dimensions.
    return gammaincc(1.5, 2 * gap**2) + images, np.maximum(gammainc(1.5, 2 * gap**2) - images, 0)


def _density(x: Floats) -> Floats:
    return np.asarray(np.exp(-(x**2) / 2) / math.sqrt(2 * math.pi))
