"""A test's answer in words and as rows. It is made from the JSON form, so a stored answer reads as a new one does."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from cvcore.data.timeline import Point
from cvcore.declarations.declaration import load
from cvcore.declarations.model import AMBIGUITIES
from cvcore.declarations.registry import PROCEDURES
from cvcore.digits import listed, p_value_clause, p_value_with_error, percent, rounded, settings_text, with_error
from cvcore.results.failures import assumed_and_found
from cvcore.results.method import Method
from cvcore.results.panel import Panel
from cvcore.results.paper import named, p_value_cell, result_panels, statistic_cell

Body = Mapping[str, Any]
# A table says these in its own way.
_BOUNDS = ("p-value-is-upper-bound", "p-value-below-resolution")
_FAILED_CHECKS = ("autocorrelated-errors", "heteroskedastic-errors", "persistent-series")


def caveat(codes: Sequence[str]) -> str:
    """A sentence on the warnings that put a whole answer in doubt, or nothing."""
    settled = {"dates-run-backwards"} if {"rows-reversed", "series-stacked"} & set(codes) else set()
    doubts = [AMBIGUITIES[code] for code in dict.fromkeys(codes) if code in AMBIGUITIES.keys() - settled]
    return f" Do not rely on this yet: {', and '.join(doubts)}." if doubts else ""


def is_bound(body: Body) -> bool:
    """Whether an answer's p-value is only an upper bound."""
    return any(warning["code"] == "p-value-is-upper-bound" for warning in body["warnings"])


@dataclass(frozen=True)
class Report:
    """For a test that rejects or does not. A test that says more declares a subclass."""

    body: Body

    @staticmethod
    def of(body: Body) -> "Report":
        report: Report = load(PROCEDURES[body["test"]].report)(body)
        return report

    @property
    def usual_level(self) -> Body:
        """The entry of `critical_values` that is nearest to 5%."""
        entries: Sequence[Body] = self.body["critical_values"]
        return min(entries, key=lambda entry: abs(entry["alpha"] - 0.05))

    @property
    def hypothesis(self) -> str:
        return str(self.body.get("details", {}).get("hypothesis") or PROCEDURES[self.body["test"]].null_hypothesis)

    @property
    def decision(self) -> str:
        return "rejected" if self.usual_level["reject"] else "not rejected"

    def conclusion(self) -> str:
        """One plain sentence."""
        body, entry = self.body, self.usual_level
        ending = "breaks after" if len(body["breaks"]) > 1 else "the old regime ending at"
        where = f", with {ending} {self._breaks()}" if entry["reject"] and body["breaks"] else ""
        if where and any(warning["code"] == "break-at-edge" for warning in body["warnings"]):
            where += " or outside the dates searched"
        verdict = f"The hypothesis that {self.hypothesis} is {self.decision} at the {percent(entry['alpha'])} level"
        details = body.get("details", {})
        if "residual_checks" not in details:
            return f"{verdict} ({self._p_value()}){where}."
        assumed, found = assumed_and_found(details["residual_checks"])
        allowing = f"; allowing for that, {self._sieve_p_value()}" if "sieve_p_value" in details else ""
        return f"{verdict} if {assumed} ({self._p_value()}){where}, but {found}{allowing}."

    def caveat(self) -> str:
        """What follows the conclusion where the data leaves it in doubt."""
        return caveat([warning["code"] for warning in self.body["warnings"]])

    def lines(self) -> list[tuple[str, str]]:
        """The summary, as names and texts."""
        body = self.body
        declaration, method = PROCEDURES[body["test"]], body["method"]
        lines = [("Test", declaration.title), ("Statistic", rounded(body["statistic"]))]
        if body["p_value"] is not None:
            lines.append(("P-value", p_value_with_error(*self.p_value_parts(), method)))
        if "sieve_p_value" in body.get("details", {}):
            lines.append(("P-value with null=sieve", p_value_with_error(*self.sieve_parts(), "simulation")))
        for entry in body["critical_values"]:
            value = with_error(entry["critical_value"], entry["uncertainty"], method)
            lines.append((f"{percent(entry['alpha'])} critical value", value + ", rejected" * entry["reject"]))
        lines += self.estimate_lines()
        if body["n_obs"] is not None:
            lines.append(("Observations", str(body["n_obs"])))
        lines += [("Method", method), ("Parameters", settings_text(body["parameters"]))]
        lines += [("Warning", warning["message"]) for warning in body["warnings"]]
        return [*lines, ("Cite", declaration.citation)]

    def estimate_lines(self) -> list[tuple[str, str]]:
        """The summary's lines on what was estimated."""
        return [("Break after", self._breaks())] if self.body["breaks"] else []

    def panels(self) -> list[Panel]:
        """The tables that go before the summary's lines, where a test has more to show than they can hold."""
        return []

    def notes(self) -> list[str]:
        """On how to read the panels."""
        return []

    def tables(self) -> list[Panel]:
        """The table for a paper."""
        first, *others = self.table_rows()
        return result_panels([first | self.estimate_cells(), *others], self.body["critical_values"])

    def estimate_cells(self) -> dict[str, str]:
        """What was estimated, short enough for a table's row."""
        return {"Break after": ", ".join(map(named, self.body["breaks"]))} if self.body["breaks"] else {}

    def table_rows(self) -> list[dict[str, str]]:
        """Each has its cells by their headings."""
        body, details = self.body, self.body.get("details", {})
        name = body["parameters"].get("variant") or PROCEDURES[body["test"]].title.removesuffix(" test")
        rows = [{"": name.removesuffix("'s"), "Statistic": statistic_cell(body["statistic"])}]
        if body["p_value"] is not None:
            rows[0]["p-value"] = p_value_cell(*self.p_value_parts())
        if "sieve_p_value" in details:
            rows.append({"": "By sieve bootstrap", "p-value": p_value_cell(*self.sieve_parts())})
        return rows

    def table_notes(self) -> list[str]:
        """The model and the method in words."""
        body, details = self.body, self.body.get("details", {})
        method = Method(body["test"], body["parameters"])
        notes = [method.hypothesis(), method.model(body["n_obs"]), *method.alternative(), *method.covariance()]
        notes += [*self.method_notes(method), *method.rest()]
        if "residual_checks" in details:
            allowing = " The sieve bootstrap allows for that." * ("sieve_p_value" in details)
            notes.append(
                "The critical values hold if {}, but {}.".format(*assumed_and_found(details["residual_checks"]))
                + allowing
            )
        return notes

    def method_notes(self, method: Method) -> list[str]:
        """What is particular to the test, and last where its critical values come from."""
        dated = ["A break is dated by the last observation of the old regime."] * bool(self.body["breaks"])
        error = max(each["uncertainty"] or 0 for each in self.body["critical_values"])
        return [*dated, *method.null(self.body["method"], error)]

    def table_warnings(self) -> list[str]:
        """Those that the table and its notes leave unsaid."""
        said = _BOUNDS + _FAILED_CHECKS * ("residual_checks" in self.body.get("details", {}))
        return [each["message"] for each in self.body["warnings"] if each["code"] not in said]

    def text(self) -> str:
        lines = self.lines()
        width = max(len(name) for name, _ in lines)
        summary = "\n".join(f"{name:<{width}}  {text}" for name, text in lines)
        parts = (self.body["conclusion"], *(panel.text() for panel in self.panels()), " ".join(self.notes()), summary)
        return "\n\n".join(filter(None, parts))

    def tidy_rows(self) -> list[dict[str, Any]]:
        """One for each level, for csv and `to_frame`."""
        body = self.body
        leading = {name: body[name] for name in ("test", "n_obs", "statistic", "p_value", "p_value_uncertainty")}
        trailing = {"method": body["method"], **self.estimate_columns()}
        if "sieve_p_value" in body.get("details", {}):
            trailing["sieve_p_value"] = body["details"]["sieve_p_value"]
        warnings = [each["code"] for each in body["warnings"]]
        return [{**leading, **entry, **trailing, "warnings": warnings} for entry in body["critical_values"]]

    def estimate_columns(self) -> dict[str, Any]:
        """A column whose name ends in _label holds the labels of the rows in the one that ends in _row."""
        breaks = self.body["breaks"]
        labels = [each["label"] for each in breaks if each["label"] is not None]
        return {"break_row": [each["row"] for each in breaks], "break_label": labels}

    def numbers(self) -> list[object]:
        """The bare numbers of the format txt."""
        return [self.body["statistic"], self.body["p_value"], *self._critical_values()]

    def _critical_values(self) -> list[object]:
        return [entry["critical_value"] for entry in self.body["critical_values"]]

    def _p_value(self) -> str:
        return p_value_clause(*self.p_value_parts())

    def p_value_parts(self) -> tuple[float, float | None, bool]:
        """The value, its uncertainty, and whether it is a bound. A share of 0 among N subsamples is below 1 / N."""
        body = self.body
        if body["p_value"] == 0 and (count := body.get("details", {}).get("subsamples")):
            return 1 / count, None, True
        return body["p_value"], body["p_value_uncertainty"], is_bound(body)

    def _sieve_p_value(self) -> str:
        return p_value_clause(*self.sieve_parts())

    def sieve_parts(self) -> tuple[float, float | None, bool]:
        details = self.body["details"]
        return details["sieve_p_value"], details["sieve_p_value_uncertainty"], details["sieve_p_value_is_bound"]

    def _breaks(self) -> str:
        return listed([str(Point(each["row"], each["label"])) for each in self.body["breaks"]])
