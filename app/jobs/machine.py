"""All that a process computes its jobs with."""

import threading
from collections import defaultdict
from collections.abc import Hashable

from app.jobs.cluster import DaskCores
from app.jobs.cores import LocalCores
from app.jobs.processes import ProcessPool
from app.jobs.sharing import FairQueue
from app.settings import Settings
from cvcore.simulation.work import available_cores


class Machine:
    """Worker processes are `isolated`: they keep crashes and the interpreter lock away from requests."""

    def __init__(self, settings: Settings, *, isolated: bool) -> None:
        count = settings.job_workers or available_cores()
        self.processes = ProcessPool(count + 1, settings.job_max_crashes) if isolated else None
        address = settings.dask_scheduler
        self.queue = FairQueue(DaskCores(address) if address else LocalCores(count, self.processes))
        self._turns: dict[Hashable, threading.Semaphore] = defaultdict(lambda: threading.Semaphore(count))
        self._guard = threading.Lock()

    def turns(self, group: Hashable) -> threading.Semaphore:
        """One for each core, for a group's long steps outside blocks."""
        with self._guard:
            return self._turns[group]

    def close(self) -> None:
        self.queue.close()
        if self.processes:
            self.processes.close()
