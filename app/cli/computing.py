"""The commands that compute: one subcommand for each law or test."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import click

from app.answers import Body, Kind
from app.cli.options import OUTPUT_OPTIONS, SERVER, UserPath, given_fields, options_for
from app.cli.output import Destination, progress_bar
from app.datasets.declarations import MAX_UPLOAD_BYTES, READ_OPTIONS
from cvcore.declarations.common import STATISTIC
from cvcore.declarations.declaration import Declaration, LawDeclaration, ProcedureDeclaration
from cvcore.declarations.model import MODEL_FIELDS
from cvcore.declarations.parameters import Parameter
from cvcore.declarations.registry import LAWS, PROCEDURES
from cvcore.errors import InputError, quoted, suggestion

_FILE = click.Argument(["file"], required=False, type=UserPath(exists=True, dir_okay=False, allow_dash=True))
_ALARM = 3
_FAIL_ON_ALARM = click.Option(
    ["--fail-on-alarm"], is_flag=True, help=f"Exit with status {_ALARM} if there is an alarm, for a scheduled job."
)
_USUAL_TRIMS = "0.01,0.02,0.05,0.1,0.15,0.2,0.25"
_USUAL_TABLES: Sequence[tuple[str, dict[str, str]]] = (
    *((name, {"k": "1..20", "trim": _USUAL_TRIMS}) for name in ("sup-f", "avg-f", "exp-f")),
    ("me", {"k": "1..20", "sided": "two,one"}),
    ("fluctuation", {"k": "1..20"}),
    ("nyblom", {"k": "1..20"}),
    ("cusum", {}),
)


class _Choosing(click.Group):
    """A command whose first word names a law or a test."""

    def get_command(self, context: click.Context, name: str) -> click.Command | None:
        if name not in self.commands and not name.startswith("-") and not context.resilient_parsing:
            raise InputError(f"{self.name} does not take {quoted(name)} first. {suggestion(name, self.commands)}")
        return super().get_command(context, name)


def _subcommand(kind: Kind, declaration: Declaration, parameters: Sequence[Parameter]) -> click.Command:
    def run(server: str | None, file: str | None = None, fail_on_alarm: bool = False, **options: Any) -> int:
        from app.cli.backends import backend

        destination = Destination.take_from(options, file)
        fields = given_fields(parameters, options)
        if file is not None:
            fields["file"] = read_data_file(file)
        elif kind == "test" and "estimates" not in fields:
            raise InputError(f"Name the data file, as in: cvcore test {declaration.name} data.csv --formula 'y ~ x'")
        with backend(server) as where:
            answer = where.answer(kind, declaration.name, fields)
            destination.deliver(answer, where.plot)
        return _alarm_status(answer.body) if fail_on_alarm else 0

    own = [_FAIL_ON_ALARM] if (kind, declaration.name) == ("test", "monitor") else []
    return click.Command(
        declaration.name,
        callback=run,
        params=[*([_FILE] if kind == "test" else []), *options_for(parameters), *own, *OUTPUT_OPTIONS],
        help=declaration.description,
        short_help=declaration.title,
    )


def _alarm_status(body: Body) -> int:
    """A series that could not be watched must not pass for a quiet one."""
    items = body.get("items", [{"result": body}])
    if any(each.get("result", {}).get("alarm") for each in items):
        return _ALARM
    if failed := sum("error" in each for each in items):
        raise InputError(f"There is no alarm, but {failed} of the {len(items)} series could not be watched.")
    return 0


def read_data_file(name: str) -> bytes:
    if name != "-":
        MAX_UPLOAD_BYTES.check(Path(name).stat().st_size, "bytes", "Keep only the columns that the model uses.")
    with click.open_file(name, "rb") as file:
        return bytes(file.read())


def _law_group(name: str, kind: Kind, text: str, points: Callable[[LawDeclaration], Parameter]) -> click.Group:
    laws = [law for law in LAWS.values() if law.has_p_values or kind != "p-values"]
    return _Choosing(name, [_subcommand(kind, law, (*law.parameters, points(law))) for law in laws], help=text)


def _compile_kernels() -> None:
    from cvcore import compiling, warming

    # Its notice is for those who did not ask for this.
    compiling.observer, cases = lambda _: None, warming.all_cases()
    with progress_bar("Compiling") as show:
        for done, case in enumerate(cases):
            show(done / len(cases), None)
            warming.run_case(case)
    click.echo("The kernels are compiled.")


@click.command(params=[SERVER])
@click.option("--kernels", "only_kernels", is_flag=True, help="Only compile, and leave the store alone.")
def warm(server: str | None, only_kernels: bool) -> None:
    """Compile the kernels, which takes some minutes once, and fill the cache with the usual tables."""
    from app.cli.backends import backend

    if server and only_kernels:
        raise InputError("Kernels are compiled where they run. Run `cvcore warm --kernels` on the server itself.")
    if not server:
        _compile_kernels()
    if only_kernels:
        return
    with backend(server) as where:
        for name, fields in _USUAL_TABLES:
            body = where.answer("table", name, fields).body
            click.echo(f"{name}: {len(body['values'])} values{', cached already' * body['cached']}")


def _test_command(test: ProcedureDeclaration) -> click.Command:
    return _subcommand("test", test, (*MODEL_FIELDS, *test.collection_fields, *test.parameters, *READ_OPTIONS))


COMMANDS = (
    _test_command(PROCEDURES["breaks"]),
    _law_group("critical-value", "critical-values", "Critical values of a law.", lambda law: law.levels),
    _law_group("p-value", "p-values", "P-values under a law.", lambda _: STATISTIC),
    _law_group("table", "table", "A table. Options take lists (0.05,0.15) and ranges (1..20).", lambda law: law.levels),
    _Choosing(
        "test",
        [_test_command(test) for test in PROCEDURES.values()],
        help="Run a test on a data file.",
    ),
    warm,
)
