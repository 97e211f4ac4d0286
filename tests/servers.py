"""Servers for tests and benchmarks, all on loopback."""

import os
import socket
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import httpx
import psutil

CVCORE = str(Path(sys.executable).with_name("cvcore"))


def in_process(store_url, isolated=False, **settings):
    from fastapi.testclient import TestClient

    from app.api.application import create_app
    from app.settings import Settings

    app = create_app(Settings(database_url=store_url, **settings), isolated=isolated)
    return TestClient(app, base_url="http://localhost", client=("127.0.0.1", 50000))


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def wait_until(condition, seconds=120):
    """The first true value of `condition`. A server that is not up counts as false."""
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        with suppress(httpx.TransportError):
            if value := condition():
                return value
        time.sleep(0.05)
    raise TimeoutError(f"nothing came of {condition} within {seconds} seconds")


def environment(store_url, **settings):
    named = {f"CVCORE_{name.upper()}": str(value) for name, value in settings.items()}
    return {**os.environ, "CVCORE_DATABASE_URL": store_url, "CVCORE_COMPILE_AT_START": "false", **named}


class Server:
    """`cvcore serve` as a process of its own."""

    def __init__(self, store_url, folder, *flags, **settings):
        port = free_port()
        self.url = f"http://127.0.0.1:{port}"
        self.log = Path(folder) / f"server-{port}.log"
        self.http = httpx.Client(base_url=self.url, timeout=300, trust_env=False)
        self._command = [CVCORE, "serve", "--port", str(port), *flags]
        self._environment = environment(store_url, **settings)
        self.launch()

    def launch(self):
        with self.log.open("a") as log:
            self.process = subprocess.Popen(
                self._command, env=self._environment, cwd=self.log.parent, stdout=log, stderr=log
            )

    def wait_until_ready(self):
        wait_until(lambda: self.process.poll() is not None or self.http.get("/readyz").is_success)
        assert self.process.poll() is None, self.log.read_text()
        return self

    def workers(self):
        children = psutil.Process(self.process.pid).children()
        return [each for each in children if each.status() != "zombie" and "spawn_main" in " ".join(each.cmdline())]

    def kill(self):
        self.process.kill()
        self.process.wait()

    def stop(self):
        self.process.terminate()
        try:
            return self.process.wait(30)
        finally:
            self.kill()

    def __enter__(self):
        try:
            return self.wait_until_ready()
        except BaseException:
            self.kill()
            raise

    def __exit__(self, *_):
        self.http.close()
        self.stop()
