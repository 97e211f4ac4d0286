"""An answer and its kind. `app/render/kinds.py` says how each kind is shown."""

from dataclasses import dataclass
from typing import Any, Literal

Kind = Literal["critical-values", "p-values", "table", "boundary-crossing", "test", "collection", "study"]
# JSON, as it is stored and sent. `app/api/shapes.py` has each kind's schema.
Body = dict[str, Any]

# The kinds whose subject is a law, by their route under /v1. All keys share these answers.
LOOKUP_ROUTES: dict[Kind, str] = {"critical-values": "critical-values", "p-values": "p-values", "table": "tables"}
LOOKUP_KINDS = {route: kind for kind, route in LOOKUP_ROUTES.items()}
# The kind travels beside the JSON, since a stored answer never changes.
KIND_HEADER = "Cvcore-Kind"


@dataclass(frozen=True)
class Answer:
    kind: Kind
    body: Body
