"""From a request's query and body to its fields."""

from collections.abc import AsyncGenerator, Iterable
from typing import Any, cast
from urllib.parse import parse_qsl

from fastapi import Request
from python_multipart.exceptions import FormParserError
from starlette.concurrency import run_in_threadpool
from starlette.formparsers import MultiPartException, MultiPartParser

from app.datasets.declarations import MAX_UPLOAD_BYTES
from app.service.context import Service
from cvcore.declarations.parameters import read_json, read_values
from cvcore.errors import InputError

# What a form's boundaries and other fields may add to a file of the largest size.
_ENVELOPE_BYTES = 2**20
_FILE_FIELDS = ("file", "estimates")


def service_of(request: Request) -> Service:
    return cast(Service, request.app.state.service)


def asker_of(request: Request) -> str:
    return str(request.scope["asker"])


def address(request: Request, path: str) -> str:
    """A route's path as the client must ask for it, under any proxy's prefix."""
    return f"{request.scope['root_path']}{path}"


def gather(pairs: Iterable[tuple[str, Any]]) -> dict[str, Any]:
    """A name that is repeated gives a list, which a parameter that takes one value then refuses."""
    lists: dict[str, list[Any]] = {}
    for name, value in pairs:
        lists.setdefault(name, []).append(value)
    return {name: values[0] if len(values) == 1 else values for name, values in lists.items()}


def query_fields(request: Request) -> dict[str, Any]:
    return gather(request.query_params.multi_items())


def record_id(request: Request) -> str:
    """The id in the path of a route that takes no parameters."""
    read_values((), query_fields(request), "This route")
    return str(request.path_params["id"])


async def body_fields(request: Request) -> dict[str, Any]:
    """The fields of a JSON, multipart or URL-encoded body, with those of the query. A file's value is its bytes."""
    if is_multipart(request):
        pairs, _ = await form_pairs(request)
    else:
        pairs = await run_in_threadpool(_parse, await raw_body(request), request.headers.get("content-type", ""))
    query = request.query_params.multi_items()
    for name in {name for name, _ in pairs} & {name for name, _ in query}:
        raise InputError(f"{name[:60]} is in both the query and the body. Give it once.", name[:60])
    return gather([*pairs, *query])


def is_multipart(request: Request) -> bool:
    return request.headers.get("content-type", "").lower().startswith("multipart/")


async def raw_body(request: Request) -> bytes:
    return b"".join([chunk async for chunk in _limited_stream(request)])


async def form_pairs(request: Request) -> tuple[list[tuple[str, Any]], str | None]:
    """The fields of a multipart body, and the name of its file."""
    parser = MultiPartParser(request.headers, _limited_stream(request), max_part_size=MAX_UPLOAD_BYTES.value)
    try:
        form = await parser.parse()
    except (MultiPartException, FormParserError, UnicodeError, LookupError) as error:
        raise InputError(f"The multipart body cannot be read: {error}") from None
    pairs: list[tuple[str, Any]] = []
    file_name = None
    try:
        for name, value in form.multi_items():
            if isinstance(value, str):
                pairs.append((name, value))
            elif name in _FILE_FIELDS:
                pairs.append((name, await value.read()))
                file_name = value.filename
            else:
                pairs.append((name, (await value.read()).decode("utf-8-sig", errors="replace")))
    finally:
        await form.close()
    return pairs, file_name


def _parse(body: bytes, content_type: str) -> list[tuple[str, Any]]:
    # curl -d labels any body as a form, JSON too.
    if "urlencoded" in content_type and not body.lstrip().startswith((b"{", b"[")):
        return list(parse_qsl(body.decode(errors="replace"), keep_blank_values=True))
    content = read_json(body, "The body") if body.strip() else {}
    if not isinstance(content, dict):
        raise InputError('The body must be a JSON object, such as {"dataset": "...", "formula": "y ~ x"}.')
    return list(content.items())


async def _limited_stream(request: Request) -> AsyncGenerator[bytes, None]:
    def check(size: int) -> None:
        if size > MAX_UPLOAD_BYTES.value + _ENVELOPE_BYTES:
            MAX_UPLOAD_BYTES.check(size, "bytes in the body", "Send only the columns that the model uses.")

    declared = request.headers.get("content-length", "")
    check(int(declared) if declared.isdecimal() else 0)
    received = 0
    async for chunk in request.stream():
        check(received := received + len(chunk))
        yield chunk
