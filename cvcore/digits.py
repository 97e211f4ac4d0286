"""Printing numbers without claiming more digits than they have."""

import math
from collections.abc import Mapping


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
