"""Uploaded data sets."""

import json

from sqlalchemy import Connection, RowMapping, delete, func, select

from app.answers import Body
from app.store import sqlite
from app.store.dialects import Now, insert_new
from app.store.paging import Page, page
from app.store.schema import datasets, iso_time, jobs, results, simulations

_DESCRIBED = select(datasets.c.id, datasets.c.created_at, datasets.c.description)


def save(connection: Connection, dataset_id: str, owner: str, content: bytes, description: Body) -> bool:
    row = {"id": dataset_id, "owner": owner, "size": len(content), "created_at": Now()}
    return insert_new(connection, datasets, {**row, "description": json.dumps(description), "content": content})


def find(connection: Connection, dataset_id: str, owner: str, *, hold: bool = False) -> Body | None:
    """With `hold`, it cannot be deleted until the transaction ends."""
    query = _DESCRIBED.where(datasets.c.id == dataset_id, datasets.c.owner == owner)
    row = connection.execute(query.with_for_update(read=True) if hold else query).mappings().first()
    return None if row is None else _described(row)


def content(connection: Connection, dataset_id: str, owner: str) -> bytes | None:
    query = select(datasets.c.content).where(datasets.c.id == dataset_id, datasets.c.owner == owner)
    found: bytes | None = connection.scalar(query)
    return found


def listing(connection: Connection, owner: str, limit: int, cursor: str | None) -> Page[Body]:
    return page(connection, datasets, _DESCRIBED.where(datasets.c.owner == owner), _described, limit, cursor)


def remove(connection: Connection, dataset_id: str, owner: str) -> bool:
    """Delete a data set and all that was made from it."""
    sqlite.prepare_to_delete(connection)
    if not connection.execute(delete(datasets).where(datasets.c.id == dataset_id, datasets.c.owner == owner)).rowcount:
        return False
    # Jobs go first: one that is finishing holds its row, so its result is there to be deleted next.
    for table in (jobs, results, simulations):
        connection.execute(delete(table).where(table.c.dataset_id == dataset_id))
    return True


def bytes_held(connection: Connection, owner: str) -> int:
    """The size of an owner's data sets and all that was made from them."""
    return sum(
        int(connection.scalar(select(func.sum(table.c.size)).where(table.c.owner == owner)) or 0)
        for table in (datasets, results, simulations, jobs)
    )


def _described(row: RowMapping) -> Body:
    return {"id": row["id"], **json.loads(row["description"]), "created_at": iso_time(row["created_at"])}
