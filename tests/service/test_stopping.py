"""A job that is cancelled, or out of time, gives its cores back, whatever it was computing."""

import io
import os
import time
from contextlib import closing, suppress
from functools import partial

import numpy as np
import psutil
import pytest

from app.jobs.cores import LocalCores, Stopped
from app.jobs.processes import ProcessPool
from tests.servers import in_process, wait_until
from tests.service.requests import ended, job_when, ok, upload


def test_a_block_that_never_reports_loses_its_worker():
    with closing(ProcessPool(1, attempts=1)) as pool:
        cores = LocalCores(1, pool)
        worker = cores.start(os.getpid)[0].result(60)
        future, give_up = cores.start(partial(time.sleep, 60))
        give_up()
        assert isinstance(future.exception(30), Stopped) and not psutil.pid_exists(worker)


def series(rows):
    x, noise = np.random.default_rng(0).normal(size=(2, rows))
    np.savetxt(
        file := io.BytesIO(), np.c_[x + noise, x, np.arange(rows) // 200], "%.6g", ",", header="y,x,group", comments=""
    )
    return file.getvalue()


def cpu_seconds(server):
    process, total = psutil.Process(server.process.pid), 0
    for each in (process, *process.children(recursive=True)):
        with suppress(psutil.NoSuchProcess):
            total += sum(each.cpu_times()[:4])
    return total


def assert_idle_after_two_seconds(server):
    time.sleep(2)
    before = cpu_seconds(server)
    time.sleep(1)
    assert cpu_seconds(server) - before < 0.08
    # On a crowded machine, a busy worker may get as little time as that.
    assert psutil.STATUS_RUNNING not in [worker.status() for worker in server.workers()]


def busy_job(server, test, rows, **fields):
    request = {"dataset": upload(server.http, series(rows)), "formula": "y ~ x", "wait": 0, **fields}
    job_id = ok(server.http.post(f"/v1/tests/{test}", json=request), 202)["id"]
    # Past the start of the workers, and well into the computing.
    start = cpu_seconds(server)
    wait_until(lambda: cpu_seconds(server) > start + 5 or ended(ok(server.http.get(f"/v1/jobs/{job_id}"))))
    return job_id


@pytest.mark.slow
@pytest.mark.parametrize(
    ("test", "rows", "fields"),
    [
        ("sup-f", 80_000, {"breaks": 3, "null": "finite-sample"}),
        ("exp-f", 2_500, {"breaks": 3, "null": "asymptotic"}),
        ("breaks", 80_000, {"max_breaks": 25, "trim": 0.01, "reps": 9999}),
        ("sup-f", 20_000, {"null": "sieve", "covariance": "hac", "reps": 20_000}),
        ("monitor", 20_000, {"history": 10_000, "reps": 200_000}),
        ("breaks", 20_000, {"by": "group"}),
    ],
)
def test_cancelling_frees_the_cores(start_server, sqlite_url, test, rows, fields):
    server = start_server(sqlite_url)
    job_id = busy_job(server, test, rows, **fields)
    assert ok(server.http.delete(f"/v1/jobs/{job_id}"))["status"] == "cancelled"
    assert_idle_after_two_seconds(server)


@pytest.mark.slow
def test_the_time_limit_frees_the_cores(start_server, sqlite_url):
    server = start_server(sqlite_url, job_time_limit_seconds=5)
    job_id = busy_job(server, "exp-f", 2_500, breaks=3, null="asymptotic")
    assert "TIME_LIMIT" in job_when(server.http, job_id, ended)["error"]["detail"]
    assert_idle_after_two_seconds(server)


@pytest.mark.slow
def test_a_job_that_moves_to_a_worker_has_the_same_answer(tmp_path, monkeypatch):
    from app.jobs import runner

    monkeypatch.setattr(runner, "_LONGEST_STEP_SECONDS", 0)
    answers = []
    for isolated in (False, True):
        with in_process(f"sqlite:///{tmp_path / str(isolated)}.db", isolated=isolated) as client:
            test = {"dataset": upload(client, series(200)), "formula": "y ~ x", "reps": 2000, "wait": 300}
            answers.append(ok(client.post("/v1/tests/sup-f", json=test)))
            del answers[-1]["provenance"]
    assert answers[0] == answers[1]
