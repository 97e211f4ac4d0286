"""The JSON Schemas of the answers, for the OpenAPI document."""

from typing import Any

from app.store.jobs import STATUSES

Schema = dict[str, Any]

TEXT: Schema = {"type": "string"}
INTEGER: Schema = {"type": "integer"}
NUMBER: Schema = {"type": "number"}
FLAG: Schema = {"type": "boolean"}
OBJECT: Schema = {"type": "object"}
EXTENDED: Schema = {"anyOf": [NUMBER, {"enum": ["inf", "-inf"]}]}


def ref(name: str) -> Schema:
    return {"$ref": f"#/components/schemas/{name}"}


def array(items: Schema) -> Schema:
    return {"type": "array", "items": items}


def nullable(schema: Schema) -> Schema:
    return {"anyOf": [schema, {"type": "null"}]}


def record(optional: dict[str, Schema] | None = None, /, **required: Schema) -> Schema:
    return {"type": "object", "required": list(required), "properties": {**required, **(optional or {})}}


def _page(items: Schema) -> Schema:
    return record(items=array(items), next=nullable(TEXT))


def _answer(optional: dict[str, Schema] | None = None, /, **own: Schema) -> Schema:
    return record(
        optional,
        id=nullable(TEXT),
        parameters=OBJECT,
        method=TEXT,
        **own,
        warnings=array(ref("Warning")),
        cached=FLAG,
        provenance=record(algorithm=TEXT, algorithm_version=INTEGER, computed_at=TEXT, seconds=NUMBER, citation=TEXT),
    )


_CRITICAL_VALUE = record(
    {"decimal": TEXT, "t_critical_value": NUMBER, "warnings": array(TEXT)},
    alpha=NUMBER,
    critical_value=EXTENDED,
    uncertainty=nullable(NUMBER),
)
_P_VALUE = record(
    {"decimal": TEXT, "warnings": array(TEXT)}, statistic=EXTENDED, p_value=NUMBER, uncertainty=nullable(NUMBER)
)

_POINT = record(row=INTEGER, label=nullable(TEXT))
_SERIES = record(
    {
        "first": _POINT,
        "last": _POINT,
        "result": {**OBJECT, "description": "A Test, without id, cached and provenance."},
        "error": record({"parameter": TEXT}, detail=TEXT),
    },
    series=OBJECT,
    adjusted_p_value=nullable(NUMBER),
    reject=nullable(FLAG),
)

SHAPES: dict[str, Schema] = {
    "Problem": record({"parameter": TEXT}, type=TEXT, title=TEXT, status=INTEGER, detail=TEXT),
    "Warning": record({"remedies": array(OBJECT)}, code=TEXT, message=TEXT),
    "Status": record({"compiling": FLAG}, status=TEXT, version=TEXT),
    "Declarations": _page(record(name=TEXT, title=TEXT, description=TEXT, citation=TEXT, parameters=array(OBJECT))),
    "CriticalValues": _answer(distribution=TEXT, values=array(_CRITICAL_VALUE)),
    "PValues": _answer(distribution=TEXT, values=array(_P_VALUE)),
    "Table": _answer(distribution=TEXT, axes=OBJECT, values=array(_CRITICAL_VALUE)),
    "BoundaryCrossing": record(probability=NUMBER, uncertainty=NUMBER, parameters=OBJECT, method=TEXT),
    "Batch": record(items=array(record(status=INTEGER, body=OBJECT))),
    "Test": _answer(
        {"interval": record(lower=EXTENDED, upper=EXTENDED)},
        test=TEXT,
        n_obs=nullable(INTEGER),
        statistic=EXTENDED,
        p_value=nullable(NUMBER),
        p_value_uncertainty=nullable(NUMBER),
        critical_values=array({"allOf": [_CRITICAL_VALUE, record(reject=FLAG)]}),
        breaks=array(_POINT),
        details=OBJECT,
        conclusion=TEXT,
    ),
    "Collection": _answer(test=TEXT, items=array(_SERIES), conclusion=TEXT),
    "Study": _answer(values=array(record(alpha=NUMBER, rejection_rate=NUMBER, uncertainty=NUMBER))),
    "Result": {"anyOf": [ref(name) for name in ("CriticalValues", "PValues", "Table", "Test", "Collection", "Study")]},
    "TestOrCollection": {"anyOf": [ref("Test"), ref("Collection")]},
    "Results": _page(record(id=TEXT, kind=TEXT, method=TEXT, parameters=OBJECT, created_at=TEXT)),
    "Dataset": record(
        {"dates": array(TEXT)},
        id=TEXT,
        name=nullable(TEXT),
        n_rows=INTEGER,
        columns=array(record(name=TEXT, type={"enum": ["number", "text"]}, missing=INTEGER)),
        preview=array(array(nullable(TEXT))),
        read_as=OBJECT,
        warnings=array(ref("Warning")),
        created_at=TEXT,
    ),
    "Datasets": _page(ref("Dataset")),
    "Job": record(
        {"notice": TEXT},
        id=TEXT,
        status={"enum": list(STATUSES)},
        progress={"type": "number", "minimum": 0, "maximum": 1},
        result=nullable(TEXT),
        error=nullable(record(status=INTEGER, detail=TEXT)),
        kind=TEXT,
        subject=TEXT,
        seconds=NUMBER,
        created_at=TEXT,
    ),
    "Jobs": _page(ref("Job")),
}
