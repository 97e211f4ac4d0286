"""Options of the commands, derived from the declarations. Values stay text, and the service reads them as over HTTP."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import click

from app.render.formats import FORMAT
from cvcore.declarations.parameters import Choice, Parameter, Record
from cvcore.errors import InputError, quoted


class UserPath(click.Path):
    """A path in which ~ is the home folder, since Windows's shells leave that to the program."""

    def convert(self, value: Any, *arguments: Any, **options: Any) -> Any:
        return super().convert(value if os.path.exists(value) else os.path.expanduser(value), *arguments, **options)


SERVER = click.Option(["--server"], metavar="URL", help="Compute on this server, with the key in CVCORE_API_KEY.")
OUTPUT_OPTIONS = (
    click.Option(
        ["--format", "format_name"], type=click.Choice(FORMAT.options), help=f"Print as over HTTP. {FORMAT.help}"
    ),
    click.Option(["--output", "-o"], type=UserPath(dir_okay=False, path_type=Path), help="Write to this file."),
    click.Option(
        ["--plot"], type=UserPath(dir_okay=False, path_type=Path), help="Also draw it, in a .svg, .png or .pdf file."
    ),
    SERVER,
)


def options_for(parameters: Iterable[Parameter]) -> list[click.Option]:
    return [
        click.Option(
            [*dict.fromkeys((f"--{each.name.replace('_', '-')}", f"--{each.name}")), each.name],
            multiple=True,
            metavar=f"[{'|'.join(each.options)}]" if isinstance(each, Choice) else _metavar(each),
            help=each.help + _default_text(each),
        )
        for each in parameters
    ]


def given_fields(parameters: Iterable[Parameter], options: Mapping[str, tuple[str, ...]]) -> dict[str, Any]:
    fields: dict[str, Any] = {}
    for parameter in parameters:
        if values := options[parameter.name]:
            fields[parameter.name] = _expanded(parameter, values[0]) if len(values) == 1 else list(values)
    return fields


def _expanded(parameter: Parameter, value: str) -> object:
    """An object may come from a JSON file, or as a=1,b=2, which needs no quoting in any shell."""
    if not isinstance(parameter, Record) or value.lstrip().startswith("{"):
        return value
    if "=" in value:
        return {name.strip(): number for name, _, number in (pair.partition("=") for pair in value.split(","))}
    if not os.path.isfile(path := os.path.expanduser(value.removeprefix("@"))):
        raise InputError(f"{parameter.name} must be JSON, a=1,b=2 or a file that exists, not {quoted(value)}.")
    return as_text(Path(path).read_bytes())


def as_text(content: bytes) -> str:
    """A file of fields in any encoding that a data file may have."""
    from app.datasets.files.cells import Reading
    from app.datasets.files.encoding import decode

    text = decode(content, reading := Reading({}))
    if reading.warnings:
        click.echo(f"cvcore: warning: a file is not UTF-8, and was read as {reading.read_as['encoding']}.", err=True)
    return text


def _metavar(parameter: Parameter) -> str:
    return "JSON|FILE|a=1,b=2" if isinstance(parameter, Record) else parameter.kind.upper() + ",..." * parameter.many


def _default_text(parameter: Parameter) -> str:
    if parameter.default is None:
        return " Required." * parameter.required
    return f" Default: {','.join(map(str, parameter.default)) if parameter.many else parameter.default}."
