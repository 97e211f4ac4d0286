"""Draws of Σ λⱼ χ²ₖ, the law of any average of squares of a k-dimensional Gaussian process."""

from functools import partial

import numpy as np

from cvcore.arrays import Floats
from cvcore.compiled import kernel
from cvcore.simulation.generator import GeneratorState, fill_chi_squared
from cvcore.simulation.samplers.batches import in_batches

# Eigenvalues here fall as 1/j², so the later terms hold about a millionth of the variance and enter by their mean.
TERMS = 128
SECONDS_PER_DRAW = TERMS * 2.5e-9


def draw_quadratic_form(state: GeneratorState, k: int, eigenvalues: Floats, trace: float, count: int) -> Floats:
    """`eigenvalues` are in falling order, and need not go past `TERMS`. `trace` is the sum of them all."""
    leading = np.ascontiguousarray(eigenvalues[:TERMS])
    return in_batches(partial(_weighted_sum, state, k, leading), count) + k * max(trace - float(leading.sum()), 0)


@kernel()
def _weighted_sum(state: GeneratorState, k: int, weights: Floats, out: Floats) -> None:
    term = np.empty(len(out))
    out[:] = 0.0
    for weight in weights:
        fill_chi_squared(state, k, term)
        for i in range(len(out)):
            out[i] += weight * term[i]
