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
from cvcore.numerics.vector_math import ONE_BITS, cos_and_sin, fma, from_bits, inlined, log, to_bits

LANES = 64
# Word w of stream s is at w * LANES + s.
GeneratorState = NDArray[np.uint64]

# Up to here, the gamma method rejects so often that a plain sum is faster.
_MOST_DEGREES_SUMMED = 10
_reproducible = kernel(allocates=False, fastmath=False)


def new_state(stream: np.random.SeedSequence) -> GeneratorState:
    # A state that starts on a cache line is updated much faster, and NumPy does not promise one.
    memory = np.empty(4 * LANES + 8, np.uint64)
    state = memory[-memory.ctypes.data % 64 // 8 :][: 4 * LANES]
    state[:] = stream.generate_state(4 * LANES, np.uint64)
    return state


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
def _one_normal(state: GeneratorState) -> float:
    radius = math.sqrt(-2 * log(_uniform(next_word(state, 0))))
    return _point_on_circle(radius, next_word(state, 0))[0]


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
        out[-1] = _one_normal(state)


@_reproducible
def _accepted_offset(state: GeneratorState, centre: float, offset: float, uniform: float) -> float:
    """Marsaglia and Tsang's full test of the proposal centre·(1 + offset)³, with new proposals until one passes."""
    while offset <= -1 or log(1 - uniform) > 3 * centre * (log(1 + offset) - offset + offset**2 / 2 - offset**3 / 3):
        offset, uniform = _one_normal(state) / math.sqrt(9 * centre), _uniform(next_word(state, 0))
    return offset


@inlined
def _is_doubtful(centre: float, offset: float, uniform: float) -> bool:
    """The chance of rejection is at most 3·centre·offset⁴ / (4·min(1, 1 + offset)), which needs no logarithm."""
    return 0.75 * centre * (offset * offset) ** 2 >= uniform * min(1.0, 1 + offset)


@kernel(fastmath=False)
def _fill_twice_gamma(state: GeneratorState, shape: float, out: Floats) -> None:
    centre = shape - 1 / 3
    spread = 1 / math.sqrt(9 * centre)
    uniforms = np.empty(len(out))
    fill_normal(state, out)
    fill_uniform(state, uniforms)
    doubtful = 0
    for i in range(len(out)):
        out[i] *= spread
        doubtful += _is_doubtful(centre, out[i], uniforms[i])
    at = 0
    while doubtful:
        if _is_doubtful(centre, out[at], uniforms[at]):
            out[at] = _accepted_offset(state, centre, out[at], uniforms[at])
            doubtful -= 1
        at += 1
    for i in range(len(out)):
        out[i] = 2 * centre * (1 + out[i]) ** 3


@kernel(fastmath=False)
def _fill_sum_of_squares(state: GeneratorState, degrees: int, out: Floats) -> None:
    """Each pair of squared normals is -2 log of a uniform, so one logarithm serves all the pairs."""
    term = np.empty(len(out))
    out[:] = 1.0 if degrees > 1 else 0.0
    for _ in range(degrees // 2):
        fill_uniform(state, term)
        for i in range(len(out)):
            out[i] *= term[i]
    if degrees > 1:
        for i in range(len(out)):
            out[i] = -2 * log(out[i])
    if degrees % 2:
        fill_normal(state, term)
        for i in range(len(out)):
            out[i] += term[i] * term[i]


@_reproducible
def fill_chi_squared(state: GeneratorState, degrees: int, out: Floats) -> None:
    """Any whole number of `degrees` from 0 up, at a cost that does not grow with it."""
    if degrees <= _MOST_DEGREES_SUMMED:
        _fill_sum_of_squares(state, degrees, out)
    else:
        _fill_twice_gamma(state, degrees / 2, out)
