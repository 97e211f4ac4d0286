"""Size and power studies."""

from dataclasses import replace
from typing import Any

from app.jobs.probe import CachingRunner, Probe
from app.service.context import Service
from app.service.lookups import require_few_enough
from app.service.question import Fields, Question, distinct, provenance
from app.service.quotas import require_cost
from app.service.sources import SOURCE_FIELDS, Source, without_data
from app.store.ids import make_id
from app.store.results import Address, Body
from cvcore.data.column import Column
from cvcore.data.models import Regression
from cvcore.data.reading import read_model
from cvcore.data.specification import Specification
from cvcore.data.table import Table
from cvcore.declarations.model import MODEL_FIELDS
from cvcore.declarations.parameters import defaults, plain, read_values
from cvcore.declarations.registry import PROCEDURES
from cvcore.errors import InputError
from cvcore.studies import declaration as studies
from cvcore.studies.study import Study, read_study

_NOT_LINEAR = ("start_values", "moments", "log_likelihood", "family", "row_weights", "scores")
_MODEL_FIELDS = tuple(each for each in MODEL_FIELDS if each.name not in _NOT_LINEAR)
REQUEST_FIELDS = (*studies.FIELDS, *_MODEL_FIELDS, *SOURCE_FIELDS, *studies.SHARED_OPTIONS)
_STUDY_NAMES = {each.name for each in (*studies.FIELDS, *studies.SHARED_OPTIONS)}
# A made-up column, which stands on the left of a formula that has only regressors.
_RESPONSE = "simulated_response"


class StudyQuestion(Question):
    def __init__(self, service: Service, asker: str, fields: Fields, kept: bytes | None) -> None:
        given, self._settings = dict(fields), service.settings
        file = given.pop("file", None)
        values = read_values(REQUEST_FIELDS, given, "A study")
        self._given = read_study({name: value for name, value in given.items() if name in _STUDY_NAMES})
        settings = {**defaults(studies.FIELDS), **self._given}
        entries = self._given["test"]
        require_few_enough(len(entries) * len(settings["magnitude"]) * len(settings["alpha"]), service.settings)
        self._model = {each.name: values[each.name] for each in _MODEL_FIELDS if each.name in values}
        self._source = source = Source(service, asker, values, file, kept)
        if source.id and "formula" not in self._model:
            raise InputError("With your own data, give its regressors as a formula, such as ~ x1 + x2.", "formula")
        self._lacks_response = self._model.get("formula", "").startswith("~")
        self._described = Specification.read(self._with_response(_RESPONSE)).to_dict() if self._model else {}
        if self._lacks_response:
            self._described["formula"] = "~" + self._described["formula"].partition("~")[2]
        self.fields, self.warnings, self.needs_dataset = without_data(given), source.warnings, source.is_stored
        tests = [[vars(entry), PROCEDURES[entry.name].algorithm.identity("name")] for entry in entries]
        # Which fields were given decides which are refused, so a default that is spelled out is another request.
        result_id = make_id(
            "study",
            studies.ALGORITHM.identity("name"),
            asker,
            source.id,
            self._described,
            self._given | {"test": tests},
        )
        subject = entries[0].name if len({entry.name for entry in entries}) == 1 else "several"
        self.address = Address(id=result_id, kind="study", subject=subject, owner=asker, dataset_id=source.id)

    def attachment(self) -> bytes | None:
        return self._source.content

    def compute(self, runner: CachingRunner) -> Body:
        study, warnings = self._study()
        if isinstance(runner, Probe):
            require_cost(self._settings, self.address.owner, study.least_seconds)
            runner.foresee(study.check())
        body = study.run(runner.stage)
        citations = dict.fromkeys(PROCEDURES[entry.name].citation for entry in self._given["test"])
        origin = provenance(studies.ALGORITHM, " ".join(citations), runner.seconds)
        return {
            **body,
            "parameters": {**body["parameters"], **self._described},
            "warnings": distinct([*warnings, *body["warnings"]]),
            "provenance": {**origin, "dataset": self._source.id},
        }

    def _with_response(self, name: str) -> dict[str, Any]:
        return self._model | ({"formula": f"{name} {self._model['formula']}"} if self._lacks_response else {})

    def _study(self) -> tuple[Study, list[dict[str, str]]]:
        if not self._model:
            return Study(self._given), []
        names = {name: name for each in self._given["test"] for name in studies.named_columns(each).values()}
        table = _with_made_up_response(self._source.table) if self._lacks_response else self._source.table
        fields = dict(self._with_response(list(table.by_name)[-1]))
        built = read_model(
            fields.pop("formula"), data=table, fields=fields, columns=names, accepts=frozenset({"instruments"})
        )
        assert isinstance(built.model, Regression)
        return Study(self._given, built.model, built.columns), plain(built.warnings)


def _with_made_up_response(table: Table) -> Table:
    name = _RESPONSE
    while name in table.by_name:
        name += "_"
    return replace(table, by_name={**table.by_name, name: Column(name, table.rows * 1.0)})
