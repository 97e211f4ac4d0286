"""What is searched: which coefficients may change, how short a regime may be, and how many breaks there may be."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

from cvcore.data.arrays import columns_named
from cvcore.data.models import Regression
from cvcore.declarations.declaration import Options
from cvcore.declarations.laws import K
from cvcore.errors import InputError
from cvcore.procedures.breaks.declaration import MAX_BREAK_COEFFICIENTS
from cvcore.segmentation.squared_residuals import SquaredResiduals


@dataclass(frozen=True, eq=False)
class Plan:
    regression: Regression
    # Columns of X.
    changing: tuple[int, ...]
    shortest: int
    max_breaks: int
    # The fewest rows that a regime could be allowed.
    least: int

    @classmethod
    def read(cls, regression: Regression, options: Options) -> "Plan":
        given, (rows, width) = options.given, regression.X.shape
        if "select" in given and "breaks" in given:
            raise InputError("select chooses the number of breaks, and breaks fixes it. Give only one.", "select")
        changing = columns_named(regression, given["changing"], "changing") if "changing" in given else range(width)
        instruments = 0 if regression.instruments is None else regression.instruments.shape[1]
        width, noun = (instruments, "instrument") if instruments > width else (width, "coefficient")
        shortest = _read_shortest(options, rows, width, noun)
        plan = cls(
            regression, tuple(sorted(changing)), shortest, _read_max_breaks(options, rows, width, shortest), width + 1
        )
        if plan.k > K.high:
            raise InputError(
                f"At most {K.high} coefficients may change, not {plan.k}. Name fewer in changing.", "changing"
            )
        way_out = "Lower max_breaks, or name fewer terms in changing."
        MAX_BREAK_COEFFICIENTS.check(plan.coefficients(plan.max_breaks), "coefficients", way_out, "max_breaks")
        return plan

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

    @cached_property
    def cost(self) -> SquaredResiduals:
        """Its regressors are the changing ones, and then the fixed."""
        return SquaredResiduals.of(self.regression.y, self.regression.X[:, self.changing + self.fixed], self.k)

    def within(self, rows: slice) -> "Plan":
        """For one break in those rows. Its timeline is still that of all rows."""
        whole = self.regression
        instruments = None if whole.instruments is None else whole.instruments[rows]
        part = replace(whole, y=whole.y[rows], X=whole.X[rows], instruments=instruments)
        return replace(self, regression=part, max_breaks=1)

    def span(self, start: int, stop: int) -> str:
        """The regime between two dates, in words."""
        point = self.regression.timeline.point
        return f"from {point(start)} to {point(stop - 1)}"


def _read_shortest(options: Options, rows: int, width: int, noun: str) -> int:
    given, least = options.given, width + 1
    if "trim" in given and "min_size" in given:
        raise InputError("trim and min_size both set the least length of a regime. Give only one.", "min_size")
    if rows < 2 * least:
        raise InputError(
            f"With {_count(width, noun)}, a regime needs {least} rows and a break {2 * least}. There are {rows}."
        )
    name = "min_size" if "min_size" in given else "trim"
    shortest: int = given["min_size"] if name == "min_size" else math.floor(options["trim"] * rows)
    if shortest < least:
        raise InputError(
            f"{_setting(options)} allows a regime of {_count(shortest, 'row')}, and with "
            f"{_count(width, noun)} it needs {least}. "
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
