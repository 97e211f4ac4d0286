"""Routes of the laws: critical values, p-values and tables."""

from typing import Any
from urllib.parse import urlencode

from fastapi import APIRouter, Request, Response
from starlette.concurrency import run_in_threadpool

from app.answers import LOOKUP_KINDS, LOOKUP_ROUTES, Kind
from app.api import openapi
from app.api.admission import public_lookup
from app.api.replies import WAIT, answer, as_json, formatted, take_deadline, take_format
from app.api.requests import query_fields
from app.api.shapes import TEXT
from app.render.formats import FORMAT
from app.service import lookups
from cvcore.declarations.common import STATISTIC
from cvcore.declarations.declaration import LawDeclaration
from cvcore.declarations.laws import BOUNDARY_CROSSING, MAX_BREAKS
from cvcore.declarations.parameters import read_values
from cvcore.declarations.registry import LAWS

router = APIRouter(prefix="/v1")

# The name of each kind's shape, and what it is called.
_NAMES = {
    "critical-values": ("CriticalValues", "Critical values"),
    "p-values": ("PValues", "P-values"),
    "table": ("Table", "Tables"),
}
_GRID_HELP = "Each parameter may be a list, such as 0.05,0.15, or a range, such as 1..20 or 0.05..0.25:0.05."


@router.get(
    "/distributions",
    tags=["Laws"],
    **openapi.operation("The laws and their parameters", "Declarations", example="localhost:8000/v1/distributions"),
)
@public_lookup
async def distributions(request: Request) -> Response:
    read_values((), query_fields(request), "This listing")
    return as_json(lookups.list_distributions())


@router.get(
    "/boundary-crossing",
    tags=["Laws"],
    **openapi.operation(
        "The probability that the moving-estimates process leaves a band",
        "BoundaryCrossing",
        example="'localhost:8000/v1/boundary-crossing?lower=-1.1&upper=1.5'",
        parameters=openapi.in_query((*BOUNDARY_CROSSING, FORMAT), {"lower": -1.1, "upper": 1.5}),
        media=openapi.OTHER_FORMATS,
    ),
)
@public_lookup
async def boundary_crossing(request: Request) -> Response:
    fields = query_fields(request)
    name = take_format(request, fields)
    # As on every lookup, though this one never has to wait.
    take_deadline(fields)
    return await formatted(await run_in_threadpool(lookups.boundary_crossing, fields), name)


@public_lookup
async def look_up(request: Request) -> Response:
    *_, part, law = request.scope["path"].split("/")
    return await answer(request, LOOKUP_KINDS[part], law, query_fields(request))


def _documented(kind: Kind, law: LawDeclaration, is_general: bool) -> dict[str, Any]:
    part, (shape, title) = LOOKUP_ROUTES[kind], _NAMES[kind]
    own = (*law.parameters, STATISTIC if part == "p-values" else law.levels)
    examples = {"k": "1..5" if part == "tables" else 2, "statistic": [1.5]}
    if MAX_BREAKS in law.parameters:
        # These laws are always simulated, and an example should answer at once.
        examples |= {"reps": 1000, "grid": 100}
    if part == "tables":
        parameters = [openapi.query(each, TEXT, examples.get(each.name)) for each in own]
    else:
        parameters = openapi.in_query(own, examples)
    query = urlencode({each.name: examples[each.name] for each in own if each.name in examples}, doseq=True)
    description = "The routes beside this one list each law's parameters." if is_general else law.description
    return {"tags": [title]} | openapi.operation(
        f"{title} of {'any law' if is_general else law.title}",
        shape,
        description=f"{description} {_GRID_HELP if part == 'tables' else ''}",
        example=f"'localhost:8000/v1/{part}/{law.name}?{query}'".replace("?'", "'"),
        parameters=[
            *([openapi.in_path("distribution", LAWS, law.name)] if is_general else []),
            *parameters,
            *openapi.in_query((FORMAT, WAIT)),
        ],
        media=openapi.OTHER_FORMATS,
        also=openapi.MAY_BE_A_JOB,
    )


for _kind, _part in LOOKUP_ROUTES.items():
    for _law in LAWS.values():
        if _law.has_p_values or _kind != "p-values":
            router.get(f"/{_part}/{_law.name}", **_documented(_kind, _law, False))(look_up)
    router.get(f"/{_part}/{{distribution}}", **_documented(_kind, LAWS["sup-f"], True))(look_up)
