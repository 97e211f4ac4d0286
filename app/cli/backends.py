"""Where a command computes: on the local store, or on a server. Either way it gets the answer's JSON."""

import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing, contextmanager, suppress
from functools import partial
from typing import TYPE_CHECKING, Any

import click

from app.cli.output import progress_bar
from app.errors import Refusal, revive
from app.settings import Settings, load_settings, unknown_variables

if TYPE_CHECKING:
    from app.service.context import Service

# From a request's kind, subject and fields to its answer.
Answer = Callable[[str, str, Mapping[str, Any]], dict[str, Any]]

_POLL_SECONDS = 0.05


def command_settings() -> Settings:
    for name in unknown_variables():
        click.echo(f"cvcore: warning: {name} is not a setting, and has no effect.", err=True)
    return load_settings()


@contextmanager
def backend(server: str | None) -> Iterator[Answer]:
    settings = command_settings()
    if server:
        from app.cli.remote import Remote

        with closing(Remote(server, settings.api_key)) as remote:
            yield remote.answer
    else:
        from app.service.lifecycle import open_service

        with closing(open_service(settings, as_server=False)) as service:
            yield partial(_answer_locally, service)


def _answer_locally(service: "Service", kind: str, subject: str, fields: Mapping[str, Any]) -> dict[str, Any]:
    from app.service.asking import Pending, ask, follow
    from app.service.posing import pose
    from app.service.records import cancel_job
    from app.store.schema import LOCAL

    outcome = ask(service, LOCAL, pose(service, LOCAL, kind, subject, fields))
    if not isinstance(outcome, Pending):
        return outcome
    job_id = outcome.job["id"]
    try:
        with progress_bar(subject) as show:
            while isinstance(outcome, Pending):
                show(outcome.job["progress"])
                time.sleep(_POLL_SECONDS)
                outcome = follow(service, LOCAL, outcome)
                if isinstance(outcome, Pending) and outcome.job["error"]:
                    # A server would wait for a cluster that is away. A person wants to know.
                    raise revive(outcome.job["error"])
    except BaseException:
        # Or the next server to start would take up work that nobody waits for. Its checkpoint stays.
        with suppress(Refusal):
            cancel_job(service, LOCAL, job_id)
        raise
    return outcome
