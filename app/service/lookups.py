"""Critical values and p-values of a law."""

import time
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any, TypeVar

import cvcore
from app.answers import Answer, Body, Kind
from app.errors import NotFound
from app.jobs.probe import CachingRunner
from app.service.question import Fields, Question, distinct, provenance
from app.settings import Settings
from app.store import results
from app.store.ids import make_id
from app.store.results import Address
from cvcore.declarations.common import STATISTIC
from cvcore.declarations.declaration import Declaration, LawDeclaration
from cvcore.declarations.laws import BOUNDARY_CROSSING
from cvcore.declarations.parameters import Parameter, defaults, plain, read_values
from cvcore.declarations.registry import LAWS, PROCEDURES
from cvcore.distributions.law import Law
from cvcore.errors import InputError, quoted, suggestion
from cvcore.estimate import Estimate

Declared = TypeVar("Declared", bound=Declaration)


def declared(registry: Mapping[str, Declared], name: str, what: str) -> Declared:
    if name not in registry:
        raise NotFound(f"There is no {what} {quoted(name)}. {suggestion(name, registry)}")
    return registry[name]


class Lookup(Question):
    def __init__(self, kind: Kind, declaration: LawDeclaration, fields: Fields, points: Parameter) -> None:
        values = read_values((*declaration.parameters, points), fields, declaration.name)
        self.points: Sequence[Fraction] = values.pop(points.name, None) or points.read(points.default)
        self.law: Law = declaration.load()(**values)
        self.fields, self.warnings = fields, self.law.warnings
        self._law_id = make_id(
            declaration.name, self.law.parameters, self.law.method, self.law.algorithm.identity("name")
        )
        self.address = Address(id=make_id(kind, self._law_id, self.points), kind=kind, subject=declaration.name)

    def _body(self, entries: list[dict[str, Any]], warnings: list[dict[str, str]], started: float) -> Body:
        law = self.law
        methods = {entry.get("method", law.method) for entry in entries}
        return {
            "distribution": law.declaration.name,
            "parameters": plain(law.parameters),
            "method": methods.pop() if len(methods) == 1 else law.method,
            "values": entries,
            "warnings": distinct(warnings),
            "provenance": provenance(law.algorithm, law.declaration.citation, time.monotonic() - started),
        }


class CriticalValues(Lookup):
    def __init__(self, declaration: LawDeclaration, fields: Fields) -> None:
        super().__init__("critical-values", declaration, fields, declaration.levels)
        # Stored levels are doubles, which cannot tell apart the levels that `digits` can.
        if self.law.method == "exact" and not self.law.parameters.get("digits"):
            self.family = self._law_id

    def compute(self, runner: CachingRunner) -> Body:
        relatives = []
        if self.family:
            with runner.database.reading() as connection:
                relatives = results.relatives(connection, self.family)
        body = self.evaluate(relatives)
        self.came_from_cache |= runner.only_reused
        return body

    def evaluate(self, relatives: Sequence[Body] = ()) -> Body:
        """Levels that stored lookups of the same law have are taken from there."""
        started = time.monotonic()
        known = {
            entry["alpha"]: (entry, [each for each in body["warnings"] if each["code"] in entry.get("warnings", ())])
            for body in relatives
            for entry in body["values"]
        }
        missing = [alpha for alpha in self.points if float(alpha) not in known]
        self.came_from_cache = not missing
        computed = {
            alpha: (_entry("alpha", alpha, "critical_value", estimate), plain(estimate.warnings))
            for alpha, estimate in zip(missing, self.law.critical_values(missing) if missing else (), strict=True)
        }
        pairs = [computed.get(alpha) or known[float(alpha)] for alpha in self.points]
        return self._body([entry for entry, _ in pairs], [each for _, some in pairs for each in some], started)


class PValues(Lookup):
    def __init__(self, declaration: LawDeclaration, fields: Fields) -> None:
        if not declaration.has_p_values:
            raise InputError(f"{declaration.name} has no p-values. Ask for its critical values.")
        super().__init__("p-values", declaration, fields, STATISTIC)
        self.is_stored = self.law.method != "exact"

    def compute(self, runner: CachingRunner) -> Body:
        started = time.monotonic()
        estimates = self.law.p_values(self.points)
        self.came_from_cache = runner.only_reused
        entries = [_entry("statistic", x, "p_value", each) for x, each in zip(self.points, estimates, strict=True)]
        return self._body(entries, plain([notice for each in estimates for notice in each.warnings]), started)


def pose_lookup(settings: Settings, kind: Kind, name: str, fields: Fields) -> Lookup:
    lookup = (CriticalValues if kind == "critical-values" else PValues)(declared(LAWS, name, "distribution"), fields)
    require_few_enough(len(lookup.points), settings)
    return lookup


def require_few_enough(cells: int, settings: Settings) -> None:
    if cells > settings.max_table_cells:
        count = f"{cells:,} cells" if cells < 10**15 else "countless cells"
        raise InputError(
            f"This request has {count}, past the limit of {settings.max_table_cells:,} (CVCORE_MAX_TABLE_CELLS). "
            "Split it into smaller ones."
        )


def boundary_crossing(fields: Fields) -> Answer:
    values = {**defaults(BOUNDARY_CROSSING), **read_values(BOUNDARY_CROSSING, fields, "boundary-crossing")}
    estimate = cvcore.boundary_crossing(**values)
    found = {"probability": estimate.value, "uncertainty": estimate.uncertainty, "warnings": estimate.warnings}
    return Answer("boundary-crossing", plain({"parameters": values, "method": "exact", **found}))


def list_distributions() -> Body:
    items = [
        {**_described(law, (*law.parameters, law.levels)), "has_p_values": law.has_p_values} for law in LAWS.values()
    ]
    return {"items": items, "next": None}


def list_tests() -> Body:
    items = [{**_described(test, test.parameters), "models": sorted(test.models)} for test in PROCEDURES.values()]
    return {"items": items, "next": None}


def _described(declaration: Declaration, parameters: Sequence[Parameter]) -> Body:
    about = {name: getattr(declaration, name) for name in ("name", "title", "description", "citation")}
    return {**about, "parameters": described_fields(parameters)}


def described_fields(fields: Sequence[Parameter]) -> list[Body]:
    return [{"name": one.name, "kind": one.kind, "required": one.required, "schema": one.schema()} for one in fields]


def _entry(asked: str, point: Fraction, answered: str, estimate: Estimate) -> dict[str, Any]:
    entry: dict[str, Any] = plain(
        {asked: point, answered: estimate.value, **estimate.extras, "uncertainty": estimate.uncertainty}
    )
    if entry[answered] is None:
        raise ArithmeticError(f"the {answered} is not a number")
    return {**entry, "warnings": [each.code for each in estimate.warnings]} if estimate.warnings else entry
