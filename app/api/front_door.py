"""What every request passes first: a check of its origin, a short memory of lookups, an id, the log and metrics.

It is plain ASGI, since a cached lookup should cost little more than the server's own work.
"""

import logging
import re
import secrets
import time
from collections.abc import Sequence
from contextlib import suppress
from functools import lru_cache
from urllib.parse import urlsplit

from starlette.concurrency import run_in_threadpool
from starlette.datastructures import State
from starlette.requests import Request
from starlette.responses import RedirectResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from app.api.admission import identify, without_keys
from app.api.problems import problem_response
from app.errors import Refusal, Unavailable
from app.jobs.host import trace
from app.loopback import is_loopback
from app.service.access import Gate

log = logging.getLogger("cvcore.requests")

# Short, so that a result that is pruned is soon forgotten.
_REMEMBERED_SECONDS = 2.0
_MOST_REMEMBERED, _LARGEST_REMEMBERED = 4096, 16_384
_REQUEST_ID = re.compile(rb"[A-Za-z0-9._-]{1,64}")
_ALWAYS = [(b"x-content-type-options", b"nosniff")]

Headers = dict[bytes, bytes]


class FrontDoor:
    def __init__(self, app: ASGIApp, state: State) -> None:
        self._app, self._state = app, state
        self._remembered: dict[tuple[str, bytes, bytes | None], tuple[float, object, Message, Message]] = {}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        started, status = time.perf_counter(), 0
        headers: Headers = dict(scope["headers"])
        request_id = headers.get(b"x-request-id", b"")
        if not _REQUEST_ID.fullmatch(request_id):
            request_id = secrets.token_hex(8).encode()

        async def reply(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                message = {**message, "headers": [*message["headers"], (b"x-request-id", request_id), *_ALWAYS]}
            await send(message)

        try:
            self._put_under_prefix(scope)
            await self._refuse_strangers(scope, headers)
            if scope["path"] == scope["root_path"]:
                # The page's addresses are relative, so it needs the slash.
                await RedirectResponse(scope["path"] + "/")(scope, receive, reply)
            else:
                await self._respond(scope, headers, receive, reply)
        except Refusal as error:
            await problem_response(error)(scope, receive, reply)
        except Exception as error:
            log.error("request=%s failed: %s", request_id.decode(), trace(error))
            if not status:
                detail = f"cvcore failed with {type(error).__name__}. The log has request {request_id.decode()}."
                await problem_response(Refusal(detail))(scope, receive, reply)
        self._record(scope, request_id, status, time.perf_counter() - started)

    def _put_under_prefix(self, scope: Scope) -> None:
        """Some proxies strip the prefix and some keep it. From here on, the path has it."""
        prefix = scope["root_path"] = (self._state.service.settings.root_path or scope.get("root_path", "")).rstrip("/")
        if not (scope["path"] + "/").startswith(prefix + "/"):
            scope["path"] = prefix + scope["path"]

    async def _refuse_strangers(self, scope: Scope, headers: Headers) -> None:
        gate: Gate = self._state.gate
        if gate.has_keys:
            return
        foreign = _foreign((scope.get("client") or ("",))[0], headers, self._state.service.settings.allow_no_key)
        if foreign and gate.is_stale:
            with suppress(Unavailable):
                await run_in_threadpool(gate.refresh)
        if foreign and not gate.has_keys:
            raise without_keys(foreign)

    async def _respond(self, scope: Scope, headers: Headers, receive: Receive, send: Send) -> None:
        if scope["method"] != "GET":
            await self._app(scope, receive, send)
            return
        key = (scope["path"], scope["query_string"], headers.get(b"accept"))
        known = self._remembered.get(key)
        if known and known[0] > time.monotonic():
            scope["route"] = known[1]
            await identify(Request(scope), self._state.gate, is_lookup=True)
            await send(known[2])
            await send(known[3])
            return
        messages: list[Message] = []

        async def overhear(message: Message) -> None:
            if scope.get("repeatable"):
                messages.append(message)
            await send(message)

        await self._app(scope, receive, overhear)
        self._remember(key, scope.get("route"), messages)

    def _remember(self, key: tuple[str, bytes, bytes | None], route: object, messages: Sequence[Message]) -> None:
        if len(messages) == 2 and messages[0]["status"] == 200 and len(messages[1]["body"]) <= _LARGEST_REMEMBERED:
            if len(self._remembered) >= _MOST_REMEMBERED:
                self._remembered.clear()
            self._remembered[key] = (time.monotonic() + _REMEMBERED_SECONDS, route, messages[0], messages[1])

    def _record(self, scope: Scope, request_id: bytes, status: int, seconds: float) -> None:
        # The route's pattern, since a path or a query may hold a user's data.
        route = getattr(scope.get("route"), "path", "none")
        self._state.metrics.observe(route, status, seconds)
        if self._state.service.settings.log_requests:
            fields = (request_id.decode(), scope["method"], route, status, 1000 * seconds)
            log.info("request=%s method=%s route=%s status=%d ms=%.1f", *fields)


def _foreign(address: str, headers: Headers, any_host: bool) -> str | None:
    """What a server without keys holds against a request. A page in the user's browser must not reach it."""
    host = headers.get(b"host", b"localhost")
    if not any_host and not is_loopback(address):
        return "requests from other machines"
    if not any_host and not _names_loopback(host):
        return "a Host other than localhost"
    origin = headers.get(b"origin")
    if origin is not None and origin.partition(b"://")[2] != host:
        return "a foreign Origin"
    return None


@lru_cache(maxsize=256)
def _names_loopback(host: bytes) -> bool:
    try:
        return b"@" not in host and is_loopback(urlsplit("//" + host.decode("latin-1")).hostname or "")
    except ValueError:
        return False
