"""Where blocks run: on threads for a command, in worker processes for a server, or on a Dask cluster."""

import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Executor, ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager, suppress
from functools import partial
from importlib.util import find_spec
from typing import TYPE_CHECKING, Protocol

from app.errors import Unavailable
from app.jobs.processes import ProcessPool, WorkerDied
from app.settings import Settings
from cvcore.errors import InputError
from cvcore.simulation.work import available_cores

if TYPE_CHECKING:
    from distributed import Client

# An executor, and a way to tell how many blocks it now runs at once, which fails if the executor is lost.
Loan = tuple[Executor, Callable[[], int]]

_CONNECT_SECONDS = 5
_RECOUNT_SECONDS = 5
# Workers may still be on their way, so there is always work queued for a few.
_FEWEST_THREADS = 4


class Cores(Protocol):
    def borrow(self) -> AbstractContextManager[Loan]: ...

    def close(self) -> None: ...


def open_cores(settings: Settings, *, isolated: bool) -> Cores:
    """Worker processes are `isolated`: they keep crashes and the interpreter lock away from requests."""
    if settings.dask_scheduler:
        return DaskCores(settings.dask_scheduler)
    count = settings.job_workers or available_cores()
    return LocalCores(ProcessPool(count, settings.job_max_crashes) if isolated else ThreadPoolExecutor(count), count)


class LocalCores:
    def __init__(self, executor: Executor, count: int) -> None:
        self._executor, self._count = executor, count

    @contextmanager
    def borrow(self) -> Iterator[Loan]:
        yield self._executor, lambda: self._count

    def close(self) -> None:
        self._executor.shutdown(wait=False, cancel_futures=True)


class DaskCores:
    """Dask reruns the blocks of a worker that dies. Where the scheduler is lost, the job waits and connects anew."""

    def __init__(self, address: str) -> None:
        if not find_spec("distributed"):
            raise InputError("Dask needs the cluster extra. In the clone, run: pip install '.[cluster]'")
        self._address = address
        self._client: Client | None = None
        self._guard = threading.Lock()
        self._counted, self._recount_at = 0, 0.0

    @contextmanager
    def borrow(self) -> Iterator[Loan]:
        from distributed import KilledWorker
        from distributed.client import ClosedClientError

        client = None
        try:
            client = self._connected()
            yield client.get_executor(pure=False), partial(self._threads, client, client.scheduler_comm)
        except KilledWorker:
            raise WorkerDied from None
        except (OSError, CancelledError, ClosedClientError) as error:
            if client is self._client:
                self.close()
            raise Unavailable("The Dask scheduler cannot be reached. The job goes on when it is back.") from error

    def close(self) -> None:
        with self._guard:
            client, self._client = self._client, None
        if client is not None:
            with suppress(OSError):
                client.close(timeout=_CONNECT_SECONDS)

    def _threads(self, client: "Client", connection: object) -> int:
        # A block whose result was on its way when the connection broke never ends, so its job must hear of it here.
        if client.status != "running" or client.scheduler_comm is not connection:
            raise ConnectionError
        if time.monotonic() > self._recount_at:
            self._counted, self._recount_at = sum(client.nthreads().values()), time.monotonic() + _RECOUNT_SECONDS
        return max(self._counted, _FEWEST_THREADS)

    def _connected(self) -> "Client":
        from distributed import Client

        with self._guard:
            if self._client is None or self._client.status == "closed":
                self._client = Client(self._address, timeout=_CONNECT_SECONDS, set_as_default=False)
            return self._client
