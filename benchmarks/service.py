"""A server on loopback, with its default settings and so with its request log on."""

import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from itertools import count
from statistics import median

import httpx
from fastapi import FastAPI

from app.service.access import create_key
from app.store.migrate import open_database
from benchmarks.measure import Row, slower
from tests.servers import Server, free_port, wait_until
from tests.service.requests import NILE, job_when, ok
from tests.support import ROOT, program

LOOKUP = "/v1/critical-values/sup-f?k=2&trim=0.15&alpha=0.05"
_LONG_SIMULATION = "/v1/critical-values/sup-f?k=3&method=simulation&reps=2000000000&wait=0"
_SECONDS = {"us": 1e-6, "ms": 1e-3, "s": 1}

bare = FastAPI()


@bare.get("/")
async def hello() -> dict[str, str]:
    return {"hello": "world"}


def lookups() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder, Server(f"sqlite:///{folder}/store.db", folder) as server:
        server.http.get(LOOKUP).raise_for_status()
        with _bare_server() as url:
            bare_rate, _ = _load(url)
        rate, idle = _load(server.url + LOOKUP)
        job = server.http.get(_LONG_SIMULATION).headers["location"]
        wait_until(lambda: server.http.get(job).json()["progress"] > 0.001)
        _, busy = _load(server.url + LOOKUP)
        if server.http.delete(job).json()["status"] != "cancelled":
            raise RuntimeError("the simulation ended before the load did")
    yield Row(
        "Cached lookups",
        f"{rate:,.0f} a second",
        f"a bare FastAPI route: {bare_rate:,.0f}",
        rate / bare_rate,
        at_least=0.6,
    )
    yield slower("Their 99th percentile while a simulation fills both cores", busy, "the idle server", idle, 5)


@contextmanager
def _bare_server() -> Iterator[str]:
    port = free_port()
    command = [sys.executable, "-m", "uvicorn", "benchmarks.service:bare", "--port", str(port), "--log-level", "error"]
    with subprocess.Popen(command, cwd=ROOT) as process:
        try:
            wait_until(lambda: httpx.get(f"http://127.0.0.1:{port}/", trust_env=False).is_success)
            yield f"http://127.0.0.1:{port}/"
        finally:
            process.terminate()


def _load(url: str) -> tuple[float, float]:
    """Requests a second and the 99th percentile in seconds: the medians of three runs on 16 connections."""
    rates, tails = [], []
    for _ in range(3):
        report = subprocess.check_output([program("wrk"), "-t1", "-c16", "-d4s", "--latency", url], text=True)
        if "Non-2xx" in report:
            raise RuntimeError(report)
        ((tail, unit),) = re.findall(r"99%\s+([0-9.]+)(\w+)", report)
        rates += map(float, re.findall(r"Requests/sec:\s+([0-9.]+)", report))
        tails.append(float(tail) * _SECONDS[unit])
    return median(rates), median(tails)


def sharing() -> Iterator[Row]:
    """Each round has a seed of its own, so that nothing comes from the cache."""
    seeds = count()

    def timed_test() -> float:
        fields = {"formula": "flow ~ 1", "reps": 6_000_000, "seed": next(seeds), "wait": 300}
        started = time.perf_counter()
        ok(server.http.post("/v1/tests/exp-f", files={"file": NILE}, data=fields, headers=one))
        return time.perf_counter() - started

    with tempfile.TemporaryDirectory() as folder, Server(url := f"sqlite:///{folder}/store.db", folder) as server:
        with closing(open_database(url)) as database:
            one, many = ({"Authorization": f"Bearer {create_key(database, name)}"} for name in ("one", "many"))
        idle, crowded = [], []
        for _ in range(4):
            idle.append(timed_test())
            paths = [f"{_LONG_SIMULATION}&seed={next(seeds)}" for _ in range(32)]
            asked = [ok(server.http.get(path, headers=many), 202) for path in paths]
            job_when(server.http, asked[0]["id"], lambda job: job["progress"] > 0, headers=many)
            crowded.append(timed_test())
            for job in asked:
                server.http.delete(f"/v1/jobs/{job['id']}", headers=many)
    # The first round starts the workers.
    yield slower("A test beside another key's 32 jobs", median(crowded[1:]), "the idle server", median(idle[1:]), 3)
