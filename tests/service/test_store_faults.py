"""A store that is read-only, full or of the wrong make says so, and lookups go on."""

import os
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path
from unittest.mock import Mock

import pytest
from sqlalchemy import event

from app.cli.main import main
from app.errors import Refusal, StorageFull
from app.store import datasets
from app.store.migrate import open_database
from app.store.prune import prune
from tests.servers import in_process
from tests.service.requests import SIMULATED, ok, refused, run_on_nile, stored_rows
from tests.support import EXAMPLE_DATA, ROOT

MEGABYTE = 2**20
LARGE = b"y\n" + b"".join(b"%d.123456789\n" % row for row in range(20_000))


def on_each_connection(client, statement):
    def run(connection, *_):
        connection.execute(statement)
        connection.commit()

    event.listen(engine := client.app.state.service.database.engine, "checkout", run)
    return lambda: (event.remove(engine, "checkout", run), engine.dispose())


def assert_only_exact_lookups_go_on(client, cause, status):
    assert cause in refused(client.get("/readyz"), 503)
    for reply in (client.post("/v1/datasets", content=LARGE), client.get(f"{SIMULATED}&wait=300")):
        assert cause in refused(reply, status)
    # The table is long enough to be a job.
    table = ok(client.get("/v1/tables/fluctuation?k=1..201&alpha=0.05"))
    assert table["values"][0]["critical_value"] == pytest.approx(1.358099)
    (warning,) = table["warnings"]
    assert (table["id"], warning["code"]) == (None, "not-stored") and cause in warning["message"]


def test_a_read_only_store(client):
    stored = ok(client.get("/v1/critical-values/me"))
    is_sqlite = client.app.state.service.database.is_sqlite
    undo = on_each_connection(
        client, "PRAGMA query_only = ON" if is_sqlite else "SET default_transaction_read_only = on"
    )
    assert_only_exact_lookups_go_on(client, "read-only", 503)
    assert "read-only" in refused(run_on_nile(client, "nyblom"), 503)
    assert client.get("/v1/critical-values/me?k=2&format=txt").headers["cvcore-warnings"] == "not-stored"
    assert ok(client.get("/v1/critical-values/me")) == {**stored, "cached": True}
    undo()
    before = stored_rows(client)
    assert ok(client.get("/readyz")) and stored_rows(client) == before


def test_a_full_store(sqlite_url):
    with in_process(sqlite_url) as client:
        on_each_connection(client, "PRAGMA max_page_count = 1")
        assert_only_exact_lookups_go_on(client, "disk is full", 507)


def test_a_long_write_does_not_make_the_server_unready(sqlite_url):
    with in_process(sqlite_url) as client, client.app.state.service.database.writing():
        ok(client.get("/readyz"))


def test_a_command_looks_up_with_no_store(tmp_path, monkeypatch, capsys):
    (tmp_path / "file").touch()
    monkeypatch.setenv("CVCORE_DATABASE_URL", f"sqlite:///{tmp_path / 'file' / 'store.db'}")
    assert main(["critical-value", "fluctuation", "--alpha", "0.05", "--format", "txt"]) == 0
    printed = capsys.readouterr()
    assert float(printed.out) == pytest.approx(1.358099) and "cannot be made" in printed.err
    assert main(["test", "me", str(EXAMPLE_DATA / "nile.csv"), "--formula", "flow ~ 1"]) == 1


@pytest.mark.parametrize("folder", [Mock(side_effect=RuntimeError), Mock(return_value=Path("~"))], ids=["new", "old"])
def test_a_command_looks_up_with_no_home(folder, monkeypatch, capsys):
    monkeypatch.delenv("CVCORE_DATABASE_URL")
    monkeypatch.setattr("app.settings.user_data_path", folder)
    monkeypatch.setattr("app.cli.notes.user_cache_path", folder)
    assert main(["critical-value", "fluctuation"]) == 0 and "no home" in "".join(capsys.readouterr())
    assert main(["db", "upgrade"]) == 1 and "Set HOME" in capsys.readouterr().err


def save(database, size):
    with database.writing() as connection:
        datasets.save(connection, os.urandom(8).hex(), "local", os.urandom(size), {})


def test_what_would_fit_only_the_log_is_refused(sqlite_url, tmp_path, monkeypatch):
    with closing(open_database(sqlite_url)) as database:
        usage = shutil.disk_usage(tmp_path)._replace(free=3 * MEGABYTE)
        monkeypatch.setattr(shutil, "disk_usage", lambda _: usage)
        with pytest.raises(StorageFull):
            save(database, 2 * MEGABYTE)
        assert (tmp_path / "store.db-wal").stat().st_size < MEGABYTE
        save(database, MEGABYTE)


FAILING_WRITE = """
import os, resource, sys
from app.errors import StorageFull
from app.store import datasets, migrate
database = migrate.open_database(sys.argv[1])
# Like a quota, this does not show as a lack of free space.
resource.setrlimit(resource.RLIMIT_FSIZE, (2**22, 2**22))
try:
    with database.writing() as connection:
        datasets.save(connection, "large", "local", os.urandom(2**23), {})
except StorageFull:
    print(os.path.getsize(f"{database}-wal"))
"""


def test_a_write_that_fails_gives_the_logs_space_back(sqlite_url):
    pytest.importorskip("resource")
    assert subprocess.check_output([sys.executable, "-c", FAILING_WRITE, sqlite_url], cwd=ROOT).strip() == b"0"


def test_pruning_needs_no_room(sqlite_url, tmp_path, monkeypatch, caplog):
    def no_room_to_rewrite(_, __, statement, *___):
        if statement == "VACUUM":
            assert (tmp_path / "store.db-wal").stat().st_size < MEGABYTE / 4
            raise StorageFull("full")

    with closing(open_database(sqlite_url)) as database:
        save(database, 2 * MEGABYTE)
        usage = shutil.disk_usage(tmp_path)._replace(free=MEGABYTE // 4)
        monkeypatch.setattr(shutil, "disk_usage", lambda _: usage)
        event.listen(database.engine, "before_cursor_execute", no_room_to_rewrite)
        assert prune(database, ["datasets"], 0, dry_run=False)["datasets"] == 1
    assert "keeps its size" in caplog.text


def test_an_old_sqlite_is_named(sqlite_url, monkeypatch):
    monkeypatch.setattr(sqlite3, "sqlite_version_info", (3, 31, 1))
    with pytest.raises(Refusal, match=r"needs SQLite 3\.35"):
        open_database(sqlite_url)


@pytest.mark.slow
def test_a_database_without_an_encoding_is_named(postgres):
    with pytest.raises(Refusal, match="SQL_ASCII, and cvcore needs UTF8"):
        open_database(postgres.new_database(None, "--encoding=SQL_ASCII", "--template=template0"))


def test_the_stores_path_is_printed_as_it_is(tmp_path, monkeypatch, capsys):
    monkeypatch.delenv("CVCORE_DATABASE_URL")
    monkeypatch.setattr("app.settings.user_data_path", lambda *_, **__: tmp_path / "José 100%25 C:\\x")
    assert main(["db", "upgrade"]) == 0
    assert (file := tmp_path / "José 100%25 C:\\x" / "cvcore.db").exists()
    assert capsys.readouterr().out.startswith(f"{file} is at schema")
