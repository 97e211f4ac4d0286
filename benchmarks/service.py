"""Cached lookups under wrk, on loopback, with the server's default settings and so with its request log on."""

import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from statistics import median

import httpx
from fastapi import FastAPI

from benchmarks.measure import Row, slower
from tests.servers import Server, free_port, wait_until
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
