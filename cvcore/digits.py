"""Printing numbers without claiming more digits than they have."""

import math
from collections.abc import Mapping, Sequence
from decimal import ROUND_CEILING, Decimal

_SMALLEST_IN_DECIMALS = 1e-6


def trusted_decimals(uncertainty: float | None, most: int) -> int:
    """The last decimal place, up to `most`, whose unit is at least the uncertainty. Negative means tens and up."""
    if not uncertainty:
        return most
    return min(most, math.floor(-math.log10(uncertainty) + 1e-9))


def fixed(value: float, decimals: int) -> str:
    return f"{round(value, decimals) + 0.0:.{max(decimals, 0)}f}"


def rounded(value: float | str, uncertainty: float | None = None, significant: int = 6) -> str:
    """At most `significant` digits, none of them finer than the uncertainty, and always at least one."""
    if isinstance(value, str) or not value:
        return str(value)
    leading = math.floor(math.log10(abs(value)))
    decimals = max(trusted_decimals(uncertainty, significant - 1 - leading), -leading)
    return fixed(value, decimals) if -5 < leading < 9 else f"{value:.{decimals + leading}e}"


def with_error(value: float | str, uncertainty: float | None, method: str) -> str:
    """A simulated number shows its standard error, and the digit in which that begins."""
    if method != "simulation" or not uncertainty:
        return rounded(value, uncertainty)
    return f"{rounded(value, uncertainty / 10)} (s.e. {uncertainty:.2g})"


def p_value_text(value: float, uncertainty: float | None = None, is_bound: bool = False, significant: int = 2) -> str:
    """Such as 0.034, 0.00002 or 3.1e-12. A bound is rounded up, so that it stays one: < 0.00001."""
    if is_bound and value:
        bound = Decimal(f"{value:.9e}")
        text = f"{bound.quantize(Decimal(1).scaleb(bound.adjusted() - 1), ROUND_CEILING).normalize():e}"
    else:
        text = rounded(value, uncertainty, significant)
    return "< " * is_bound + (f"{Decimal(text):f}" if float(text) >= _SMALLEST_IN_DECIMALS else text)


def p_value_clause(value: float, uncertainty: float | None = None, is_bound: bool = False) -> str:
    return f"p {'' if is_bound else '= '}{p_value_text(value, uncertainty, is_bound)}"


def p_value_with_error(value: float, uncertainty: float | None, is_bound: bool, method: str) -> str:
    """As `with_error`. A bound has no standard error."""
    if is_bound or method != "simulation" or not uncertainty:
        return p_value_text(value, uncertainty, is_bound, 6)
    return f"{p_value_text(value, uncertainty / 10, significant=6)} (s.e. {p_value_text(uncertainty)})"


def listed(items: Sequence[str]) -> str:
    """A, B and C."""
    return " and ".join(filter(None, (", ".join(items[:-1]), *items[-1:])))


def percent(share: float) -> str:
    return f"{100 * share:.10g}%"


def settings_text(parameters: Mapping[str, object]) -> str:
    return ", ".join(f"{name}={_setting(value)}" for name, value in parameters.items() if value is not None)


def _setting(value: object) -> str:
    if isinstance(value, list):
        return f"({', '.join(map(_setting, value))})"
    if isinstance(value, dict):
        return f"({settings_text(value)})"
    return f"{value:.6g}" if isinstance(value, float) else str(value)
