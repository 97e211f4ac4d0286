"""Reading, listing and deleting what is stored: results, jobs and data sets. Another key's are simply not found."""

from collections.abc import Callable
from typing import Any, TypeVar, get_args

from app.answers import LOOKUP_ROUTES, Answer, Body, Kind
from app.errors import CannotStore, Forbidden, NotFound, Unavailable
from app.service.context import Service
from app.service.question import Fields
from app.store import datasets, jobs, results
from app.store.health import require_writable
from app.store.ids import is_id
from app.store.jobs import Job
from app.store.paging import Page
from cvcore.declarations.laws import K
from cvcore.declarations.parameters import Choice, Integer, Parameter, Text, defaults, read_values
from cvcore.declarations.registry import LAWS, PROCEDURES
from cvcore.errors import InputError, quoted

Found = TypeVar("Found")

PAGING = (
    Integer("limit", "Items on a page.", default=100, low=1, high=1000),
    Text("cursor", "The `next` of the page before."),
)
_STORED_KINDS = tuple(kind for kind in get_args(Kind) if kind != "boundary-crossing")
RESULT_FILTERS = (
    Choice("kind", "Kinds of result.", many=True, options=_STORED_KINDS),
    Choice("distribution", "Lookups and tables of these laws.", many=True, options=tuple(LAWS)),
    Choice("test", "Results of these tests on data.", many=True, options=tuple(PROCEDURES)),
    Choice("method", "Methods.", many=True, options=("exact", "simulation", "subsampling", "published", "mixed")),
    Integer("k", "Numbers of coefficients.", many=True, low=K.low, high=K.high),
    Text("dataset", "Results on this data set."),
)
JOB_FILTERS = (Choice("status", "States of a job.", default=jobs.STATUSES, many=True, options=jobs.STATUSES),)


def found(what: str, record_id: str, look: Callable[[], Found | None]) -> Found:
    record = look() if is_id(record_id) else None
    if not record:
        raise NotFound(f"There is no {what} {quoted(record_id)}.")
    return record


def get_result(service: Service, asker: str, result_id: str) -> Answer:
    with service.database.reading() as connection:
        stored = found("result", result_id, lambda: results.find(connection, result_id, asker))
    return Answer(stored.kind, {**stored.body, "cached": True})


def list_results(service: Service, asker: str, fields: Fields) -> Page[Body]:
    values, paging = _read_listing(RESULT_FILTERS, fields)
    filters: dict[str, Any] = {name: values[name] for name in ("kind", "method", "k") if name in values}
    if "distribution" in values and "test" in values:
        raise InputError("A result has a distribution or a test, not both. Filter by one.", "test")
    if subjects := values.get("distribution") or values.get("test"):
        kinds = [kind for kind in values.get("kind", _STORED_KINDS) if (kind in LOOKUP_ROUTES) != ("test" in values)]
        filters |= {"subject": subjects, "kind": kinds}
    if "dataset" in values:
        filters["dataset_id"] = [values["dataset"]] if is_id(values["dataset"]) else []
    with service.database.reading() as connection:
        return results.listing(connection, asker, filters, *paging)


def delete_result(service: Service, asker: str, result_id: str) -> None:
    with service.database.writing() as connection:
        found("result", result_id, lambda: results.find(connection, result_id, asker))
        if not results.remove(connection, result_id, asker):
            raise Forbidden("Lookups and tables are shared by all. Only `cvcore db prune` deletes them.")


def get_job(service: Service, asker: str, job_id: str) -> Job:
    with service.database.reading() as connection:
        return found("job", job_id, lambda: jobs.find(connection, job_id, asker))


def list_jobs(service: Service, asker: str, fields: Fields) -> Page[Job]:
    values, paging = _read_listing(JOB_FILTERS, fields)
    with service.database.reading() as connection:
        return jobs.listing(connection, asker, values["status"], *paging)


def require_ready(service: Service) -> None:
    try:
        require_writable(service.database)
    except CannotStore as error:
        raise Unavailable(str(error)) from None


def count_jobs(service: Service) -> dict[str, int]:
    with service.database.reading() as connection:
        return jobs.count_by_status(connection)


def cancel_job(service: Service, asker: str, job_id: str) -> Job:
    with service.database.writing() as connection:
        found("job", job_id, lambda: jobs.find(connection, job_id, asker, hold=True))
        jobs.withdraw(connection, job_id, asker)
    if service.host:
        service.host.notify(job_id)
    return get_job(service, asker, job_id)


def get_dataset(service: Service, asker: str, dataset_id: str) -> Body:
    with service.database.reading() as connection:
        return found("data set", dataset_id, lambda: datasets.find(connection, dataset_id, asker))


def list_datasets(service: Service, asker: str, fields: Fields) -> Page[Body]:
    _, paging = _read_listing((), fields)
    with service.database.reading() as connection:
        return datasets.listing(connection, asker, *paging)


def delete_dataset(service: Service, asker: str, dataset_id: str) -> None:
    with service.database.writing() as connection:
        found("data set", dataset_id, lambda: datasets.remove(connection, dataset_id, asker))


def _read_listing(filters: tuple[Parameter, ...], fields: Fields) -> tuple[dict[str, Any], tuple[int, str | None]]:
    parameters = (*filters, *PAGING)
    values = {**defaults(parameters), **read_values(parameters, fields, "This listing")}
    return values, (values["limit"], values.get("cursor"))
