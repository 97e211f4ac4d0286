"""A pool of worker processes in which a crash costs only the block that was running.

The standard ProcessPoolExecutor fails every pending task when one process dies, so one job's crash would count
against all the others. Here each thread of a thread pool drives one process, and replaces it when it dies.
"""

import multiprocessing
import os
import signal
import threading
import traceback
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from multiprocessing.connection import Connection
from typing import Any

from threadpoolctl import threadpool_limits

from app.errors import Refusal, Unavailable
from app.settings import apply_limits

# Requests come first, but a server that is flooded with them must still get on with its jobs.
_NICENESS = 10


class WorkerDied(Refusal):
    def __init__(self) -> None:
        super().__init__("This job killed its worker again and again, most likely by running out of memory.")


class _Worker:
    def __init__(self) -> None:
        context = multiprocessing.get_context("spawn")
        self.pipe, far_end = context.Pipe()
        self.process = context.Process(target=_serve, args=(far_end,), name="cvcore-worker", daemon=True)
        self.process.start()
        far_end.close()

    def end(self) -> None:
        self.process.kill()
        self.process.join()


class ProcessPool(ThreadPoolExecutor):
    def __init__(self, workers: int, attempts: int) -> None:
        super().__init__(workers, thread_name_prefix="cvcore-feeder")
        self._attempts = attempts
        self._by_thread: dict[int, _Worker] = {}
        self._guard = threading.Lock()
        self._closed = False

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> "Future[Any]":
        return super().submit(self._call, (fn, args, kwargs))

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        with self._guard:
            self._closed = True
            for worker in self._by_thread.values():
                worker.end()
        super().shutdown(wait, cancel_futures=cancel_futures)

    def _call(self, task: object) -> Any:
        for _ in range(self._attempts):
            worker = self._own_worker()
            try:
                worker.pipe.send(task)
                succeeded, outcome = worker.pipe.recv()
            except (EOFError, OSError):
                with self._guard:
                    self._by_thread.pop(threading.get_ident()).end()
                continue
            if succeeded:
                return outcome
            raise outcome
        raise WorkerDied

    def _own_worker(self) -> _Worker:
        with self._guard:
            if self._closed:
                raise Unavailable("The server is stopping.")
            if threading.get_ident() not in self._by_thread:
                self._by_thread[threading.get_ident()] = _Worker()
            return self._by_thread[threading.get_ident()]


def _serve(pipe: Connection) -> None:
    """Ends by itself when the server is gone, since the pipe then closes."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if hasattr(os, "nice"):
        os.nice(_NICENESS)
    apply_limits()
    # Each worker has one core, so BLAS must not start threads of its own.
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")
    threadpool_limits(1)
    with suppress(EOFError, OSError):
        while True:
            function, args, kwargs = pipe.recv()
            try:
                reply = True, function(*args, **kwargs)
            except Exception as error:
                error.add_note("".join(traceback.format_tb(error.__traceback__)))
                reply = False, error
            pipe.send(reply)
