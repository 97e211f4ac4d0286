"""Time steps for dU/ds = LU + q·rate(s)·V·(1 - U), with L a birth-and-death chain, for many complex q at once.

The method is the five-stage, L-stable SDIRK method of order 4 of Hairer and Wanner. Each stage is one tridiagonal
solve. Rounding is kept low in two ways: a stage solves for the change in U, not for U, and the elimination carries each
pivot's excess over its off-diagonal entry, so that fine cells cause no cancellation.
"""

import numpy as np

from cvcore.arrays import Floats
from cvcore.compiled import kernel
from cvcore.numerics import Complexes

_DIAGONAL = 1 / 4
_TABLEAU = np.array(
    [
        [1 / 4, 0, 0, 0, 0],
        [1 / 2, 1 / 4, 0, 0, 0],
        [17 / 50, -1 / 25, 1 / 4, 0, 0],
        [371 / 1360, -137 / 2720, 15 / 544, 1 / 4, 0],
        [25 / 24, -49 / 48, 125 / 16, -85 / 12, 1 / 4],
    ]
)
STAGE_TIMES = _TABLEAU.sum(axis=1)
STAGE_WEIGHTS = _TABLEAU[-1]
# A stage's change of U starts from these multiples of the earlier stages' changes.
_MIXTURE = np.tril(-_DIAGONAL * np.linalg.inv(_TABLEAU), -1)
_STAGES = len(_TABLEAU)

# So many values of q share a pass. All working numbers lie in one array, at offsets that are known when compiling,
# which lets the loops over q run in vector registers. Each cell has a row of fields, and each field holds its real
# parts and then its imaginary parts. U comes first.
LANES = 16
_FIELD = 2 * LANES
_CHANGE, _EXCESS, _FACTOR, _EARLIER = (_FIELD * place for place in range(1, 5))
_ROW = _EARLIER + _STAGES * _FIELD


def march(
    masses: Floats, conductances: Floats, potential: Floats, durations: Floats, rates: Floats, q: Complexes
) -> Complexes:
    """The mean of U at the end, for each q. `rates` holds the rate times the duration, by step and stage."""
    chain = np.column_stack((conductances[:-1] / masses, conductances[1:] / masses, potential))
    means = []
    for batch in q.reshape(-1, LANES):
        # With an empty row at each end, so that every cell has two neighbours.
        work = np.zeros((len(masses) + 2) * _ROW)
        _march(work, chain, _DIAGONAL * durations, _DIAGONAL * rates, np.concatenate((batch.real, batch.imag)))
        mean = masses @ work.reshape(-1, _ROW)[1:-1, :_FIELD]
        means.append(mean[:LANES] + 1j * mean[LANES:])
    return np.concatenate(means)


@kernel(inline="always")
def _get(work: Floats, at: int) -> complex:
    return complex(work[np.uintp(at)], work[np.uintp(at + LANES)])


@kernel(inline="always")
def _put(work: Floats, at: int, value: complex) -> None:
    work[np.uintp(at)], work[np.uintp(at + LANES)] = value.real, value.imag


@kernel(inline="always")
def _times(real: float, value: complex) -> complex:
    """Half the work of `real * value`, which first makes `real` complex."""
    return complex(real * value.real, real * value.imag)


@kernel(fastmath={"contract"})
def _march(work: Floats, chain: Floats, durations: Floats, rates: Floats, q: Floats) -> None:
    for step in range(len(durations)):
        for stage in range(_STAGES):
            _eliminate(work, chain, durations[step], rates[step, stage], _MIXTURE[stage], q)
            _substitute(work, len(q) // 2, stage)


@kernel(fastmath={"contract"})
def _eliminate(work: Floats, chain: Floats, duration: float, rate: float, mixture: Floats, q: Floats) -> None:
    """Sweep up the cells, in change = earlier changes·mixture + duration·L(U + change) + rate·qV(1 - U - change)."""
    first, second, third, fourth = mixture[0], mixture[1], mixture[2], mixture[3]
    for cell in range(len(chain)):
        below, above, height = duration * chain[cell, 0], duration * chain[cell, 1], rate * chain[cell, 2]
        for lane in range(LANES):
            at = (cell + 1) * _ROW + lane
            u, killing = _get(work, at), _times(height, _get(q, lane))
            side = killing * (1 - u) + _times(above, _get(work, at + _ROW) - u)
            side += _times(below, _get(work, at - _ROW) - u + _get(work, at - _ROW + _CHANGE))
            side += _times(first, _get(work, at + _EARLIER)) + _times(second, _get(work, at + _EARLIER + _FIELD))
            side += _times(third, _get(work, at + _EARLIER + 2 * _FIELD))
            side += _times(fourth, _get(work, at + _EARLIER + 3 * _FIELD))
            excess = 1 + killing + _times(below, _get(work, at - _ROW + _EXCESS))
            pivot = excess + above
            inverse = _times(1 / (pivot.real * pivot.real + pivot.imag * pivot.imag), pivot.conjugate())
            _put(work, at + _EXCESS, excess * inverse)
            _put(work, at + _FACTOR, _times(above, inverse))
            _put(work, at + _CHANGE, side * inverse)


@kernel(fastmath={"contract"})
def _substitute(work: Floats, lanes: int, stage: int) -> None:
    """Sweep back down, and keep the change or, at the last stage, add it to U.

    `lanes` is LANES. As a constant it would get these short loops unrolled, and not vectorised.
    """
    target, kept = (0, 1.0) if stage == _STAGES - 1 else (_EARLIER + stage * _FIELD, 0.0)
    for cell in range(len(work) // _ROW - 2, 0, -1):
        for lane in range(min(lanes, LANES)):
            at = cell * _ROW + lane
            change = _get(work, at + _CHANGE) + _get(work, at + _FACTOR) * _get(work, at + _ROW + _CHANGE)
            _put(work, at + _CHANGE, change)
        for lane in range(2 * lanes):
            at = cell * _ROW + lane
            work[np.uintp(at + target)] = kept * work[np.uintp(at + target)] + work[np.uintp(at + _CHANGE)]
