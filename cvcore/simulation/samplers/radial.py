"""Kernels for the limit of the Wald process at one break, at a cost that does not depend on k.

In the clock s = ½ log(π/(1-π)) that limit Q is the squared radius of a stationary Ornstein-Uhlenbeck process, whose
radius can be stepped exactly. Between two steps the radius is nearly a Brownian bridge of variance rate 2, which lets
a kernel draw what the grid misses. Each kernel fills `out` with one replication an entry, side by side.
"""

import math

import numpy as np

from cvcore.arrays import Floats
from cvcore.compiled import kernel
from cvcore.numerics.vector_math import exp, inlined, polynomial
from cvcore.simulation.generator import GeneratorState, fill_chi_squared, fill_exponential, fill_normal

_SINH_OVER_X = tuple(1 / math.factorial(n) for n in range(27, 0, -2))


@inlined
def bridge_maximum(start: float, end: float, variance: float, exponential: float) -> float:
    """A draw of the maximum of a Brownian bridge, whose free motion would gain `variance` from start to end."""
    return (start + end + math.sqrt((end - start) ** 2 + 2 * variance * exponential)) / 2


@kernel()
def step_radius(state: GeneratorState, k: int, length: float, radius: Floats, after: Floats, scratch: Floats) -> None:
    """The radius `after` a step of `length`. An infinite step draws it from the stationary law."""
    kept, variance = math.exp(-length), -math.expm1(-2 * length)
    deviation = math.sqrt(variance)
    fill_normal(state, after)
    fill_chi_squared(state, k - 1, scratch)
    for i in range(len(radius)):
        after[i] = math.sqrt((kept * radius[i] + deviation * after[i]) ** 2 + variance * scratch[i])


@kernel()
def at_points(
    state: GeneratorState, k: int, lengths: Floats, weights: Floats, functional: str, gamma: float, out: Floats
) -> None:
    """The largest Q, the mean of Q, or the mean of exp(gamma·(Q - k)/2), at points that are `lengths` apart."""
    radius, after, scratch = np.zeros(len(out)), np.empty(len(out)), np.empty(len(out))
    largest, mean = functional == "sup", functional == "avg"
    out[:] = 0.0
    for point in range(len(lengths)):
        step_radius(state, k, lengths[point], radius, after, scratch)
        radius, after, weight = after, radius, weights[point]
        if largest:
            for i in range(len(out)):
                out[i] = max(out[i], radius[i] ** 2)
        elif mean:
            for i in range(len(out)):
                out[i] += weight * radius[i] ** 2
        else:
            for i in range(len(out)):
                out[i] += weight * exp(gamma / 2 * (radius[i] ** 2 - k))


@kernel()
def supremum(state: GeneratorState, k: int, length: float, cells: int, out: Floats) -> None:
    """The largest Q over `cells` cells of one `length`, and all between their ends."""
    radius, after, scratch = np.zeros(len(out)), np.empty(len(out)), np.empty(len(out))
    step_radius(state, k, math.inf, radius, after, scratch)
    out[:] = 0.0
    for _ in range(cells):
        radius, after = after, radius
        step_radius(state, k, length, radius, after, scratch)
        fill_exponential(state, scratch)
        for i in range(len(out)):
            out[i] = max(out[i], bridge_maximum(radius[i], after[i], 2 * length, scratch[i]))
    for i in range(len(out)):
        # The drift m bends the path by m·m' + m'', so on average it sags below the Brownian bridge.
        bend = out[i] - (k - 1) * (k - 3) / out[i] ** 3
        out[i] = (out[i] - bend * length**2 / 12) ** 2


@inlined
def _mean_exponential(middle: float, rise: float, variance: float, exponential: float, normal: float) -> float:
    """A draw of the mean of e^Y over a Brownian bridge Y, whose ends are `middle` ∓ `rise`/2.

    That mean, times an independent exponential, is distributed as `exponential` times the product of sinh(x)/x
    below. So the product's logarithm has exactly the right mean. The normal term supplies the variance that it
    lacks and the third cumulant, both to the order of variance².
    """
    half = rise / 2
    peak_squared = half * half + variance * exponential / 2
    peak = math.sqrt(peak_squared)
    product = polynomial(_SINH_OVER_X, (peak + half) ** 2 / 4) * polynomial(_SINH_OVER_X, (peak - half) ** 2 / 4)
    lacking = variance * (0.6 + 0.4 * exponential) / (12 + (3 * peak_squared + 8.2 * half * half) / 14)
    return product * exp(middle + math.sqrt(lacking) * normal)


@kernel()
def exponential_mean(state: GeneratorState, k: int, length: float, weights: Floats, gamma: float, out: Floats) -> None:
    """The integral of exp(gamma·(Q - k)/2) over cells of one `length`, each with its weight."""
    radius, after = np.zeros(len(out)), np.empty(len(out))
    exponentials, normals = np.empty(len(out)), np.empty(len(out))
    step_radius(state, k, math.inf, radius, after, normals)
    # Given its ends, Q within a cell is on average this much nearer to k than they are.
    shrinkage = math.tanh(length) / length
    out[:] = 0.0
    for weight in weights:
        radius, after = after, radius
        step_radius(state, k, length, radius, after, normals)
        fill_exponential(state, exponentials)
        fill_normal(state, normals)
        for i in range(len(out)):
            start, end = radius[i] ** 2, after[i] ** 2
            variance = gamma**2 * length * (start + end)
            # The last term is the gain from the skewness of Q, which a Brownian bridge lacks.
            middle = gamma / 2 * shrinkage * ((start + end) / 2 - k) + variance * (gamma * length / 24)
            out[i] += weight * _mean_exponential(
                middle, gamma / 2 * (end - start), variance, exponentials[i], normals[i]
            )
