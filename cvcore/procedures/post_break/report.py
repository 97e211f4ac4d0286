"""The post-break answer in words. It leads with the interval, and has no p-value."""

from typing import Any

from cvcore.digits import percent, rounded
from cvcore.results.method import Method
from cvcore.results.panel import Numeral, Panel
from cvcore.results.paper import statistic_cell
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

    def tables(self) -> list[Panel]:
        body, entry, given = self.body, self.usual_level, self.body["parameters"]
        cells = {
            "": given.get("coefficient") or "Coefficient",
            **self.estimate_cells(),
            "Null value": Numeral(f"{given['null_value']:g}"),
            "LR" if body["details"]["branch"] == "lr" else "|t|": statistic_cell(body["statistic"]),
            "Cut-off": Numeral(rounded(entry["critical_value"], entry["uncertainty"], 3)),
        }
        return [Panel("Interval", list(cells), [list(cells.values())])]

    def estimate_cells(self) -> dict[str, str]:
        return {f"{percent(1 - self.usual_level['alpha'])} interval": self._interval(), **super().estimate_cells()}

    def method_notes(self, method: Method) -> list[str]:
        side = "before" if method.take("side") == "pre" else "after"
        for name in ("coefficient", "null_value"):
            method.take(name)
        how = f"The interval is for the value {side} one break, and allows for its date having been estimated."
        return [how, *super().method_notes(method)]

    def estimate_columns(self) -> dict[str, Any]:
        return {**super().estimate_columns(), **self.body["interval"]}

    def numbers(self) -> list[object]:
        return [self.body["statistic"], *self.body["interval"].values(), *self._critical_values()]

    def _interval(self) -> str:
        return f"[{', '.join(rounded(self.body['interval'][end], None, 5) for end in ('lower', 'upper'))}]"
