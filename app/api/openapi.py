"""The OpenAPI document, derived from the declarations. Routes read their own input, so that all share one reader."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from fastapi import FastAPI, Response
from fastapi.openapi.utils import get_openapi

from app.api.problems import PROBLEM_JSON
from app.api.shapes import SHAPES, TEXT, Schema, ref
from app.render.formats import MEDIA_TYPES
from cvcore.declarations.parameters import Parameter

OTHER_FORMATS = tuple(media for name, media in MEDIA_TYPES.items() if name != "json")
FILE: Schema = {"type": "string", "format": "binary"}
_EXAMPLE_ID = "7c1f0a9be2d4435a90b1c3d5"


def operation(
    summary: str,
    shape: str | None,
    *,
    example: str | None = None,
    description: str = "",
    parameters: Sequence[Schema] = (),
    body: Mapping[str, Schema] | None = None,
    media: Iterable[str] = (),
    status: int = 200,
    also: Mapping[int, tuple[str, str]] | None = None,
) -> dict[str, Any]:
    """The arguments of a route's decorator. `example` is a curl command's arguments, and `also` has further answers."""
    content = {**(_json(shape) if shape else {}), **{name: {} for name in media}}
    status = status if content else 204
    problem = {"content": {PROBLEM_JSON: {"schema": ref("Problem")}}}
    responses = {
        str(status): {"description": "The answer.", **({"content": content} if content else {})},
        **{str(code): {"description": text, "content": _json(name)} for code, (text, name) in (also or {}).items()},
        "4XX": {"description": "Refused. `detail` names the cause and the way out.", **problem},
        "503": {"description": "Ask again later: the database is away, or a result is not ready.", **problem},
        "507": {"description": "The database's disk is full.", **problem},
    }
    extra: Schema = {"parameters": list(parameters), "responses": responses}
    if body:
        extra["requestBody"] = {"required": True, "content": dict(body)}
    return {
        "summary": summary,
        "description": f"{description}\n\nExample: `curl {example}`".strip() if example else description or summary,
        "status_code": status,
        "response_class": Response,
        "openapi_extra": extra,
    }


MAY_BE_A_JOB = {202: ("Still computing. Repeat the request, or follow `Location`.", "Job")}


def in_query(parameters: Iterable[Parameter], examples: Mapping[str, object] | None = None) -> list[Schema]:
    return [query(each, each.schema(), (examples or {}).get(each.name)) for each in parameters]


def query(parameter: Parameter, schema: Schema, example: object = None) -> Schema:
    described = {"name": parameter.name, "in": "query", "required": parameter.required, "description": parameter.help}
    return {**described, "schema": schema, **({} if example is None else {"example": example})}


def in_path(name: str, options: Iterable[str] = (), example: str = _EXAMPLE_ID) -> Schema:
    names = list(options)
    schema = {**TEXT, "enum": names} if names else TEXT
    return {"name": name, "in": "path", "required": True, "schema": schema, "example": example}


def fields_schema(parameters: Iterable[Parameter], **more: Schema) -> Schema:
    listed = list(parameters)
    return {
        "type": "object",
        "properties": {**more, **{each.name: each.schema() for each in listed}},
        "required": [each.name for each in listed if each.required],
        "additionalProperties": False,
    }


def document(app: FastAPI) -> Schema:
    schema = get_openapi(
        title=app.title, version=app.version, description=app.description, routes=app.routes, servers=app.servers
    )
    schema["components"] = {"schemas": SHAPES, "securitySchemes": {"key": {"type": "http", "scheme": "bearer"}}}
    # A key is needed only on a server that has any.
    schema["security"] = [{}, {"key": []}]
    return schema


def _json(shape: str) -> Schema:
    return {"application/json": {"schema": ref(shape)}}
