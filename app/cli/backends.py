"""Where a command computes: on the local store, or on a server."""

from contextlib import closing
from typing import TYPE_CHECKING

from app.cli.repeats import Repeats

if TYPE_CHECKING:
    from app.cli.remote import Remote


def backend(server: str | None) -> "closing[Repeats | Remote]":
    if not server:
        return closing(Repeats())
    from app.cli.remote import Remote
    from app.cli.settings import command_settings

    return closing(Remote(server, command_settings().api_key))
