"""The post-break answer in words. It leads with the interval, and has no p-value."""

from typing import Any

from cvcore.digits import percent, rounded
from cvcore.results.report import Report


class IntervalReport(Report):
    def conclusion(self) -> str:
        given = self.body["parameters"]
        subject = given.get("coefficient") or "the coefficient"
        return (
            f"The {percent(1 - self.usual_level['alpha'])} confidence interval for {subject} "
            f"{'before' if given['side'] == 'pre' else 'after'} the break is {self._interval()}, "
            f"so the value {given['null_value']:g} is {self.decision}."
        )

    def estimate_lines(self) -> list[tuple[str, str]]:
        return [*super().estimate_lines(), ("Interval", self._interval())]

    def estimate_columns(self) -> dict[str, Any]:
        return {**super().estimate_columns(), **self.body["interval"]}

    def numbers(self) -> list[object]:
        return [self.body["statistic"], *self.body["interval"].values(), *self._critical_values()]

    def _interval(self) -> str:
        return f"[{', '.join(rounded(self.body['interval'][end], None, 5) for end in ('lower', 'upper'))}]"
