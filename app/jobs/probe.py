"""The runner of a first try at a request. It answers from the cache, and gives up at anything long.

So bad input is refused and short work is answered before any job exists, and a job's cost is known before it starts.
"""

import time

from app.store import simulations
from app.store.database import Database
from app.store.ids import make_id
from app.store.schema import SHARED
from cvcore.errors import InputError
from cvcore.simulation.work import Runner, State, Work, is_shared

# About what a person waits for without wanting a progress bar.
SHORT_SECONDS = 1.0


class NeedsJob(Exception):
    def __init__(self, seconds: float) -> None:
        self.seconds = seconds


class CachingRunner(Runner):
    """What is simulated from a user's data belongs to that user. All else is shared."""

    def __init__(self, database: Database, owner: str) -> None:
        super().__init__()
        self.database, self.owner = database, owner
        self.reused = self.computed = 0
        self._started = time.monotonic()

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._started

    @property
    def only_reused(self) -> bool:
        """Whether there was work in blocks, and all of it came from the cache."""
        return self.reused > 0 and not self.computed

    def owner_of(self, work: Work) -> str:
        return SHARED if is_shared(work) else self.owner

    def id_of(self, work: Work) -> str | None:
        identity = work.identity
        return None if identity is None else make_id(self.owner_of(work), identity)

    def stored(self, simulation_id: str | None) -> State | None:
        if simulation_id is None:
            return None
        with self.database.reading() as connection:
            state = simulations.outcome(connection, simulation_id)
        self.reused += state is not None
        return state


class Probe(CachingRunner):
    def __init__(self, database: Database, owner: str, patience: float = SHORT_SECONDS) -> None:
        super().__init__(database, owner)
        self.patience = patience
        self._expected = 0.0

    def run(self, work: Work) -> State:
        state = self.stored(self.id_of(work))
        if state is None:
            raise NeedsJob(self._expected + work.seconds)
        return state

    def expect(self, seconds: float) -> None:
        self._expected += seconds
        if self._expected > self.patience:
            raise NeedsJob(self._expected)


def require_affordable(seconds: float, most: float, setting: str = "max_cost_seconds") -> None:
    if seconds > most:
        raise InputError(
            f"This request would take about {seconds:,.0f} seconds of computing, past the limit of {most:,g} "
            f"(CVCORE_{setting.upper()}). Ask for fewer reps, a coarser precision or a smaller problem."
        )
