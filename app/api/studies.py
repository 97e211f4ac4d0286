"""The route of size and power studies."""

from fastapi import APIRouter, Request, Response

from app.api import openapi
from app.api.replies import WAIT, answer
from app.api.requests import body_fields
from app.render.formats import FORMAT
from app.service.studies import REQUEST_FIELDS

router = APIRouter(tags=["Studies"])

_FIELDS = (*REQUEST_FIELDS, FORMAT, WAIT)
_EXAMPLE = {"test": ["sup-f", {"test": "me", "h": 0.5}], "n_obs": 100, "magnitude": [0, 0.5], "reps": 1000}


@router.post(
    "/studies",
    **openapi.operation(
        "Size and power by simulation",
        "Study",
        description="How often tests reject on a design that you describe, with standard errors.",
        example="""-d '{"test": "sup-f", "n_obs": 100}' localhost:8000/v1/studies""",
        body={
            "application/json": {"schema": openapi.fields_schema(_FIELDS), "example": _EXAMPLE},
            "multipart/form-data": {"schema": openapi.fields_schema(_FIELDS, file=openapi.FILE)},
        },
        media=openapi.OTHER_FORMATS,
        also=openapi.MAY_BE_A_JOB,
    ),
)
async def run_study(request: Request) -> Response:
    return await answer(request, "study", "", await body_fields(request))
