"""Freeing space, on request only."""

import logging
from collections.abc import Collection

from sqlalchemy import ColumnElement, Connection, Table, delete, exists, func, select

from app.errors import StorageFull
from app.store import sqlite
from app.store.database import Database
from app.store.dialects import Now
from app.store.jobs import ACTIVE
from app.store.schema import MICROSECONDS, datasets, jobs, results, simulations

log = logging.getLogger("cvcore.store")

_DAY = 86_400 * MICROSECONDS
_ACTIVE_JOBS = select(jobs).where(jobs.c.status.in_(ACTIVE)).subquery()


def prune(database: Database, kinds: Collection[str], older_than_days: float, dry_run: bool) -> dict[str, int]:
    """Rows deleted, by table. Ended jobs and their checkpoints always go; what an active job needs never does."""
    counts = {}
    if database.file:
        sqlite.checkpoint(database.file)
    with database.writing() as connection:
        sqlite.prepare_to_delete(connection)
        cutoff = connection.execute(select(Now())).scalar_one() - int(older_than_days * _DAY)
        in_use = _hold_old_datasets(connection, cutoff) if "datasets" in kinds else []
        doomed = _doomed(kinds, cutoff, in_use)
        for table, condition in doomed.items():
            counts[table.name] = connection.execute(
                select(func.count()).select_from(table).where(condition)
            ).scalar_one()
        if dry_run:
            return counts
        for table, condition in doomed.items():
            connection.execute(delete(table).where(condition))
    try:
        with database.reading() as connection:
            connection.exec_driver_sql("VACUUM")
    except StorageFull:
        log.warning("With no room to rewrite the store, it keeps its size. New data will use the freed space.")
    if database.file:
        sqlite.checkpoint(database.file)
    return counts


def _hold_old_datasets(connection: Connection, cutoff: int) -> list[str]:
    """Lock them, so that no job can start on one, and give those that a job already needs."""
    old = select(datasets.c.id).where(datasets.c.created_at <= cutoff)
    connection.execute(old.order_by(datasets.c.id).with_for_update()).all()
    return list(connection.scalars(old.where(datasets.c.id.in_(select(_ACTIVE_JOBS.c.dataset_id)))))


def _doomed(kinds: Collection[str], cutoff: int, in_use: Collection[str]) -> dict[Table, ColumnElement[bool]]:
    """In an order in which no deletion changes a later condition."""

    def old(table: Table) -> ColumnElement[bool]:
        return (table.c.created_at <= cutoff) & (table.name in kinds)

    # `in_use` is fixed, so that a job that ends midway does not leave its data set half deleted.
    # The live check spares an upload that commits with its job after the lock was taken.
    old_dataset = (
        old(datasets) & datasets.c.id.not_in(in_use) & ~exists().where(_ACTIVE_JOBS.c.dataset_id == datasets.c.id)
    )

    def from_old_dataset(table: Table) -> ColumnElement[bool]:
        return table.c.dataset_id.in_(select(datasets.c.id).where(old_dataset))

    old_result = old(results) | from_old_dataset(results)
    abandoned = (simulations.c.blocks_left > 0) & (simulations.c.created_at <= cutoff)
    return {
        jobs: jobs.c.status.not_in(ACTIVE)
        & (
            (jobs.c.created_at <= cutoff)
            | from_old_dataset(jobs)
            | jobs.c.id.in_(select(results.c.id).where(old_result))
        ),
        results: old_result,
        simulations: (old(simulations) | abandoned | from_old_dataset(simulations))
        & ~exists().where(_ACTIVE_JOBS.c.id == simulations.c.job_id),
        datasets: old_dataset,
    }
