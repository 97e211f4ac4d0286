"""Tests on a user's data."""

from typing import Any

from app.answers import Kind
from app.jobs.probe import CachingRunner
from app.service.context import Service
from app.service.lookups import declared, require_few_enough
from app.service.question import Fields, Question, provenance
from app.service.sources import SOURCE_FIELDS, Source, without_data
from app.store.ids import make_id
from app.store.results import Address, Body
from cvcore.data.specification import Specification
from cvcore.declarations import collection
from cvcore.declarations.common import VARIANCE
from cvcore.declarations.declaration import ProcedureDeclaration
from cvcore.declarations.laws import DEFAULT_TRIM, TRIM
from cvcore.declarations.model import MODEL_FIELDS
from cvcore.declarations.parameters import Column, Parameter, Text, read_values
from cvcore.declarations.registry import PROCEDURES
from cvcore.errors import InputError, quoted
from cvcore.procedures.runner import read_collection_fields, run_test

_ESTIMATE_COLUMNS = ("pre", "post", "pre_variance", "post_variance")


def request_fields(declaration: ProcedureDeclaration) -> tuple[Parameter, ...]:
    return (*MODEL_FIELDS, *declaration.collection_fields, *declaration.parameters, *SOURCE_FIELDS)


class DataTest(Question):
    def __init__(self, service: Service, asker: str, name: str, fields: Fields, kept: bytes | None) -> None:
        self._declaration = declaration = declared(PROCEDURES, name, "test")
        takes_estimates = declaration.takes("estimates")
        given = dict(fields)
        file = given.pop("file", None)
        if takes_estimates and file is None and isinstance(given.get("estimates"), bytes):
            file = given.pop("estimates")
        _refuse_fields_of_other_tests(declaration, given)
        many = {
            each.name: given[each.name] for each in collection.COLLECTION_FIELDS if given.get(each.name) is not None
        }
        self._many = read_collection_fields(declaration, many)
        values = read_values(request_fields(declaration), {key: given[key] for key in given if key not in many}, name)
        require_few_enough(len(values.get("alpha", ())), service.settings)
        self._model = {each.name: values.pop(each.name) for each in MODEL_FIELDS if each.name in values}
        self._has_model = bool(self._model or self._many) or not takes_estimates
        if takes_estimates and self._model and self._model.keys() <= {"index", "missing"}:
            unused = next(iter(self._model))
            raise InputError(f"{unused} goes with a formula. Give one, or leave it out for estimates.", "formula")
        specification = Specification.read(self._model) if self._has_model else None
        self._described = specification.to_dict() if specification else {}
        self._columns = _named_columns(declaration, values)
        self._source = source = Source(service, asker, values, file, kept)
        if "estimates" in values and (self._has_model or source.id):
            raise InputError("estimates replaces the data and the model. Send it alone, or leave it out.", "estimates")
        self._values = values
        self.fields, self.warnings, self.needs_dataset = without_data(given), source.warnings, source.is_stored
        settings = _canonical({**declaration.defaults, **values}, bool(self._columns))
        if (specification and specification.kinds()) or VARIANCE in values.get("changing", ()):
            # These have other defaults than for a linear regression.
            settings["given"] = sorted(values.keys() & {"covariance", "form", "null", "variant"})
        settings |= self._many and {**self._many, "collection": collection.ALGORITHM.identity()}
        result_id = make_id(
            "test", name, declaration.algorithm.identity("name"), asker, source.id, self._described, settings
        )
        kind: Kind = "collection" if self._many else "test"
        self.address = Address(id=result_id, kind=kind, subject=name, owner=asker, dataset_id=source.id)

    def attachment(self) -> bytes | None:
        return self._source.content

    def compute(self, runner: CachingRunner) -> Body:
        declaration, arguments = self._declaration, {**self._values, **self._columns, **self._many}
        if self._has_model:
            arguments |= {**self._model, "data": self._source.table}
            arguments["y"] = arguments.pop("formula", None)
        elif "estimates" not in arguments:
            arguments["estimates"] = self._table_of_estimates()
        body = run_test(declaration, arguments, self.address.id).to_dict()
        if not self._many and body["statistic"] is None:
            raise ArithmeticError("the statistic is not a number")
        origin = provenance(declaration.algorithm, declaration.citation, runner.seconds)
        return {**body, "provenance": {**origin, "dataset": self._source.id, "simulation_reused": runner.only_reused}}

    def _table_of_estimates(self) -> dict[str, Any]:
        table = self._source.table
        if missing := [name for name in _ESTIMATE_COLUMNS if name not in table.by_name]:
            raise InputError(
                f"Give a formula. Without one the data must be a table of estimates, which has a column {missing[0]}.",
                "formula",
            )
        return {name: table.numbers(name) for name in _ESTIMATE_COLUMNS}


def _refuse_fields_of_other_tests(declaration: ProcedureDeclaration, given: Fields) -> None:
    """They are no misspellings, so the nearest name would mislead."""
    own = [each.name for each in declaration.parameters]
    for name in (name for name in given if name not in own):
        if takers := [test.name for test in PROCEDURES.values() if test.takes(name)]:
            raise InputError(
                f"{declaration.name} has no parameter {quoted(name)}, which is for {', '.join(takers)}. "
                f"Leave it out{', or use row_weights for weighted least squares' * (name == 'weights')}. "
                f"Its own are {', '.join(own)}.",
                name,
            )


def _named_columns(declaration: ProcedureDeclaration, values: Fields) -> dict[str, str]:
    """The fields that name a column of the data, such as `group`."""
    return {
        each.name: Text(each.name, each.help).read(values[each.name])
        for each in declaration.parameters
        if isinstance(each, Column) and each.name in values and values[each.name] not in each.options
    }


def _canonical(values: dict[str, Any], has_columns: bool) -> dict[str, Any]:
    """One spelling for trim=0.15, for trim_from=0.15 with trim_to=0.85, and for neither."""
    range_fields = values.keys() & {"trim", "trim_from", "trim_to", "first", "last"}
    if range_fields == {"trim_from", "trim_to"} and values["trim_from"] == 1 - values["trim_to"] <= values["trim_to"]:
        values["trim"], range_fields = values.pop("trim_from"), {"trim"}
        del values["trim_to"]
    if range_fields == {"trim"} and values["trim"] == TRIM.read(DEFAULT_TRIM) and not has_columns:
        del values["trim"]
    return values
