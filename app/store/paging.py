"""Listings, newest first, in pages that stay right while rows come and go."""

import re
from collections.abc import Callable
from typing import Any, Generic, TypedDict, TypeVar

from sqlalchemy import Connection, RowMapping, Select, Table, tuple_

from cvcore.errors import InputError

_CURSOR = re.compile(r"([0-9]{1,18})-([0-9a-f]{1,32})")
Item = TypeVar("Item")


class Page(TypedDict, Generic[Item]):
    items: list[Item]
    next: str | None


def page(
    connection: Connection,
    table: Table,
    query: "Select[*tuple[Any, ...]]",
    show: Callable[[RowMapping], Item],
    limit: int,
    cursor: str | None,
) -> Page[Item]:
    if cursor is not None:
        if not (match := _CURSOR.fullmatch(cursor)):
            raise InputError("cursor must be the `next` of an earlier page.", "cursor")
        query = query.where(tuple_(table.c.created_at, table.c.id) < (int(match[1]), match[2]))
    ordered = query.order_by(table.c.created_at.desc(), table.c.id.desc()).limit(limit + 1)
    rows = connection.execute(ordered).mappings().all()
    following = "{created_at}-{id}".format(**rows[limit - 1]) if len(rows) > limit else None
    return {"items": [show(row) for row in rows[:limit]], "next": following}
