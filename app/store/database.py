"""Connections and transactions, with the database's own failures turned into refusals."""

import logging
import sqlite3
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path

from sqlalchemy import URL, Connection, Engine, create_engine, event, exc, make_url

from app.errors import Refusal, StorageFull, Unavailable
from cvcore.errors import InputError

log = logging.getLogger("cvcore.store")

_POSTGRESQL_DISK_FULL = "53100"
_SQLITE_BUSY_SECONDS = 60
# A database that has gone silent must fail a request, not hang it.
_POSTGRESQL_TIMEOUTS = {
    "connect_timeout": 4,
    "keepalives_idle": 5,
    "keepalives_interval": 2,
    "tcp_user_timeout": 15_000,
}


class Database:
    def __init__(self, url: str) -> None:
        self.url = _checked(url)
        self.is_sqlite = self.url.get_backend_name() == "sqlite"
        self.engine = _sqlite_engine(self.url) if self.is_sqlite else _postgresql_engine(self.url)

    def reading(self) -> AbstractContextManager[Connection]:
        """Single statements, outside any transaction."""
        return self._connected(None, "AUTOCOMMIT")

    def snapshot(self) -> AbstractContextManager[Connection]:
        """Several reads that see one moment."""
        return self._connected("BEGIN", "REPEATABLE READ")

    def writing(self) -> AbstractContextManager[Connection]:
        """A transaction that commits whole or not at all."""
        # SQLite must take the write lock first: a reader that turns writer fails at once rather than waiting.
        return self._connected("BEGIN IMMEDIATE", "READ COMMITTED")

    def close(self) -> None:
        self.engine.dispose()

    @contextmanager
    def _connected(self, sqlite_begin: str | None, postgresql_isolation: str) -> Iterator[Connection]:
        try:
            with self.engine.connect() as connection:
                if not self.is_sqlite:
                    connection.execution_options(isolation_level=postgresql_isolation)
                elif sqlite_begin:
                    connection.exec_driver_sql(sqlite_begin)
                yield connection
                connection.commit()
        except (exc.OperationalError, exc.InterfaceError, exc.TimeoutError) as error:
            raise _refusal(error) from error


def _refusal(error: Exception) -> Refusal:
    cause = getattr(error, "orig", error)
    log.warning("database error: %s", " ".join(str(cause).split())[:300])
    sqlite_code = getattr(cause, "sqlite_errorname", "")
    if getattr(cause, "sqlstate", None) == _POSTGRESQL_DISK_FULL or sqlite_code in (
        "SQLITE_FULL",
        "SQLITE_IOERR_WRITE",
    ):
        return StorageFull(
            "The database's disk is full or cannot be written, so nothing was stored. Free some space and ask again."
        )
    return Unavailable("The database is not available. Ask again shortly.", retry_after=2)


def _checked(text: str) -> URL:
    try:
        url = make_url(text)
    except (exc.ArgumentError, ValueError):
        url = None
    if url and url.get_backend_name() in ("postgres", "postgresql"):
        return url.set(drivername="postgresql+psycopg")
    if url and url.get_backend_name() == "sqlite" and url.database not in (None, "", ":memory:"):
        return url
    raise InputError("CVCORE_DATABASE_URL must be sqlite:///PATH or postgresql://USER:PASSWORD@HOST/NAME.")


def _sqlite_engine(url: URL) -> Engine:
    path = Path(url.database or "").expanduser().absolute()
    path.parent.mkdir(parents=True, exist_ok=True)
    engine = create_engine(
        url.set(database=str(path)),
        hide_parameters=True,
        max_overflow=-1,
        connect_args={"timeout": _SQLITE_BUSY_SECONDS, "isolation_level": None},
    )

    @event.listens_for(engine, "connect")
    def configure(connection: sqlite3.Connection, _: object) -> None:
        connection.execute("PRAGMA foreign_keys = ON")
        # Without this the log would stay as large as the largest upload.
        connection.execute("PRAGMA journal_size_limit = 16777216")

    return engine


def _postgresql_engine(url: URL) -> Engine:
    timeouts = {name: value for name, value in _POSTGRESQL_TIMEOUTS.items() if name not in url.query}
    try:
        return create_engine(
            url, hide_parameters=True, pool_pre_ping=True, pool_size=8, max_overflow=12, connect_args=timeouts
        )
    except ImportError:
        raise InputError("PostgreSQL needs the postgres extra. In the clone, run: pip install '.[postgres]'") from None
