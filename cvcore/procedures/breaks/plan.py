"""What is searched: which coefficients may change, how short a regime may be, and how many breaks there may be."""

import math
from dataclasses import dataclass
from fractions import Fraction

from cvcore.data.arrays import columns_named
from cvcore.data.models import Regression
from cvcore.declarations.declaration import Options
from cvcore.errors import InputError


@dataclass(frozen=True, eq=False)
class Plan:
    regression: Regression
    # Columns of X.
    changing: tuple[int, ...]
    shortest: int
    max_breaks: int

    @classmethod
    def read(cls, regression: Regression, options: Options) -> "Plan":
        given, (rows, width) = options.given, regression.X.shape
        if regression.instruments is not None:
            raise InputError("breaks takes no instruments. Leave them out.", "formula")
        if "select" in given and "breaks" in given:
            raise InputError("select chooses the number of breaks, and breaks fixes it. Give only one.", "select")
        changing = columns_named(regression, given["changing"], "changing") if "changing" in given else range(width)
        shortest = _read_shortest(options, rows, width)
        return cls(regression, tuple(sorted(changing)), shortest, _read_max_breaks(options, rows, width, shortest))

    @property
    def rows(self) -> int:
        return len(self.regression.y)

    @property
    def k(self) -> int:
        return len(self.changing)

    @property
    def fixed(self) -> tuple[int, ...]:
        return tuple(j for j in range(self.regression.X.shape[1]) if j not in self.changing)

    @property
    def trim(self) -> Fraction:
        """That of the range which is searched."""
        return Fraction(self.shortest, self.rows)

    def coefficients(self, breaks: int) -> int:
        return int(self.regression.X.shape[1]) + breaks * self.k


def _read_shortest(options: Options, rows: int, width: int) -> int:
    given, least = options.given, width + 1
    if "trim" in given and "min_size" in given:
        raise InputError("trim and min_size both set the least length of a regime. Give only one.", "min_size")
    if rows < 2 * least:
        raise InputError(
            f"With {_count(width, 'coefficient')}, a regime needs {least} rows and a break {2 * least}. "
            f"There are {rows}."
        )
    name = "min_size" if "min_size" in given else "trim"
    shortest: int = given["min_size"] if name == "min_size" else math.floor(options["trim"] * rows)
    if shortest < least:
        raise InputError(
            f"{_setting(options)} allows a regime of {_count(shortest, 'row')}, and with "
            f"{_count(width, 'coefficient')} it needs {least}. "
            f"Use min_size={least} or more, or a trim of at least {_trim_for(least, rows)}.",
            name,
        )
    if 2 * shortest > rows:
        raise InputError(
            f"min_size={shortest} leaves no room for a break in {rows} rows. Use {rows // 2} or less.", name
        )
    return shortest


def _read_max_breaks(options: Options, rows: int, width: int, shortest: int) -> int:
    given, fitting = options.given, rows // shortest - 1
    if given.get("breaks", 0) > given.get("max_breaks", math.inf):
        raise InputError(
            f"breaks={given['breaks']} is above max_breaks={given['max_breaks']}. Raise max_breaks, or leave it out.",
            "max_breaks",
        )
    name = "max_breaks" if "max_breaks" in given else "breaks"
    asked: int = given.get(name, 0)
    if asked > fitting:
        size = rows // (asked + 1)
        shorter = f", or min_size={size}, which is trim={_trim_for(size, rows)}" if size > width else ""
        raise InputError(
            f"{name}={asked} makes {asked + 1} regimes, and with {_setting(options)} each has at least {shortest} of "
            f"the {rows} rows. Use {name}={fitting} or less{shorter}.",
            name,
        )
    return asked if name == "max_breaks" else max(asked, min(options["max_breaks"], fitting))


def _setting(options: Options) -> str:
    return f"min_size={options['min_size']}" if "min_size" in options else f"trim={float(options['trim']):g}"


def _trim_for(size: int, rows: int) -> str:
    """A short decimal that gives regimes of exactly that many rows."""
    decimals = 2
    while (units := -(-size * 10**decimals // rows)) * rows // 10**decimals != size:
        decimals += 1
    return f"{units / 10**decimals:.{decimals}f}"


def _count(number: int, noun: str) -> str:
    return f"{number} {noun}{'s' * (number != 1)}"
