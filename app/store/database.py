"""Connections and transactions, with the database's own failures turned into refusals."""

import logging
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from sqlalchemy import URL, Connection, Engine, create_engine, event, exc, make_url

from app.errors import ReadOnlyStore, Refusal, StorageFull, Unavailable
from app.store import sqlite
from cvcore.errors import InputError

log = logging.getLogger("cvcore.store")

# By the start of SQLite's name for an error, or of PostgreSQL's SQLSTATE.
_FULL = ("SQLITE_FULL", "SQLITE_IOERR_WRITE", "SQLITE_IOERR_SHMSIZE", "SQLITE_IOERR_FSYNC", "53100")
_READ_ONLY = ("SQLITE_READONLY", "25006", "42501")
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
        self.file = Path(self.url.database or "").expanduser().absolute() if self.is_sqlite else None
        self.engine = sqlite.open_engine(self.url, self.file) if self.file else _postgresql_engine(self.url)

    def __str__(self) -> str:
        """Its path, or its URL without the password."""
        return str(self.file or unquote(str(self.url.difference_update_query(["password"]))))

    def reading(self) -> AbstractContextManager[Connection]:
        """Single statements, outside any transaction."""
        return self._connected(None, "AUTOCOMMIT")

    def snapshot(self) -> AbstractContextManager[Connection]:
        """Several reads that see one moment."""
        return self._connected("BEGIN", "REPEATABLE READ")

    def writing(self, sqlite_patience_ms: int | None = None) -> AbstractContextManager[Connection]:
        """A transaction that commits whole or not at all."""
        # SQLite must take the write lock first: a reader that turns writer fails at once rather than waiting.
        return self._connected("BEGIN IMMEDIATE", "READ COMMITTED", sqlite_patience_ms)

    def close(self) -> None:
        self.engine.dispose()

    @contextmanager
    def _connected(
        self, sqlite_begin: str | None, postgresql_isolation: str, patience: int | None = None
    ) -> Iterator[Connection]:
        try:
            with self.engine.connect() as connection:
                if not self.is_sqlite:
                    connection.execution_options(isolation_level=postgresql_isolation)
                elif sqlite_begin:
                    sqlite.begin(connection, sqlite_begin, patience)
                yield connection
                connection.commit()
        except (exc.DBAPIError, exc.TimeoutError) as error:
            if (refusal := _refusal(error)) is None:
                raise
            if self.file and isinstance(refusal, StorageFull):
                # A write that failed leaves its pages in the log.
                sqlite.checkpoint(self.file)
            raise refusal from error


def _refusal(error: Exception) -> Refusal | None:
    cause = getattr(error, "orig", error)
    code = getattr(cause, "sqlite_errorname", None) or getattr(cause, "sqlstate", None) or ""
    if code.startswith(_FULL):
        return StorageFull(sqlite.FULL)
    if code.startswith(_READ_ONLY):
        return ReadOnlyStore(
            "The database is read-only, so nothing was stored. Give cvcore the right to write to it, or set "
            "CVCORE_DATABASE_URL to another."
        )
    if not isinstance(error, exc.OperationalError | exc.InterfaceError | exc.TimeoutError):
        return None
    log.warning("database error: %s", " ".join(str(cause).split())[:300])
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


def _postgresql_engine(url: URL) -> Engine:
    timeouts = {name: value for name, value in _POSTGRESQL_TIMEOUTS.items() if name not in url.query}
    try:
        engine = create_engine(
            url, hide_parameters=True, pool_pre_ping=True, pool_size=8, max_overflow=12, connect_args=timeouts
        )
    except ImportError:
        raise InputError("PostgreSQL needs the postgres extra. In the clone, run: pip install '.[postgres]'") from None

    # Before SQLAlchemy's own first queries, which fail on such a database.
    @event.listens_for(engine, "connect", insert=True)
    def require_an_encoding(connection: Any, _: object) -> None:
        if connection.info.encoding == "ascii":
            connection.close()
            raise Refusal(
                "The PostgreSQL database has the encoding SQL_ASCII, and cvcore needs UTF8. Make one with: "
                "createdb --encoding UTF8 --template template0 NAME"
            )

    return engine
