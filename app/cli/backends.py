"""Where a command computes: on the local store, or on a server."""

from contextlib import closing
from typing import TYPE_CHECKING

import click

from app.settings import Settings, load_settings, unknown_variables

if TYPE_CHECKING:
    from app.cli.local import Local
    from app.cli.remote import Remote


def command_settings() -> Settings:
    for name in unknown_variables():
        click.echo(f"cvcore: warning: {name} is not a setting, and has no effect.", err=True)
    return load_settings()


def backend(server: str | None) -> "closing[Local | Remote]":
    if server:
        from app.cli.remote import Remote

        return closing(Remote(server, command_settings().api_key))
    from app.cli.local import Local

    return closing(Local(command_settings()))
