"""A request in canonical form: all that is needed to find its answer, or to compute it here or on another server."""

from collections.abc import Iterable, Mapping
from datetime import UTC, datetime
from typing import Any

import cvcore
from app.answers import Body
from app.jobs.probe import CachingRunner
from app.store.results import Address
from cvcore.declarations.algorithms import Algorithm
from cvcore.errors import Notice

Fields = Mapping[str, Any]


class Question:
    """Building one checks the request as far as that takes no computing."""

    address: Address
    # As the user gave them, from which a job builds the question again.
    fields: Fields
    # About how it was asked, and so no part of the stored answer.
    warnings: tuple[Notice, ...] = ()
    family: str | None = None
    is_stored = True
    # Whether the answer must go when a stored data set does.
    needs_dataset = False
    # Set by `compute` where the answer was put together from what was stored already.
    came_from_cache = False

    def compute(self, runner: CachingRunner) -> Body:
        """The answer, without `id` and `cached`."""
        raise NotImplementedError

    def attachment(self) -> bytes | None:
        """Data that came with the request, which its job must keep."""
        return None


def provenance(algorithm: Algorithm, citation: str, seconds: float) -> dict[str, Any]:
    return {
        "algorithm": algorithm.name,
        "algorithm_version": algorithm.version,
        "cvcore_version": cvcore.__version__,
        "computed_at": datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%SZ"),
        "seconds": round(seconds, 6),
        "citation": citation,
    }


def distinct(warnings: Iterable[Mapping[str, str]]) -> list[dict[str, str]]:
    return list({(each["code"], each["message"]): dict(each) for each in warnings}.values())
