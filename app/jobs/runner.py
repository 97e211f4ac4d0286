"""The runner of one job: blocks on the server's cores, with checkpoints, progress and a way to stop."""

import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from contextlib import contextmanager
from functools import partial
from typing import Any

from app.jobs.cores import Cores
from app.jobs.probe import CachingRunner, require_affordable
from app.store import leases, simulations
from app.store.database import Database
from app.store.leases import Lease
from app.store.schema import SHARED
from cvcore.simulation.work import State, Work, parts_in_order

_CHECKPOINT_SECONDS = 1.0
_POLL_SECONDS = 0.2
# A job does not know how much work follows the present piece, so its progress keeps a little in hand.
_SECONDS_IN_HAND = 0.3


class Stopped(Exception):
    """The job was cancelled or taken over, or the server is stopping."""


class JobRunner(CachingRunner):
    def __init__(self, database: Database, lease: Lease, cores: Cores, max_cost_seconds: float) -> None:
        super().__init__(database, lease.address.owner)
        self.lease, self.progress = lease, lease.progress
        self.stop = threading.Event()
        # Set by the host: the fewer blocks each job has in flight, the sooner a new job gets its turn.
        self.jobs_sharing = 1
        self._cores, self._max_cost_seconds = cores, max_cost_seconds
        self._span = (0.0, 1.0)
        self._work_done = 0.0
        # The estimated seconds of the present stretch outside blocks.
        self._stretch = 0.0

    @property
    def seconds(self) -> float:
        return self.lease.seconds + super().seconds

    @contextmanager
    def stage(self, start: float, end: float) -> Iterator[None]:
        """Work inside takes the job's progress from `start` to `end`."""
        self._span, self._work_done = (start, end), 0.0
        yield
        self.progress = max(self.progress, min(end, 0.99))
        self.check()

    def check(self) -> None:
        if self.stop.is_set():
            raise Stopped

    def expect(self, seconds: float) -> None:
        self.check()
        require_affordable(seconds, self._max_cost_seconds)
        self._stretch = seconds

    def report(self, share: float) -> None:
        self.check()
        self._report(self._stretch, share)

    def run(self, work: Work) -> State:
        simulation_id = self.id_of(work)
        state = self.stored(simulation_id)
        if state is None:
            self.expect(work.seconds)
            state = self._compute(work, simulation_id)
        self._work_done += work.seconds
        return state

    def _compute(self, work: Work, simulation_id: str | None) -> State:
        first, state = self._take_on(work, simulation_id) if simulation_id else (0, work.start())
        self.computed += first < work.blocks
        done = saved = first
        next_save = time.monotonic() + _CHECKPOINT_SECONDS
        try:
            with self._cores.borrow() as (executor, cores):
                ahead, collect = partial(self._ahead, cores), partial(self._collect, cores)
                for part in parts_in_order(work, first, executor, ahead, collect):
                    state, done = work.merge(state, part), done + 1
                    self._report(work.seconds, done / work.blocks)
                    if (now := time.monotonic()) > next_save:
                        self._save(simulation_id, work.blocks - done, state)
                        # A large state is saved less often, so that saving stays a small share of the time.
                        saved, next_save = done, now + _CHECKPOINT_SECONDS + 20 * (time.monotonic() - now)
        finally:
            if done > saved:
                self._save(simulation_id, work.blocks - done, state)
        return state

    def _take_on(self, work: Work, simulation_id: str) -> tuple[int, State]:
        """Wait while another job computes this work, then go on from wherever it stands."""
        address, owner = self.lease.address, self.owner_of(work)
        dataset_id = None if owner == SHARED else address.dataset_id
        while True:
            with self.database.writing() as connection:
                if not leases.holds(connection, self.lease):
                    raise Stopped
                left = simulations.blocks_left(connection, simulation_id)
                if left == 0 or simulations.claim(
                    connection, simulation_id, address.id, owner, dataset_id, work.blocks
                ):
                    found = simulations.checkpoint(connection, simulation_id)
                    break
            self._report(work.seconds, 1 - (left or work.blocks) / work.blocks)
            self.stop.wait(_POLL_SECONDS)
            self.check()
        # Work that extends an earlier run may start beyond the checkpoint.
        if found is None or found[0] > work.blocks:
            return 0, work.start()
        return work.blocks - found[0], found[1]

    def _ahead(self, cores: Callable[[], int]) -> int:
        return max(1, 2 * cores() // self.jobs_sharing)

    def _collect(self, cores: Callable[[], int], future: "Future[Any]") -> Any:
        self.check()
        while not future.done():
            wait([future], _POLL_SECONDS)
            if self.stop.is_set():
                future.cancel()
                raise Stopped
            cores()
        return future.result()

    def _report(self, seconds: float, done: float) -> None:
        start, end = self._span
        share = (self._work_done + seconds * done) / (self._work_done + seconds + _SECONDS_IN_HAND)
        self.progress = max(self.progress, min(start + share * (end - start), 0.99))

    def _save(self, simulation_id: str | None, left: int, state: State) -> None:
        if simulation_id:
            with self.database.writing() as connection:
                leases.note_progress(connection, self.lease)
                simulations.advance(connection, simulation_id, left, state)
