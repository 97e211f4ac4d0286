"""API keys. Only their hashes are kept; a key has 256 random bits, so a fast hash is enough."""

import hashlib
import secrets
from collections.abc import Sequence

from sqlalchemy import Connection, Row, insert, select, update

from app.store.dialects import Now, lock
from app.store.schema import api_keys
from cvcore.errors import InputError, quoted, suggestion

_LONGEST_NAME = 100
_IN_FORCE = api_keys.c.revoked_at.is_(None)


def hashed(key: str) -> str:
    return hashlib.sha256(key.encode()).hexdigest()


def create(connection: Connection, name: str) -> str:
    if not name.strip() or not name.isprintable() or len(name) > _LONGEST_NAME:
        raise InputError(f"A key's name must be 1 to {_LONGEST_NAME} printable characters.")
    lock(connection, "keys")
    if connection.scalar(select(api_keys.c.id).where(api_keys.c.name == name, _IN_FORCE)):
        raise InputError(f"A key named {quoted(name)} exists. Choose another name, or revoke it first.")
    key = "cvk_" + secrets.token_hex(32)
    connection.execute(
        insert(api_keys).values(id=secrets.token_hex(8), name=name, key_hash=hashed(key), created_at=Now())
    )
    return key


def revoke(connection: Connection, name_or_id: str) -> None:
    named = (api_keys.c.name == name_or_id) | (api_keys.c.id == name_or_id)
    if not connection.execute(update(api_keys).where(named, _IN_FORCE).values(revoked_at=Now())).rowcount:
        names = connection.scalars(select(api_keys.c.name).where(_IN_FORCE)).all()
        hint = suggestion(name_or_id, names) if names else "No key is in force."
        raise InputError(f"No key in force is named {quoted(name_or_id)}. {hint}")


def listing(connection: Connection) -> Sequence["Row[str, str, int, int | None]"]:
    """Each key's id and name, and when it was created and revoked."""
    query = select(api_keys.c.id, api_keys.c.name, api_keys.c.created_at, api_keys.c.revoked_at)
    return connection.execute(query.order_by(api_keys.c.created_at)).all()


def owners_by_hash(connection: Connection) -> dict[str, str | None]:
    """Each key's id, or None where it is revoked. Revoking the last key thus does not open the server."""
    return {row.key_hash: None if row.revoked_at else row.id for row in connection.execute(select(api_keys))}
