"""Requests that meet in the middle of each other's transactions. SQLite lets only one writer in at a time."""

from concurrent.futures import Future, ThreadPoolExecutor, wait

import pytest
from sqlalchemy import event

from app.store.prune import prune
from tests.service.requests import ENDLESS, ended, job_when, key_for, ok, run_on_nile, upload

pytestmark = pytest.mark.slow

# A request that has not been answered by then is waiting for a lock.
_BLOCKED_SECONDS = 2
_JOB = {"reps": 3_000_000, "wait": 0}


@pytest.fixture
def store_url(postgres_url):
    return postgres_url


@pytest.fixture
def meanwhile(caplog):
    """Sends `request` right after the first SQL statement of `client` that holds `text`, and gives its future reply."""

    def arrange(client, text, request):
        reply = Future()

        @event.listens_for(client.app.state.service.database.engine, "after_cursor_execute")
        def interrupt(connection, cursor, statement, parameters, *_):
            if text in f"{statement} {parameters}" and not (reply.running() or reply.done()):
                reply.set_running_or_notify_cancel()
                threads.submit(lambda: reply.set_result(request()))
                wait([reply], _BLOCKED_SECONDS)

        return reply

    with ThreadPoolExecutor() as threads:
        yield arrange
    # A job outlives a deadlock by starting again, so only the log shows it.
    assert not [record.message for record in caplog.get_records("call") if "deadlock" in record.message]


def test_joining_a_job_that_another_server_has_just_made(open_client, meanwhile):
    first, second = open_client(), open_client()
    making = meanwhile(first, "FOR UPDATE", lambda: second.get(ENDLESS))
    joining = meanwhile(first, "DELETE FROM job_askers", lambda: second.get(ENDLESS))
    replies = [first.get(ENDLESS), making.result(60), joining.result(60)]
    assert len({ok(reply, 202)["id"] for reply in replies}) == 1


def test_a_key_asks_again_just_as_its_job_ends(client, meanwhile):
    key = key_for(client, "ada")
    again = meanwhile(client, "'status': 'done'", lambda: run_on_nile(client, "sup-f", key, **_JOB))
    job_id = ok(run_on_nile(client, "sup-f", key, **_JOB), 202)["id"]
    assert ok(again.result(120))["id"] == job_id


def data_set_with_a_done_job(client):
    dataset = upload(client)
    job_id = ok(client.post("/v1/tests/sup-f", json={"dataset": dataset, "formula": "flow ~ 1", **_JOB}), 202)["id"]
    assert job_when(client, job_id, ended)["status"] == "done"
    return dataset, job_id


def test_deleting_a_result_and_its_data_set_at_once(client, meanwhile):
    dataset, job_id = data_set_with_a_done_job(client)
    other = meanwhile(client, "DELETE FROM results", lambda: client.delete(f"/v1/datasets/{dataset}"))
    assert [client.delete(f"/v1/results/{job_id}").status_code, other.result(60).status_code] == [204, 204]


def prune_data_sets(client):
    return prune(client.app.state.service.database, ["datasets"], 0, dry_run=False)["datasets"]


def test_deleting_a_data_set_that_is_being_pruned(client, meanwhile):
    dataset, _ = data_set_with_a_done_job(client)
    other = meanwhile(client, "DELETE FROM results", lambda: client.delete(f"/v1/datasets/{dataset}"))
    assert [prune_data_sets(client), other.result(60).status_code] == [1, 404]


def test_pruning_spares_the_data_of_a_job_that_is_being_accepted(client, meanwhile):
    request = {"dataset": upload(client), "formula": "flow ~ 1", "reps": 100_000_000, "wait": 0}
    pruned = meanwhile(client, "INSERT INTO jobs", lambda: prune_data_sets(client))
    job_id = ok(client.post("/v1/tests/sup-f", json=request), 202)["id"]
    assert pruned.result(60) == 0
    assert job_when(client, job_id, lambda job: job["progress"] or ended(job))["status"] == "running"
