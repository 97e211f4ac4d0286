"""The commands that run a study from a file, and reproduce the papers' tables."""

import tomllib
from decimal import Decimal
from pathlib import Path
from typing import Any

import click

from app.cli.computing import read_data_file
from app.cli.options import OUTPUT_OPTIONS, SERVER, UserPath, as_text
from app.cli.output import Destination
from cvcore.declarations.common import REPS
from cvcore.declarations.parameters import read_json
from cvcore.errors import InputError, quoted

_FILE = click.Argument(["file"], type=UserPath(exists=True, dir_okay=False, allow_dash=True))
_REPORT_FORMATS = ("json", "csv", "md")
# Enough for a size-corrected test at 5%.
_FEWEST_REPS = 100


@click.command(params=[_FILE, *OUTPUT_OPTIONS])
def study(file: str, server: str | None, **options: Any) -> None:
    """Size and power by simulation.

    FILE has the fields of POST /v1/studies, as JSON or TOML, such as {"test": "sup-f", "n_obs": 100}. Its field `file`
    may name a data file of your own regressors, relative to FILE.
    """
    from app.cli.backends import backend

    fields, data = _read_fields(file), None
    for name in fields.keys() & {"format", "wait"}:
        raise InputError(f"{name} is for HTTP requests. Take it out of {file}; the command has --format.")
    if "file" in fields:
        data = Path(file).parent / str(fields["file"])
        if not data.is_file():
            raise InputError(f"file names {quoted(data, 200)}, which is no file. Give a path relative to the study's.")
        fields["file"] = read_data_file(str(data))
    destination = Destination.take_from(options, file, data)
    with backend(server) as where:
        destination.deliver(where.answer("study", "study", fields), where.plot)


def _read_fields(file: str) -> dict[str, Any]:
    text = as_text(read_data_file(file))
    if file.lower().endswith(".json") or text.lstrip().startswith("{"):
        fields = read_json(text, file)
        if not isinstance(fields, dict):
            raise InputError(f'{file} must hold a JSON object, such as {{"test": "sup-f", "n_obs": 100}}.')
        return fields
    try:
        return {name: _as_json(value) for name, value in tomllib.loads(text, parse_float=Decimal).items()}
    except (ValueError, RecursionError, ArithmeticError) as error:
        raise InputError(f"{file} is neither a JSON object nor valid TOML: {error}.") from None


def _as_json(value: Any) -> Any:
    """TOML also has dates and infinity, which a request spells as text."""
    if isinstance(value, dict):
        return {name: _as_json(each) for name, each in value.items()}
    if isinstance(value, list):
        return [_as_json(each) for each in value]
    is_json = isinstance(value, str | int) or (isinstance(value, Decimal) and value.is_finite())
    return value if is_json else str(value)


@click.command(params=[SERVER])
@click.argument("paper", required=False)
@click.option("--table", "numbers", multiple=True, metavar="NUMBER,...", help="Only these tables of the paper.")
@click.option("--reps", type=click.IntRange(_FEWEST_REPS, REPS.high), help="Replications. Default: each table's own.")
@click.option("--quick", is_flag=True, help="Only the first rows of each table, with few replications.")
@click.option("--format", "format_name", type=click.Choice(_REPORT_FORMATS), help="csv has one cell a row.")
def reproduce(
    paper: str | None,
    numbers: tuple[str, ...],
    reps: int | None,
    quick: bool,
    format_name: str | None,
    server: str | None,
) -> None:
    """Recompute the papers' tables, beside the printed figures.

    PAPER is chu-hornik-kuan, andrews-lee-ploberger, andrews, elliott-mueller or mackinnon. Without it, all are run,
    which takes some minutes.
    """
    from app.cli.backends import backend
    from app.reproduce import report

    reports = []
    tables = report.choose(paper, [number.strip() for each in numbers for number in each.split(",")])
    with backend(server) as where:
        for table in tables:
            click.echo(f"cvcore: {table.paper}, Table {table.number}", err=True)
            reports.append(report.reproduce(table, where.answer, reps, quick))
    click.echo(report.written(reports, format_name), nl=False)


COMMANDS = (study, reproduce)
