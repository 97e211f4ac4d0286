"""The answer on many series in words and as rows, made from its JSON form."""

from collections.abc import Container, Sequence
from dataclasses import dataclass
from typing import Any

from cvcore.declarations.registry import PROCEDURES
from cvcore.digits import percent, settings_text
from cvcore.results.method import Method
from cvcore.results.panel import Numeral, Panel
from cvcore.results.paper import p_value_cell, statistic_cell
from cvcore.results.report import Body, Report, caveat, is_bound

_RULES = {
    "holm": "by Holm's rule",
    "bh": "as a false discovery rate, by Benjamini and Hochberg's rule",
    "bonferroni": "by Bonferroni's rule",
    "none": "each taken alone",
}
_MOST_NAMED = 5
_FAILED_CHECKS = {"autocorrelated-errors", "heteroskedastic-errors", "persistent-series"}


def series_column(name: str, row: Container[str]) -> str:
    """A column of `by` keeps its name, unless the results have one of that name too."""
    return f"series_{name}" if f"series_{name}" in row else name


@dataclass(frozen=True)
class CollectionReport:
    body: Body

    def conclusion(self) -> str:
        body, given = self.body, self.body["parameters"]
        tested = [item for item in body["items"] if "result" in item]
        rejected, failed = [item for item in tested if item["reject"]], len(body["items"]) - len(tested)
        names = "; ".join(", ".join(item["series"].values()) for item in rejected[:_MOST_NAMED])
        more = f"; and {len(rejected) - _MOST_NAMED:,} more" * (len(rejected) > _MOST_NAMED)
        level = percent(min(given["alpha"], key=lambda alpha: abs(alpha - 0.05)))
        codes = [each["code"] for each in body["warnings"]]
        return (
            f"The hypothesis that {PROCEDURES[body['test']].null_hypothesis} is rejected in "
            f"{f'{len(rejected):,}' if rejected else 'none'} of {len(tested):,} series at the {level} level, "
            f"{_RULES[given['adjust']]}{f': {names}{more}' * bool(rejected)}."
            + f" {failed:,} more could not be tested." * bool(failed)
            + _failed_checks(tested)
            + " Some p-values cannot reach the adjusted level (see the warnings)."
            * ("adjusted-level-unresolved" in codes)
            + caveat(codes)
        )

    def tidy_rows(self) -> list[dict[str, Any]]:
        """One for each series, for csv and `to_frame`."""
        rows = [_tidy(item) if "result" in item else {"error": item["error"]["detail"]} for item in self.body["items"]]
        columns = dict.fromkeys([*(name for row in rows for name in row if name != "error"), "error"])
        return [
            {f"series_{name}" if name in columns else name: label for name, label in item["series"].items()}
            | {name: row.get(name) for name in columns}
            for item, row in zip(self.body["items"], rows, strict=True)
        ]

    def table(self) -> Panel:
        """For a person, one row a series. A column that no series fills is left out."""
        items = self.body["items"]
        rows = [_cells(item) if "result" in item else {"": "not tested"} for item in items]
        columns = [name for name in dict.fromkeys(name for row in rows for name in row if name) if _fills(rows, name)]
        header = ["Series" if name == "each" else name for name in items[0]["series"]]
        columns += [""] * _fills(rows, "")
        lines = [
            [*item["series"].values(), *(row.get(name, "") for name in columns)]
            for item, row in zip(items, rows, strict=True)
        ]
        return Panel(PROCEDURES[self.body["test"]].title, [*header, *columns], lines)

    def tables(self) -> list[Panel]:
        return [self.table()]

    def table_notes(self) -> list[str]:
        """The method in words, as far as all series share it."""
        results = [item["result"] for item in self.body["items"] if "result" in item]
        each, given = [result["parameters"] for result in results], self.body["parameters"]
        shared = (
            {name: value for name, value in each[0].items() if all(one.get(name) == value for one in each)}
            if each
            else {}
        )
        method = Method(
            self.body["test"], {**shared, **{name: given[name] for name in ("formula", "where") if name in given}}
        )
        level = percent(min(given["alpha"], key=lambda alpha: abs(alpha - 0.05)))
        notes = [method.hypothesis(), method.model(None), *method.alternative(), *method.covariance()]
        if len({(result["method"], result["parameters"].get("null")) for result in results}) == 1:
            notes += method.null(results[0]["method"], what="P-values")
        return [*notes, *method.rest(), f"A series is rejected at {level}, {_RULES[given['adjust']]}."]

    def table_warnings(self) -> list[str]:
        return [each["message"] for each in self.body["warnings"] if each["code"] != "p-value-is-upper-bound"]

    def notes(self) -> list[str]:
        given = {name: value for name, value in self.body["parameters"].items() if name != "each"}
        warnings = (f"Warning: {each['message']}" for each in self.body["warnings"])
        return [f"{settings_text(given)}.", *warnings, PROCEDURES[self.body["test"]].citation]

    def text(self) -> str:
        return "\n".join([self.body["conclusion"], "", self.table().text(), "", *self.notes()])

    def numbers(self) -> list[object]:
        """The bare numbers of the format txt: each series' adjusted p-value."""
        return ["nan" if item["adjusted_p_value"] is None else item["adjusted_p_value"] for item in self.body["items"]]


def _failed_checks(items: Sequence[Body]) -> str:
    doubted = [item for item in items if any(each["code"] in _FAILED_CHECKS for each in item["result"]["warnings"])]
    rejected = sum(item["reject"] for item in doubted)
    where = f"In {len(doubted):,} series" + f", {rejected:,} of them rejected," * bool(rejected)
    problem = "the residuals contradict the test's assumptions, so the p-values may be far off (see the warnings)"
    return f" {where} {problem}." * bool(doubted)


def _fills(rows: Sequence[dict[str, str]], name: str) -> bool:
    return any(row.get(name) for row in rows)


def _tidy(item: Body) -> dict[str, Any]:
    result, details = item["result"], item["result"]["details"]
    return {
        **{name: result[name] for name in ("test", "n_obs", "statistic", "p_value", "p_value_uncertainty")},
        **{name: item[name] for name in ("adjusted_p_value", "reject")},
        "method": result["method"],
        **Report.of(result).estimate_columns(),
        **{f"{end}_{part}": item[end][part] for end in ("first", "last") for part in ("row", "label")},
        **({"sieve_p_value": details["sieve_p_value"]} if "sieve_p_value" in details else {}),
        "warnings": [each["code"] for each in result["warnings"]],
    }


def _cells(item: Body) -> dict[str, str]:
    result, adjusted = item["result"], item["adjusted_p_value"]
    report = Report.of(result)
    return {
        "Rows": Numeral(result["n_obs"]),
        "Statistic": statistic_cell(result["statistic"]),
        "p-value": "" if result["p_value"] is None else p_value_cell(*report.p_value_parts()),
        "Adjusted": "" if adjusted is None else p_value_cell(adjusted, is_bound=is_bound(result) and adjusted < 1),
        "Sieve p-value": p_value_cell(*report.sieve_parts()) if "sieve_p_value" in result["details"] else "",
        **report.estimate_cells(),
        "": "rejected" * item["reject"],
    }
