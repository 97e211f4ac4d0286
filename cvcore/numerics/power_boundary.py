"""The supremum of |W(t)| / t^γ over t ≤ 1, for a Wiener process W in k dimensions.

In log time, |W|²/2t is a stationary process with a gamma law, of density π, and the boundary is a wall that comes down
from infinity at the rate 1 - 2γ. Half the squared supremum is the height of the wall when it is first met. Write its
density as π(y)·h(y). A path that is at the wall at height z met it first at some height y ≥ z, and since the process
is reversible that gives Fortet's equation in the form

    1 = ∫ h(y) p(y | z, τ) dy  over y ≥ z,    τ = log(y/z) / (1 - 2γ),

where p is the transition density, a noncentral chi-squared one. h is smooth and bounded, so one Chebyshev series,
found by collocation, gives the whole law, and the far upper tail keeps its relative accuracy.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.polynomial import chebyshev
from scipy.special import gammainc, ive

from cvcore.arrays import Floats
from cvcore.numerics.quadrature import unit_rule
from cvcore.numerics.tails import ABOVE_ALL, BELOW_ALL, Tails

# The relative error of a tail that is aimed at. A critical value has a smaller one.
ACCURACY = 1e-6
_TERMS, _MORE_TERMS = 48, 128
_NEGLIGIBLE = 1e-13
# No k leaves a probability above the smallest double here.
_FAR_RADIUS = 60.0
# Well above what rounding leaves of h, whose equation is of the first kind.
_ROUNDING = 1e-11


def _panels(edges: Floats, points: int) -> tuple[Floats, Floats]:
    """Gauss and Legendre's nodes and weights, between each two `edges` along the last axis."""
    nodes, weights = unit_rule(points)
    widths, shape = np.diff(edges)[..., None], (*edges.shape[:-1], -1)
    return (edges[..., :-1, None] + widths * nodes).reshape(shape), (widths * weights).reshape(shape)


@dataclass(frozen=True, eq=False)
class PowerSupremum:
    """Its law, on the scale of the radius r = √(2z)."""

    k: int
    # The lower tail is negligible below `least`, and half of the collocation points lie within `spread` of it.
    least: float
    spread: float
    series: Floats

    @property
    def doubt(self) -> float:
        """The error of h."""
        return float(np.abs(self.series[-4:]).sum() + _ROUNDING * self.series[0])

    def tails(self, x: float) -> Tails:
        if x <= self.least:
            return Tails(1.0, 0.0, _NEGLIGIBLE) if x > 0 else BELOW_ALL
        if x > _FAR_RADIUS:
            return ABOVE_ALL
        upper, error = self._mass(x, x + float(_reach(self.k, x)))
        if upper < 0.5:
            return Tails(upper, 1 - upper, error)
        lower, error = self._mass(self.least, x)
        return Tails(1 - lower, lower, error + _NEGLIGIBLE)

    def _mass(self, start: float, stop: float) -> tuple[float, float]:
        radii, weights = _panels(start + (stop - start) * np.array([0, 0.1, 0.25, 0.5, 1]), 16)
        b = self.k / 2
        weights = weights * radii * np.exp((b - 1) * np.log(radii**2 / 2) - radii**2 / 2 - math.lgamma(b))
        angles = np.arccos(1 - 2 * self.spread / (radii - self.least + self.spread))
        h = np.cos(angles[:, None] * np.arange(len(self.series))) @ self.series
        return float(weights @ np.maximum(h, 0)), self.doubt * float(weights.sum())


def power_tails(k: int, gamma: float, x: float) -> Tails:
    tails = collocate(k, gamma, _TERMS).tails(x)
    return tails if tails.error <= ACCURACY / 2 * tails.smaller else collocate(k, gamma, _MORE_TERMS).tails(x)


@lru_cache(maxsize=256)
def collocate(k: int, gamma: float, terms: int) -> PowerSupremum:
    rate, least = 1 - 2 * gamma, least_radius(k, gamma, _NEGLIGIBLE)
    spread = least_radius(k, gamma, 0.5) + 0.5 - least
    points = np.cos(np.pi * (np.arange(terms) + 0.5) / terms)
    radii = (least + spread * (1 + points) / (1 - points))[:, None]
    # The kernel has a root singularity at y = z, and falls away on every scale from `near` to `far`.
    far = _reach(k, radii)
    near = np.minimum(rate * radii / (1 + (radii - k / radii) ** 2 / 4 + rate * radii**2), far / 16)
    steps = np.sqrt(near) * (far / near) ** (np.linspace(0, 1, 6) ** 0.8 / 2)
    roots, weights = _panels(np.hstack((0 * near, steps)), terms // 4)
    kernel = 2 * roots * weights * _transition(k, radii, roots**2, rate)
    basis = chebyshev.chebvander(1 - 2 * spread / (radii - least + roots**2 + spread), terms - 1)
    series = np.linalg.solve((kernel[:, None] @ basis)[:, 0], np.ones(terms))
    return PowerSupremum(k, least, spread, np.asarray(series, float))


def least_radius(k: int, gamma: float, chance: float) -> float:
    """A value that the supremum falls short of with at most about that chance. It is the larger of two estimates."""
    rate, radii = 1 - 2 * gamma, np.geomspace(0.1 + max(math.sqrt(k) - 7, 0), math.sqrt(k) + 5, 200)
    # A path leaves a narrow ball at the rate j²/2r² - k/4 or faster, where j is the first zero of a Bessel function.
    zero = math.pi / 2 if k == 1 else k / 2 + 0.9 + 1.2 * (k / 2 - 1) ** (1 / 3)
    leaving = np.maximum(zero**2 / (2 * radii**2) - k / 4, 0)
    # And its radius is as good as drawn afresh in every 1.5 units of log time.
    outside = -np.log(gammainc(k / 2, radii**2 / 2))
    rates = np.maximum(leaving, outside / 1.5)[:0:-1] * 2 * math.log(radii[1] / radii[0]) / rate
    return float(radii[:-1][np.maximum(np.cumsum(rates)[::-1], outside[:-1]) > -math.log(chance)].max())


def _reach(k: int, radius: "Floats | float") -> Floats:
    """How far above `radius` the stationary density has fallen to nothing, beside its largest value from there on."""
    excess = np.maximum(radius - math.sqrt(k), 0)
    return np.asarray(np.maximum(math.sqrt(k) - radius, 0) + 66 / (excess + np.sqrt(excess**2 + 66)))


def _transition(k: int, start: Floats, rise: Floats, rate: float) -> Floats:
    """The density of the radius at `start` + `rise`, after the time that the wall takes between the two."""
    time = 2 * np.log1p(rise / start) / rate
    end, variance, order = start + rise, -np.expm1(-time), k / 2 - 1
    centre, gap = start * np.exp(-time / 2), rise - start * np.expm1(-time / 2)
    exponent = order * np.log(end**2 / (2 * variance)) - gap**2 / (2 * variance)
    return np.asarray(end / variance * np.exp(exponent + _log_bessel(order, centre * end / variance)))


def _log_bessel(order: float, x: Floats) -> Floats:
    """log(I(x) exp(-x) / (x/2)^order). SciPy's function underflows at a small x, and gives up at a very large one."""
    small, large = x * x < 4 * (order + 1), x > 1e3 * (order**2 + 10)
    values, rest = np.empty(x.shape), ~small & ~large
    values[rest] = np.log(ive(order, x[rest])) - order * np.log(x[rest] / 2)
    series = _nested([1 / (4 * j * (order + j)) for j in range(1, 18)], x[small] ** 2)
    values[small] = np.log(series) - x[small] - math.lgamma(order + 1)
    series = _nested([((2 * j - 1) ** 2 - 4 * order**2) / (8 * j) for j in range(1, 5)], 1 / x[large])
    values[large] = np.log(series / np.sqrt(2 * np.pi * x[large])) - order * np.log(x[large] / 2)
    return values


def _nested(ratios: list[float], x: Floats) -> Floats:
    """The power series from 1 whose coefficients have these ratios."""
    total = np.ones(x.shape)
    for ratio in reversed(ratios):
        total = 1 + ratio * x * total
    return total
