"""Elementary functions without branches or library calls, so that LLVM vectorises the loops that use them.

Each reduces its argument through the bits of the double and sums a Taylor series to rounding error. Multiplications
and additions are fused only by an explicit `fma`, so every processor gives the same bits.
"""

import math
from collections.abc import Callable
from typing import Any, cast

import numpy as np
from numba import types
from numba.extending import intrinsic

from cvcore.arrays import Floats
from cvcore.compiled import kernel

# Without its own setting, a function would inherit `fastmath` from whichever kernel calls it first.
inlined = kernel(allocates=False, forceinline=True, fastmath=False)


def _instruction(signature: Any, emit: Callable[..., Any]) -> Any:
    """A function for kernels that is the one LLVM instruction `emit(builder, result_type, *arguments)`."""

    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return emit(builder, context.get_value_type(signature.return_type), *arguments)

    if len(signature.args) == 1:
        return intrinsic(lambda _context, _a: (signature, generate))
    return intrinsic(lambda _context, _a, _b, _c: (signature, generate))


def _reinterpret(builder: Any, result_type: Any, value: Any) -> Any:
    return builder.bitcast(value, result_type)


_DOUBLE = types.float64
to_bits = cast(Callable[[float], np.uint64], _instruction(types.uint64(_DOUBLE), _reinterpret))
from_bits = cast(Callable[[np.uint64], float], _instruction(_DOUBLE(types.uint64), _reinterpret))
# a·b + c, rounded once.
fma = cast(
    Callable[[float, float, float], float],
    _instruction(_DOUBLE(_DOUBLE, _DOUBLE, _DOUBLE), lambda builder, _type, a, b, c: builder.fma(a, b, c)),
)

ONE_BITS = np.float64(1).view(np.uint64)
_ROOT_HALF_BITS = np.float64(math.sqrt(0.5)).view(np.uint64)
_FRACTION_WIDTH = np.uint64(52)
_FRACTION_MASK = np.uint64(2**52 - 1)
# Added to a small number, this rounds it to a whole one and leaves it, biased as an exponent, in the lowest bits.
_ROUNDER = 2.0**52 + 1023
_TWO_TO_52_BITS = np.float64(2.0**52).view(np.uint64)
_LOG_2 = math.log(2)
_LOG_2_ROUNDING_ERROR = 2.3190468138462996e-17

_EXP = tuple(1 / math.factorial(n) for n in range(12, -1, -1))
_TWICE_ATANH = tuple(2 / n for n in range(19, 0, -2))
_SINE = tuple((-1) ** (n // 2) / math.factorial(n) for n in range(15, 0, -2))
_COSINE = tuple((-1) ** (n // 2) / math.factorial(n) for n in range(16, -1, -2))


@inlined
def polynomial(coefficients: tuple[float, ...], x: float) -> float:
    """Horner's rule, on coefficients from the highest power down."""
    total = coefficients[0]
    for coefficient in coefficients[1:]:
        total = fma(total, x, coefficient)
    return total


@inlined
def exp(x: float) -> float:
    """e^x. It is 0 below -708, minus infinity included, and infinite above 709.4."""
    capped = min(x, 710.0)
    rounded = fma(capped, 1 / _LOG_2, _ROUNDER)
    twos = rounded - _ROUNDER
    rest = fma(twos, -_LOG_2_ROUNDING_ERROR, fma(twos, -_LOG_2, capped))
    value = polynomial(_EXP, rest) * from_bits(to_bits(rounded) << _FRACTION_WIDTH)
    return 0.0 if x < -708.0 else value


@inlined
def log(x: float) -> float:
    """The logarithm of a finite x of at least 1e-307. Any other x gives a meaningless number."""
    shifted = to_bits(x) + (ONE_BITS - _ROOT_HALF_BITS)
    twos = from_bits((shifted >> _FRACTION_WIDTH) | _TWO_TO_52_BITS) - _ROUNDER
    near_one = from_bits((shifted & _FRACTION_MASK) + _ROOT_HALF_BITS)
    ratio = (near_one - 1) / (near_one + 1)
    return fma(twos, _LOG_2, ratio * polynomial(_TWICE_ATANH, ratio * ratio))


@inlined
def cos_and_sin(angle: float) -> tuple[float, float]:
    """Both, for an angle within π/4 of zero."""
    square = angle * angle
    return polynomial(_COSINE, square), angle * polynomial(_SINE, square)


@kernel(allocates=False, fastmath={"reassoc", "contract"})
def dot(left: Floats, right: Floats) -> float:
    total = 0.0
    for t in range(len(left)):
        total += left[t] * right[t]
    return total
