"""Computing in the command's own process, on the local store."""

import time
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from app.answers import Answer, Kind
from app.cli.output import progress_bar
from app.errors import Refusal, revive
from app.service.asking import Pending, ask, follow
from app.service.lifecycle import open_service
from app.service.plots import draw, needs_simulation, stored_plot
from app.service.posing import pose
from app.service.records import cancel_job
from app.settings import Settings
from app.store.schema import LOCAL

_POLL_SECONDS = 0.05


class Local:
    def __init__(self, settings: Settings) -> None:
        self._service = open_service(settings, as_server=False)

    def close(self) -> None:
        self._service.close()

    def plot(self, answer: Answer, ending: str) -> bytes:
        if needs_simulation(answer):
            return stored_plot(self._service, LOCAL, answer.body["id"], ending, {})
        return draw(answer, ending)

    def answer(self, kind: Kind, subject: str, fields: Mapping[str, Any]) -> Answer:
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
