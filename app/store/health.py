"""Whether the store can be written, found by trying."""

import os

from sqlalchemy import delete, insert

from app.errors import Unavailable
from app.store import sqlite
from app.store.database import Database
from app.store.schema import SHARED, simulations

# More than a page of either database, and random so that it cannot be compressed.
_TRIAL_BYTES = 2**14
_SQLITE_PATIENCE_MILLISECONDS = 100


def require_writable(database: Database) -> None:
    """It leaves nothing behind."""
    trial_id = f"trial-{os.urandom(8).hex()}"
    row = {"id": trial_id, "owner": SHARED, "job_id": trial_id, "blocks_left": 1, "size": 0, "created_at": 0}
    try:
        with database.writing(_SQLITE_PATIENCE_MILLISECONDS) as connection:
            connection.execute(insert(simulations).values(**row, state=os.urandom(_TRIAL_BYTES)))
            connection.execute(delete(simulations).where(simulations.c.id == trial_id))
            if database.file:
                sqlite.require_room(connection.connection, database.file, _TRIAL_BYTES)
    except Unavailable as error:
        # Somebody else is writing, so it can be done.
        if "database is locked" not in str(error.__cause__):
            raise
