"""Worker processes, in which a crash costs only the call that was running, and any call can be stopped.

The standard ProcessPoolExecutor fails every pending task when one process dies, and cannot stop one that has begun.
"""

import multiprocessing
import os
import signal
import threading
import traceback
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import Connection
from typing import Any

from threadpoolctl import threadpool_limits

from app.errors import Refusal, Unavailable
from cvcore import compiling
from cvcore.errors import InputError

# Requests come first, but a server that is flooded with them must still get on with its jobs.
_NICENESS = 10
_POLL_SECONDS = 0.1

# In a worker, its end of the pipe.
_to_server: Connection


class WorkerDied(Refusal):
    def __init__(self) -> None:
        super().__init__("This job killed its worker again and again, most likely by running out of memory.")


class _Lost(Exception):
    pass


class _Worker:
    def __init__(self) -> None:
        context = multiprocessing.get_context("spawn")
        self._pipe, far_end = context.Pipe()
        self._process = context.Process(target=_serve, args=(far_end,), name="cvcore-worker", daemon=True)
        self._process.start()
        far_end.close()
        self.is_compiling = False

    def exchange(self, message: object, check: Callable[[], None]) -> tuple[str, Any]:
        try:
            self._pipe.send(message)
            while True:
                while not self._pipe.poll(_POLL_SECONDS):
                    check()
                tag, content = self._pipe.recv()
                if tag != "compiles":
                    return tag, content
                self.is_compiling = content
        except (EOFError, OSError):
            raise _Lost from None

    def end(self) -> None:
        self._process.kill()
        self._process.join()


class ProcessPool:
    """It starts as many workers as there are calls at once, and keeps up to `kept` of them for the next."""

    def __init__(self, kept: int, attempts: int) -> None:
        self._kept, self._attempts = kept, attempts
        self._idle: list[_Worker] = []
        self._all: set[_Worker] = set()
        self._guard = threading.Lock()
        self._closed = False

    @property
    def is_compiling(self) -> bool:
        return any(worker.is_compiling for worker in self._all.copy())

    def call(
        self, task: Callable[[], Any], check: Callable[[], None], answer: Callable[..., object] | None = None
    ) -> Any:
        """The worker is killed as soon as `check` raises. `answer` replies to the task's `ask_server`."""
        for _ in range(self._attempts):
            worker, tag = self._take(), ""
            try:
                tag, content = worker.exchange(task, check)
                while tag == "asks" and answer:
                    tag, content = worker.exchange(_outcome(answer, *content, caught=InputError), check)
            except _Lost:
                continue
            finally:
                self._give_back(worker, is_sound=tag in ("returns", "raises"))
            return _unwrapped(tag, content)
        raise WorkerDied

    def close(self) -> None:
        with self._guard:
            self._closed = True
            for worker in self._all:
                worker.end()

    def _take(self) -> _Worker:
        with self._guard:
            if self._closed:
                raise Unavailable("The server is stopping.")
            self._all.add(worker := self._idle.pop() if self._idle else _Worker())
            return worker

    def _give_back(self, worker: _Worker, is_sound: bool) -> None:
        with self._guard:
            if is_sound and len(self._idle) < self._kept:
                self._idle.append(worker)
            else:
                self._all.remove(worker)
                worker.end()


def ask_server(*question: object) -> Any:
    _to_server.send(("asks", question))
    return _unwrapped(*_to_server.recv())


def _outcome(function: Callable[..., object], *arguments: object, caught: type[Exception]) -> tuple[str, object]:
    try:
        return "returns", function(*arguments)
    except caught as error:
        error.add_note("".join(traceback.format_tb(error.__traceback__)))
        return "raises", error


def _unwrapped(tag: str, content: Any) -> Any:
    if tag == "raises":
        raise content
    return content


def _serve(pipe: Connection) -> None:
    global _to_server
    _to_server, compiling.observer = pipe, lambda has_begun: pipe.send(("compiles", has_begun))
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if hasattr(os, "nice"):
        os.nice(_NICENESS)
    threading.Thread(target=_end_with_the_server, daemon=True).start()
    # Each worker has one core, so BLAS must not start threads of its own.
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")
    threadpool_limits(1)
    with suppress(EOFError, OSError):
        while True:
            pipe.send(_outcome(pipe.recv(), caught=Exception))


def _end_with_the_server() -> None:
    if server := multiprocessing.parent_process():
        server.join()
        os._exit(1)
