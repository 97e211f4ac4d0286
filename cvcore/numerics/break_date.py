"""Bai's (1997) law of the scaled error of an estimated break date: where a two-sided drifting Brownian motion peaks.

Each tail is one function of the distance y from 0 and of a = xi/phi, with the two sides exchanged for the upper one.
"""

import math

from scipy.special import erfcx

from cvcore.numerics.roots import falling_root
from cvcore.numerics.tails import ABOVE_ALL, BELOW_ALL, EPSILON, LOG_UNDERFLOW, Tails


def date_error_tails(x: float, xi: float, phi: float) -> Tails:
    y, a = (-x, xi / phi) if x < 0 else (x * xi * xi / phi, phi / xi)
    if -y / 8 < LOG_UNDERFLOW:
        return BELOW_ALL if x < 0 else ABOVE_ALL
    scaled, error = _beyond(y, a)
    beyond, error = scaled * math.exp(-y / 8), error * math.exp(-y / 8)
    return Tails(1 - beyond, beyond, error) if x < 0 else Tails(beyond, 1 - beyond, error)


def date_error_quantile(upper: float, lower: float, xi: float, phi: float) -> tuple[float, float]:
    """The point with these two tails, and its error."""
    is_negative = lower < xi / (xi + phi)
    tail, a, scale = (lower, xi / phi, -1.0) if is_negative else (upper, phi / xi, phi / xi**2)

    def excess(y: float) -> float:
        return math.log(_beyond(y, a)[0] / tail) - y / 8

    y = 0.0
    if excess(0.0) > 0:
        y = math.exp(falling_root(lambda log_y: excess(math.exp(max(log_y, -745))), 2.0, 0.5, EPSILON))
    (scaled, error), nudge = _beyond(y, a), 1e-4 * y + 1e-12
    if 2 * error > scaled:
        return scale * y, abs(scale) * max(y, 1)
    slope = max((excess(y) - excess(y + nudge)) / nudge, 1 / 8)
    return scale * y, abs(scale) * ((abs(excess(y)) + error / scaled) / slope + 4 * EPSILON * y)


def _beyond(y: float, a: float) -> tuple[float, float]:
    """The tail beyond y, and its rounding error, both times exp(y/8)."""
    near, far = erfcx(math.sqrt(y / 8)) / 2, erfcx((a + 0.5) * math.sqrt(y / 2)) / 2
    weight = (1 + 2 * a) / (a * (1 + a))
    terms = (-math.sqrt(y / (2 * math.pi)), weight * near, -weight * far, (y / 2 + 2 * a / (1 + a)) * near)
    error = 4 * EPSILON * float(sum(map(abs, terms)))
    total = max(math.fsum(terms), error)
    return total, error + EPSILON * y / 8 * total
