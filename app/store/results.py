"""Stored answers. One never changes once it is written."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from sqlalchemy import Connection, RowMapping, delete, select

from app.answers import LOOKUP_ROUTES, Answer, Kind
from app.answers import Body as Body
from app.store.dialects import Now, insert_new
from app.store.paging import Page, page
from app.store.schema import SHARED, iso_time, jobs, results

_RELATIVES_READ = 200
_IDS_PER_QUERY = 500


@dataclass(frozen=True, kw_only=True)
class Address:
    """Where an answer is filed. Its job has the same address."""

    id: str
    kind: Kind
    subject: str
    owner: str = SHARED
    dataset_id: str | None = None


def save(connection: Connection, address: Address, body: Body, family: str | None = None) -> bool:
    """Whether it was new. An earlier answer with this id stays as it is."""
    text = json.dumps(body, allow_nan=False)
    k = body["parameters"].get("k")
    row = {
        **vars(address),
        "method": body["method"],
        "k": k if isinstance(k, int) else None,
        "family": family,
        "size": len(text),
        "created_at": Now(),
        "parameters": json.dumps(body["parameters"]),
        "body": text,
    }
    return insert_new(connection, results, row)


def find(connection: Connection, result_id: str, reader: str) -> Answer | None:
    readable = results.c.id == result_id, results.c.owner.in_((SHARED, reader))
    row = connection.execute(select(results.c.kind, results.c.body).where(*readable)).first()
    return None if row is None else Answer(row.kind, json.loads(row.body))


def find_shared(connection: Connection, result_ids: Sequence[str]) -> dict[str, Body]:
    found = {}
    for first in range(0, len(result_ids), _IDS_PER_QUERY):
        some = result_ids[first : first + _IDS_PER_QUERY]
        query = select(results.c.id, results.c.body).where(results.c.id.in_(some), results.c.owner == SHARED)
        found.update({row.id: json.loads(row.body) for row in connection.execute(query)})
    return found


def relatives(connection: Connection, family: str) -> list[Body]:
    """The latest lookups of the same law, at whatever levels."""
    query = select(results.c.body).where(results.c.family == family).order_by(results.c.created_at.desc())
    return [json.loads(text) for text in connection.scalars(query.limit(_RELATIVES_READ))]


def listing(
    connection: Connection, reader: str, filters: Mapping[str, Sequence[object]], limit: int, cursor: str | None
) -> Page[Body]:
    """`filters` gives the values allowed in each column."""
    query = select(*(column for column in results.c if column.name != "body")).where(
        results.c.owner.in_((SHARED, reader)), *(results.c[name].in_(values) for name, values in filters.items())
    )
    return page(connection, results, query, _summary, limit, cursor)


def remove(connection: Connection, result_id: str, owner: str) -> bool:
    """Delete a result and its job. The job goes first, as it does when a data set is deleted."""
    connection.execute(delete(jobs).where(jobs.c.id == result_id, jobs.c.owner == owner))
    query = delete(results).where(results.c.id == result_id, results.c.owner == owner)
    return bool(connection.execute(query).rowcount)


def _summary(row: RowMapping) -> Body:
    return {
        "id": row["id"],
        "kind": row["kind"],
        "distribution" if row["kind"] in LOOKUP_ROUTES else "test": row["subject"],
        "method": row["method"],
        "parameters": json.loads(row["parameters"]),
        "dataset": row["dataset_id"],
        "created_at": iso_time(row["created_at"]),
    }
