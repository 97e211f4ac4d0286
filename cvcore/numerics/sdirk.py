"""Time steps for dU/ds = LU + q·rate(s)·V·(1 - U), with L a birth-and-death chain, for many complex q at once.

The method is the five-stage, L-stable SDIRK method of order 4 of Hairer and Wanner. Each stage is one tridiagonal
solve. The elimination carries each pivot's excess over its off-diagonal entry, so fine cells cause no cancellation.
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
# A stage's right-hand side is the step's start plus these multiples of the earlier stages' departures from it.
_MIXTURE = np.eye(5) - _DIAGONAL * np.linalg.inv(_TABLEAU)


def march(
    masses: Floats, conductances: Floats, potential: Floats, durations: Floats, rates: Floats, q: Complexes
) -> Complexes:
    """The mean of U at the end, for each q. `rates` holds the rate times the duration, by step and stage."""
    # Real and imaginary parts lie apart, so that the compiler can run the loops over q in vector registers.
    state = np.zeros((2, len(masses), len(q)))
    stages, factors = np.empty((len(_TABLEAU), *state.shape)), np.empty_like(state)
    down, up = conductances[:-1] / masses, conductances[1:] / masses
    _march(
        state, stages, factors, np.empty((4, len(q))), down, up, potential, durations, rates, np.array([q.real, q.imag])
    )
    return np.asarray(masses @ state[0] + 1j * (masses @ state[1]))


@kernel(fastmath={"contract"})
def _march(
    state: Floats,
    stages: Floats,
    factors: Floats,
    carried: Floats,
    down: Floats,
    up: Floats,
    potential: Floats,
    durations: Floats,
    rates: Floats,
    q: Floats,
) -> None:
    start, flat = state.reshape(-1), stages.reshape(len(stages), -1)
    for step in range(len(durations)):
        for stage in range(len(stages)):
            side = flat[stage]
            for entry in range(len(start)):
                side[entry] = start[entry]
            for earlier in range(stage):
                share, other = _MIXTURE[stage, earlier], flat[earlier]
                for entry in range(len(start)):
                    side[entry] += share * (other[entry] - start[entry])
            duration, rate = _DIAGONAL * durations[step], _DIAGONAL * rates[step, stage]
            _solve(stages[stage], factors, carried, down, up, potential, duration, rate, q)
        for entry in range(len(start)):
            start[entry] = flat[-1, entry]


@kernel(fastmath={"contract"})
def _solve(
    values: Floats,
    factors: Floats,
    carried: Floats,
    down: Floats,
    up: Floats,
    potential: Floats,
    duration: float,
    rate: float,
    q: Floats,
) -> None:
    """Replace `values` with the U that solves U - duration·LU + rate·qV(U - 1) = values."""
    count = q.shape[1]
    for row in range(4):
        for node in range(count):
            carried[row, node] = 0.0
    for cell in range(len(potential)):
        below, above, height = duration * down[cell], duration * up[cell], rate * potential[cell]
        for node in range(count):
            source, source_i = height * q[0, node], height * q[1, node]
            excess, excess_i = 1 + source + below * carried[0, node], source_i + below * carried[1, node]
            side = values[0, cell, node] + source + below * carried[2, node]
            side_i = values[1, cell, node] + source_i + below * carried[3, node]
            norm = 1 / ((excess + above) ** 2 + excess_i**2)
            inverse, inverse_i = (excess + above) * norm, -excess_i * norm
            carried[0, node] = excess * inverse - excess_i * inverse_i
            carried[1, node] = excess * inverse_i + excess_i * inverse
            carried[2, node] = values[0, cell, node] = side * inverse - side_i * inverse_i
            carried[3, node] = values[1, cell, node] = side * inverse_i + side_i * inverse
            factors[0, cell, node], factors[1, cell, node] = above * inverse, above * inverse_i
    for cell in range(len(potential) - 2, -1, -1):
        for node in range(count):
            factor, factor_i = factors[0, cell, node], factors[1, cell, node]
            after, after_i = carried[2, node], carried[3, node]
            carried[2, node] = values[0, cell, node] = values[0, cell, node] + factor * after - factor_i * after_i
            carried[3, node] = values[1, cell, node] = values[1, cell, node] + factor * after_i + factor_i * after
