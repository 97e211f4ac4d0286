"""A user's model functions, checked once and then safe to call anywhere in the parameter space."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np

from cvcore.arrays import Floats
from cvcore.data.models import RowFunction
from cvcore.errors import InputError, quoted
from cvcore.estimation.derivatives import differentiate, differentiate_twice


@dataclass(frozen=True)
class Checked:
    """A function with a known shape. Where it is undefined it gives NaN, which a search steps back from."""

    function: RowFunction
    name: str
    shape: tuple[int, ...]

    def __call__(self, parameters: Floats) -> Floats:
        try:
            with np.errstate(all="ignore"):
                values = np.asarray(self.function(parameters.copy()))
        except InputError:
            raise
        except (ArithmeticError, ValueError):
            return np.full(self.shape, np.nan)
        if values.dtype.kind not in "fiub":
            return np.full(self.shape, np.nan)
        if not values.ndim:
            return np.full(self.shape, values, dtype=np.float64)
        if values.shape != self.shape and values.squeeze().shape != tuple(n for n in self.shape if n != 1):
            raise InputError(f"{self.name} must return an array of shape {self.shape}, not {values.shape}.", self.name)
        return values.astype(np.float64, copy=False).reshape(self.shape)

    def derivative(self, given: RowFunction | None, name: str, start: Floats) -> "Checked":
        """The user's derivative if there is one, else a numerical one."""
        shape = (*self.shape, len(start))
        if given is None:
            return Checked(partial(differentiate, self), name, shape)
        return checked(given, name, start, shape)

    def numerical_hessian(self, parameters: int) -> "Checked":
        return Checked(partial(differentiate_twice, self), "hessian", (*self.shape, parameters, parameters))


def checked(function: RowFunction, name: str, start: Floats, shape: tuple[int, ...]) -> Checked:
    first_values(function, name, start)
    result = Checked(function, name, shape)
    result(start)
    return result


def first_values(function: RowFunction, name: str, start: Floats) -> Floats:
    """The function at the start values, where a mistake in it is reported as such."""
    try:
        with np.errstate(all="ignore"):
            values = function(start.copy())
        if np.iscomplexobj(values):
            raise TypeError("its values are complex")
        return np.asarray(values, dtype=np.float64)
    except InputError:
        raise
    except (ArithmeticError, LookupError, TypeError, ValueError) as error:
        raise InputError(
            f"{name} fails at the start values: {error}. It gets the parameters as one array, in the order of start.",
            name,
        ) from error


def read_start(start: Mapping[str, float]) -> tuple[tuple[str, ...], Floats]:
    """The parameters' names and first values."""
    if not hasattr(start, "items") or not len(start):
        raise InputError('start_values must give each parameter a number, such as {"a": 1}.', "start_values")
    values = {}
    for name, value in start.items():
        try:
            values[str(name)] = float(value)
        except (TypeError, ValueError, OverflowError):
            values[str(name)] = np.nan
        if not np.isfinite(values[str(name)]):
            raise InputError(f"start_values needs a finite number for {quoted(name)}.", "start_values")
    return tuple(values), np.array(list(values.values()))
