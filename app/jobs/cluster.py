"""Blocks on a Dask cluster. Dask reruns those of a worker that dies. Where the scheduler is lost, we connect anew."""

import logging
import threading
from concurrent.futures import CancelledError, Future, InvalidStateError
from contextlib import suppress
from functools import partial
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

from app.errors import Problem
from app.jobs.cores import Started, Stopped, Task, watched, with_limits
from app.jobs.processes import WorkerDied
from cvcore.errors import InputError

if TYPE_CHECKING:
    from distributed import Client

log = logging.getLogger("cvcore.jobs")

_CONNECT_SECONDS = 5
_LOOK_SECONDS = 0.5
# A cluster that grows with demand starts workers only while blocks are queued on it.
_FEWEST_PLACES = 4

_CONNECTING = Problem(status=503, detail="Waiting for the Dask scheduler to answer.", resumable=True)
_NO_WORKERS = Problem(status=503, detail="Waiting for a Dask worker: the cluster has none.", resumable=True)
_UNREACHABLE = Problem(status=503, detail="The Dask scheduler cannot be reached. The job goes on when it is back.")


class DaskCores:
    def __init__(self, address: str) -> None:
        if not find_spec("distributed"):
            raise InputError("Dask needs the cluster extra. In the clone, run: pip install '.[cluster]'")
        self.places = 0
        self._address = address
        self._absence: Problem | None = _CONNECTING
        self._client: Client | None = None
        self._under_way: set[Future[Any]] = set()
        self._guard = threading.RLock()
        self._needed, self._closing = threading.Event(), threading.Event()
        self._watcher = threading.Thread(target=self._keep_connected, name="cvcore-dask", daemon=True)
        self._watcher.start()

    @property
    def absence(self) -> Problem | None:
        # So that a command which has no blocks never loads Dask.
        self._needed.set()
        client = self._client
        return _UNREACHABLE if client and client.status != "running" else self._absence

    def start(self, task: Task) -> Started:
        from distributed.client import ClosedClientError

        ours: Future[Any] = Future()
        with self._guard:
            self._under_way.add(ours)
            ours.add_done_callback(self._under_way.discard)
            try:
                if self._client is None:
                    raise ClosedClientError
                theirs = self._client.get_executor(pure=False).submit(_on_worker, with_limits(task))
            except (OSError, ClosedClientError):
                self.places = 0
                ours.cancel()
            else:
                theirs.add_done_callback(partial(_pass_on, ours))
                ours.add_done_callback(lambda _: theirs.cancel())
        return ours, ours.cancel

    def close(self) -> None:
        self._closing.set()
        self._needed.set()
        if self._client:
            self._watcher.join(_CONNECT_SECONDS)

    def _keep_connected(self) -> None:
        self._needed.wait()
        while not self._closing.is_set():
            try:
                self._follow_one_connection()
            except Exception as error:
                if self._absence is not _UNREACHABLE:
                    log.warning("the Dask scheduler cannot be reached: %s", type(error).__name__)
            self._absence = _UNREACHABLE
            self._closing.wait(_LOOK_SECONDS)

    def _follow_one_connection(self) -> None:
        from distributed import Client

        client = self._client = Client(self._address, timeout=_CONNECT_SECONDS, set_as_default=False)
        connection = client.scheduler_comm
        try:
            while client.status == "running" and client.scheduler_comm is connection:
                threads = sum(client.nthreads(callback_timeout=4 * _CONNECT_SECONDS).values())
                # Twice the threads, so that a worker's next block is already there.
                self.places, self._absence = max(2 * threads, _FEWEST_PLACES), None if threads else _NO_WORKERS
                if self._closing.wait(_LOOK_SECONDS):
                    return
            raise ConnectionError
        finally:
            with self._guard:
                self.places, self._absence, self._client = 0, _UNREACHABLE, None
                # A block whose result was on its way when the connection broke would never end.
                for future in self._under_way.copy():
                    future.cancel()
            client.close(timeout=_CONNECT_SECONDS)


def _pass_on(ours: "Future[Any]", theirs: "Future[Any]") -> None:
    from distributed import KilledWorker
    from distributed.comm.core import CommClosedError

    with suppress(InvalidStateError):
        if theirs.cancelled() or isinstance(error := theirs.exception(), CancelledError | CommClosedError):
            ours.cancel()
        elif error:
            ours.set_exception(WorkerDied() if isinstance(error, KilledWorker) else error)
        else:
            ours.set_result(theirs.result())


def _on_worker(task: Task) -> Any:
    from distributed import get_worker

    worker = get_worker()
    key = worker.get_current_task()

    def check() -> None:
        if getattr(worker.state.tasks.get(key), "state", "cancelled") == "cancelled":
            raise Stopped

    return watched(task, check)
