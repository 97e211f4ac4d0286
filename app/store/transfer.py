"""Export and import. An export is itself a SQLite store, so that later releases migrate it like any other."""

import sqlite3
import tempfile
from contextlib import closing
from pathlib import Path

from sqlalchemy import select

from app.store.database import Database
from app.store.dialects import insert_new
from app.store.migrate import open_database
from app.store.schema import metadata
from app.store.sqlite import sqlite_url
from cvcore.errors import InputError


def export_to(source: Database, path: Path) -> dict[str, int]:
    """Rows written, by table. The file appears whole or not at all."""
    if path.exists():
        raise InputError(f"{path} exists. Export to a new file.")
    if not path.absolute().parent.is_dir():
        raise InputError(f"The folder of {path} does not exist.")
    with tempfile.TemporaryDirectory(dir=path.parent) as folder:
        draft = Path(folder) / "export.db"
        with closing(_open_file(draft)) as target:
            counts = _copy(source, target)
        with closing(sqlite3.connect(draft)) as connection:
            connection.execute("PRAGMA journal_mode = DELETE")
        draft.chmod(0o600)
        draft.rename(path)
    return counts


def import_from(target: Database, path: Path) -> dict[str, int]:
    """Rows added, by table, in one transaction. Rows that the target has already stay as they are."""
    with tempfile.TemporaryDirectory() as folder:
        # A copy is migrated, so that the file itself never changes.
        copy = Path(folder) / "import.db"
        try:
            with closing(sqlite3.connect(path)) as original, closing(sqlite3.connect(copy)) as duplicate:
                original.execute("SELECT version_num FROM alembic_version")
                original.backup(duplicate)
        except sqlite3.DatabaseError as error:
            raise InputError(f"{path} is not a cvcore export: {error}.") from None
        with closing(_open_file(copy)) as source:
            return _copy(source, target)


def _open_file(path: Path) -> Database:
    return open_database(sqlite_url(path))


def _copy(source: Database, target: Database) -> dict[str, int]:
    counts = {}
    with source.snapshot() as reader, target.writing() as writer:
        for table in metadata.sorted_tables:
            # One row at a time, since a data set can be hundreds of megabytes.
            rows = reader.execute(select(table).execution_options(yield_per=1)).mappings()
            counts[table.name] = sum(insert_new(writer, table, dict(row)) for row in rows)
    return counts
