"""Refusals other than plain bad input, each with its HTTP status."""

from typing import NotRequired, TypedDict

from cvcore.errors import InputError


class Problem(TypedDict):
    """An error as it is stored with a job and sent to a client."""

    status: int
    detail: str
    parameter: NotRequired[str]
    # Nothing is wrong with the request: the job goes on by itself, or when it is asked for again.
    resumable: NotRequired[bool]


class TooLarge(InputError):
    """Data past a limit on its size."""


class Refusal(Exception):
    status = 500

    def __init__(self, detail: str, *, status: int | None = None, retry_after: int | None = None) -> None:
        super().__init__(detail)
        self.status = status or self.status
        self.retry_after = retry_after


class Unauthorised(Refusal):
    status = 401


class Forbidden(Refusal):
    status = 403


class NotFound(Refusal):
    status = 404


class OverQuota(Refusal):
    status = 429


class Unavailable(Refusal):
    """Something that the service depends on is away. Asking again later may work."""

    status = 503


class CannotStore(Refusal):
    """The store can be read, and not written."""


class ReadOnlyStore(CannotStore, Unavailable):
    pass


class StorageFull(CannotStore):
    status = 507


def describe(error: InputError | Refusal) -> Problem:
    if isinstance(error, Refusal):
        return {"status": error.status, "detail": str(error)}
    problem = Problem(status=413 if isinstance(error, TooLarge) else 422, detail=str(error))
    return {**problem, "parameter": error.parameter} if error.parameter else problem


def revive(description: Problem) -> InputError | Refusal:
    """The error that `describe` described."""
    if description["status"] == 422:
        return InputError(description["detail"], description.get("parameter"))
    return Refusal(description["detail"], status=description["status"])
