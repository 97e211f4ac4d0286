"""Failed checks on the residuals in words, from an answer's `details.residual_checks`."""

from collections.abc import Mapping
from typing import Any

Checks = Mapping[str, Any]


def describe_autocorrelation(checks: Checks) -> str:
    lag = "" if checks["lag"] == 1 else f" at lag {checks['lag']}"
    return f"autocorrelated ({checks['autocorrelation']:.2f}{lag})"


def describe_spread(checks: Checks) -> str:
    ways = ["moves with the regressors"] * checks["spread_follows_regressors"]
    if (ratio := checks["spread_ratio"]) is not None:
        factor = max(ratio, 1 / max(ratio, 1e-12))
        by = f"by a factor of {factor:.1f}" if factor < 100 else "more than a hundredfold"
        ways.append(f"{'rises' if ratio > 1 else 'falls'} over time, {by}")
    return f"spread {' and '.join(ways)}"


def assumed_and_found(checks: Checks) -> tuple[str, str]:
    """Two clauses, to follow "if" and "but"."""
    is_heteroskedastic = checks["spread_ratio"] is not None or checks["spread_follows_regressors"]
    walk = "the series looks like a random walk, and may need differencing"
    if checks["autocorrelation"] is None and not is_heteroskedastic:
        return "the series is stationary", walk.replace("the series", "it")
    assumed, found = [], []
    if checks["autocorrelation"] is not None:
        assumed.append("are independent")
        found.append(f"they are {describe_autocorrelation(checks)}")
    if is_heteroskedastic:
        assumed.append("have a constant variance")
        found.append(f"their {describe_spread(checks)}")
    if checks["persistence"] is not None:
        found.append(walk)
    return f"the errors {' and '.join(assumed)}", " and ".join(found)
