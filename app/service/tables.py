"""Tables. Each row is a lookup of its own, and is stored as one."""

import json
import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import product

import numpy as np

from app.answers import Body
from app.errors import CannotStore
from app.jobs.probe import CachingRunner, NeedsJob, Probe
from app.service.grids import Axis
from app.service.lookups import CriticalValues, declared, require_few_enough
from app.service.question import Fields, Question, distinct, provenance
from app.settings import Settings
from app.store import results
from app.store.ids import make_id
from app.store.results import Address
from cvcore.declarations.algorithms import Algorithm
from cvcore.declarations.parameters import plain, read_values
from cvcore.declarations.registry import LAWS
from cvcore.errors import InputError
from cvcore.simulation.work import State, using

# A middling figure: an exact row takes from a millisecond (sup-F) to a second (a hard Exp-F).
_SECONDS_PER_EXACT_ROW = 0.05
_ROWS_PER_BLOCK = 2
_ROWS_PER_BATCH = 400
# For each second of patience, since most rows are far quicker than the estimate.
_ROWS_TRIED_AT_ONCE = 200


@dataclass(frozen=True)
class ExactRows:
    """Exact lookups as work in blocks. The state is their answers, as lines of JSON."""

    distribution: str
    ids: Sequence[str]
    rows: Sequence[Fields]

    @property
    def identity(self) -> Mapping[str, object]:
        return {"algorithm": "exact-rows", "version": 1, "ids": self.ids}

    @property
    def blocks(self) -> int:
        return math.ceil(len(self.rows) / _ROWS_PER_BLOCK)

    @property
    def seconds(self) -> float:
        return len(self.rows) * _SECONDS_PER_EXACT_ROW

    def start(self) -> State:
        return {"lines": np.empty(0, np.uint8)}

    def run_block(self, index: int) -> bytes:
        rows = self.rows[index * _ROWS_PER_BLOCK : (index + 1) * _ROWS_PER_BLOCK]
        bodies = (CriticalValues(LAWS[self.distribution], fields).evaluate() for fields in rows)
        return "".join(json.dumps(body) + "\n" for body in bodies).encode()

    def merge(self, state: State, part: bytes) -> State:
        return {"lines": np.append(state["lines"], np.frombuffer(part, np.uint8))}


class Table(Question):
    def __init__(self, settings: Settings, name: str, fields: Fields) -> None:
        self._declaration = declaration = declared(LAWS, name, "distribution")
        known = {each.name: each for each in (*declaration.parameters, declaration.levels)}
        # Only for its refusal of unknown names.
        if unknown := {key: value for key, value in fields.items() if key not in known}:
            read_values(known.values(), unknown, name)
        given = {**fields, "alpha": fields.get("alpha", declaration.levels.default)}
        axes = {key: Axis(parameter, given[key]) for key, parameter in known.items() if key in given}
        require_few_enough(math.prod(axis.length for axis in axes.values()), settings)
        self._alphas = axes.pop("alpha").values()
        self._axes = {key: axis.values() for key, axis in axes.items()}
        self._rows = [self._row(dict(zip(axes, point, strict=True))) for point in product(*self._axes.values())]
        self.fields = fields
        self.warnings = tuple(dict.fromkeys(notice for row in self._rows for notice in row.warnings))
        table_id = make_id("table", self._axes, [row.address.id for row in self._rows])
        self.address = Address(id=table_id, kind="table", subject=name)

    def _row(self, point: Fields) -> CriticalValues:
        try:
            return CriticalValues(self._declaration, {**point, "alpha": self._alphas})
        except InputError as error:
            where = ", ".join(f"{key}={value}" for key, value in plain(point).items() if len(self._axes[key]) > 1)
            raise InputError(f"At {where}: {error}" if where else str(error), error.parameter) from None

    def compute(self, runner: CachingRunner) -> Body:
        with runner.database.reading() as connection:
            found = results.find_shared(connection, [row.address.id for row in self._rows])
        missing = list({row.address.id: row for row in self._rows if row.address.id not in found}.values())
        if isinstance(runner, Probe):
            found |= _compute_at_once(runner, missing)
            self.came_from_cache = all(row.came_from_cache for row in missing)
        else:
            found |= _compute_as_job(runner, missing)
        return self._body([found[row.address.id] for row in self._rows], runner.seconds)

    def _body(self, answers: list[Body], seconds: float) -> Body:
        values = [
            {**plain({key: row.fields[key] for key in self._axes}), "method": answer["method"], **entry}
            for row, answer in zip(self._rows, answers, strict=True)
            for entry in answer["values"]
        ]
        methods = {value["method"] for value in values}
        fixed = {
            key: value
            for key, value in answers[0]["parameters"].items()
            if all(answer["parameters"].get(key) == value for answer in answers)
        }
        algorithms = {row.law.algorithm.name: row.law.algorithm.version for row in self._rows}
        algorithm = Algorithm(", ".join(algorithms), max(algorithms.values()))
        return {
            "distribution": self._declaration.name,
            "parameters": fixed,
            "axes": plain({**self._axes, "alpha": self._alphas}),
            "method": methods.pop() if len(methods) == 1 else "mixed",
            "values": values,
            "warnings": distinct(each for answer in answers for each in answer["warnings"]),
            "provenance": provenance(algorithm, self._declaration.citation, seconds),
        }


def _compute_at_once(runner: Probe, rows: list[CriticalValues]) -> dict[str, Body]:
    """All the rows where that is quick. Otherwise what the rest would cost, with the rows that were done stored."""
    done: list[tuple[CriticalValues, Body]] = []
    cost, too_many = 0.0, len(rows) > _ROWS_TRIED_AT_ONCE * runner.patience
    # Simulated rows go first, since only trying one tells its cost or its faults.
    for row in sorted(rows, key=lambda row: row.law.method == "exact"):
        if row.law.method == "exact" and (cost or too_many or runner.seconds > runner.patience):
            cost += _SECONDS_PER_EXACT_ROW
            continue
        try:
            with using(probe := Probe(runner.database, runner.owner, runner.patience)):
                done.append((row, row.compute(probe)))
        except NeedsJob as needed:
            cost += needed.seconds
    stored = _store(runner, done)
    if len(done) < len(rows):
        raise NeedsJob(cost)
    return stored


def _compute_as_job(runner: CachingRunner, rows: list[CriticalValues]) -> dict[str, Body]:
    exact = [row for row in rows if row.law.method == "exact"]
    batches = [exact[first : first + _ROWS_PER_BATCH] for first in range(0, len(exact), _ROWS_PER_BATCH)]
    batches += [[row] for row in rows if row.law.method != "exact"]
    stored: dict[str, Body] = {}
    for batch in batches:
        with runner.stage(len(stored) / len(rows), (len(stored) + len(batch)) / len(rows)):
            if batch[0].law.method == "exact":
                ids, fields = [row.address.id for row in batch], [row.fields for row in batch]
                lines = runner.run(ExactRows(batch[0].address.subject, ids, fields))["lines"].tobytes()
                bodies = [json.loads(line) for line in lines.splitlines()]
            else:
                bodies = [batch[0].compute(runner)]
            stored |= _store(runner, list(zip(batch, bodies, strict=True)))
    return stored


def _store(runner: CachingRunner, done: list[tuple[CriticalValues, Body]]) -> dict[str, Body]:
    if done:
        # The table is whole without its rows being stored.
        with suppress(CannotStore), runner.database.writing() as connection:
            # In one order everywhere, so that two tables with rows in common cannot deadlock.
            for row, body in sorted(done, key=lambda pair: pair[0].address.id):
                results.save(connection, row.address, {"id": row.address.id, **body}, row.family)
    return {row.address.id: body for row, body in done}
