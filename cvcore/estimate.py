"""A computed number, with how far it can be trusted."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from cvcore.errors import Notice


@dataclass(frozen=True)
class Estimate:
    value: float
    # Absolute: a standard error where simulated, a numerical error where exact, None where subsampled.
    uncertainty: float | None
    warnings: tuple[Notice, ...] = ()
    # Further fields of its entry in an answer, such as `decimal` or `t_critical_value`.
    extras: Mapping[str, object] = field(default_factory=dict)
