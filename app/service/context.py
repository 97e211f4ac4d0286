"""What every service function works with."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from weakref import WeakValueDictionary

from app.jobs.host import JobHost
from app.settings import Settings
from app.store.database import Database


class Turns:
    """Lets one thread at a time work on an id, so that identical requests that arrive together compute once."""

    def __init__(self) -> None:
        self._guard = threading.Lock()
        self._by_id: WeakValueDictionary[str, threading.Semaphore] = WeakValueDictionary()

    @contextmanager
    def on(self, result_id: str) -> Iterator[None]:
        with self._guard:
            turn = self._by_id.setdefault(result_id, threading.Semaphore())
        with turn:
            yield


@dataclass
class Service:
    settings: Settings
    database: Database
    host: JobHost | None = None
    turns: Turns = field(default_factory=Turns)

    def close(self) -> None:
        if self.host:
            self.host.close()
        self.database.close()
