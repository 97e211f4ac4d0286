import threading
import time

from sqlalchemy import update

from app.service.lookups import CriticalValues
from app.store.schema import jobs
from cvcore.errors import InputError
from cvcore.simulation import work
from cvcore.simulation.simulate import Simulation
from tests.servers import in_process
from tests.service.requests import ENDLESS, SIMULATED, ended, job_when, ok, refused, run_on_nile, upload


def under_way(job):
    return job["progress"] > 0


def test_a_job_shows_its_progress_and_then_its_result(client):
    reply = client.get(f"{SIMULATED}&wait=0")
    job = ok(reply, 202)
    assert reply.headers["location"] == f"/v1/jobs/{job['id']}" and reply.headers["retry-after"]
    done = job_when(client, job["id"], ended)
    assert (done["status"], done["progress"]) == ("done", 1)
    assert ok(client.get(done["result"])) == ok(client.get(SIMULATED))


def test_a_cancelled_job_can_be_asked_for_again(client):
    job_id = ok(client.get(ENDLESS), 202)["id"]
    job_when(client, job_id, under_way)
    assert ok(client.delete(f"/v1/jobs/{job_id}"))["status"] == "cancelled"
    assert ok(client.get("/v1/jobs?status=queued,running"))["items"] == []
    assert ok(client.get(ENDLESS), 202)["id"] == job_id
    assert job_when(client, job_id, under_way)["status"] == "running"


def test_long_jobs_do_not_hold_up_a_short_test(open_client):
    client = open_client(jobs_per_server=2)
    job_ids = [ok(client.get(f"{ENDLESS}&seed={seed}"), 202)["id"] for seed in range(3)]
    assert ok(run_on_nile(client, "sup-f", reps=2000))["breaks"][0]["label"] == "1898"
    statuses = [ok(client.get(f"/v1/jobs/{job_id}"))["status"] for job_id in job_ids]
    assert sorted(statuses) == ["queued", "running", "running"]


def test_a_job_past_its_time_limit_fails_and_can_go_on(open_client):
    client = open_client(job_time_limit_seconds=0.5)
    assert "CVCORE_JOB_TIME_LIMIT_SECONDS" in refused(client.get(ENDLESS.replace("wait=0", "wait=300")))
    assert ok(client.get("/v1/jobs"))["items"][0]["status"] == "failed"
    assert ok(client.get(ENDLESS), 202)["status"] == "queued"


def test_a_job_that_fails_tells_why_and_can_be_asked_for_again(client, monkeypatch):
    with monkeypatch.context() as broken:
        broken.setattr(Simulation, "run_block", lambda *_: 1 / 0)
        job = job_when(client, ok(client.get(f"{SIMULATED}&wait=0"), 202)["id"], ended)
    assert job["status"] == "failed" and "ZeroDivisionError" in job["error"]["detail"]
    assert ok(client.get(f"{SIMULATED}&wait=300"))["id"] == job["id"]


def test_a_client_that_polls_hears_of_bad_input_found_by_the_job(client, monkeypatch):
    def refuse(*_):
        raise InputError("The fit does not converge.")

    monkeypatch.setattr(Simulation, "run_block", refuse)
    job_when(client, ok(client.get(f"{SIMULATED}&wait=0"), 202)["id"], ended)
    assert refused(client.get(f"{SIMULATED}&wait=0")) == "The fit does not converge."


def test_a_stopped_server_hands_its_job_on_with_the_finished_blocks(store_url, tmp_path, monkeypatch):
    path = f"{SIMULATED}&reps=4000000"
    with in_process(store_url, job_workers=1) as client:
        job_id = ok(client.get(f"{path}&wait=0"), 202)["id"]
        job_when(client, job_id, under_way)
    blocks, run_block = [], Simulation.run_block
    monkeypatch.setattr(Simulation, "run_block", lambda self, index: blocks.append(index) or run_block(self, index))
    with in_process(store_url) as client:
        resumed = ok(client.get(job_when(client, job_id, ended)["result"]))
    assert 0 not in blocks
    with in_process(f"sqlite:///{tmp_path / 'unbroken.db'}") as client:
        assert resumed["values"] == ok(client.get(f"{path}&wait=300"))["values"]


def test_a_job_whose_servers_keep_dying_fails(store_url):
    with in_process(store_url) as client:
        job_id = ok(client.get(ENDLESS), 202)["id"]
        database = client.app.state.service.database
    with database.writing() as connection:
        connection.execute(update(jobs).values(status="running", lease_until=0, crashes=4))
    database.close()
    with in_process(store_url) as client:
        assert "died" in job_when(client, job_id, ended)["error"]["detail"]


def test_deleting_a_data_set_ends_its_job(client):
    body = {"dataset": upload(client), "formula": "flow ~ 1", "reps": 10**9, "wait": 0}
    job_id = ok(client.post("/v1/tests/sup-f", json=body), 202)["id"]
    job_when(client, job_id, under_way)
    client.delete(f"/v1/datasets/{body['dataset']}")
    assert refused(client.get(f"/v1/jobs/{job_id}"), 404)


def test_a_loop_that_reports_shows_its_progress_and_stops_when_cancelled(client, monkeypatch):
    stopped = threading.Event()

    def long_loop(*_):
        work.expect(100)
        try:
            for _ in range(3000):
                work.report(0.5)
                time.sleep(0.01)
        finally:
            stopped.set()

    monkeypatch.setattr(CriticalValues, "evaluate", long_loop)
    job_id = ok(client.get("/v1/critical-values/me?wait=0"), 202)["id"]
    assert 0.4 < job_when(client, job_id, under_way)["progress"] <= 0.5
    client.delete(f"/v1/jobs/{job_id}")
    assert stopped.wait(10)
