"""The law of A = ∫ exp(γQ/2) dJ, where Q is the squared radius of a stationary Ornstein-Uhlenbeck process.

A level of A is named by the radius r at which a constant path would reach it. Put V = expm1(γQ/2) / expm1(γr²/2), so
that A is above the level just when X = ∫ V dJ is above 1. By the Feynman-Kac formula, U = 1 - E exp(-qX) solves

    ∂U/∂s = LU + q J'(s) V (1 - U),    U = 0 at the start,

where L generates the radius. Carrying U, and not 1 - U, keeps the far tail.

- The radius is cut into finite volumes, which crowd round r. The error is a series in the square of their width.
- Time steps are Hairer and Wanner's L-stable SDIRK method of order 4, since V can span hundreds of powers of ten.
- Abate and Whitt's Fourier series, summed by Euler's method, inverts the transform.
- Both grids are refined together and extrapolated, until successive extrapolations agree.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import bdtrc, exprel, gammaincinv

from cvcore.arrays import Floats
from cvcore.numerics import Complexes
from cvcore.numerics.chi_square import chi_square_quantile, chi_square_tails
from cvcore.numerics.quadrature import unit_rule
from cvcore.numerics.sdirk import LANES, STAGE_TIMES, STAGE_WEIGHTS, march
from cvcore.numerics.tails import EPSILON, Tails

_REFINEMENTS = (2, 3, 4, 6, 8, 12, 16, 24, 32)
_TARGET = 2e-5
# Errors below these are of no account: the upper tail is wanted down to 1e-9, and the lower matters less.
_UPPER_SLACK = 1e-14
_LOWER_SLACK = 1e-9
# The chi-squared mass that the grid leaves out below and above.
_MASS_BELOW = 1e-14
_MASS_ABOVE = 1e-19
# The terms over which Euler's method averages.
_TAPER = 18
# The relative error that the series' damping leaves in an upper tail.
_ALIASING = 3e-6
_LARGEST_POTENTIAL = 1e40
# For each term, cell and step of the unrefined grid.
_SECONDS_PER_UNIT = 1.4e-6


@dataclass(frozen=True)
class ExponentialAverage:
    k: int
    gamma: float
    # The range on the clock s. J' is proportional to cosh(s) to the power -`decay`.
    start: float
    length: float
    decay: int

    def tails(self, radius: float) -> Tails:
        nodes = self._nodes(radius)
        results: list[Floats] = []
        extrapolated: list[Floats] = []
        for count, refinement in enumerate(_REFINEMENTS, 1):
            results.append(_invert(nodes, self._transform(radius, nodes, refinement)))
            extrapolated.append(_extrapolate(_REFINEMENTS[:count][-3:], results[-3:]))
            if count < 4:
                continue
            upper, lower, truncation, rounding = (float(each) for each in extrapolated[-1])
            side, slack = (0, _UPPER_SLACK) if upper < lower else (1, _LOWER_SLACK)
            changes = np.abs(np.diff(extrapolated[-3:], axis=0))[:, side]
            # Two extrapolations may agree by chance, so the change before counts too.
            error = float(max(2 * changes[1], changes[0] / 10))
            if error < _TARGET * min(upper, lower) + slack + rounding:
                break
        aliasing = _ALIASING * abs(upper) if upper < lower else math.exp(-2 * nodes[0].real)
        error += abs(truncation) + rounding + aliasing
        return Tails(upper, 1 - upper, error) if upper < lower else Tails(1 - lower, lower, error)

    def seconds(self, radius: float) -> float:
        """About how long `tails` takes."""
        terms = len(self._nodes(radius))
        return _SECONDS_PER_UNIT * terms * len(self._cells(radius, terms, 1)[0]) * len(self._steps(radius, 1)[0])

    def _steepness(self, radius: float) -> float:
        """The derivative of log V at the level."""
        return 2 / (radius * float(exprel(-self.gamma * radius**2 / 2)))

    def _nodes(self, radius: float) -> Complexes:
        """The series mistakes P(X > 3) times exp(-damping) for P(X > 1), and magnifies rounding by exp(damping/2)."""
        rise = self.gamma * radius**2 / 2
        tripled = radius**2 * (1 + math.log1p(-2 * math.expm1(-rise)) / rise if rise > 1e-9 else 3)
        here, there = (max(chi_square_tails(self.k, each).upper, 1e-300) for each in (radius**2, tripled))
        damping = max(13 + math.log(there / here) + 10 * here**0.25, 23 * math.sqrt(here), 3)
        # The more X is concentrated, the more terms it takes.
        terms = _TAPER + 8 + 10 / self._steepness(radius)
        return damping / 2 + 1j * np.pi * np.arange(LANES * math.ceil(terms / LANES))

    def _transform(self, radius: float, nodes: Complexes, refinement: int) -> Complexes:
        """1 - E exp(-qX) at each node."""
        centres, masses, conductances = self._cells(radius, len(nodes), refinement)
        durations, rates = self._steps(radius, refinement)
        # A value that V seldom falls below is taken out exactly, which spares the steps most of the oscillation.
        floor = self._potential(np.array(max(min(self.k, radius**2) - math.sqrt(8 * self.k), 0)), radius)
        potential = self._potential(centres**2, radius) - floor
        rest = march(masses, conductances, potential, durations, rates, nodes)
        return np.asarray(np.exp(-nodes * floor) * rest - np.expm1(-nodes * floor))

    def _potential(self, squares: Floats, radius: float) -> Floats:
        growth = exprel(self.gamma * squares / 2) / exprel(self.gamma * radius**2 / 2)
        return np.asarray(np.minimum(squares / radius**2 * growth, _LARGEST_POTENTIAL))

    def _cells(self, radius: float, terms: int, refinement: int) -> tuple[Floats, Floats, Floats]:
        """The centres and masses of the cells, and the conductances of their faces, both outer ones included."""
        lowest = math.sqrt(2 * gammaincinv(self.k / 2, _MASS_BELOW))
        highest = math.sqrt(chi_square_quantile(self.k, _MASS_ABOVE))
        steepness = self._steepness(radius)
        core = min(3 / steepness, 2)
        first, last = (math.asinh((end - radius) / core) for end in (lowest, highest))
        # A short time leaves V unblurred, and then the cells must resolve every term of the series.
        unblurred = core * steepness * terms / 5 / (1 + terms * steepness * math.sqrt(self.length))
        count = refinement * math.ceil(max(4 + 1 / steepness, unblurred) * (last - first))
        points = np.maximum(radius + core * np.sinh(np.linspace(first, last, 2 * count + 1)), lowest)
        faces, centres = points[::2], points[1::2]

        def density(r: Floats) -> Floats:
            return np.asarray(np.exp((self.k - 1) * np.log(r / math.sqrt(self.k)) - (r**2 - self.k) / 2))

        shares, weights = unit_rule(4)
        widths = np.diff(faces)
        masses = widths * (density(faces[:-1, None] + widths[:, None] * shares) @ weights)
        conductances = np.concatenate(([0], density(faces[1:-1]) / np.diff(centres), [0]))
        return centres, masses / masses.sum(), conductances / masses.sum()

    def _steps(self, radius: float, refinement: int) -> tuple[Floats, Floats]:
        """The steps' durations, shortest where J' peaks, and J' times the duration at each of their stages."""
        before_peak = min(max(-self.start, 0), self.length)
        first, last = math.asinh(-before_peak), math.asinh(self.length - before_peak)
        # A light tail is reached by fast growth of exp(-qX), and a steep V makes the equation stiff. Both need steps.
        growth = max(radius - self.k / radius, 0) / self._steepness(radius)
        effort = 1 + growth / 6 + self.gamma * radius * (last - first) / 100
        count = refinement * math.ceil((2.5 + last - first) * effort)
        times = np.sinh(np.linspace(first, last, count + 1))
        durations = np.diff(times)
        stages = self.start + before_peak + times[:-1, None] + durations[:, None] * STAGE_TIMES
        rates = durations[:, None] / np.cosh(stages) ** self.decay
        return durations, rates / (rates @ STAGE_WEIGHTS).sum()


def _invert(nodes: Complexes, transform: Complexes) -> Floats:
    """P(X > 1), P(X ≤ 1), the change that two terms fewer make to the smaller, and the size of the rounding error."""
    index = np.arange(len(nodes))
    signs = math.exp(nodes[0].real) * np.where(index, (-1.0) ** index, 0.5)
    whole, shorter = (
        signs * bdtrc(np.clip(index + _TAPER - len(nodes) + cut, -1, _TAPER), _TAPER, 0.5) for cut in (0, 2)
    )
    upper, lower = (transform / nodes).real, ((1 - transform) / nodes).real
    smaller = upper if whole @ upper < 0.5 else lower
    rounding = 4 * EPSILON * np.abs(whole) @ np.abs(transform / nodes)
    return np.array([whole @ upper, whole @ lower, (whole - shorter) @ smaller, rounding])


def _extrapolate(refinements: tuple[int, ...], results: list[Floats]) -> Floats:
    """To cells of no width, by the polynomial in the squared width."""
    weights = [
        math.prod(each**2 / (each**2 - other**2) for other in refinements if other != each) for each in refinements
    ]
    return np.asarray(np.array(weights) @ np.array(results))
