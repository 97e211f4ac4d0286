"""The settings, as a command reads them."""

import click

from app.settings import Settings, load_settings, unknown_variables


def command_settings() -> Settings:
    for name in unknown_variables():
        click.echo(f"cvcore: warning: {name} is not a setting, and has no effect.", err=True)
    return load_settings()
