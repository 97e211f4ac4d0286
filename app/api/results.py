"""Routes of the stored results and of the jobs."""

from fastapi import APIRouter, Request, Response
from starlette.concurrency import run_in_threadpool

from app.api import openapi
from app.api.replies import as_json, formatted, shown_job, take_format
from app.api.requests import asker_of, query_fields, record_id, service_of
from app.render.formats import FORMAT
from app.service import records
from cvcore.declarations.parameters import read_values

router = APIRouter(prefix="/v1", tags=["Results and jobs"])

_ID = [openapi.in_path("id")]


@router.get(
    "/results",
    **openapi.operation(
        "What is cached, newest first",
        "Results",
        example="'localhost:8000/v1/results?distribution=sup-f&limit=10'",
        parameters=openapi.in_query((*records.RESULT_FILTERS, *records.PAGING)),
    ),
)
def list_results(request: Request) -> Response:
    return as_json(records.list_results(service_of(request), asker_of(request), query_fields(request)))


@router.get(
    "/results/{id}",
    **openapi.operation(
        "A stored answer, unchanged",
        "Result",
        example="'localhost:8000/v1/results/ID?format=csv'",
        parameters=[*_ID, *openapi.in_query((FORMAT,))],
        media=openapi.OTHER_FORMATS,
    ),
)
async def get_result(request: Request) -> Response:
    fields = query_fields(request)
    read_values((FORMAT,), fields, "A result")
    asked = service_of(request), asker_of(request), request.path_params["id"]
    return await formatted(await run_in_threadpool(records.get_result, *asked), take_format(request, fields))


@router.delete(
    "/results/{id}",
    **openapi.operation(
        "Delete a test or study of yours", None, example="-X DELETE localhost:8000/v1/results/ID", parameters=_ID
    ),
)
def delete_result(request: Request) -> Response:
    records.delete_result(service_of(request), asker_of(request), record_id(request))
    return Response(status_code=204)


@router.get(
    "/jobs",
    **openapi.operation(
        "The jobs that you asked for",
        "Jobs",
        example="'localhost:8000/v1/jobs?status=running'",
        parameters=openapi.in_query((*records.JOB_FILTERS, *records.PAGING)),
    ),
)
def list_jobs(request: Request) -> Response:
    page = records.list_jobs(service_of(request), asker_of(request), query_fields(request))
    return as_json({**page, "items": [shown_job(request, job) for job in page["items"]]})


@router.get(
    "/jobs/{id}", **openapi.operation("A job, in any state", "Job", example="localhost:8000/v1/jobs/ID", parameters=_ID)
)
def get_job(request: Request) -> Response:
    return as_json(shown_job(request, records.get_job(service_of(request), asker_of(request), record_id(request))))


@router.delete(
    "/jobs/{id}",
    **openapi.operation(
        "Cancel a job",
        "Job",
        description="A job that several keys asked for stops only when all have cancelled it.",
        example="-X DELETE localhost:8000/v1/jobs/ID",
        parameters=_ID,
    ),
)
def cancel_job(request: Request) -> Response:
    return as_json(shown_job(request, records.cancel_job(service_of(request), asker_of(request), record_id(request))))
