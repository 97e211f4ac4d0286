"""Who may use a route. Every route needs a key, on a server that has any, unless its endpoint is marked otherwise."""

from collections.abc import Callable
from typing import TypeVar

from fastapi import Request
from starlette.concurrency import run_in_threadpool

from app.errors import Forbidden
from app.service.access import Gate

Endpoint = TypeVar("Endpoint", bound=Callable[..., object])

_OPEN: set[object] = set()
_LOOKUPS: set[object] = set()


def open_to_all(endpoint: Endpoint) -> Endpoint:
    _OPEN.add(endpoint)
    return endpoint


def public_lookup(endpoint: Endpoint) -> Endpoint:
    """It needs no key where CVCORE_PUBLIC_LOOKUPS is set."""
    _LOOKUPS.add(endpoint)
    return endpoint


async def admit(request: Request) -> None:
    """A dependency of the whole application, so that no route can be added without it."""
    endpoint = request.scope.get("endpoint")
    if endpoint not in _OPEN:
        await identify(request, request.app.state.gate, endpoint in _LOOKUPS)


async def identify(request: Request, gate: Gate, is_lookup: bool) -> None:
    if gate.is_stale:
        await run_in_threadpool(gate.refresh)
    headers = dict(request.scope["headers"])
    is_embedded = headers.get(b"sec-fetch-site") == b"cross-site" and headers.get(b"sec-fetch-dest") != b"document"
    if is_embedded and not gate.has_keys:
        raise without_keys("requests made by other sites")
    authorization = headers.get(b"authorization")
    asker = gate.identify(authorization.decode("latin-1") if authorization else None, is_lookup)
    request.scope["asker"] = asker
    gate.charge(asker, (request.scope.get("client") or ("",))[0])


def without_keys(refused: str) -> Forbidden:
    return Forbidden(f"This server has no keys, so it refuses {refused}. To share it, run `cvcore keys create`.")
