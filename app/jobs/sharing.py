"""Sharing the cores: evenly between keys, and then between one key's jobs."""

import threading
import time
from collections import Counter, deque
from collections.abc import Callable
from concurrent.futures import Executor, Future, InvalidStateError
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from app.jobs.cores import Cores, Started, Task

_LOOK_SECONDS = 0.1
# A block cannot be paused. Where all under way are older than this, a job that has none runs beside them.
_LONG_BLOCK_SECONDS = 1.0


@dataclass(eq=False)
class Lane(Executor):
    """The executor of one job's blocks."""

    queue: "FairQueue"
    key: str
    waiting: "deque[_Block]" = field(default_factory=deque)
    served_at: float = 0.0

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> "Future[Any]":
        self.queue.add(block := _Block(self, partial(fn, *args, **kwargs)))
        return block.future


@dataclass(eq=False)
class _Block:
    lane: Lane
    task: Task
    # It stays pending until it is done, so that it can be cancelled at any time.
    future: "Future[Any]" = field(default_factory=Future)
    started_at: float = 0.0


class FairQueue:
    """A free core goes to the key with the fewest blocks under way, and among equals to the one that has had least."""

    def __init__(self, cores: Cores) -> None:
        self.cores = cores
        self._lanes: set[Lane] = set()
        self._running: dict[_Block, Started] = {}
        self._seconds_by_key: dict[str, float] = {}
        self._arrivals: deque[_Block] = deque()
        self._wake, self._is_closed = threading.Event(), False
        threading.Thread(target=self._keep_going, name="cvcore-queue", daemon=True).start()

    def add(self, block: _Block) -> None:
        self._arrivals.append(block)
        self._wake.set()

    def close(self) -> None:
        self._is_closed = True
        self._wake.set()
        self.cores.close()

    def _keep_going(self) -> None:
        while not self._is_closed:
            self._wake.wait(_LOOK_SECONDS if self._lanes or self._running else None)
            self._wake.clear()
            self._admit()
            self._collect()
            while lane := self._next():
                self._start(lane.waiting.popleft())
        for _, give_up in self._running.values():
            give_up()

    def _admit(self) -> None:
        while self._arrivals:
            lane = (block := self._arrivals.popleft()).lane
            busy = {each.key for each in (*self._lanes, *(other.lane for other in self._running))}
            if lane.key not in busy:
                # A key saves nothing up while it is idle, and owes nothing afterwards.
                self._seconds_by_key[lane.key] = min((self._seconds_by_key[key] for key in busy), default=0.0)
            lane.waiting.append(block)
            self._lanes.add(lane)

    def _collect(self) -> None:
        for block, (future, give_up) in list(self._running.items()):
            if not future.done():
                if block.future.cancelled():
                    give_up()
                continue
            del self._running[block]
            self._seconds_by_key[block.lane.key] += time.monotonic() - block.started_at
            with suppress(InvalidStateError):
                if future.cancelled():
                    block.lane.waiting.appendleft(block)
                    self._lanes.add(block.lane)
                elif error := future.exception():
                    block.future.set_exception(error)
                else:
                    block.future.set_result(future.result())

    def _next(self) -> Lane | None:
        for lane in self._lanes:
            while lane.waiting and lane.waiting[0].future.cancelled():
                lane.waiting.popleft()
        lanes = self._lanes = {lane for lane in self._lanes if lane.waiting}
        places, by_key = self.cores.places, Counter(block.lane.key for block in self._running)
        if len(self._running) >= places:
            latest = max((block.started_at for block in self._running), default=time.monotonic())
            if time.monotonic() - latest < _LONG_BLOCK_SECONDS:
                return None
            without = lanes - {block.lane for block in self._running}
            lanes = {lane for lane in without if not by_key[lane.key] or len(self._running) == places}
        return min(lanes, key=lambda one: (by_key[one.key], self._seconds_by_key[one.key], one.served_at), default=None)

    def _start(self, block: _Block) -> None:
        block.started_at = block.lane.served_at = time.monotonic()
        try:
            future, _ = self._running[block] = self.cores.start(block.task)
        except Exception as error:
            with suppress(InvalidStateError):
                block.future.set_exception(error)
        else:
            future.add_done_callback(lambda _: self._wake.set())
