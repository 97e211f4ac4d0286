"""The law of Σ λⱼ χ²ₖ, an infinite sum of independent terms.

The leading λ are given. The rest are taken as scale/n² for n = start, start + 1, ..., whose part of the moment
generating function is a ratio of gamma functions. That function is inverted by the trapezoidal rule, on a hyperbola
through the saddle point, so the tail that is asked for keeps its relative accuracy however small it is.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import digamma, loggamma

from cvcore.arrays import Floats
from cvcore.numerics import Complexes
from cvcore.numerics.roots import falling_root
from cvcore.numerics.tails import ABOVE_ALL, BELOW_ALL, EPSILON, LOG_UNDERFLOW, Tails

_STEP = 0.08
_BEND = 0.45
_ALONG = _STEP * np.arange(80)
_CONTOUR = 1j * np.sinh(_ALONG) + _BEND * (np.cosh(_ALONG) - 1)
_WEIGHTS = _STEP / np.pi * (np.cosh(_ALONG) - 1j * _BEND * np.sinh(_ALONG)) * np.where(_ALONG, 1, 0.5)
_QUADRATURE_ERROR = 1e-11
# A saddle point beyond this leaves no probability that a double could hold.
_FARTHEST_SADDLE = -1e45


@dataclass(frozen=True)
class Spectrum:
    # In falling order.
    leading: Floats
    scale: float
    start: float

    def cumulant(self, t: Complexes) -> Complexes:
        """log E exp(t Σ λⱼ χ²₁)."""
        factors = 1 - 2 * np.multiply.outer(t, self.leading)
        # Several times as fast as the complex logarithm.
        logs = np.log(np.abs(factors)).sum(axis=1) + 1j * np.angle(factors).sum(axis=1)
        root = np.sqrt(2 * self.scale * t)
        rest = loggamma(self.start - root) + loggamma(self.start + root) - 2 * math.lgamma(self.start)
        return np.asarray((rest - logs) / 2)

    def tilted_mean(self, t: float) -> float:
        """The derivative of the cumulant."""
        root = complex(2 * self.scale * t) ** 0.5 or 1e-8
        rest = self.scale * (digamma(self.start + root) - digamma(self.start - root)) / (2 * root)
        return float((self.leading / (1 - 2 * t * self.leading)).sum() + rest.real)


def quadratic_form_tails(k: int, spectrum: Spectrum, x: float, rival: Spectrum | None = None) -> Tails:
    """`rival` is a rougher form of the same spectrum: the difference that it makes counts as error."""
    pole = 0.5 / float(spectrum.leading[0])
    if x <= k * spectrum.tilted_mean(_FARTHEST_SADDLE) - 1 / _FARTHEST_SADDLE:
        return BELOW_ALL
    # Chernoff's bound, at half the pole.
    if pole / 2 * (k * spectrum.tilted_mean(pole / 2) - x) < LOG_UNDERFLOW:
        return ABOVE_ALL
    is_upper = x > k * spectrum.tilted_mean(0)
    saddle, width = _saddle_point(k, spectrum, x, pole if is_upper else None)
    t = saddle + width * _CONTOUR
    cumulant = spectrum.cumulant(t)
    exponent = k * cumulant - t * x
    peak = float(exponent[0].real)
    if peak < LOG_UNDERFLOW:
        return BELOW_ALL if saddle < 0 else ABOVE_ALL
    terms = _WEIGHTS * np.exp(exponent - peak) * width / t
    total = abs(float(terms.sum().real))
    rounding = k * (len(spectrum.leading) + math.lgamma(spectrum.start) + abs(saddle)) + abs(saddle * x)
    error = _QUADRATURE_ERROR + 8 * EPSILON * rounding
    if rival:
        sampled = slice(None, None, 4)
        gaps = np.abs(rival.cumulant(t[sampled]) - cumulant[sampled])
        error += 4 * k * float(gaps @ np.abs(terms[sampled])) / total
    tail = math.exp(peak) * total
    return Tails.from_upper(tail, error) if is_upper else Tails.from_lower(tail, error)


def _saddle_point(k: int, spectrum: Spectrum, x: float, pole: float | None) -> tuple[float, float]:
    """Where the integrand is least, between 0 and `pole` or else below 0, and the width of its peak across the axis."""

    def point(position: float) -> float:
        return pole / (1 + math.exp(position)) if pole else -math.exp(position) / x

    def slope(t: float) -> float:
        return k * spectrum.tilted_mean(t) - 1 / t - x

    position = falling_root(lambda position: slope(point(position)), 0.0, 2.0, 1e-3)
    saddle, beside = point(position), point(position + 0.01)
    return saddle, math.sqrt((beside - saddle) / (slope(beside) - slope(saddle)))
