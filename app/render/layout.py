"""An answer laid out as a journal prints it. Markdown, LaTeX, HTML, xlsx and the terminal all show this."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby
from string import ascii_uppercase

from app.answers import Body
from app.render.tidy import crossing_rows
from cvcore.declarations.registry import LAWS
from cvcore.digits import fixed, p_value_text, percent, rounded, settings_text, trusted_decimals
from cvcore.results import method
from cvcore.results.collection_report import CollectionReport
from cvcore.results.panel import Numeral, Panel
from cvcore.results.report import Report

_MOST_DECIMALS = 3
_FEWEST_SIGNIFICANT = 3
_MOST_VALUE_COLUMNS = 12


@dataclass(frozen=True)
class Layout:
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    notes: Sequence[str]
    # Above the header: each group's label and how many columns it spans.
    groups: Sequence[tuple[str, int]] = ()
    # Tables with named rows under the one title, in place of `header` and `rows`.
    panels: Sequence[Panel] = ()
    warnings: Sequence[str] = ()

    def parts(self) -> Sequence["Layout"]:
        """Its tables. Where there are several panels, each has a title of its own."""
        lettered, is_titled = zip(ascii_uppercase, self.panels, strict=False), len(self.panels) > 1
        return [
            Layout(f"{letter}. {each.title}" * is_titled, each.header, each.rows, (), each.groups)
            for letter, each in lettered
        ] or [self]

    def all_notes(self) -> list[str]:
        return [*self.notes, *(f"Warning: {each}" for each in self.warnings)]

    def flat_header(self) -> list[str]:
        """One line of header, for formats in which no cell can span columns."""
        labels = [label for label, span in self.groups for _ in range(span)] or [""] * len(self.header)
        return [f"{label}, {name}" if label else name for label, name in zip(labels, self.header, strict=True)]


def test(body: Body) -> Layout:
    return _for_a_paper(Report.of(body))


def collection(body: Body) -> Layout:
    return _for_a_paper(CollectionReport(body))


def _for_a_paper(report: Report | CollectionReport) -> Layout:
    body = report.body
    notes = [*report.table_notes(), method.credit(body["test"], body["provenance"]["cvcore_version"])]
    title = method.title(body["test"], body["parameters"])
    return Layout(title, (), (), notes, panels=report.tables(), warnings=report.table_warnings())


def lookup(what: str, body: Body) -> Layout:
    return _listing(f"{what} of {LAWS[body['distribution']].title}", body["values"], _notes(body))


def study(body: Body) -> Layout:
    return _listing(body["title"], body["values"], _notes(body, on_digits=""))


def crossing(body: Body) -> Layout:
    rows = crossing_rows(body)
    return _listing("Boundary-crossing probability", rows, _notes({**body, "values": rows, "parameters": {}}))


def _listing(title: str, rows: Sequence[Body], notes: Sequence[str]) -> Layout:
    columns = list(dict.fromkeys(name for row in rows for name in row if name != "warnings"))
    cells = [[_listed(name, row) for name in columns] for row in rows]
    return Layout(title, [name.replace("_", " ") for name in columns], cells, notes)


def _listed(name: str, row: Body) -> str:
    value, error = row.get(name), row.get("uncertainty")
    if value is None or isinstance(value, str):
        return value or ""
    is_bound = "p-value-is-upper-bound" in row.get("warnings", ())
    if name == "p_value":
        text = p_value_text(value, error, is_bound, 6)
        return text if is_bound else Numeral(text)
    if name == "uncertainty":
        if is_bound:
            return ""
        return Numeral(f"{value:.2g}")
    if name == "rejection_rate":
        # Rates are read against each other, so they keep the digit in which the error beside them begins.
        return Numeral(rounded(value, error and error / 10))
    if name in ("critical_value", "probability"):
        return Numeral(rounded(value, error))
    return _plain(value)


def table(body: Body) -> Layout:
    """k runs down the side and alpha across, under the last other parameter where the columns still fit a page."""
    alphas = body["axes"]["alpha"]
    varied = [name for name, values in body["axes"].items() if len(values) > 1 and name != "alpha"]
    others = [name for name in varied if name != "k"]
    across = None
    if len(varied) > 1 and len(body["axes"][others[-1]]) * len(alphas) <= _MOST_VALUE_COLUMNS:
        across = others[-1]
    down = [name for name in varied if name != across]
    down.sort(key=lambda name: name == "k")
    heads = body["axes"][across] if across else [None]

    def position(value: Body) -> tuple[int, ...]:
        return tuple(body["axes"][name].index(value[name]) for name in down)

    def column(value: Body) -> tuple[int, int]:
        return heads.index(value.get(across) if across else None), alphas.index(value["alpha"])

    decimals = _column_decimals(body["values"], [column(value) for value in body["values"]])
    rows = []
    for _, line in groupby(sorted(body["values"], key=position), key=position):
        values = sorted(line, key=column)
        rows.append([*(_plain(values[0][name]) for name in down), *(_printed(v, decimals[column(v)]) for v in values)])
    groups = [("", len(down)), *((f"{across} = {_plain(head)}", len(alphas)) for head in heads)] if across else []
    header = [*down, *(percent(alpha) for _ in heads for alpha in alphas)]
    title = f"Critical values of {LAWS[body['distribution']].title}"
    return Layout(title, header, rows, _notes(body, is_table=True), groups)


def _column_decimals(values: Sequence[Body], columns: Sequence[tuple[int, int]]) -> dict[tuple[int, int], int]:
    """Three decimals, or more where a column's values are so small that three would show next to nothing."""
    decimals: dict[tuple[int, int], int] = {}
    for value, column in zip(values, columns, strict=True):
        size = abs(float(value["critical_value"])) or 1
        wanted = _FEWEST_SIGNIFICANT - 1 - math.floor(math.log10(size))
        decimals[column] = max(decimals.get(column, _MOST_DECIMALS), wanted)
    return decimals


def _printed(value: Body, most: int) -> str:
    if "decimal" in value:
        return str(value["decimal"])
    if value.get("method") == "published":
        text = f"{value['critical_value']:g}"
    else:
        text = fixed(value["critical_value"], trusted_decimals(value["uncertainty"], most))
    if "t_critical_value" in value:
        text += f" ({value['t_critical_value']:.2f})"
    elif not value.get("warnings"):
        return Numeral(text)
    return text + "*" * bool(value.get("warnings"))


def _plain(value: object) -> str:
    return Numeral(f"{value:.12g}") if isinstance(value, int | float) and not isinstance(value, bool) else str(value)


def _notes(body: Body, *, is_table: bool = False, on_digits: str = " No digit is finer than its error.") -> list[str]:
    values, notes = body["values"], [settings_text(body["parameters"]) + "."] if body["parameters"] else []
    for name, label, error in (("exact", "Exact", "numerical error"), ("simulation", "Simulated", "standard error")):
        errors = [value["uncertainty"] or 0 for value in values if value.get("method", body["method"]) == name]
        if errors:
            notes.append(f"{label} values, with a {error} of up to {max(errors):.2g}.{on_digits}")
    if is_table and any("t_critical_value" in value for value in values):
        notes.append("The t cut-off is in brackets.")
    notes += [f"{'* ' * is_table}Warning: {warning['message']}" for warning in body["warnings"]]
    if origin := body.get("provenance"):
        notes.append(f"Computed by cvcore {origin['cvcore_version']} ({origin['algorithm']}). {origin['citation']}")
    return notes
