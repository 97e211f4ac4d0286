"""Errors as RFC 9457 problem details. Every error body is built here."""

import json
from http import HTTPStatus
from typing import Any

from fastapi import FastAPI, Request, Response
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from app.api.admission import identify
from app.errors import Refusal, describe
from cvcore.errors import InputError, quoted

PROBLEM_JSON = "application/problem+json"


def problem(error: InputError | Refusal) -> dict[str, Any]:
    description = describe(error)
    return {"type": "about:blank", "title": HTTPStatus(description["status"]).phrase, **description}


def problem_response(error: InputError | Refusal, headers: dict[str, str] | None = None) -> Response:
    body, headers = problem(error), dict(headers or {})
    if isinstance(error, Refusal) and error.retry_after:
        headers["Retry-After"] = str(error.retry_after)
    if body["status"] == HTTPStatus.UNAUTHORIZED:
        headers["WWW-Authenticate"] = "Bearer"
    return Response(json.dumps(body), body["status"], headers, PROBLEM_JSON)


def handle_errors(app: FastAPI) -> None:
    @app.exception_handler(InputError)
    @app.exception_handler(Refusal)
    async def refused(_: Request, error: InputError | Refusal) -> Response:
        return problem_response(error)

    @app.exception_handler(HTTPException)
    async def not_routed(request: Request, error: HTTPException) -> Response:
        # A missing key comes first, as it does on every route of the API.
        if request.scope["path"].startswith(request.scope["root_path"] + "/v1"):
            await identify(request, request.app.state.gate, is_lookup=request.method == "GET")
        detail = f"There is no route {request.method} {quoted(request.url.path)}. /docs lists the routes."
        is_routing = error.status_code in (HTTPStatus.NOT_FOUND, HTTPStatus.METHOD_NOT_ALLOWED)
        refusal = Refusal(detail if is_routing else error.detail, status=error.status_code)
        return problem_response(refusal, dict(error.headers or {}))

    @app.exception_handler(ClientDisconnect)
    async def broken_off(*_: object) -> Response:
        return problem_response(Refusal("The request broke off before its end.", status=HTTPStatus.BAD_REQUEST))
