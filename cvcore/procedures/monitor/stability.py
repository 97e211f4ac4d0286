"""The test of the history itself, since a boundary that was fitted across a break means little."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from cvcore.data.models import Model
from cvcore.data.timeline import Point, Timeline
from cvcore.declarations.registry import PROCEDURES
from cvcore.digits import p_value_clause
from cvcore.errors import InputError, Notice
from cvcore.procedures.preparing import prepare_test
from cvcore.procedures.runner import assess

_LEVEL = 0.05
BY_SIEVE = {"null": "sieve", "reps": 499}


@dataclass(frozen=True)
class Stability:
    test: str
    statistic: float
    p_value: float
    is_bound: bool
    last_before_break: Point | None

    def to_dict(self) -> dict[str, object]:
        return {
            "test": self.test,
            "statistic": self.statistic,
            "p_value": self.p_value,
            "p_value_is_bound": self.is_bound,
            "break": self.last_before_break,
        }

    def warning(self, timeline: Timeline) -> Notice | None:
        if self.p_value > _LEVEL:
            return None
        found = f"The history itself is not stable ({self.test}, {p_value_clause(self.p_value, None, self.is_bound)})"
        effect = "so an alarm may be false, late or missing"
        if not (point := self.last_before_break):
            return Notice(
                "unstable-history", f"{found}, {effect}. Choose a stable stretch with sample_from and history."
            )
        after = timeline.point(int((timeline.rows == point.row).argmax()) + 1)
        return Notice(
            "unstable-history",
            f"{found}: it seems to break after {point}, {effect}. End history there, or start later with sample_from.",
            [{"history": point.position}, {"sample_from": after.position}],
        )


def check_history(past: Model, given: dict[str, Any]) -> Stability | None:
    """By sup-F, or by Nyblom's test where the history is too short to be split. None where both refuse it."""
    for declaration in (PROCEDURES["sup-f"], PROCEDURES["nyblom"]):
        with suppress(InputError):
            test = prepare_test(declaration, past, declaration.options({**given, "alpha": _LEVEL}))
            result = assess(test, checks=False)
            assert result.pvalue is not None
            is_bound = any(each.code == "p-value-is-upper-bound" for each in result.warnings)
            return Stability(
                declaration.name, result.statistic, result.pvalue, is_bound, next(iter(result.breaks), None)
            )
    return None
