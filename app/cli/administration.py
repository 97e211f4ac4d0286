"""The commands for whoever runs a server: serve, keys and db."""

import os
from collections.abc import Mapping
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING

import click

from app.cli.options import UserPath
from cvcore.errors import InputError

if TYPE_CHECKING:
    from app.store.database import Database

_LONGEST_AGE_DAYS = 36_500


def _store(*, must_exist: bool = False) -> "closing[Database]":
    from app.cli.settings import command_settings
    from app.store.migrate import open_database

    return closing(open_database(command_settings().store_url(), must_exist=must_exist))


def _report(verb: str, counts: Mapping[str, int]) -> None:
    click.echo(f"{verb} " + ", ".join(f"{count} {table.replace('_', ' ')}" for table, count in counts.items()) + ".")


@click.command()
@click.option("--host", default="127.0.0.1", show_default=True, help="Any but loopback needs a key to exist.")
@click.option("--port", default=8000, show_default=True, type=click.IntRange(0, 65535), help="The port.")
@click.option("--workers", default=1, show_default=True, type=click.IntRange(1), help="Server processes.")
@click.option("--allow-no-key", is_flag=True, help="Answer anyone who can reach the host, though no key exists.")
@click.option("--root-path", metavar="/PREFIX", help="The prefix under which a proxy serves cvcore.")
@click.option("--attached", is_flag=True, help="For a program that starts cvcore: stop when standard input ends.")
def serve(host: str, port: int, workers: int, allow_no_key: bool, root_path: str | None, attached: bool) -> None:
    """Start the service."""
    from app.api import server
    from app.cli.settings import command_settings

    # The server's processes read their settings from the environment.
    if allow_no_key:
        os.environ["CVCORE_ALLOW_NO_KEY"] = "true"
    if root_path:
        os.environ["CVCORE_ROOT_PATH"] = root_path
    server.serve(command_settings(), host, port, workers, attached=attached)


@click.group()
def keys() -> None:
    """Manage API keys. Once one exists, every /v1 route needs one."""


@keys.command("create")
@click.argument("name")
def create_key(name: str) -> None:
    """Make a key and print it. It cannot be shown again."""
    from app.service import access

    with _store() as database:
        click.echo(access.create_key(database, name))


@keys.command("list")
def list_keys() -> None:
    """Show each key's id, state and name."""
    from app.store import keys, schema

    with _store() as database, database.reading() as connection:
        for key_id, name, created, revoked in keys.listing(connection):
            click.echo(f"{key_id}  {'revoked' if revoked else 'created'} {schema.iso_time(revoked or created)}  {name}")


@keys.command("revoke")
@click.argument("name")
def revoke_key(name: str) -> None:
    """Revoke a key, by its name or id. Its data stays until it is pruned."""
    from app.service import access

    with _store() as database:
        access.revoke_key(database, name)


@click.group()
def db() -> None:
    """Look after the store that CVCORE_DATABASE_URL names."""


@db.command()
def upgrade() -> None:
    """Bring the store up to this release's schema. Every other command does so too."""
    from app.store.migrate import REVISIONS

    with _store() as database:
        click.echo(f"{database} is at schema {REVISIONS[-1]}.")


@db.command("export")
@click.argument("file", type=UserPath(dir_okay=False, path_type=Path))
def export_store(file: Path) -> None:
    """Write everything to a new file. Servers may keep running."""
    from app.store.transfer import export_to

    with _store(must_exist=True) as database:
        _report("Exported", export_to(database, file))


@db.command("import")
@click.argument("file", type=UserPath(exists=True, dir_okay=False, path_type=Path))
def import_store(file: Path) -> None:
    """Add everything in an export, or in a SQLite store. Nothing is overwritten."""
    from app.store.transfer import import_from

    with _store() as database:
        _report("Imported", import_from(database, file))


@db.command()
@click.option("--results", is_flag=True, help="Also delete stored answers.")
@click.option("--simulations", is_flag=True, help="Also delete finished simulations. Answers stay.")
@click.option("--datasets", is_flag=True, help="Also delete data sets, with all that was made from them.")
@click.option(
    "--older-than",
    metavar="DAYS",
    default=0.0,
    type=click.FloatRange(0, _LONGEST_AGE_DAYS),
    help="Only what was made more than this many days ago.",
)
@click.option("--dry-run", is_flag=True, help="Count, and delete nothing.")
def prune(older_than: float, dry_run: bool, **kinds: bool) -> None:
    """Free space: delete ended jobs and their checkpoints, and whatever else is named."""
    from app.settings import unknown_variables
    from app.store import prune

    for name in unknown_variables():
        raise InputError(f"{name} is not a setting, so this might be the wrong store. Correct it or unset it.")
    with _store(must_exist=True) as database:
        counts = prune.prune(database, [kind for kind, chosen in kinds.items() if chosen], older_than, dry_run)
    _report("Would delete" if dry_run else "Deleted", counts)


COMMANDS = (serve, keys, db)
