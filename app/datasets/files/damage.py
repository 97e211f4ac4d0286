"""A guard round the libraries that read binary files, which fail on a damaged one with any exception at all."""

from collections.abc import Iterator
from contextlib import contextmanager

from cvcore.errors import InputError


@contextmanager
def refusing_damage(kind: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        raise InputError(
            f"The file cannot be read as {kind}: it is damaged or cut short. Save it again, or as CSV."
        ) from error
