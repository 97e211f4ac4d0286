"""The answer of the test `breaks` in words, as the tables that papers print, and as tidy rows."""

import math
from collections.abc import Sequence
from typing import Any

from cvcore.digits import fixed, percent, rounded, settings_text
from cvcore.procedures.breaks.declaration import BREAKS
from cvcore.procedures.breaks.wording import WAYS, conclusion, span
from cvcore.results.method import Method
from cvcore.results.panel import Numeral, Panel
from cvcore.results.paper import named
from cvcore.results.report import Body, Report

# With more, regimes go down the page.
_MOST_REGIMES_ACROSS = 4
_MOST_DATES_LISTED = 5
_SHORT_WAYS = {**WAYS, "sieve": "Sieve", "sequential": "Sequential"}


class BreaksReport(Report):
    def conclusion(self) -> str:
        return conclusion(self.body, self.usual_level["alpha"])

    def lines(self) -> list[tuple[str, str]]:
        """What the panels leave out."""
        body = self.body
        lines = [("Observations", str(body["n_obs"])), ("Parameters", settings_text(body["parameters"]))]
        return [*lines, *(("Warning", each["message"]) for each in body["warnings"]), ("Cite", BREAKS.citation)]

    def panels(self) -> list[Panel]:
        dates = [self._dates()] if self.body["breaks"] else []
        return [self._tests(), self._partitions(), self._choices(), *dates, self._coefficients()]

    def tables(self) -> list[Panel]:
        """The findings come before the evidence for their number."""
        panels = self.panels()
        return [*panels[3:], *panels[:3]]

    def method_notes(self, method: Method) -> list[str]:
        take, reps = method.take, method.take("reps")
        size, most, fixed_at, select = (take(name) for name in ("min_size", "max_breaks", "breaks", "select"))
        for name in ("trim", "date_interval", "level"):
            take(name)
        chosen = f"chosen by {WAYS[select]}" if select else f"fixed at {fixed_at}"
        aim = "maximise the likelihood" if self._is_by_likelihood else "minimise the sum of squared residuals"
        aim += " of the second stage" * ("first_stage_f" in self.body["details"])
        return [
            f"Dates {aim}, for up to {most} breaks and regimes of at least {size} observations. "
            f"Their number is {chosen}.",
            *self.notes(),
            *([f"Each sieve test has {reps:,} draws."] if reps and self.body["details"]["sieve"] else []),
        ]

    def notes(self) -> list[str]:
        given = self.body["parameters"]
        interval = "the likelihood ratio's" if given["date_interval"] == "lr" else "Bai's (1997)"
        return [
            f"A date is the last of the old regime, and its interval is {interval}.",
            "Standard errors are in brackets.",
            f"* marks a test that rejects at {percent(self.usual_level['alpha'])}. The sieve tests allow for "
            "autocorrelated and heteroskedastic errors. The others are Bai and Perron's, on the per-break scale, and "
            "their limit laws can reject too often in short regimes.",
        ]

    def tidy_rows(self) -> list[dict[str, Any]]:
        """One for each regime and coefficient. A regime's last row is a break, unless the sample ends there."""
        body, rows = self.body, []
        trailing = {
            "n_breaks": len(body["breaks"]),
            **{name: body[name] for name in ("statistic", "p_value", "p_value_uncertainty")},
            "warnings": [each["code"] for each in body["warnings"]],
        }
        ends: list[Body] = [*body["breaks"], {}]
        for number, (regime, end) in enumerate(zip(body["regimes"], ends, strict=True), 1):
            points = {
                "first": regime["first"],
                "last": regime["last"],
                "last_lower": end.get("lower", {}),
                "last_upper": end.get("upper", {}),
            }
            places = {f"{name}_{part}": point.get(part) for name, point in points.items() for part in ("row", "label")}
            for each in regime["coefficients"]:
                numbers = {name: value for name, value in each.items() if name != "name"}
                rows.append(
                    {"regime": number, **places, "n_obs": regime["n_obs"], "term": each["name"], **numbers, **trailing}
                )
        return rows

    def numbers(self) -> list[object]:
        """The test of no break, the number of breaks, and the row of each."""
        return [*super().numbers(), len(self.body["breaks"]), *(each["row"] for each in self.body["breaks"])]

    @property
    def _is_by_likelihood(self) -> bool:
        return "log_likelihood" in self.body["details"]["partitions"][0]

    def _dates(self) -> Panel:
        rows = [
            (Numeral(number), named(each), span(each["lower"], each["upper"]))
            for number, each in enumerate(self.body["breaks"], 1)
        ]
        return Panel("Dates", ("Break", "After", f"{percent(self.body['parameters']['level'])} interval"), rows)

    def _coefficients(self) -> Panel:
        regimes = self.body["regimes"]
        spans = [span(each["first"], each["last"]) for each in regimes]
        sizes = [Numeral(each["n_obs"]) for each in regimes]
        terms = list(zip(*(each["coefficients"] for each in regimes), strict=True))
        names, cells = [term[0]["name"] for term in terms], [_with_errors(term) for term in terms]
        if len(regimes) <= max(_MOST_REGIMES_ACROSS, len(terms)):
            return Panel("Coefficients", ("", *spans), [*_two_lines(names, cells), ("Observations", *sizes)])
        rows = _two_lines(spans, list(zip(*cells, strict=True)))
        sized = [(*row, "" if place % 2 else sizes[place // 2]) for place, row in enumerate(rows)]
        return Panel("Coefficients", ("Regime", *names, "Observations"), sized)

    def _choices(self) -> Panel:
        selected, select = self.body["details"]["selected"], self.body["parameters"].get("select")
        header = [_SHORT_WAYS[way] + " (used)" * (way == select) for way in selected]
        return Panel("Number of breaks", ("", *header), [("Chosen", *map(Numeral, selected.values()))])

    def _tests(self) -> Panel:
        details = self.body["details"]
        tests = [
            *((f"Sieve: {null} against more", each) for null, each in enumerate(details["sieve"])),
            *(
                (f"sup F({m})", {**each, "statistic": each["sup_f"]})
                for m, each in enumerate(details["partitions"])
                if m
            ),
            ("UDmax", details["udmax"]),
            ("WDmax", details["wdmax"]),
            *((f"sup F({null + 1}|{null})", each) for null, each in enumerate(details["sequential"]) if null),
        ]
        header = ("", "Statistic", f"{percent(self.usual_level['alpha'])} critical value", "p-value", "")
        return Panel(
            "Tests", header, [(name, *_test_cells(each)) for name, each in tests if each["statistic"] is not None]
        )

    def _partitions(self) -> Panel:
        partitions, rows = self.body["details"]["partitions"], []
        measure, heading = ("log_likelihood", "Log likelihood") if self._is_by_likelihood else ("ssr", "SSR")
        for breaks, each in enumerate(partitions):
            dates = [str(date) for date in each["labels"] or each["rows"]]
            shown = dates if breaks <= _MOST_DATES_LISTED else [*dates[:2], "...", *dates[-2:]]
            criteria = (Numeral(fixed(each[name], 3)) for name in ("bic", "lwz"))
            rows.append((Numeral(breaks), Numeral(rounded(each[measure])), *criteria, ", ".join(shown)))
        after = "After rows" if self.body["regimes"][0]["first"]["label"] is None else "After"
        return Panel("Best partitions", ("Breaks", heading, "BIC", "LWZ", after), rows)


def _two_lines(names: Sequence[str], cells: Sequence[Sequence[tuple[str, str]]]) -> list[Sequence[str]]:
    """Each estimate above its standard error."""
    return [
        (name if not line else "", *(pair[line] for pair in pairs))
        for name, pairs in zip(names, cells, strict=True)
        for line in (0, 1)
    ]


def _with_errors(term: Sequence[Body]) -> list[tuple[str, str]]:
    """In every regime, to the third digit of the least standard error."""
    known = [each for each in term if each["estimate"] is not None]
    largest = max((max(abs(each["estimate"]), each["std_error"]) for each in known), default=0) or 1.0
    finest = min((each["std_error"] for each in known if each["std_error"] > 1e-12 * largest), default=largest)
    decimals = 2 - math.floor(math.log10(finest))

    def text(value: float) -> str:
        return (
            fixed(value, max(decimals, 0))
            if 1e-5 < largest < 1e10
            else f"{value:.{max(decimals + math.floor(math.log10(largest)), 2)}e}"
        )

    return [
        ("n/a", "") if each["estimate"] is None else (Numeral(text(each["estimate"])), f"({text(each['std_error'])})")
        for each in term
    ]


def _test_cells(test: Body) -> tuple[str, str, str, str]:
    statistic, critical, p = test["statistic"], test["critical_value"], test["p_value"]
    cell = Numeral(fixed(statistic, 2) if statistic < 1e7 else f"{statistic:.2e}")
    if critical is None:
        return cell, "", "", ""
    limit = Numeral(fixed(critical, 2 if (test["uncertainty"] or 0) < 0.05 else 1))
    if p is None:
        return cell, limit, "", "*" * (statistic > critical)
    is_bound = test["p_value_is_bound"] or p < 0.001
    return cell, limit, f"< {max(p, 0.001):.3f}" if is_bound else Numeral(f"{p:.3f}"), "*" * (statistic > critical)
