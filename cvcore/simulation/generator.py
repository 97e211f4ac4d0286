"""Random numbers for kernels, from 64 streams of xoshiro256++ (Blackman and Vigna) that advance side by side.

The streams do not depend on one another, so each loop over them is vectorised, and gives the same numbers at any
vector width. Normals come from the Box-Muller transform, and chi-squared variates from the gamma method of Marsaglia
and Tsang. Each `fill_` takes a contiguous one-dimensional array of doubles, and is fastest from 128 entries up.
"""

import math

import numpy as np
from numpy.typing import NDArray

from cvcore.arrays import Floats
from cvcore.compiled import kernel
from cvcore.simulation.vector_math import ONE_BITS, cos_and_sin, fma, from_bits, inlined, log, to_bits

LANES = 64
# Word w of stream s is at w * LANES + s.
GeneratorState = NDArray[np.uint64]

_SIGN_BIT = np.uint64(2**63)
_reproducible = kernel(fastmath=False)


def new_state(stream: np.random.SeedSequence) -> GeneratorState:
    return np.asarray(stream.generate_state(4 * LANES, np.uint64), np.uint64)


@inlined
def _rotate(word: np.uint64, places: int) -> np.uint64:
    return (word << np.uint64(places)) | (word >> np.uint64(64 - places))


@inlined
def next_word(state: GeneratorState, lane: int) -> np.uint64:
    a, b, c, d = state[lane], state[lane + LANES], state[lane + 2 * LANES], state[lane + 3 * LANES]
    state[lane] = a ^ d ^ b
    state[lane + LANES] = b ^ c ^ a
    state[lane + 2 * LANES] = c ^ a ^ (b << np.uint64(17))
    state[lane + 3 * LANES] = _rotate(d ^ b, 45)
    word: np.uint64 = _rotate(a + d, 23) + a
    return word


@inlined
def _uniform(word: np.uint64) -> float:
    """The top 52 bits, as the midpoint of one of 2^52 equal cells: never 0 or 1."""
    return from_bits((word >> np.uint64(12)) | ONE_BITS) - (1 - 2.0**-53)


@inlined
def _point_on_circle(radius: float, word: np.uint64) -> tuple[float, float]:
    """The top bits of `word` choose an angle within a quarter turn, and its lowest two choose the quarter."""
    cosine, sine = cos_and_sin(fma(_uniform(word), math.pi / 2, -math.pi / 4))
    signed = from_bits(to_bits(radius) ^ (word << np.uint64(63)))
    swap = (word & np.uint64(2)) != 0
    return signed * (sine if swap else cosine), signed * (cosine if swap else sine)


@_reproducible
def fill_uniform(state: GeneratorState, out: Floats) -> None:
    for row in range(-(-len(out) // LANES)):
        start = row * LANES
        for lane in range(min(LANES, len(out) - start)):
            out[np.uint64(start + lane)] = _uniform(next_word(state, lane))


@_reproducible
def fill_signs(state: GeneratorState, out: Floats) -> None:
    """Rademacher variates: -1 or 1."""
    fill_uniform(state, out)
    for i in range(len(out)):
        out[i] = -1.0 if out[i] < 0.5 else 1.0


@_reproducible
def fill_exponential(state: GeneratorState, out: Floats) -> None:
    fill_uniform(state, out)
    for i in range(len(out)):
        out[i] = -log(out[i])


@_reproducible
def fill_normal(state: GeneratorState, out: Floats) -> None:
    for start in range(0, len(out), 2048):
        piece = out[start : start + 2048]
        half = len(piece) // 2
        first, second = piece[:half], piece[half : 2 * half]
        fill_exponential(state, first)
        for row in range(-(-half // LANES)):
            for lane in range(min(LANES, half - row * LANES)):
                at = np.uint64(row * LANES + lane)
                first[at], second[at] = _point_on_circle(math.sqrt(2 * first[at]), next_word(state, lane))
    if len(out) % 2:
        fill_exponential(state, out[-1:])
        out[-1] = _point_on_circle(math.sqrt(2 * out[-1]), next_word(state, 0))[0]


@_reproducible
def _propose_chi_squared(state: GeneratorState, degrees: int, out: Floats) -> None:
    """One round of Marsaglia and Tsang's method. A rejected proposal is left negative."""
    centre = degrees / 2 - 1 / 3
    spread = 1 / math.sqrt(9 * centre)
    allowance = np.empty(len(out))
    fill_normal(state, out)
    fill_exponential(state, allowance)
    for i in range(len(out)):
        normal = out[i]
        root = fma(spread, normal, 1.0)
        cube = root * root * root
        accepted = 0.5 * normal * normal + centre * (1 - cube + log(cube)) + allowance[i] > 0
        out[i] = 2 * centre * cube if accepted & (root > 0) else -1.0


@_reproducible
def fill_chi_squared(state: GeneratorState, degrees: int, out: Floats) -> None:
    """Any whole number of `degrees` from 0 up, at a cost that does not grow with it."""
    if degrees == 0:
        out[:] = 0.0
    elif degrees == 1:
        fill_normal(state, out)
        for i in range(len(out)):
            out[i] *= out[i]
    else:
        _propose_chi_squared(state, degrees, out)
        spares, left = np.empty(LANES), 0
        for i in range(len(out)):
            while out[i] < 0:
                if left == 0:
                    _propose_chi_squared(state, degrees, spares)
                    left = LANES
                left -= 1
                out[i] = spares[left]
