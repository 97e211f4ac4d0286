"""The runner of one job: blocks on the server's cores, with checkpoints, progress and a way to stop."""

import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from contextlib import contextmanager, suppress
from typing import Any, TypeVar

from app.errors import Problem
from app.jobs.cores import Stopped, with_limits
from app.jobs.machine import Machine
from app.jobs.probe import CachingRunner, require_affordable
from app.jobs.sharing import Lane
from app.store import leases, simulations
from app.store.database import Database
from app.store.leases import Lease
from app.store.schema import SHARED
from cvcore.simulation.work import State, Work, parts_in_order, using

_CHECKPOINT_SECONDS = 1.0
_POLL_SECONDS = 0.2
# A job does not know how much work follows the present piece, so its progress keeps a little in hand.
_SECONDS_IN_HAND = 0.3
# The longest step, as estimated, that runs on a thread of the server, where nothing can interrupt it.
_LONGEST_STEP_SECONDS = 0.5

Result = TypeVar("Result")


class _LongStep(Exception):
    pass


class JobRunner(CachingRunner):
    def __init__(self, database: Database, lease: Lease, machine: Machine, max_cost_seconds: float) -> None:
        super().__init__(database, lease.address.owner)
        self.lease, self.progress = lease, lease.progress
        self.stop = threading.Event()
        self.waits_for: Problem | None = None
        self._machine, self._max_cost_seconds = machine, max_cost_seconds
        self._lane, self._cores = Lane(machine.queue, lease.asker), machine.queue.cores
        self._turns, self._has_turn = machine.turns((lease.asker, lease.is_short)), False
        self._is_in_server = machine.processes is not None
        self._span = (0.0, 1.0)
        # Estimated seconds: of the stage's finished work, and of the present step outside blocks.
        self._work_done = self._stretch = 0.0
        self._waited = 0.0

    @property
    def seconds(self) -> float:
        """Its running time, without the waits for a cluster or for a turn."""
        return self.lease.seconds + super().seconds - self._waited

    def carry_out(self, here: Callable[[], Result], apart: Callable[[], Result]) -> Result:
        """Compute `here`. At a long step outside blocks, start again `apart`: in a worker, which can be killed."""
        with suppress(_LongStep), using(self):
            return here()
        assert self._machine.processes
        self._is_in_server = False
        self.enter_stage(0.0, 1.0)
        try:
            self._take_turn()
            result: Result = self._machine.processes.call(with_limits(apart), self.check, self._answer_worker)
            return result
        finally:
            self._leave_turn()

    def _answer_worker(self, name: str, *arguments: object) -> object:
        if name == "run":
            self._leave_turn()
        elif name == "expect":
            self._take_turn()
        found = getattr(self, name)
        return found(*arguments) if callable(found) else found

    def _take_turn(self) -> None:
        while not self._has_turn:
            self.check()
            self._has_turn = self._turns.acquire(timeout=_POLL_SECONDS)
            self._waited += 0 if self._has_turn else _POLL_SECONDS

    def _leave_turn(self) -> None:
        if self._has_turn:
            self._has_turn = False
            self._turns.release()

    @contextmanager
    def stage(self, start: float, end: float) -> Iterator[None]:
        self.enter_stage(start, end)
        yield
        self.enter_stage(end, end)

    def enter_stage(self, start: float, end: float) -> None:
        self._span, self._work_done = (start, end), 0.0
        self.report(0.0)

    def check(self) -> None:
        if self.stop.is_set():
            raise Stopped

    def foresee(self, seconds: float) -> None:
        self.check()
        require_affordable(seconds, self._max_cost_seconds)

    def expect(self, seconds: float) -> None:
        self.foresee(seconds)
        if self._is_in_server and seconds > _LONGEST_STEP_SECONDS:
            raise _LongStep
        self._stretch = seconds

    def report(self, share: float) -> None:
        self.check()
        self._report(self._stretch, share)

    def run(self, work: Work) -> State:
        simulation_id = self.id_of(work)
        state = self.stored(simulation_id)
        if state is None:
            self.foresee(work.seconds)
            state = self._compute(work, simulation_id)
        self._work_done += work.seconds
        return state

    def _compute(self, work: Work, simulation_id: str | None) -> State:
        first, state = self._take_on(work, simulation_id) if simulation_id else (0, work.start())
        self.computed += first < work.blocks
        done = saved = first
        next_save = time.monotonic() + _CHECKPOINT_SECONDS
        parts = parts_in_order(work, first, self._lane, lambda: max(2 * self._cores.places, 2), self._collect)
        try:
            for part in parts:
                state, done = work.merge(state, part), done + 1
                self._report(work.seconds, done / work.blocks)
                if (now := time.monotonic()) > next_save:
                    self._save(simulation_id, work.blocks - done, state)
                    # A large state is saved less often, so that saving stays a small share of the time.
                    saved, next_save = done, now + _CHECKPOINT_SECONDS + 20 * (time.monotonic() - now)
        finally:
            parts.close()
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
            self._pause(Future())
        self.waits_for = None
        # Work that extends an earlier run may start beyond the checkpoint.
        if found is None or found[0] > work.blocks:
            return 0, work.start()
        return work.blocks - found[0], found[1]

    def _collect(self, future: "Future[Any]") -> Any:
        self.check()
        while not future.done():
            self._pause(future)
        self.waits_for = None
        return future.result()

    def _pause(self, future: "Future[Any]") -> None:
        self.waits_for, began = self._cores.absence, time.monotonic()
        wait([future], _POLL_SECONDS)
        if self.waits_for:
            self._waited += time.monotonic() - began
        self.check()

    def _report(self, seconds: float, done: float) -> None:
        start, end = self._span
        share = (self._work_done + seconds * done) / (self._work_done + seconds + _SECONDS_IN_HAND)
        self.progress = max(self.progress, min(start + share * (end - start), 0.99))

    def _save(self, simulation_id: str | None, left: int, state: State) -> None:
        if simulation_id:
            with self.database.writing() as connection:
                leases.note_progress(connection, self.lease)
                simulations.advance(connection, simulation_id, left, state)
