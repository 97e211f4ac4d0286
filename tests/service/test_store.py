import json
import shutil
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import event, select

from app.errors import Refusal
from app.service.access import create_key
from app.store.migrate import MIGRATIONS, REVISIONS, open_database
from app.store.prune import prune
from app.store.schema import metadata
from app.store.transfer import export_to, import_from
from cvcore.errors import InputError
from tests.servers import in_process
from tests.service.requests import ENDLESS, NILE, SIMULATED, ended, job_when, ok, refused, stored_rows, upload
from tests.support import ROOT

RELEASED_STORES = sorted((ROOT / "tests" / "released_stores").glob("*.db"))


def everything(database):
    with database.reading() as connection:
        return {
            name: connection.execute(select(table).order_by(*table.primary_key)).all()
            for name, table in metadata.tables.items()
        }


def fill(client):
    body = {"dataset": upload(client), "formula": "flow ~ 1", "reps": 2000, "wait": 300}
    ok(client.post("/v1/tests/sup-f", json=body))
    ok(client.get(f"{SIMULATED}&reps=2000&wait=300"))
    return client.app.state.service.database


def test_the_migrations_build_exactly_the_models(store_url):
    with closing(open_database(store_url)) as database, database.reading() as connection:
        assert compare_metadata(MigrationContext.configure(connection), metadata) == []
    assert [each.revision for each in ScriptDirectory(str(MIGRATIONS)).walk_revisions()][::-1] == REVISIONS


def test_many_can_open_a_new_database_at_once(store_url):
    with ThreadPoolExecutor(6) as threads:
        databases = list(threads.map(open_database, [store_url] * 6))
    with databases[0].reading() as connection:
        assert connection.exec_driver_sql("SELECT * FROM alembic_version").all() == [(REVISIONS[-1],)]
    for database in databases:
        database.close()


def test_a_database_from_a_newer_release_is_refused_untouched(store_url):
    with closing(open_database(store_url)) as database:
        create_key(database, "ada")
        with database.writing() as connection:
            connection.exec_driver_sql("UPDATE alembic_version SET version_num = '9999'")
        before = everything(database)
        with pytest.raises(Refusal, match="newer release"):
            open_database(store_url)
        assert everything(database) == before


@pytest.mark.parametrize("released", RELEASED_STORES, ids=lambda path: path.stem)
def test_a_released_store_opens_whole(released, store_url, tmp_path):
    """Beside each store are its key, what it answered when it was written, and a job that was under way."""
    expected = json.loads(released.with_suffix(".json").read_text())
    copy = tmp_path / ("store.db" if store_url.startswith("sqlite") else "released.db")
    shutil.copy(released, copy)
    if not store_url.startswith("sqlite"):
        with closing(open_database(store_url)) as database:
            import_from(database, copy)
    with in_process(store_url) as client:
        client.headers["Authorization"] = f"Bearer {expected['key']}"
        for path, body in expected["answers"].items():
            assert body.items() <= ok(client.get(path)).items()
            assert path.startswith("/v1/datasets") or client.get(f"{path}?format=md").status_code == 200
        assert job_when(client, expected["job"], ended)["status"] == "done"
        test = {
            "dataset": expected["dataset"],
            "formula": "flow ~ 1",
            "index": "year",
            "null": "asymptotic",
            "trim": 0.2,
        }
        assert ok(client.post("/v1/tests/sup-f", json=test))["breaks"] == [{"row": 28, "label": "1898"}]


def test_everything_moves_out_and_in_again(store_url, tmp_path):
    with in_process(f"sqlite:///{tmp_path / 'source.db'}") as client:
        source = fill(client)
        create_key(source, "ada")
        export_to(source, tmp_path / "first.db")
        original = everything(source)
    assert all(original.values())
    with closing(open_database(store_url)) as target:
        import_from(target, tmp_path / "first.db")
        assert not any(import_from(target, tmp_path / "first.db").values())
        export_to(target, tmp_path / "second.db")
        with pytest.raises(InputError, match="exists"):
            export_to(target, tmp_path / "second.db")
    with closing(open_database(f"sqlite:///{tmp_path / 'second.db'}")) as copy:
        assert everything(copy) == original


def test_a_file_that_is_no_export_is_refused(sqlite_url, tmp_path):
    (tmp_path / "nile.csv").write_bytes(NILE)
    with closing(open_database(sqlite_url)) as database, pytest.raises(InputError, match="not a cvcore export"):
        import_from(database, tmp_path / "nile.csv")


def test_prune_deletes_only_what_is_named(client):
    database = fill(client)
    running = ok(client.get(ENDLESS), 202)["id"]
    job_when(client, running, lambda job: job["progress"])
    before, kinds = stored_rows(client), ("results", "simulations", "datasets")
    assert not any(prune(database, kinds, 1, dry_run=False).values())
    assert prune(database, kinds, 0, dry_run=True) == {"jobs": 2, "results": 2, "simulations": 2, "datasets": 1}
    assert stored_rows(client) == before
    assert prune(database, (), 0, dry_run=False) == {"jobs": 2, "results": 0, "simulations": 0, "datasets": 0}
    assert prune(database, ["datasets"], 0, dry_run=False) == {"jobs": 0, "results": 1, "simulations": 1, "datasets": 1}
    assert ok(client.get(f"/v1/jobs/{running}"))["status"] == "running"


def test_a_full_disk_gives_a_clear_error_and_nothing_half_written(sqlite_url):
    def no_more_pages(connection, *_):
        connection.execute(f"PRAGMA max_page_count = {pages}")

    large = b"y\n" + b"".join(b"%d.123456789\n" % row for row in range(50_000))
    with in_process(sqlite_url) as client:
        # SQLite then fails exactly as it does on a full disk.
        pages = 1
        event.listen(client.app.state.service.database.engine, "checkout", no_more_pages)
        assert "disk is full" in refused(client.post("/v1/datasets", content=large), 507)
        assert "disk is full" in refused(client.get(f"{SIMULATED}&wait=300"), 507)
        assert (stored_rows(client)["datasets"], stored_rows(client)["results"]) == (0, 0)
        pages = 10**6
        upload(client, large)
        ok(client.get(f"{SIMULATED}&wait=300"))
