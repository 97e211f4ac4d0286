"""A store in one SQLite file, and keeping its write-ahead log from filling the disk."""

import shutil
import sqlite3
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

from sqlalchemy import URL, Connection, Engine, create_engine, event

from app.errors import ReadOnlyStore, Refusal, StorageFull

# The first with RETURNING.
_OLDEST = (3, 35)
_BUSY_MILLISECONDS = 60_000
_LARGE_BYTES = 2**18
FULL = "The database's disk is full, so nothing was stored. Free some space, or run `cvcore db prune`."


def sqlite_url(path: Path) -> str:
    """Built and not spelt, since a folder's name may hold characters that mean something in a URL."""
    return URL.create("sqlite", database=str(path)).render_as_string()


def open_engine(url: URL, path: Path) -> Engine:
    if sqlite3.sqlite_version_info < _OLDEST:
        raise Refusal(
            f"cvcore needs SQLite {'.'.join(map(str, _OLDEST))} or later, and this Python has "
            f"{sqlite3.sqlite_version}. Use a Python from python.org, conda or uv, or set CVCORE_DATABASE_URL to a "
            "PostgreSQL database."
        )
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise ReadOnlyStore(
            f"The store's folder {path.parent} cannot be made: {error.strerror}. Set CVCORE_DATABASE_URL to a "
            "place that can be written."
        ) from None
    engine = create_engine(
        url.set(database=str(path)),
        hide_parameters=True,
        max_overflow=-1,
        connect_args={"timeout": _BUSY_MILLISECONDS / 1000, "isolation_level": None},
    )

    @event.listens_for(engine, "connect")
    def configure(connection: sqlite3.Connection, _: object) -> None:
        connection.execute("PRAGMA foreign_keys = ON")
        # Without this the log would stay as large as the largest upload.
        connection.execute("PRAGMA journal_size_limit = 16777216")

    @event.listens_for(engine, "before_cursor_execute")
    def make_room(_: object, cursor: sqlite3.Cursor, __: str, values: Any, *___: object) -> None:
        size = sum(len(value) for value in values if isinstance(value, bytes | memoryview | str))
        if size > _LARGE_BYTES:
            # With nothing older in the log, all of it can be dropped should this write fail.
            checkpoint(path, "PASSIVE")
            require_room(cursor.connection, path, size)

    return engine


def begin(connection: Connection, statement: str, patience_ms: int | None) -> None:
    if patience_ms is None:
        connection.exec_driver_sql(statement)
        return
    connection.exec_driver_sql(f"PRAGMA busy_timeout = {patience_ms}").close()
    try:
        connection.exec_driver_sql(statement)
    finally:
        connection.exec_driver_sql(f"PRAGMA busy_timeout = {_BUSY_MILLISECONDS}").close()


def require_room(connection: Any, path: Path, size: int) -> None:
    """Data goes to the log first and then to the file. What fits only the log would be stuck there."""
    pages, page_size = (connection.execute(f"PRAGMA {name}").fetchone()[0] for name in ("freelist_count", "page_size"))
    if shutil.disk_usage(path.parent).free < size + max(size - pages * page_size, 0) + _LARGE_BYTES:
        raise StorageFull(FULL)


def checkpoint(path: Path, mode: str = "TRUNCATE") -> None:
    """Move the log into the file, and by default give its space back. It is done where it can be."""
    with suppress(sqlite3.Error), closing(sqlite3.connect(path, timeout=2)) as connection:
        connection.execute(f"PRAGMA wal_checkpoint({mode})")


def prepare_to_delete(connection: Connection) -> None:
    """Some builds overwrite what is deleted, through the log. On a full disk, that would make deleting impossible."""
    if connection.dialect.name == "sqlite":
        path = Path(str(connection.engine.url.database))
        if shutil.disk_usage(path.parent).free < path.stat().st_size:
            connection.exec_driver_sql("PRAGMA secure_delete = FAST").close()
