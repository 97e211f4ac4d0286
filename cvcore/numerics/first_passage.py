"""The largest squared radius of a stationary Ornstein-Uhlenbeck process in k dimensions, over a time S.

With b = k/2, z = x/2 and Kummer's function M,

    P(sup > x) = P(χ²ₖ > x) + d·f(S),    d = exp(-z) z^b / Γ(b),

where f has the Laplace transform 2v/(z q²), with v = z M'(q/2, b, z) / M(q/2, b, z). That transform is a positive
mixture of terms 1/(q(q + λ)), so one Talbot contour inverts it to the same relative accuracy for all k, x and S.

v comes from the recurrence v(b) = z (v(b+1) + q/2) / (v(b+1) + b). M is its minimal solution at every b, so running it
downwards is stable. (The usual continued fraction, which raises both parameters, loses all digits once z is well
above b.) The product of the steps' derivatives shows whether the start was deep enough.

The lower tail is a mixture of terms exp(-λS). Where it is small, the contour is moved left to the least λ.
"""

import math

import numpy as np
from scipy.special import gammainc, gammaincc

from cvcore.compiled import kernel
from cvcore.numerics import Complexes
from cvcore.numerics.chi_square import chi_square_tails
from cvcore.numerics.tails import ABOVE_ALL, BELOW_ALL, LOG_UNDERFLOW, Tails

# Well above what benchmarks/accuracy.py measures against 60-digit arithmetic.
_RELATIVE_ERROR = 2e-11
# Bounds on z/S. Below the first the lower tail underflows; above the second two terms in √S are exact in doubles.
_NARROW_WALL = 1e-3
_SHORT_TIME = 1e14
# No k and S leave a probability above the smallest double here.
_FAR_WALL = 3000.0


def _talbot_rule(size: int) -> tuple[Complexes, Complexes]:
    """The upper half of Weideman's contour: the inverse of F at time 1 is the real part of Σ weight·F(node)."""
    angle = (np.arange(size) + 0.5) * np.pi / size
    cotangent = 1 / np.tan(0.6407 * angle)
    nodes = 2 * size * (0.5017 * angle * cotangent - 0.6122 + 0.2645j * angle)
    slopes = 2 * size * (0.5017 * (cotangent - 0.6407 * angle * (1 + cotangent**2)) + 0.2645j)
    return nodes, np.exp(nodes) * slopes / (1j * size)


_NODES, _WEIGHTS = _talbot_rule(16)


def supremum_tails(k: int, length: float, x: float) -> Tails:
    b, z = k / 2, x / 2
    if not length:
        return chi_square_tails(k, x)
    if z <= _NARROW_WALL * length:
        return BELOW_ALL
    if z > _FAR_WALL:
        return ABOVE_ALL
    density = math.exp(b * math.log(z) - z - math.lgamma(b))
    if z > _SHORT_TIME * length:
        crossing = density * (math.sqrt(8 * length / (math.pi * z)) + length * (z - b + 0.5) / z)
    else:
        crossing = density * _invert(b, z, length, 0.0, 0.0)
    upper = float(gammaincc(b, z)) + crossing
    if upper < 0.5:
        return Tails.from_upper(upper, _RELATIVE_ERROR)
    inside = float(gammainc(b, z))
    if crossing <= 0.99 * inside:
        lower = inside - crossing
        return Tails(1 - lower, lower, inside * _RELATIVE_ERROR)
    decay = _least_decay(b, z, length)
    if not density or -decay < LOG_UNDERFLOW:
        return BELOW_ALL
    lower = -density * _invert(b, z, length, decay, inside / density) * math.exp(-decay)
    return Tails.from_lower(lower, _RELATIVE_ERROR * (10 + decay))


@kernel(fastmath={"contract"})
def _invert(b: float, z: float, length: float, shift: float, constant: float) -> float:
    """exp(shift)·(f(S) - constant), on a contour that lies shift/S further left."""
    size = len(_NODES)
    scale = z / (2 * length)
    real, imaginary, sensitivity = np.empty(size), np.empty(size), np.empty(size)
    depth = int(max(z - b, 0.0) + 7 * math.sqrt(z) + 16 * scale**0.25 + 8)
    while True:
        for node in range(size):
            real[node], imaginary[node], sensitivity[node] = 0.0, 0.0, 1.0
        for step in range(depth, -1, -1):
            # In real arithmetic, which the compiler runs on all nodes at once.
            for node in range(size):
                pull, turn = scale * (_NODES[node].real - shift), scale * _NODES[node].imag
                top, top_i = z * real[node] + pull, z * imaginary[node] + turn
                bottom, bottom_i = real[node] + b + step, imaginary[node]
                inverse = 1 / (bottom * bottom + bottom_i * bottom_i)
                real[node] = (top * bottom + top_i * bottom_i) * inverse
                imaginary[node] = (top_i * bottom - top * bottom_i) * inverse
                squared_slope = ((z * (b + step) - pull) ** 2 + turn * turn) * inverse * inverse
                sensitivity[node] = max(sensitivity[node] * squared_slope, 1e-200)
        total, doubt = 0.0, 0.0
        for node in range(size):
            reciprocal = 1 / (_NODES[node] - shift)
            ratio = complex(real[node], imaginary[node])
            total += (_WEIGHTS[node] * reciprocal * (ratio * reciprocal / scale - constant)).real
            doubt += abs(_WEIGHTS[node]) * math.sqrt(sensitivity[node])
        if not doubt > 1e-15:
            return total
        depth *= 2


@kernel()
def _least_decay(b: float, z: float, length: float) -> float:
    """Just under λS for the least λ, by bisection. It is past -LOG_UNDERFLOW wherever λS is."""
    low, high = 0.0, 1024.0
    while high - low > 0.1:
        middle = (low + high) / 2
        low, high = (middle, high) if _stays_positive(b, z, -middle / (2 * length)) else (low, middle)
    return low


@kernel()
def _stays_positive(b: float, z: float, a: float) -> bool:
    """Whether M(a, b + n, z) > 0 for all n, which holds just when a is above the first zero: a Sturm sequence."""
    ratio = 0.0
    for step in range(int(2 * z + 4 * math.sqrt(-a * z)) + 40, -1, -1):
        if ratio + b + step <= 0:
            return False
        ratio = z * (ratio + a) / (ratio + b + step)
    return True
