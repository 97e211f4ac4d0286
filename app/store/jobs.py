"""Jobs as those who asked for them see them. `leases` has the side of those who compute them."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal, get_args

from sqlalchemy import Connection, RowMapping, delete, exists, func, select, update

from app.answers import Kind
from app.errors import Problem
from app.store.dialects import Now, insert_new
from app.store.paging import Page, page
from app.store.results import Address
from app.store.schema import MICROSECONDS, SHARED, iso_time, job_askers, jobs

Status = Literal["queued", "running", "done", "failed", "cancelled"]
STATUSES: tuple[Status, ...] = get_args(Status)
ACTIVE = ("queued", "running")
_SHOWN = select(*(column for column in jobs.c if column.name not in ("request", "attachment")))


@dataclass(frozen=True)
class Job:
    id: str
    status: Status
    progress: float
    # The result's path, once it is done.
    result: str | None
    # Why it failed, or what it waits for.
    error: Problem | None
    kind: Kind
    subject: str
    seconds: float
    created_at: str


def enqueue(
    connection: Connection, address: Address, request: str, attachment: bytes | None, estimated_seconds: float
) -> None:
    """Add a job, or start one that has ended afresh. One that is under way is left alone."""
    fresh = {
        "status": "queued",
        "progress": 0.0,
        "estimated_seconds": estimated_seconds,
        "seconds": 0.0,
        "crashes": 0,
        "lease_holder": None,
        "lease_until": 0,
        "size": len(attachment or b""),
        "created_at": Now(),
        "error": None,
        "request": request,
        "attachment": attachment,
    }
    if insert_new(connection, jobs, {**vars(address), **fresh}):
        return
    ended = update(jobs).where(jobs.c.id == address.id, jobs.c.status.not_in(ACTIVE))
    if connection.execute(ended.values(fresh)).rowcount:
        connection.execute(update(job_askers).where(job_askers.c.job_id == address.id).values(cancelled_at=Now()))


def join(connection: Connection, job_id: str, asker: str) -> None:
    connection.execute(delete(job_askers).where(job_askers.c.job_id == job_id, job_askers.c.asker == asker))
    insert_new(connection, job_askers, {"job_id": job_id, "asker": asker})


def withdraw(connection: Connection, job_id: str, asker: str) -> None:
    """The job is cancelled once nobody is left who wants it."""
    mine = update(job_askers).where(job_askers.c.job_id == job_id, job_askers.c.asker == asker)
    connection.execute(mine.values(cancelled_at=Now()))
    wanted = exists().where(job_askers.c.job_id == job_id, job_askers.c.cancelled_at.is_(None))
    unwanted = update(jobs).where(jobs.c.id == job_id, jobs.c.status.in_(ACTIVE), ~wanted)
    connection.execute(unwanted.values(ended("cancelled")))


def ended(status: Status) -> dict[str, Any]:
    """The values of a job that has ended. `lease_until` then tells when."""
    return {"status": status, "lease_holder": None, "lease_until": Now(), "attachment": None, "size": 0, "error": None}


def find(connection: Connection, job_id: str, reader: str, *, hold: bool = False) -> Job | None:
    """With `hold`, nobody else can change it until the transaction ends."""
    query = _SHOWN.where(jobs.c.id == job_id, jobs.c.owner.in_((SHARED, reader)))
    row = connection.execute(query.with_for_update() if hold else query).mappings().first()
    return None if row is None else _shown(row)


def count_wanted(connection: Connection, asker: str, other_than: str) -> int:
    wanted = (job_askers.c.asker == asker, job_askers.c.cancelled_at.is_(None), jobs.c.id != other_than)
    query = select(func.count()).select_from(jobs.join(job_askers)).where(jobs.c.status.in_(ACTIVE), *wanted)
    return connection.scalar(query) or 0


def ended_within(connection: Connection, job_id: str, seconds: int) -> bool:
    recent = exists().where(jobs.c.id == job_id, jobs.c.lease_until > Now() - seconds * MICROSECONDS)
    return bool(connection.scalar(select(recent)))


def count_by_status(connection: Connection) -> dict[str, int]:
    counts = connection.execute(select(jobs.c.status, func.count()).group_by(jobs.c.status))
    return {**dict.fromkeys(STATUSES, 0), **{row[0]: row[1] for row in counts}}


def listing(connection: Connection, asker: str, statuses: Sequence[str], limit: int, cursor: str | None) -> Page[Job]:
    asked = exists().where(job_askers.c.job_id == jobs.c.id, job_askers.c.asker == asker)
    return page(connection, jobs, _SHOWN.where(asked, jobs.c.status.in_(statuses)), _shown, limit, cursor)


def _shown(row: RowMapping) -> Job:
    return Job(
        **{name: row[name] for name in ("id", "status", "progress", "kind", "subject")},
        result=f"/v1/results/{row['id']}" if row["status"] == "done" else None,
        error=json.loads(row["error"] or "null"),
        seconds=round(row["seconds"], 3),
        created_at=iso_time(row["created_at"]),
    )
