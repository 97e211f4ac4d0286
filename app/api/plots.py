"""Routes of the plots."""

from fastapi import APIRouter, Request, Response

from app.api import openapi
from app.api.requests import asker_of, query_fields, service_of
from app.render.formats import PICTURE_TYPES
from app.service.plots import MARKED, stored_plot

router = APIRouter(prefix="/v1", tags=["Results and jobs"])

# An SVG file that is opened on its own is a document, which could otherwise run a script.
_SVG_HEADERS = {"Content-Security-Policy": "default-src 'none'; style-src 'unsafe-inline'"}


def plot(request: Request) -> Response:
    result_id, ending = request.path_params["id"], request.scope["path"].rpartition(".")[2]
    picture = stored_plot(service_of(request), asker_of(request), result_id, ending, query_fields(request))
    headers = {"Content-Disposition": f'inline; filename="cvcore-{result_id}.{ending}"'}
    return Response(picture, 200, headers | (_SVG_HEADERS if ending == "svg" else {}), PICTURE_TYPES[ending])


for _ending, _media in PICTURE_TYPES.items():
    _documented = openapi.operation(
        f"The plot of a stored answer, as {_ending.upper()}",
        None,
        description="A test's path, a lookup's null distribution, a table's curves or a study's power.",
        example=f"-o plot.{_ending} localhost:8000/v1/results/ID/plot.{_ending}",
        parameters=[openapi.in_path("id"), *openapi.in_query((MARKED,))],
        media=(_media,),
    )
    router.get(f"/results/{{id}}/plot.{_ending}", **_documented)(plot)
