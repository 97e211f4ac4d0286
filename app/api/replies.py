"""Waiting for an answer, and sending it in the format that was asked for."""

import asyncio
import json
import time
from typing import Any

from fastapi import Request, Response
from starlette.concurrency import run_in_threadpool

from app.answers import KIND_HEADER, LOOKUP_ROUTES, Answer, Body, Kind
from app.api.problems import problem_response
from app.api.requests import address, asker_of, service_of
from app.errors import Unavailable
from app.render.formats import FORMAT, MEDIA_TYPES, render
from app.service.asking import Outcome, Pending, ask, follow
from app.service.posing import pose
from app.store.jobs import Job
from cvcore import compiling
from cvcore.declarations.parameters import Number

WAIT = Number("wait", "Seconds to wait for the result before answering with its job.", default=30, low=0, high=86_400)

_RETRY_SECONDS = 1
_FIRST_POLL, _SLOWEST_POLL = 0.01, 0.25
# Browsers accept HTML everywhere, and should see JSON.
_ACCEPTED = {media: name for name, media in MEDIA_TYPES.items() if name != "html"} | {
    "text/x-tex": "tex",
    "application/x-latex": "tex",
    "*/*": "json",
}


def take_format(request: Request, fields: dict[str, Any]) -> str:
    """Take `format` out of the fields, or else follow the Accept header."""
    if (given := fields.pop("format", None)) is not None:
        return str(FORMAT.read(given))
    offers: list[tuple[float, bool, int, str]] = []
    for offer in request.headers.get("accept", "").lower().split(","):
        media, _, options = offer.replace(" ", "").partition(";")
        try:
            quality = float(options.partition("q=")[2].partition(";")[0] or 1)
        except ValueError:
            continue
        if media in _ACCEPTED and quality > 0:
            offers.append((-quality, media == "*/*", len(offers), _ACCEPTED[media]))
    return min(offers)[-1] if offers else "json"


def take_deadline(fields: dict[str, Any]) -> float:
    given = fields.pop("wait", None)
    return time.monotonic() + float(WAIT.read(WAIT.default if given is None else given))


async def answer(request: Request, kind: Kind, subject: str, fields: dict[str, Any]) -> Response:
    service, asker = service_of(request), asker_of(request)
    name, deadline = take_format(request, fields), take_deadline(fields)
    outcome = await run_in_threadpool(lambda: ask(service, asker, pose(service, asker, kind, subject, fields)))
    outcome = await settle(request, outcome, deadline)
    if isinstance(outcome, Pending):
        return _not_yet(request, outcome.job, name)
    # A stored lookup is the same for everyone, so the next request for it may be answered from memory.
    request.scope["repeatable"] = kind in LOOKUP_ROUTES and outcome.body["cached"]
    return await formatted(outcome, name)


async def settle(request: Request, outcome: Outcome, deadline: float) -> Outcome:
    """Follow a job, wherever it runs, until it ends, the deadline passes or the server stops."""
    pause = _FIRST_POLL
    while isinstance(outcome, Pending) and not request.app.state.stopping and (left := deadline - time.monotonic()) > 0:
        await asyncio.sleep(min(pause, left))
        if await request.is_disconnected():
            break
        outcome = await run_in_threadpool(follow, service_of(request), asker_of(request), outcome)
        pause = min(pause * 1.3, _SLOWEST_POLL)
    return outcome


async def formatted(answer: Answer, name: str) -> Response:
    body, headers = answer.body, {"Vary": "Accept", KIND_HEADER: answer.kind}
    if body["warnings"]:
        # Bare numbers have nowhere else to carry them.
        headers["Cvcore-Warnings"] = ", ".join(dict.fromkeys(each["code"] for each in body["warnings"]))
    if name == "xlsx":
        headers["Content-Disposition"] = f'attachment; filename="cvcore-{body.get("id") or "answer"}.xlsx"'
    return Response(await run_in_threadpool(render, answer, name), headers=headers, media_type=MEDIA_TYPES[name])


def as_json(body: object, status: int = 200, headers: dict[str, str] | None = None) -> Response:
    return Response(json.dumps(body, allow_nan=False, default=vars), status, headers, MEDIA_TYPES["json"])


def shown_job(request: Request, job: Job) -> Body:
    shown = {**vars(job), "result": job.result and address(request, job.result)}
    waits_for_kernels = job.status == "running" and request.app.state.service.host.is_compiling
    return {**shown, "notice": compiling.NOTICE} if waits_for_kernels else shown


def _not_yet(request: Request, job: Job, name: str) -> Response:
    shown = shown_job(request, job)
    location = {"Location": address(request, f"/v1/jobs/{job.id}")}
    if name == "json":
        return as_json(shown, 202, {**location, "Retry-After": str(_RETRY_SECONDS)})
    # Not a 202, which a client that reads csv would take for data.
    reason = job.error["detail"] if job.error else shown.get("notice", "")
    detail = f"The result is {job.progress:.0%} computed. Repeat the request, or give a longer wait. {reason}".strip()
    return problem_response(Unavailable(detail, retry_after=_RETRY_SECONDS), location)
