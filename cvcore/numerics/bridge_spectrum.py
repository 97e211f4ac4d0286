"""The eigenvalues of the average of B(u)² / (u(1 - u)) over a range of u, for a Brownian bridge B.

On the range, B is a sum of independent normals times fixed curves: two straight lines, which carry its ends, and the
integrals of the Legendre polynomials. The eigenvalues of those curves' Gram matrix converge faster than any power,
and the first half are kept. The rest follow Weyl's law, scale/n², from the n at which all of them sum to 1.
"""

import math
from fractions import Fraction
from functools import cache

import numpy as np

from cvcore.arrays import Floats
from cvcore.numerics.quadratic_form import Spectrum
from cvcore.numerics.quadrature import unit_rule


def bridge_spectra(start: Fraction, end: Fraction, nyblom_weights: bool, size: int) -> tuple[Spectrum, Spectrum]:
    """The spectrum from `size` curves, and a rougher one that keeps fewer of their eigenvalues."""
    share, weights, curves = _basis(size)
    before, width, after = float(start), float(end - start), float(1 - end)
    # share[::-1] is 1 - share, without its rounding.
    remaining = after + width * share[::-1]
    variance = (before + width * share) * remaining
    density = np.full(len(share), 1 / (weights @ variance)) if nyblom_weights else 1 / variance
    lines = [math.sqrt(before / (after + width)) * remaining, math.sqrt(width * (after / (after + width))) * share]
    weighted = np.vstack((*lines, math.sqrt(width) * curves)) * np.sqrt(weights * density)
    eigenvalues = np.maximum(np.linalg.eigvalsh(weighted @ weighted.T)[::-1], 0)
    scale = float(weights @ np.sqrt(width * density) / math.pi) ** 2
    return _completed(eigenvalues[: size // 2], scale), _completed(eigenvalues[: size // 3], scale)


def _completed(leading: Floats, scale: float) -> Spectrum:
    # In a very narrow range the remainder is lost in rounding, so it is held to what any range allows.
    count = len(leading)
    remainder = min(max((1 - math.fsum(leading)) / scale, 1 / (count + 2)), 1 / (count - 1))
    # The inverse of Σ 1/n² from n = start on, as a series in that sum.
    start = 1 / remainder + 1 / 2 - remainder / 12 + 11 * remainder**3 / 720
    return Spectrum(leading, scale, start)


@cache
def _basis(size: int) -> tuple[Floats, Floats, Floats]:
    """Nodes and weights on [0, 1], crowded at the ends where 1/(u(1 - u)) is steep, and the curves at those nodes."""
    nodes, weights = unit_rule(2 * size + 16)
    share = np.sin(np.pi / 2 * nodes) ** 2
    legendre = np.polynomial.legendre.legvander(2 * share - 1, size + 1).T
    curves = (legendre[2:] - legendre[:-2]) / (2 * np.sqrt(2 * np.arange(1.0, size + 1) + 1))[:, None]
    return share, weights * np.pi / 2 * np.sin(np.pi * nodes), curves
