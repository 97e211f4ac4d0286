"""The monitor's answer in words. It leads with the alarm."""

from typing import Any

from cvcore.data.timeline import Point
from cvcore.digits import listed, p_value_clause, percent, rounded
from cvcore.results.failures import assumed_and_found
from cvcore.results.method import Method
from cvcore.results.panel import Panel
from cvcore.results.paper import named
from cvcore.results.report import Body, Report

_MOST_NAMED = 5
_CSW = "the boundary of Chu, Stinchcombe and White"


class AlarmReport(Report):
    def conclusion(self) -> str:
        body, details = self.body, self.body["details"]
        level, watched = percent(self.usual_level["alpha"]), details["rows_watched"]
        if body["alarm"]:
            verdict = (
                f"Alarm at {_named(body['alarm'])}, at the {level} level: the change seems to have begun after "
                f"{self._breaks()}{self._moved()}."
            )
        elif not watched:
            verdict = f"No row follows the history yet, so there is no alarm. The {level} boundary is set."
        elif details["rows_left"] == 0:
            verdict = f"No alarm at the {level} level, and the watch ended at {_named(details['last_watched'])}."
        else:
            verdict = f"No alarm so far at the {level} level, up to {_named(details['last_watched'])}."
        if any(warning["code"] == "unstable-history" for warning in body["warnings"]):
            verdict += " The history itself does not look stable."
        if "residual_checks" in details:
            verdict += " That level holds if {}, but {}.".format(*assumed_and_found(details["residual_checks"]))
        return verdict

    def estimate_lines(self) -> list[tuple[str, str]]:
        details = self.body["details"]
        history, left = details["history"], details["rows_left"]
        lines = [("Alarm", _named(self.body["alarm"]) if self.body["alarm"] else "none"), *super().estimate_lines()]
        lines += [(f"Change in {each['name']}", _movement(each)) for each in self._coefficients()]
        lines.append(("History", f"{_named(history['first'])} to {_named(history['last'])}"))
        if test := details["history_test"]:
            lines.append(
                (
                    "Test of the history",
                    f"{test['test']}, {p_value_clause(test['p_value'], None, test['p_value_is_bound'])}",
                )
            )
        return [*lines, ("Rows watched", f"{details['rows_watched']}" + f", with {left} to go" * (left != "inf"))]

    def estimate_cells(self) -> dict[str, str]:
        return {"Alarm": named(self.body["alarm"]) if self.body["alarm"] else "none", **super().estimate_cells()}

    def table_rows(self) -> list[dict[str, str]]:
        first, *others = super().table_rows()
        return [{**first, "": "Monitor"}, *others]

    def tables(self) -> list[Panel]:
        rows = [(each["name"], *_figures(each), "moved" * bool(each["moved"])) for each in self._coefficients()]
        change = Panel("Coefficients", ("", "Before", "After", "S.e. of the change", ""), rows)
        return [*super().tables(), *[change] * bool(rows)]

    def method_notes(self, method: Method) -> list[str]:
        history, horizon, detector, gamma = map(method.take, ("history", "horizon", "detector", "gamma"))
        boundary = f"a power boundary with gamma {gamma:g}" if method.take("boundary") == "power" else _CSW
        end = "has no end" if horizon == "inf" else f"ends at {horizon:g} times its length"
        return [
            f"The history ends at {history}, and the watch {end}. The cumulated {detector} face {boundary}.",
            *super().method_notes(method),
        ]

    def estimate_columns(self) -> dict[str, Any]:
        alarm = self.body["alarm"] or {}
        return {"alarm_row": alarm.get("row"), "alarm_label": alarm.get("label"), **super().estimate_columns()}

    def _coefficients(self) -> list[Body]:
        change = self.body["details"]["change"]
        return [each for each in change["coefficients"] if each["after"] is not None] if change else []

    def _moved(self) -> str:
        names = [each["name"] for each in self._coefficients() if each["moved"]]
        more = [f"{len(names) - _MOST_NAMED} more"] * (len(names) > _MOST_NAMED)
        return f", and moved {listed(names[:_MOST_NAMED] + more)}" if names else ""


def _named(point: Body) -> str:
    return str(Point(point["row"], point["label"]))


def _movement(coefficient: Body) -> str:
    return "{} to {} (s.e. of the change {})".format(*_figures(coefficient)) + ", moved" * bool(coefficient["moved"])


def _figures(coefficient: Body) -> tuple[str, str, str]:
    error = coefficient["std_error"]
    before, after = (rounded(coefficient[side], error and error / 100, 15) for side in ("before", "after"))
    return before, after, rounded(error, None, 2)
