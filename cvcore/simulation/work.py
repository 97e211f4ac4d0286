"""Long work as a fold over independent blocks, and the runner that carries it out.

Blocks are pure functions of their index and are merged in order, so the outcome is the same on any number of cores,
and the state after any block is a checkpoint. The library runs them on local threads. The service puts its own runner
in place, which adds the cache, checkpoints, progress, cancelling and a cluster.
"""

import os
from collections import deque
from collections.abc import Callable, Generator, Iterator, Mapping
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar
from functools import partial
from typing import Any, Protocol

from numpy.typing import NDArray

# Plain numeric arrays only, so that a state can be stored without pickling.
State = dict[str, NDArray[Any]]


class Work(Protocol):
    """It is sent to worker processes, so it holds only plain data and module-level classes."""

    @property
    def identity(self) -> Mapping[str, object] | None:
        """All that the outcome depends on, with an algorithm and version. None where that cannot be told."""

    @property
    def blocks(self) -> int:
        """How many blocks there are. Each should take about 0.02 to 0.3 seconds."""

    @property
    def seconds(self) -> float:
        """A rough estimate of the time for all blocks on one core, from the problem's size alone."""

    def start(self) -> State: ...

    def run_block(self, index: int) -> Any: ...

    def merge(self, state: State, part: Any) -> State: ...


class Runner:
    """Runs work on this machine's cores."""

    def __init__(self, workers: int | None = None) -> None:
        self.workers = workers or available_cores()

    def run(self, work: Work) -> State:
        state = work.start()
        if min(self.workers, work.blocks) <= 1:
            for index in range(work.blocks):
                state = work.merge(state, block_task(work, index)())
            return state
        with ThreadPoolExecutor(self.workers) as executor:
            for part in parts_in_order(work, 0, executor, lambda: 2 * self.workers):
                state = work.merge(state, part)
        return state

    def expect(self, seconds: float) -> None:
        """Hear of a long stretch of computing that is not in blocks. The library just goes on."""

    def foresee(self, seconds: float) -> None:
        """Hear the cost of all that is to come, blocks included."""
        self.expect(seconds)

    def report(self, share: float) -> None:
        """Hear that `share` of the stretch is done. A runner whose work is no longer wanted raises here."""

    def stage(self, start: float, end: float) -> AbstractContextManager[None]:
        """The work inside takes the whole from `start` to `end`, on a scale from 0 to 1."""
        return nullcontext()


class _InBlock(Runner):
    """The cores are already taken, so work inside a block runs in line. It can be stopped, and tells no progress."""

    def __init__(self, outer: Runner | None) -> None:
        self.workers, self._outer = 1, outer

    def report(self, share: float) -> None:
        if self._outer:
            self._outer.report(0.0)

    def expect(self, seconds: float) -> None:
        self.report(0.0)


_runner: ContextVar[Runner | None] = ContextVar("runner", default=None)


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def is_shared(work: object) -> bool:
    """Work, or a sampler, says with `shared = True` that it holds nothing of a user's data, so all may reuse it."""
    return bool(getattr(work, "shared", False))


def current() -> Runner:
    return _runner.get() or Runner()


def run(work: Work) -> State:
    return current().run(work)


def expect(seconds: float) -> None:
    """Announce about `seconds` of computing outside any `Work`.

    The service can then refuse it or make it a job, and gives a long stretch a process that it can stop at any time.
    """
    if runner := _runner.get():
        runner.expect(seconds)


def foresee(seconds: float) -> None:
    """Announce the cost of many steps to come, each of which is a `Work` or calls `expect` for itself."""
    if runner := _runner.get():
        runner.foresee(seconds)


def report(share: float = 0.0) -> None:
    """Call it in a long loop, between kernels, every few tenths of a second. It costs under a microsecond.

    `share`, from 0 to 1, is how much is done of what `expect` last announced. Where the job was cancelled or ran out
    of time, this raises an exception that must be let through.
    """
    if runner := _runner.get():
        runner.report(share)


@contextmanager
def using(runner: Runner) -> Iterator[None]:
    token = _runner.set(runner)
    try:
        yield
    finally:
        _runner.reset(token)


def block_task(work: Work, index: int) -> Callable[[], Any]:
    """Work whose blocks each need their own data has `only(index)`, so that no worker is sent all of it."""
    only = getattr(work, "only", None)
    return partial(_as_block, only(index) if only else partial(work.run_block, index))


def _as_block(task: Callable[[], Any]) -> Any:
    with using(_InBlock(_runner.get())):
        return task()


def parts_in_order(
    work: Work,
    first: int,
    executor: Executor,
    ahead: Callable[[], int],
    collect: Callable[["Future[Any]"], Any] = Future.result,
) -> Generator[Any, None, None]:
    """The blocks' parts from `first` on. At most `ahead()` are in flight, which bounds memory and lets others in."""
    pending: deque[Future[Any]] = deque()
    try:
        for index in range(first, work.blocks):
            pending.append(executor.submit(block_task(work, index)))
            while len(pending) >= ahead():
                yield collect(pending[0])
                pending.popleft()
        while pending:
            yield collect(pending[0])
            pending.popleft()
    finally:
        for future in pending:
            future.cancel()
