"""Routes of the data sets."""

from fastapi import APIRouter, Request, Response
from fastapi.responses import StreamingResponse
from starlette.concurrency import run_in_threadpool

from app.api import openapi
from app.api.replies import as_json
from app.api.requests import (
    address,
    asker_of,
    form_pairs,
    gather,
    is_multipart,
    query_fields,
    raw_body,
    record_id,
    service_of,
)
from app.render.formats import MEDIA_TYPES
from app.render.tidy import csv_lines
from app.service import records
from app.service.sources import stored_dataset
from app.service.uploads import UPLOAD_FIELDS, add_dataset
from cvcore.declarations.parameters import Choice, read_values
from cvcore.errors import InputError

router = APIRouter(prefix="/v1/datasets", tags=["Data sets"])

_ID = [openapi.in_path("id")]
_FORMAT = Choice(
    "format", "json describes it, and csv is its rows as they were read.", default="json", options=("json", "csv")
)


@router.post(
    "",
    **openapi.operation(
        "Upload a file",
        "Dataset",
        description="CSV, TSV, space-aligned text, xlsx, xls, Stata dta, Parquet or JSON, told apart by content.",
        example="--data-binary @nile.csv localhost:8000/v1/datasets",
        parameters=openapi.in_query(UPLOAD_FIELDS),
        body={
            "multipart/form-data": {"schema": openapi.fields_schema((), file=openapi.FILE)},
            "text/csv": {"schema": {"type": "string"}, "example": "year,flow\n1871,1120\n1872,1160\n1873,963\n"},
            "application/octet-stream": {"schema": openapi.FILE},
        },
        status=201,
        also={200: ("These columns were uploaded before.", "Dataset")},
    ),
)
async def upload(request: Request) -> Response:
    pairs, file_name = (
        await form_pairs(request) if is_multipart(request) else ([("file", await raw_body(request))], None)
    )
    fields = gather([*pairs, *request.query_params.multi_items()])
    file = fields.pop("file", None)
    if not isinstance(file, bytes):
        raise InputError("Send one file, as the body or as the multipart field file (curl -F file=@data.csv).", "file")
    fields = {"name": (file_name or "").strip() or None, **fields}
    body, is_new = await run_in_threadpool(add_dataset, service_of(request), asker_of(request), file, fields)
    return as_json(body, 201 if is_new else 200, {"Location": address(request, f"/v1/datasets/{body['id']}")})


@router.get(
    "",
    **openapi.operation(
        "Your data sets", "Datasets", example="localhost:8000/v1/datasets", parameters=openapi.in_query(records.PAGING)
    ),
)
def list_datasets(request: Request) -> Response:
    return as_json(records.list_datasets(service_of(request), asker_of(request), query_fields(request)))


@router.get(
    "/{id}",
    **openapi.operation(
        "A data set",
        "Dataset",
        example="localhost:8000/v1/datasets/ID",
        parameters=[*_ID, *openapi.in_query((_FORMAT,))],
        media=(MEDIA_TYPES["csv"],),
    ),
)
def get_dataset(request: Request) -> Response:
    asked = service_of(request), asker_of(request), request.path_params["id"]
    if read_values((_FORMAT,), query_fields(request), "A data set").get("format") == "csv":
        return StreamingResponse(map(csv_lines, stored_dataset(*asked).lines()), media_type=MEDIA_TYPES["csv"])
    return as_json(records.get_dataset(*asked))


@router.delete(
    "/{id}",
    **openapi.operation(
        "Delete a data set, and all that was computed from it",
        None,
        example="-X DELETE localhost:8000/v1/datasets/ID",
        parameters=_ID,
    ),
)
def delete_dataset(request: Request) -> Response:
    records.delete_dataset(service_of(request), asker_of(request), record_id(request))
    return Response(status_code=204)
