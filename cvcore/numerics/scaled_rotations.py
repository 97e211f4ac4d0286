"""Givens rotations at half the arithmetic, for the running SSR of a great many responses.

A rotation multiplies both of its inputs by the cosine. Those factors depend on the regressors alone, so they are left
out and accounted for at the end. Each rotation is then two fused multiply-adds, and is as accurate as before.
"""

from typing import NamedTuple

import numpy as np

from cvcore.arrays import Floats
from cvcore.compiled import kernel
from cvcore.numerics.vector_math import fma, inlined

# A row whose cosines have a smaller product, as where a regressor first moves, keeps its plain rotations.
_LEAST_SCALE = 1e-6


class ScaledTurns(NamedTuple):
    # Of the first rows, as `rotations` gives them.
    plain: Floats
    # For each later row and each regressor: what the held value takes of the new one, and the new of the held.
    shears: Floats
    # For every row, what turns the square of what is left of it into that of its recursive residual.
    weights: Floats

    @classmethod
    def of(cls, turns: Floats) -> "ScaledTurns":
        start = int(np.flatnonzero(turns[..., 0].prod(axis=1) < _LEAST_SCALE).max(initial=-1)) + 1
        cosines, sines = turns[start:, :, 0], turns[start:, :, 1]
        of_new, of_held = cosines.cumprod(axis=1), cosines.cumprod(axis=0)
        shears = np.stack((of_new / of_held, -of_held / of_new), axis=2) * (sines / cosines)[..., None]
        return cls(turns[:start].copy(), shears, np.concatenate((np.ones(start), of_new[:, -1] ** 2)))


@inlined
def _shear(shear: tuple[float, float], held: float, new: float) -> tuple[float, float]:
    return fma(shear[0], new, held), fma(shear[1], held, new)


@inlined
def _pair(table: Floats, row: int, regressor: int) -> tuple[float, float]:
    return table[row, regressor, 0], table[row, regressor, 1]


@kernel()
def running_ssr(turns: ScaledTurns, responses: Floats, start: int, step: int, ssr: Floats) -> None:
    """Row t + 1 of `ssr` gets each response's SSR over the first t + 1 rows that `turns` met. Row 0 must be 0."""
    plain, shears, weights = turns
    width, lanes = plain.shape[1], responses.shape[1]
    fitted, row = np.zeros((width, lanes)), np.empty(lanes)
    for t in range(len(weights)):
        source, later, done = responses[start + step * t], t - len(plain), 0
        # Three regressors to a pass, since with four-wide vectors the stores cost more than the arithmetic.
        if later >= 0 and width >= 3:
            while done + 3 <= width:
                a, b, c = _pair(shears, later, done), _pair(shears, later, done + 1), _pair(shears, later, done + 2)
                one, two, three = fitted[done], fitted[done + 1], fitted[done + 2]
                if done:
                    for lane in range(lanes):
                        one[lane], left = _shear(a, one[lane], row[lane])
                        two[lane], left = _shear(b, two[lane], left)
                        three[lane], row[lane] = _shear(c, three[lane], left)
                else:
                    for lane in range(lanes):
                        one[lane], left = _shear(a, one[lane], source[lane])
                        two[lane], left = _shear(b, two[lane], left)
                        three[lane], row[lane] = _shear(c, three[lane], left)
                done += 3
        else:
            for lane in range(lanes):
                row[lane] = source[lane]
        for j in range(done, width):
            held = fitted[j]
            if later >= 0:
                a = _pair(shears, later, j)
                for lane in range(lanes):
                    held[lane], row[lane] = _shear(a, held[lane], row[lane])
            else:
                cosine, sine = _pair(plain, t, j)
                for lane in range(lanes):
                    held[lane], row[lane] = (
                        cosine * held[lane] + sine * row[lane],
                        cosine * row[lane] - sine * held[lane],
                    )
        weight, before, after = weights[t], ssr[t], ssr[t + 1]
        for lane in range(lanes):
            after[lane] = fma(weight * row[lane], row[lane], before[lane])
