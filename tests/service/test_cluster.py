"""docker-compose.yml's own commands and environment, as plain processes on loopback: PostgreSQL, Dask and the API."""

import os
import subprocess
import sys
import threading
import time
from contextlib import ExitStack, closing
from pathlib import Path

import httpx
import pytest
import yaml

import cvcore
from app.jobs.cluster import DaskCores
from cvcore.declarations.limits import MAX_PATH_POINTS
from cvcore.simulation import work
from tests.postgres import Cluster
from tests.servers import free_port, in_process, wait_until
from tests.service.requests import LONG, LONG_REPS, SIMULATED, ended, job_when, ok, refused, run_on_nile
from tests.support import ROOT, program

COMPOSE = yaml.safe_load((ROOT / "docker-compose.yml").read_text())
SERVICES = COMPOSE["services"]
PASSWORD = "p@ss/w:rd%"


def test_compose_publishes_only_the_api_and_holds_no_password():
    assert [name for name, service in SERVICES.items() if "ports" in service] == ["api"]
    secrets = [
        value for each in SERVICES.values() for name, value in each.get("environment", {}).items() if "PASS" in name
    ]
    assert secrets and all(value.startswith("${POSTGRES_PASSWORD:?") for value in secrets)
    assert all(COMPOSE["networks"][name]["internal"] for name in SERVICES["scheduler"]["networks"])


@pytest.mark.slow
def test_compose_is_valid_and_needs_a_password():
    command = [program("docker-compose"), "config", "--quiet"]
    variables = {"PATH": os.environ["PATH"]}
    assert subprocess.run(command, cwd=ROOT, env={**variables, "POSTGRES_PASSWORD": PASSWORD}).returncode == 0
    assert b"POSTGRES_PASSWORD" in subprocess.run(command, cwd=ROOT, env=variables, capture_output=True).stderr


def loopback_cluster(workers, **options):
    from distributed import LocalCluster

    addresses = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "worker_dashboard_address": "127.0.0.1:0"}
    return LocalCluster(n_workers=workers, threads_per_worker=1, protocol="tcp://", **addresses, **options)


@pytest.mark.slow
def test_a_job_says_what_it_waits_for_and_the_wait_is_not_counted(sqlite_url):
    def waits_for(words):
        job = job_when(client, job_id, lambda job: job["error"] and words in job["error"]["detail"])
        for _ in range(10):
            time.sleep(0.3)
            now = ok(client.get(f"/v1/jobs/{job_id}"))
            assert (now["status"], now["error"]) == ("queued", job["error"])
        assert now["seconds"] - job["seconds"] < 1

    port = free_port()
    with in_process(sqlite_url, dask_scheduler=f"tcp://127.0.0.1:{port}") as client:
        job_id = ok(client.get(f"{SIMULATED}&wait=0"), 202)["id"]
        waits_for("scheduler cannot be reached")
        with loopback_cluster(0, scheduler_port=port, processes=False):
            waits_for("worker")
        waits_for("scheduler cannot be reached")
        with loopback_cluster(1, scheduler_port=port, processes=False):
            done = job_when(client, job_id, ended)
    assert (done["status"], done["error"]) == ("done", None)


@pytest.mark.slow
def test_many_series_run_on_the_cluster(sqlite_url):
    fields = {"formula": "each ~ 1", "each": "*", "null": "sieve", "reps": 999}
    data = {f"s{j}": [(t * t * (j + 3)) % 17 + j * (t > 30) for t in range(60)] for j in range(4)}
    with loopback_cluster(1) as cluster, in_process(sqlite_url, dask_scheduler=cluster.scheduler_address) as client:
        answer = ok(client.post("/v1/tests/sup-f", json={**fields, "data": data, "wait": 300}))
    assert answer["items"] == cvcore.sup_f(fields.pop("formula"), data=data, **fields).to_dict()["items"]


def path_points():
    return MAX_PATH_POINTS.value


@pytest.mark.slow
def test_a_worker_has_the_servers_limits(monkeypatch):
    monkeypatch.setattr(MAX_PATH_POINTS, "value", 123)
    with loopback_cluster(1) as cluster, closing(DaskCores(cluster.scheduler_address)) as cores:
        wait_until(lambda: not cores.absence)
        assert cores.start(path_points)[0].result(60) == 123


BEGAN, ENDED = threading.Event(), threading.Event()


class Endless:
    def run_block(self, index):
        BEGAN.set()
        try:
            for _ in range(3000):
                work.report()
                time.sleep(0.01)
        finally:
            ENDED.set()


@pytest.mark.slow
def test_a_block_on_the_cluster_stops_where_it_reports():
    with loopback_cluster(1, processes=False) as cluster, closing(DaskCores(cluster.scheduler_address)) as cores:
        wait_until(lambda: not cores.absence)
        _, give_up = cores.start(work.block_task(Endless(), 0))
        assert BEGAN.wait(60)
        give_up()
        assert ENDED.wait(10)


class Stack(ExitStack):
    """The services of the compose file, with its host names and ports put on loopback."""

    def __init__(self, folder):
        super().__init__()
        self.folder, self.api_port, self.scheduler_port = folder, free_port(), free_port()

    def __enter__(self):
        self.database = self.enter_context(Cluster(SERVICES["database"]["environment"]["POSTGRES_USER"], PASSWORD))
        self.database.new_database(SERVICES["database"]["environment"]["POSTGRES_DB"])
        return self

    def localised(self, text):
        if text.startswith("${"):
            return PASSWORD if "POSTGRES_PASSWORD" in text else text.partition(":-")[2].rstrip("}")
        whole = {"0.0.0.0": "127.0.0.1", "8000": str(self.api_port), "8786": str(self.scheduler_port)}
        text = text.replace("database:5432", f"127.0.0.1:{self.database.port}")
        return whole.get(text) or text.replace("scheduler:8786", f"127.0.0.1:{self.scheduler_port}")

    def start(self, name, command=None, **options):
        service = SERVICES[name]
        executable, *arguments = map(self.localised, command or service["command"])
        # Without a nanny the process that is killed is the worker itself, and it stays dead.
        arguments += ["--host", "127.0.0.1", "--no-nanny", "--dashboard-address", "127.0.0.1:0"] * (name == "worker")
        variables = {key: self.localised(value) for key, value in service.get("environment", {}).items()}
        process = subprocess.Popen(
            [Path(sys.executable).with_name(executable), *arguments],
            env={**os.environ, **variables},
            cwd=self.folder,
            stderr=self.enter_context((self.folder / f"{name}.log").open("a")),
            **options,
        )
        self.callback(process.wait)
        self.callback(process.kill)
        return process


@pytest.mark.slow
def test_the_stack_gives_the_local_numbers_though_a_worker_and_the_scheduler_die(tmp_path, sqlite_url):
    study = {"test": "sup-f", "n_obs": 60, "reps": 2000, "wait": 300}
    table = "/v1/tables/fluctuation?k=1..300&wait=300"
    with in_process(sqlite_url) as local:
        expected = [ok(local.get(table))["values"], ok(local.post("/v1/studies", json=study))["values"]]
        expected.append(ok(run_on_nile(local, "exp-f"))["critical_values"])
    unbroken = list(cvcore.SupF(k=2, method="simulation", reps=LONG_REPS).isf([0.1, 0.05, 0.01]))

    with Stack(tmp_path) as stack:
        key = stack.start("api", ["cvcore", "keys", "create", "ada"], stdout=subprocess.PIPE).communicate()[0]
        scheduler, workers = stack.start("scheduler"), [stack.start("worker") for _ in range(2)]
        stack.start("api")
        api = stack.enter_context(
            httpx.Client(base_url=f"http://127.0.0.1:{stack.api_port}", timeout=400, trust_env=False)
        )
        wait_until(lambda: api.get("/readyz").is_success)
        assert refused(api.get(LONG), 401)
        api.headers["Authorization"] = f"Bearer {key.decode().strip()}"

        answers = [ok(api.get(table))["values"], ok(api.post("/v1/studies", json=study))["values"]]
        assert [*answers, ok(run_on_nile(api, "exp-f"))["critical_values"]] == expected

        job_id = ok(api.get(LONG), 202)["id"]
        job_when(api, job_id, lambda job: job["progress"] > 0.1)
        workers[0].kill()
        assert job_when(api, job_id, lambda job: job["progress"] > 0.5)["status"] == "running"
        for process in (scheduler, workers[1]):
            process.kill()
        assert "Dask" in job_when(api, job_id, lambda job: job["error"])["error"]["detail"]
        stack.start("scheduler")
        stack.start("worker")
        result = ok(api.get(job_when(api, job_id, ended)["result"]))
        assert [value["critical_value"] for value in result["values"]] == unbroken
