"""Computing in the command's own process, on the local store."""

import time
from collections.abc import Mapping
from contextlib import ExitStack, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from app.answers import LOOKUP_ROUTES, Answer, Kind
from app.cli.output import progress_bar
from app.errors import CannotStore, Refusal, revive
from app.service.asking import Pending, ask, follow, not_stored
from app.service.lifecycle import open_service
from app.service.plots import draw, needs_simulation, stored_plot
from app.service.posing import pose
from app.service.records import cancel_job
from app.settings import Settings, unknown_variables
from app.store.migrate import REVISIONS
from app.store.schema import LOCAL
from app.store.sqlite import sqlite_url

_POLL_SECONDS = 0.05


class Local:
    def __init__(self, settings: Settings) -> None:
        self._stack, self._failure = ExitStack(), None
        try:
            self._service = open_service(settings, as_server=False)
        except CannotStore as error:
            # A lookup needs nothing from the store, so one that is thrown away will do.
            folder, self._failure = self._stack.enter_context(TemporaryDirectory()), error
            scratch = settings.model_copy(update={"database_url": sqlite_url(Path(folder) / "cvcore.db")})
            self._service = open_service(scratch, as_server=False)
        self._stack.callback(self._service.close)

    def close(self) -> None:
        self._stack.close()

    def whereabouts(self) -> dict[str, str] | None:
        """How to find the store again. None where a misspelt setting must be warned of each time."""
        file = self._service.database.file
        return None if unknown_variables() else {"file": str(file or ""), "schema": REVISIONS[-1]}

    def plot(self, answer: Answer, ending: str) -> bytes:
        if needs_simulation(answer) and answer.body["id"]:
            return stored_plot(self._service, LOCAL, answer.body["id"], ending, {})
        return draw(answer, ending)

    def answer(self, kind: Kind, subject: str, fields: Mapping[str, Any]) -> Answer:
        if self._failure and kind not in LOOKUP_ROUTES:
            raise self._failure
        answer = self._answer(kind, subject, fields)
        return not_stored(answer, self._failure) if self._failure else answer

    def _answer(self, kind: Kind, subject: str, fields: Mapping[str, Any]) -> Answer:
        service = self._service
        outcome = ask(service, LOCAL, pose(service, LOCAL, kind, subject, fields))
        if not isinstance(outcome, Pending):
            return outcome
        job_id = outcome.job.id
        try:
            with progress_bar(subject) as show:
                while isinstance(outcome := follow(service, LOCAL, outcome), Pending):
                    if outcome.job.error and not outcome.job.error.get("resumable"):
                        # A server would wait for a cluster that is away. A person wants to know.
                        raise revive(outcome.job.error)
                    show(outcome.job.progress, outcome.job.error)
                    time.sleep(_POLL_SECONDS)
        except BaseException:
            # Or the next server to start would take up work that nobody waits for. Its checkpoint stays.
            with suppress(Refusal):
                cancel_job(service, LOCAL, job_id)
            raise
        return outcome
