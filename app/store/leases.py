"""Who computes a job. A lease must be renewed, and once it lapses any server may take the job over."""

import json
import secrets
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from sqlalchemy import Connection, Row, case, func, select, update

from app.errors import Problem
from app.store.dialects import Now
from app.store.jobs import ACTIVE, ended
from app.store.results import Address
from app.store.schema import LOCAL, MICROSECONDS, job_askers, jobs

_FREE = jobs.c.status.in_(ACTIVE) & (jobs.c.lease_until < Now())
# A job that several keys asked for counts as one's.
_WANTING = job_askers.c.job_id == jobs.c.id, job_askers.c.cancelled_at.is_(None)
_ASKER = func.coalesce(select(func.min(job_askers.c.asker)).where(*_WANTING).scalar_subquery(), LOCAL)
# Jobs this short have places of their own, so that long ones cannot keep them waiting.
_SHORT_SECONDS = 10.0


@dataclass(frozen=True)
class Lease:
    address: Address
    holder: str
    asker: str
    is_short: bool
    request: str
    attachment: bytes | None = field(repr=False)
    # As they stood when the job was taken.
    progress: float
    seconds: float
    crashes: int


def available(connection: Connection, most: int, only: Sequence[str] | None) -> Sequence["Row[Any, Any, Any]"]:
    """Jobs that nobody holds, as id, asker and whether it is short: each asker's `most` shortest, taking turns."""
    free = select(jobs.c.id, _ASKER.label("asker"), jobs.c.estimated_seconds.label("seconds")).where(_FREE)
    found = (free if only is None else free.where(jobs.c.id.in_(only))).subquery()
    rank = func.row_number().over(partition_by=found.c.asker, order_by=found.c.seconds).label("rank")
    ranked = select(found, rank).subquery()
    query = select(ranked.c.id, ranked.c.asker, ranked.c.seconds < _SHORT_SECONDS).where(ranked.c.rank <= most)
    return connection.execute(query.order_by(ranked.c.rank, ranked.c.seconds)).all()


def take(connection: Connection, job_id: str, asker: str, seconds: float) -> Lease | None:
    holder = secrets.token_hex(8)
    # A job that is found running was never handed back, so whoever had it has died.
    crashes = jobs.c.crashes + case((jobs.c.status == "running", 1), else_=0)
    values = {"status": "running", "lease_holder": holder, "lease_until": _after(seconds), "crashes": crashes}
    query = update(jobs).where(jobs.c.id == job_id, _FREE).values(error=None, **values).returning(jobs)
    if (row := connection.execute(query).first()) is None:
        return None
    address = Address(id=row.id, kind=row.kind, subject=row.subject, owner=row.owner, dataset_id=row.dataset_id)
    is_short = row.estimated_seconds < _SHORT_SECONDS
    return Lease(address, holder, asker, is_short, row.request, row.attachment, row.progress, row.seconds, row.crashes)


def renew(
    connection: Connection, lease: Lease, seconds: float, progress: float, seconds_run: float, waits_for: Problem | None
) -> bool:
    state = {"status": "queued" if waits_for else "running", "error": json.dumps(waits_for), "progress": progress}
    return _change(connection, lease, {**state, "lease_until": _after(seconds), "seconds": seconds_run})


def holds(connection: Connection, lease: Lease) -> bool:
    return _change(connection, lease, {"lease_holder": lease.holder})


def note_progress(connection: Connection, lease: Lease) -> bool:
    """Work was saved, so earlier crashes were not this job's doing."""
    return _change(connection, lease, {"crashes": 0})


def hand_back(connection: Connection, lease: Lease, pause: float = 0, reason: Problem | None = None) -> bool:
    values = {"status": "queued", "lease_holder": None, "lease_until": _after(pause), "error": json.dumps(reason)}
    return _change(connection, lease, values)


def finish(connection: Connection, lease: Lease, seconds_run: float) -> bool:
    return _change(connection, lease, {**ended("done"), "progress": 1.0, "seconds": seconds_run})


def fail(connection: Connection, lease: Lease, error: Problem) -> bool:
    return _change(connection, lease, {**ended("failed"), "error": json.dumps(error)})


def _change(connection: Connection, lease: Lease, values: dict[str, Any]) -> bool:
    """False where the lease is lost: the job was cancelled, deleted or taken over."""
    query = update(jobs).where(jobs.c.id == lease.address.id, jobs.c.lease_holder == lease.holder)
    return bool(connection.execute(query.values(values)).rowcount)


def _after(seconds: float) -> Any:
    return Now() + int(seconds * MICROSECONDS)
