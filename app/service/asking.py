"""The one way through: look an answer up, compute it if that is quick, and otherwise make it a job."""

import math
from contextlib import suppress
from dataclasses import dataclass

from sqlalchemy import Connection

from app.answers import LOOKUP_ROUTES, Answer, Body
from app.errors import CannotStore, NotFound, Refusal, StorageFull, revive
from app.jobs.probe import NeedsJob, Probe
from app.service import quotas
from app.service.context import Service
from app.service.question import Question, distinct
from app.store import datasets, jobs, results
from app.store.jobs import Job
from cvcore.declarations.parameters import plain, write_json
from cvcore.errors import Notice
from cvcore.simulation.work import Runner, using

# Long enough for a client that polls by repeating its request to hear why its input failed.
_REFUSAL_REMEMBERED_SECONDS = 60
# Estimated seconds that a request may compute by itself, where there can be no job.
_PATIENCE_WITHOUT_STORE = 30.0


@dataclass(frozen=True)
class Pending:
    """An answer that a job is still working on."""

    job: Job
    question: Question


Outcome = Answer | Pending


def ask(service: Service, asker: str, question: Question) -> Outcome:
    if not question.is_stored:
        with using(_InLine(service, asker)):
            return _answer(question, {"id": None, **question.compute(Probe(service.database, asker, math.inf))}, False)
    with service.turns.on(question.address.id):
        try:
            # A job can end between two steps, and then the next round finds how it ended.
            while not (outcome := _recall(service, asker, question) or _attempt(service, asker, question)):
                continue
        except CannotStore as error:
            return _without_store(service, asker, question, error)
        return outcome


def _without_store(service: Service, asker: str, question: Question, error: CannotStore) -> Answer:
    """An exact lookup needs no store. All else is refused."""
    if question.address.kind in LOOKUP_ROUTES:
        with suppress(NeedsJob), using(probe := Probe(service.database, asker, _PATIENCE_WITHOUT_STORE)):
            return not_stored(_answer(question, question.compute(probe), False), error)
    raise error


def not_stored(answer: Answer, error: CannotStore) -> Answer:
    warnings = [*answer.body["warnings"], Notice("not-stored", str(error)).to_dict()]
    return Answer(answer.kind, {**answer.body, "id": None, "warnings": warnings})


def follow(service: Service, asker: str, pending: Pending) -> Outcome:
    """How a pending answer stands now. A job that failed raises its error."""
    question = pending.question
    with service.database.reading() as connection:
        job = jobs.find(connection, question.address.id, asker)
        if job and job.status in jobs.ACTIVE:
            return Pending(job, question)
        if stored := results.find(connection, question.address.id, asker):
            return _answer(question, stored.body, False)
    if job and job.error and job.error["status"] == StorageFull.status:
        return _without_store(service, asker, question, StorageFull(job.error["detail"]))
    if job and job.error:
        raise revive(job.error)
    raise Refusal(f"Job {question.address.id} was cancelled or deleted. Ask again to start it anew.", status=409)


def keep(connection: Connection, service: Service, question: Question, body: Body) -> bool:
    """Store an answer, and say whether it was new."""
    _require_dataset(connection, question)
    quotas.hold(connection, question.address.owner)
    is_new = results.save(connection, question.address, body, question.family)
    quotas.require_storage(connection, service.settings, question.address.owner)
    return is_new


class _InLine(Runner):
    """For answers that are not stored, and so have no job."""

    def __init__(self, service: Service, asker: str) -> None:
        super().__init__(workers=1)
        self._settings, self._asker = service.settings, asker

    def expect(self, seconds: float) -> None:
        quotas.require_cost(self._settings, self._asker, seconds)


def _recall(service: Service, asker: str, question: Question) -> Outcome | None:
    result_id = question.address.id
    with service.database.reading() as connection:
        if stored := results.find(connection, result_id, asker):
            return _answer(question, stored.body, True)
        job = jobs.find(connection, result_id, asker)
        error = job.error if job and job.status == "failed" else None
        is_bad_input = error and error["status"] == 422 and not error.get("resumable")
        if error and is_bad_input and jobs.ended_within(connection, result_id, _REFUSAL_REMEMBERED_SECONDS):
            raise revive(error)
    return _join(service, asker, question, None) if job and job.status in jobs.ACTIVE else None


def _attempt(service: Service, asker: str, question: Question) -> Outcome | None:
    try:
        with using(probe := Probe(service.database, question.address.owner)):
            body = {"id": question.address.id, **question.compute(probe)}
    except NeedsJob as needed:
        quotas.require_cost(service.settings, asker, needed.seconds)
        return _join(service, asker, question, needed.seconds)
    with service.database.writing() as connection:
        if keep(connection, service, question, body):
            return _answer(question, body, question.came_from_cache)
    # Another server stored it first, and its answer stands.
    return None


def _join(service: Service, asker: str, question: Question, estimated_seconds: float | None) -> Outcome | None:
    """Join the question's job. With `estimated_seconds`, start it if need be."""
    address = question.address
    with service.database.writing() as connection:
        _require_dataset(connection, question)
        quotas.require_job_place(connection, service.settings, asker, address.id)
        job = jobs.find(connection, address.id, asker, hold=True)
        # Another server may have finished it meanwhile.
        if stored := results.find(connection, address.id, asker):
            return _answer(question, stored.body, True)
        if estimated_seconds is not None:
            jobs.enqueue(connection, address, write_json(question.fields), question.attachment(), estimated_seconds)
            quotas.require_storage(connection, service.settings, address.owner)
            # Another server may have made it since the first look, which then held nothing.
            job = jobs.find(connection, address.id, asker, hold=True)
        if job is None or job.status not in jobs.ACTIVE:
            return None
        jobs.join(connection, address.id, asker)
    if service.host:
        service.host.notify(address.id)
    return Pending(job, question)


def _require_dataset(connection: Connection, question: Question) -> None:
    address = question.address
    if question.needs_dataset and not datasets.find(connection, address.dataset_id or "", address.owner, hold=True):
        raise NotFound(f"Data set {address.dataset_id} was deleted.")


def _answer(question: Question, body: Body, cached: bool) -> Answer:
    warnings = distinct([*plain(question.warnings), *body["warnings"]])
    return Answer(question.address.kind, {**body, "warnings": warnings, "cached": cached})
