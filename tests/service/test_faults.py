"""Real server processes, killed and cut off."""

import os
import signal
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from functools import partial

import psutil
import pytest

import cvcore
from app.jobs.processes import ProcessPool, WorkerDied
from tests.postgres import Cluster
from tests.servers import Server, wait_until
from tests.service.requests import ENDLESS, LONG, LONG_REPS, SIMULATED, ended, job_when, ok, refused

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def unbroken():
    return list(cvcore.SupF(k=2, method="simulation", reps=LONG_REPS).isf([0.1, 0.05, 0.01]))


def started_job(server):
    job_id = ok(server.http.get(LONG), 202)["id"]
    return job_when(server.http, job_id, lambda job: job["progress"] > 0.15)


def values_of(server, job):
    done = job_when(server.http, job["id"], ended)
    assert done["status"] == "done", done
    return [value["critical_value"] for value in ok(server.http.get(done["result"]))["values"]]


def test_another_server_goes_on_after_kill_9(start_server, store_url, unbroken):
    first = start_server(store_url)
    job, workers = started_job(first), first.workers()
    second = start_server(store_url)
    first.kill()
    left_at = ok(second.http.get(f"/v1/jobs/{job['id']}"))["progress"]
    wait_until(lambda: ok(second.http.get(f"/v1/jobs/{job['id']}"))["progress"] > left_at or left_at == 1, seconds=30)
    assert values_of(second, job) == unbroken
    assert workers and not any(each.is_running() and each.status() != "zombie" for each in workers)


def test_a_job_outlives_its_workers(start_server, sqlite_url, unbroken):
    server = start_server(sqlite_url)
    job = started_job(server)
    for worker in server.workers():
        worker.kill()
    assert values_of(server, job) == unbroken


def test_a_block_that_keeps_killing_its_worker_fails_alone():
    with closing(ProcessPool(2, attempts=2)) as pool:
        with pytest.raises(WorkerDied):
            pool.call(partial(os._exit, 1), check=lambda: None)
        assert pool.call(partial(pow, 2, 5), check=lambda: None) == 32


@pytest.mark.parametrize("flags", [(), ("--workers", "2")])
def test_sigterm_answers_waiting_requests_and_stops_cleanly(start_server, sqlite_url, flags):
    server = start_server(sqlite_url, *flags)
    with ThreadPoolExecutor(1) as thread:
        waiting = thread.submit(server.http.get, ENDLESS.replace("wait=0", "wait=200"))
        wait_until(lambda: any(job["progress"] for job in ok(server.http.get("/v1/jobs"))["items"]))
        server.process.send_signal(signal.SIGTERM)
        job = ok(waiting.result(), 202)
    assert server.process.wait(30) == 0 and "Traceback" not in server.log.read_text()
    server.launch()
    # The first server may have saved a block after its reply, so progress alone does not show that the job goes on.
    taken = job_when(server.wait_until_ready().http, job["id"], lambda now: now["status"] != "queued")
    resumed = job_when(server.http, job["id"], lambda now: now["progress"] > max(job["progress"], taken["progress"]))
    assert resumed["status"] == "running"


def test_servers_start_together_on_a_new_database(store_url, tmp_path):
    servers = [Server(store_url, tmp_path) for _ in range(3)]
    try:
        answers = [ok(each.wait_until_ready().http.get(f"{SIMULATED}&wait=200")) for each in servers]
    finally:
        for server in servers:
            server.stop()
    assert [answer["cached"] for answer in answers] == [False, True, True]


def test_the_service_recovers_when_the_database_comes_back(start_server, unbroken):
    with Cluster() as cluster:
        server = start_server(cluster.new_database())
        job = started_job(server)
        cluster.stop()
        time.sleep(3)
        for path in ("/v1/critical-values/me", "/v1/jobs", "/readyz"):
            reply = server.http.get(path)
            assert "database" in refused(reply, 503) and reply.headers["retry-after"]
        ok(server.http.get("/healthz"))
        assert "cvcore_database_up 0.0" in server.http.get("/metrics").text
        cluster.start()
        assert values_of(server, job) == unbroken
        assert 'cvcore_jobs{status="done"} 1.0' in server.http.get("/metrics").text
        server.stop()


@pytest.mark.slow
def test_no_process_outlives_a_server_that_is_killed(start_server, sqlite_url):
    server = start_server(sqlite_url, "--workers", "2", compile_at_start="true")
    children = psutil.Process(server.process.pid).children(recursive=True)
    assert len(server.workers()) == 3
    server.kill()

    def is_gone(process):
        with suppress(psutil.NoSuchProcess):
            return process.status() == psutil.STATUS_ZOMBIE
        return True

    wait_until(lambda: all(map(is_gone, children)))
