"""Slow and plain second methods for the exact laws. They share no code with cvcore, and return (upper, lower) tails."""

import math
from fractions import Fraction

import mpmath
import numpy as np
from scipy import integrate, linalg, special, stats

Pair = tuple[float, float]


def _clock(share: float) -> float:
    return math.log(share / (1 - share)) / 2


def sup_f_many_digits(k: int, start: Fraction, end: Fraction, x: float) -> Pair:
    """Kummer's functions and Talbot's inversion from mpmath, in 60 digits."""
    with mpmath.workdps(60):
        odds = end * (1 - start) / (start * (1 - end))
        length = mpmath.log(mpmath.mpf(odds.numerator) / odds.denominator) / 2
        b, z = mpmath.mpf(k) / 2, mpmath.mpf(x) / 2

        def transform(q: mpmath.mpc) -> mpmath.mpc:
            return mpmath.hyp1f1(q / 2 + 1, b + 1, z, maxterms=10**6) / mpmath.hyp1f1(q / 2, b, z, maxterms=10**6) / q

        crossing = mpmath.invertlaplace(transform, length, method="talbot", degree=80)
        upper = mpmath.gammainc(b, z, regularized=True) + mpmath.exp(-z) * z**b / mpmath.gamma(b + 1) * crossing
        return float(upper), float(1 - upper)


def _radial_chain(k: int, wall: float, cells: int, absorbing: bool) -> tuple[np.ndarray, ...]:
    """Equal cells on the radius: their centres, masses, and the eigenvalues and vectors of the symmetrised chain."""
    faces, width = np.linspace(0, wall, cells + 1, retstep=True)
    masses = np.where(faces[1:] < math.sqrt(k), np.diff(stats.chi.cdf(faces, k)), -np.diff(stats.chi.sf(faces, k)))
    flows = stats.chi.pdf(faces, k) / width
    flows[0], flows[-1] = 0, 2 * flows[-1] * absorbing
    beside = flows[1:-1] / np.sqrt(masses[1:] * masses[:-1])
    return faces[1:] - width / 2, masses, *linalg.eigh_tridiagonal(-(flows[1:] + flows[:-1]) / masses, beside)


def sup_f_absorbing_wall(k: int, start: float, end: float, x: float) -> Pair:
    """The mass that a chain on the radius keeps, extrapolated over two grids."""
    kept = []
    for cells in (200, 400):
        _, masses, rates, vectors = _radial_chain(k, math.sqrt(x), cells, absorbing=True)
        kept.append((np.sqrt(masses) @ vectors) ** 2 @ np.exp(rates * (_clock(end) - _clock(start))))
    lower = (4 * kept[1] - kept[0]) / 3
    return 1 - lower, lower


def exp_f_splitting(k: int, start: float, end: float, c: float, x: float, weights: str = "uniform") -> Pair:
    """Exact steps of a chain on the radius, in turn with the factor exp(-q(A - 1)), and Euler's inversion."""
    gamma, shift = (c / (1 + c), k / 2 * math.log1p(c)) if c < math.inf else (1, 0)
    index = np.arange(41)
    q = (9 + 1j * np.pi * index) / math.expm1(x + shift)
    signs = np.where(index, (-1.0) ** index, 0.5) * stats.binom.sf(index - 26, 15, 0.5)
    results = []
    for cells, steps in ((100, 100), (200, 200), (400, 400)):
        radii, masses, rates, vectors = _radial_chain(k, math.sqrt(k) + 8, cells, absorbing=False)
        times, step = np.linspace(_clock(start), _clock(end), steps + 1, retstep=True)
        move = (vectors * np.exp(rates * step)) @ vectors.T * np.sqrt(masses / masses[:, None])
        shares = np.cosh(times) ** (-4 if weights == "nyblom" else -2)
        shares[[0, -1]] /= 2
        lost = np.zeros((cells, len(q)), complex)
        for share in shares / shares.sum():
            lost = (move @ lost.view(float)).view(complex)
            lost -= (1 - lost) * np.expm1(-share * np.outer(np.expm1(gamma * radii**2 / 2), q))
        results.append(math.exp(9) * signs @ (masses @ lost / (9 + 1j * np.pi * index)).real)
    upper = (results[0] - 20 * results[1] + 64 * results[2]) / 45
    return upper, 1 - upper


def _bridge_determinant(t: np.ndarray, start: float, end: float, weights: str) -> np.ndarray:
    """Π (1 - 2tλ), from y'' + 2t·w·y = 0 with y = u before the range. Time runs in the angle of u = sin²."""
    nyblom_total = (end**2 - start**2) / 2 - (end**3 - start**3) / 3

    def slopes(angle: float, state: np.ndarray) -> np.ndarray:
        height, slope = np.split(state, 2)
        speed = math.sin(2 * angle)
        weight = speed / nyblom_total if weights == "nyblom" else 4 / (speed * (end - start))
        return np.concatenate((speed * slope, -2 * t * weight * height))

    start, end = max(start, 1e-14), min(end, 1 - 1e-14)
    first = np.concatenate((np.full_like(t, start), np.ones_like(t)))
    angles = math.asin(math.sqrt(start)), math.asin(math.sqrt(end))
    solution = integrate.solve_ivp(slopes, angles, first, "DOP853", t_eval=angles[1:], rtol=1e-13, atol=1e-30)
    height, slope = np.split(solution.y[:, -1], 2)
    return height + (1 - end) * slope


def avg_f_determinant(k: int, start: float, end: float, x: float, weights: str = "uniform") -> Pair:
    """No eigenvalues: the Fredholm determinant from its differential equation, inverted along a bent contour."""
    trials = np.linspace(0.002, 3.2, 1600) if x > k else -np.geomspace(0.01, 3000, 400)
    determinants = _bridge_determinant(trials, start, end, weights)
    usable = np.cumprod(determinants > 0).astype(bool)
    trials, determinants = trials[usable], determinants[usable]
    best = trials[np.argmin(-k / 2 * np.log(determinants) - trials * x - np.log(np.abs(trials)))]
    width = min(abs(best), trials[-1] + 0.002 - best if x > k else math.inf) / 2
    along = np.arange(0, math.asinh(150 / (width * x) + 20), 0.01)
    t = best + width * (1j * np.sinh(along) + (np.cosh(along) - 1) / 3)
    determinants = _bridge_determinant(t, start, end, weights)
    logs = np.log(np.abs(determinants)) + 1j * np.unwrap(np.angle(determinants))
    integrand = np.exp(-k / 2 * logs - t * x) / t * width * (np.cosh(along) - 1j * np.sinh(along) / 3)
    tail = abs(integrate.trapezoid(integrand.real, along)) / math.pi
    return (tail, 1 - tail) if x > k else (1 - tail, tail)


def nyblom_determinant(k: int, x: float) -> Pair:
    """L is Avg-F with Nyblom's weights and no trimming, over 6."""
    return avg_f_determinant(k, 0, 1, 6 * x, "nyblom")


def band_both_ends(lower: float, upper: float, h: float) -> Pair:
    """For h above 1/2: the images of a Brownian bridge, integrated over the normal law of its two ends."""
    rest, width = 1 - h, upper - lower
    nodes, weights = special.roots_legendre(300)
    ends, weights = lower + width * (nodes + 1) / 2, weights * width / 2
    first, last = np.meshgrid(ends, ends)
    staying = sum(
        np.exp(-n * width * (n * width + last - first) / rest)
        - np.exp(-(n * width + upper - first) * (n * width + upper - last) / rest)
        for n in range(-12, 13)
    )
    law = stats.multivariate_normal(cov=[[h * rest, -(rest**2)], [-(rest**2), h * rest]])
    inside = float(weights @ (staying * law.pdf(np.dstack((first, last)))) @ weights)
    return 1 - inside, inside


def half_window_many_digits(k: int, x: float) -> Pair:
    """Series (15) of Chu, Hornik and Kuan alone, in enough digits to reach the upper tail too."""
    with mpmath.workdps(340):
        rate = (mpmath.pi / x) ** 2 / 8
        lower = (2 * mpmath.fsum((-1) ** (j + 1) * mpmath.exp(-(j**2) * rate) for j in range(1, 600))) ** k
        return float(1 - lower), float(lower)


def fluctuation_many_digits(k: int, x: float) -> Pair:
    with mpmath.workdps(340):
        lower = mpmath.jtheta(4, 0, mpmath.exp(-2 * mpmath.mpf(x) ** 2)) ** k
        return float(1 - lower), float(lower)


def cusum_many_digits(x: float) -> Pair:
    """The series of images alone, in enough digits to reach both tails."""
    with mpmath.workdps(340 if x > 2 else 60):
        a, reach = mpmath.mpf(x), math.ceil(15 / x)
        lower = mpmath.fsum(
            (-1) ** n * mpmath.exp(-4 * (n * a) ** 2) * (mpmath.ncdf((3 - 2 * n) * a) - mpmath.ncdf(-(3 + 2 * n) * a))
            for n in range(-reach, reach + 1)
        )
        return float(1 - lower), float(lower)
