"""The page at `/`. What lies under /static/ serves the page alone, and is no part of the API."""

from dataclasses import replace

from fastapi import APIRouter, Request, Response

import cvcore
from app.api.admission import open_to_all
from app.api.replies import as_json
from app.datasets.declarations import MAX_UPLOAD_BYTES, READ_OPTIONS
from app.errors import NotFound
from app.service.lookups import described_fields
from app.service.records import RESULT_FILTERS
from app.web import assets
from app.web.questions import QUESTIONS
from cvcore.declarations.common import STATISTIC
from cvcore.declarations.model import MODEL_FIELDS
from cvcore.declarations.parameters import Column
from cvcore.declarations.registry import PROCEDURES
from cvcore.errors import quoted

router = APIRouter(include_in_schema=False)

_STATISTIC = replace(STATISTIC, required=False, help="The value that you want a p-value for.")
_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' blob:; "
    "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
    "Referrer-Policy": "same-origin",
    # So that an upgrade never leaves a browser with a mixture of old and new modules.
    "Cache-Control": "no-cache",
}


@router.get("/")
@open_to_all
def page() -> Response:
    return static_file("index.html")


@router.get("/static/setup.json")
@open_to_all
def setup(request: Request) -> Response:
    """What the forms need beyond /v1/distributions and /v1/tests."""
    return as_json(
        {
            "version": cvcore.__version__,
            "hasKeys": request.app.state.gate.has_keys,
            "modelFields": described_fields(MODEL_FIELDS),
            "collectionFields": {name: described_fields(test.collection_fields) for name, test in PROCEDURES.items()},
            "readOptions": described_fields(READ_OPTIONS),
            "resultFilters": described_fields(RESULT_FILTERS),
            "statistic": described_fields([_STATISTIC])[0],
            "questions": QUESTIONS,
            "functions": {name: test.library_name for name, test in PROCEDURES.items()},
            "columnWords": _column_words(),
            "maxUploadBytes": MAX_UPLOAD_BYTES.value,
            "examples": list(assets.examples()),
        },
        headers=_HEADERS,
    )


@router.get("/static/{name:path}")
@open_to_all
def static_file(name: str) -> Response:
    if (file := assets.files().get(name)) is None:
        raise NotFound(f"The page has no file {quoted(name)}.")
    return Response(file.read_bytes(), headers=_HEADERS, media_type=assets.MEDIA_TYPES[file.suffix])


def _column_words() -> dict[str, tuple[str, ...]]:
    """What a field such as `weights` takes beside the name of a column."""
    return {
        each.name: each.options for test in PROCEDURES.values() for each in test.parameters if isinstance(each, Column)
    }
