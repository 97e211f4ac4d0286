"""A job that computes in a worker process. Its blocks, checkpoints and progress stay with the server's runner."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

from app.jobs.probe import CachingRunner
from app.jobs.processes import ask_server
from app.store.database import Database
from cvcore.simulation.work import State, Work

_REPORT_SECONDS = 0.2


class Relay(CachingRunner):
    """It passes each call on to the `JobRunner` of the same job."""

    def __init__(self, database: Database, owner: str) -> None:
        super().__init__(database, owner)
        self._next_report = 0.0

    @property
    def seconds(self) -> float:
        return float(ask_server("seconds"))

    def run(self, work: Work) -> State:
        state: State = ask_server("run", work)
        self.reused, self.computed = ask_server("reused"), ask_server("computed")
        return state

    def expect(self, seconds: float) -> None:
        ask_server("expect", seconds)

    def foresee(self, seconds: float) -> None:
        ask_server("foresee", seconds)

    def report(self, share: float) -> None:
        if time.monotonic() > self._next_report:
            self._next_report = time.monotonic() + _REPORT_SECONDS
            ask_server("report", share)

    @contextmanager
    def stage(self, start: float, end: float) -> Iterator[None]:
        ask_server("enter_stage", start, end)
        yield
        ask_server("enter_stage", end, end)
