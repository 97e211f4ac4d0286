"""Many lookups in one request. Each path is read here, and no request is ever sent anywhere."""

from typing import Any
from urllib.parse import parse_qsl, unquote

from fastapi import APIRouter, Request, Response
from starlette.concurrency import run_in_threadpool

from app.answers import LOOKUP_KINDS, Answer, Body
from app.api import openapi
from app.api.problems import problem
from app.api.replies import WAIT, as_json, settle, take_deadline
from app.api.requests import address, asker_of, body_fields, gather, service_of
from app.errors import NotFound, Refusal
from app.service import lookups
from app.service.asking import Outcome, Pending, ask
from app.service.context import Service
from app.service.posing import pose
from cvcore.declarations.parameters import Text, read_values
from cvcore.errors import InputError, quoted

router = APIRouter(prefix="/v1", tags=["Laws"])

_REQUESTS = Text("requests", "Paths of lookups and tables, each with its query.", required=True, many=True)
_EXAMPLE = {"requests": ["/v1/p-values/me?statistic=1.6", "/v1/critical-values/sup-f?k=2"]}


@router.post(
    "/batch",
    **openapi.operation(
        "Many lookups, each succeeding or failing alone",
        "Batch",
        example="""localhost:8000/v1/batch -d '{"requests": ["/v1/p-values/me?statistic=1.6"]}'""",
        body={"application/json": {"schema": openapi.fields_schema((_REQUESTS, WAIT)), "example": _EXAMPLE}},
    ),
)
async def batch(request: Request) -> Response:
    service, asker, fields = service_of(request), asker_of(request), await body_fields(request)
    deadline = take_deadline(fields)
    prefixed = address(request, "/v1/")
    paths = [path.replace(prefixed, "/v1/", path.startswith(prefixed)) for path in _paths(service, fields)]
    request.app.state.gate.charge(asker, "", len(paths) - 1)
    # All are started before any is waited for, so that their jobs run side by side.
    started = [await run_in_threadpool(_start, service, asker, path) for path in paths]
    return as_json({"items": [await _item(request, each, deadline if waits else 0) for each, waits in started]})


def _paths(service: Service, fields: dict[str, Any]) -> tuple[str, ...]:
    if fields == {"requests": []}:
        return ()
    if isinstance(path := fields.get("requests"), str) and path.startswith("/"):
        # R's JSON writers turn a list of one into its item.
        fields["requests"] = [path]
    paths: tuple[str, ...] = read_values((_REQUESTS,), fields, "A batch")["requests"]
    if len(paths) > service.settings.max_batch_requests:
        raise InputError(
            f"{len(paths):,} requests are past the limit of {service.settings.max_batch_requests:,} "
            "(CVCORE_MAX_BATCH_REQUESTS). Split the batch.",
            "requests",
        )
    return paths


def _start(service: Service, asker: str, path: str) -> tuple[Outcome | Body, bool]:
    """How the lookup stands, or its problem, and whether to wait for it."""
    route, _, query = path.partition("?")
    fields = gather(parse_qsl(query, keep_blank_values=True))
    try:
        if fields.pop("format", "json") != "json":
            raise InputError("A batch answers in JSON only. Leave format out.", "format")
        waits = bool(WAIT.read(fields.pop("wait", WAIT.default)))
        match unquote(route).split("/"):
            case ["", "v1", part, name] if part in LOOKUP_KINDS:
                return ask(service, asker, pose(service, asker, LOOKUP_KINDS[part], name, fields)), waits
            case ["", "v1", "boundary-crossing"]:
                return lookups.boundary_crossing(fields), waits
            case ["", "v1", "distributions"] if not fields:
                return lookups.list_distributions(), waits
        raise NotFound(f"{quoted(route)} is no lookup. A batch takes paths such as /v1/p-values/me?statistic=1.6.")
    except (InputError, Refusal) as error:
        return problem(error), False


async def _item(request: Request, outcome: Outcome | Body, deadline: float) -> Body:
    try:
        outcome = await settle(request, outcome, deadline) if isinstance(outcome, Pending) else outcome
    except (InputError, Refusal) as error:
        outcome = problem(error)
    if isinstance(outcome, Pending):
        return {"status": 202, "body": outcome.job}
    body = outcome.body if isinstance(outcome, Answer) else outcome
    return {"status": body.get("status", 200), "body": body}
