"""Opening a store: bring it up to this release's schema, or refuse it untouched."""

import os
import time
from pathlib import Path

from sqlalchemy import Connection, exc, inspect

from app.errors import CannotStore, ReadOnlyStore, Refusal, Unavailable
from app.store.database import Database
from app.store.dialects import lock

# The wheel has them in the package. A checkout has them at its root.
MIGRATIONS = next(path for folder in Path(__file__).parents[1:3] if (path := folder / "migrations").is_dir())
# A migration's file name starts with its revision, which saves loading Alembic when there is nothing to do.
REVISIONS = sorted(path.name[:4] for path in (MIGRATIONS / "versions").glob("[0-9]*.py"))
_ATTEMPTS_AT_WAL = 100


def open_database(url: str, *, must_exist: bool = False) -> Database:
    database = Database(url)
    try:
        if must_exist and not _is_a_store(database):
            raise Refusal(f"There is no store at {database}. Check CVCORE_DATABASE_URL.")
        upgrade(database)
    except CannotStore as error:
        raise type(error)(f"Cannot open the database {database}. {error}") from error
    except (Unavailable, exc.DatabaseError) as error:
        if database.file and not os.access(database.file.parent, os.W_OK):
            raise ReadOnlyStore(f"Cannot open the database {database}: its folder is read-only.") from error
        cause = str(getattr(error.__cause__, "orig", error.__cause__)).splitlines()[0]
        raise Unavailable(f"Cannot open the database {database}: {cause}") from error
    return database


def _is_a_store(database: Database) -> bool:
    # Connecting would make the file.
    if database.file and not database.file.exists():
        return False
    with database.reading() as connection:
        return revision(connection) is not None


def upgrade(database: Database) -> None:
    with database.reading() as connection:
        current = revision(connection)
    if database.is_sqlite:
        _use_write_ahead_log(database)
    if current != REVISIONS[-1]:
        with database.writing() as connection:
            lock(connection, "migration")
            if revision(connection) != REVISIONS[-1]:
                _run_alembic(connection)


def revision(connection: Connection) -> str | None:
    if not inspect(connection).has_table("alembic_version"):
        return None
    found: str | None = connection.exec_driver_sql("SELECT version_num FROM alembic_version").scalar()
    if found is not None and found not in REVISIONS:
        raise Refusal(
            f"This database has schema {found}, from a newer release of cvcore or another program, and this release "
            f"knows up to {REVISIONS[-1]}. It was left untouched. Upgrade cvcore."
        )
    return found


def _use_write_ahead_log(database: Database) -> None:
    # SQLite does not wait for its lock on this one statement, and servers that start together race for it.
    for attempts_left in reversed(range(_ATTEMPTS_AT_WAL)):
        try:
            with database.reading() as connection:
                connection.exec_driver_sql("PRAGMA journal_mode = WAL").scalar()
            return
        except ReadOnlyStore:
            return
        except Unavailable as error:
            if not attempts_left or "locked" not in str(error.__cause__):
                raise
            time.sleep(0.05)


def _run_alembic(connection: Connection) -> None:
    from alembic import command
    from alembic.config import Config

    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(MIGRATIONS).replace("%", "%%"))
    command.upgrade(config, "head")
