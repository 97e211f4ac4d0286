"""Routes of the tests on data."""

from typing import Any

from fastapi import APIRouter, Request, Response

from app.api import openapi
from app.api.replies import WAIT, answer, as_json
from app.api.requests import body_fields, query_fields
from app.render.formats import FORMAT
from app.service.data_tests import request_fields
from app.service.lookups import list_tests
from cvcore.declarations.declaration import ProcedureDeclaration
from cvcore.declarations.parameters import read_values
from cvcore.declarations.registry import PROCEDURES

router = APIRouter(prefix="/v1", tags=["Tests on data"])

_EXAMPLE_DATA = {"y": [round((t * 7 % 11) / 10 + (t > 24), 1) for t in range(40)]}
_EXAMPLE_FIELDS: dict[str, tuple[dict[str, int], str]] = {
    "end-of-sample": ({"m": 4}, " -F m=4"),
    "chow": ({"break": 25}, " -F break=1898"),
    "monitor": ({"history": 20}, " -F history=1895"),
}


@router.get(
    "/tests", **openapi.operation("The tests and their fields", "Declarations", example="localhost:8000/v1/tests")
)
async def tests(request: Request) -> Response:
    read_values((), query_fields(request), "This listing")
    return as_json(list_tests())


async def run_test(request: Request) -> Response:
    return await answer(request, "test", request.scope["path"].rpartition("/")[2], await body_fields(request))


def _documented(test: ProcedureDeclaration, is_general: bool) -> dict[str, Any]:
    fields = (*request_fields(test), FORMAT, WAIT)
    own, options = _EXAMPLE_FIELDS.get(test.name, ({}, ""))
    return openapi.operation(
        "Any test" if is_general else test.title,
        "TestOrCollection",
        description="The routes beside this one list each test's fields." if is_general else test.description,
        example=f"-F file=@nile.csv -F formula='flow ~ 1' -F index=year{options} localhost:8000/v1/tests/{test.name}",
        parameters=[openapi.in_path("test", PROCEDURES, test.name)] if is_general else [],
        body={
            "application/json": {
                "schema": openapi.fields_schema(fields),
                "example": {"data": _EXAMPLE_DATA, "formula": "y ~ 1", **own},
            },
            "multipart/form-data": {"schema": openapi.fields_schema(fields, file=openapi.FILE)},
        },
        media=openapi.OTHER_FORMATS,
        also=openapi.MAY_BE_A_JOB,
    )


for _test in PROCEDURES.values():
    router.post(f"/tests/{_test.name}", **_documented(_test, False))(run_test)
router.post("/tests/{test}", **_documented(PROCEDURES["sup-f"], True))(run_test)
