"""Where blocks run on this machine: on threads for a command, and in worker processes for a server."""

import math
import threading
import time
from collections.abc import Callable, Mapping
from concurrent.futures import Future
from functools import partial
from typing import Any, Protocol

from app.errors import Problem
from app.jobs.processes import ProcessPool
from app.settings import all_limits
from cvcore.simulation.work import Runner, using

Task = Callable[[], Any]
# A block under way, and how to give it up. One that ends as cancelled was lost, and is to be run again.
Started = tuple["Future[Any]", Callable[[], object]]

# Most blocks end sooner than this, which is cheaper than replacing their worker.
_GRACE_SECONDS = 0.5


class Stopped(Exception):
    """The job was cancelled or taken over, or the server is stopping."""


class Cores(Protocol):
    @property
    def places(self) -> int:
        """How many blocks to have under way."""

    @property
    def absence(self) -> Problem | None:
        """Why no block can be computed just now."""

    def start(self, task: Task) -> Started: ...

    def close(self) -> None: ...


class LocalCores:
    absence = None

    def __init__(self, count: int, processes: ProcessPool | None) -> None:
        self.places, self._processes = count, processes

    def start(self, task: Task) -> Started:
        future: Future[Any] = Future()
        deadline = math.inf

        def give_up() -> None:
            nonlocal deadline
            deadline = min(deadline, time.monotonic() + _GRACE_SECONDS)

        def check() -> None:
            if time.monotonic() > deadline:
                raise Stopped

        def run() -> None:
            try:
                pool = self._processes
                future.set_result(pool.call(with_limits(task), check) if pool else watched(task, check))
            except Exception as error:
                future.set_exception(error)

        # A daemon, so that an interrupted command need not wait for it.
        threading.Thread(target=run, name="cvcore-block", daemon=True).start()
        return future, give_up

    def close(self) -> None:
        pass


class _Watch(Runner):
    def __init__(self, check: Callable[[], None]) -> None:
        self._check = check

    def report(self, share: float) -> None:
        self._check()


def watched(task: Task, check: Callable[[], None]) -> Any:
    """Run a block on this thread. Nothing can kill a thread, so it stops only where it reports."""
    with using(_Watch(check)):
        return task()


def with_limits(task: Task) -> Task:
    """The task with this process's limits, for a worker whose own settings may differ."""
    return partial(_within, {name: limit.value for name, limit in all_limits().items()}, task)


def _within(limits: Mapping[str, int], task: Task) -> Any:
    for name, limit in all_limits().items():
        limit.value = limits.get(name, limit.default)
    return task()
