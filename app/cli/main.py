"""The `cvcore` command."""

import os
import sys
from collections.abc import Sequence

import click

import cvcore
from app.cli import administration, computing, studies
from app.errors import Refusal
from cvcore.errors import InputError

_BAD_INPUT, _FAILED, _INTERRUPTED = 2, 1, 130


@click.group(context_settings={"help_option_names": ["--help"], "max_content_width": 110})
@click.version_option(cvcore.__version__, prog_name="cvcore")
def cli() -> None:
    """Critical values, p-values, tables and tests for structural change."""


for _command in (*computing.COMMANDS, *studies.COMMANDS, *administration.COMMANDS):
    cli.add_command(_command)


def main(arguments: Sequence[str] | None = None) -> int:
    """Whatever goes wrong with the input or the store is told in one line."""
    # Blocks already fill the cores, and small matrix products crawl when BLAS's own threads must wait for one.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        # On Windows, Click would expand ~ and * in every argument, and both belong to formulas.
        return cli.main(arguments, "cvcore", standalone_mode=False, windows_expand_args=False) or 0
    except click.exceptions.NoArgsIsHelpError as error:
        click.echo(error.format_message())
        return _BAD_INPUT
    except click.ClickException as error:
        return _fail(error.format_message(), _BAD_INPUT)
    except InputError as error:
        return _fail(str(error), _BAD_INPUT)
    except (Refusal, OSError) as error:
        return _fail(str(error), _FAILED)
    except click.Abort:
        return _fail("interrupted. The same command goes on from the last finished block.", _INTERRUPTED)


def _fail(message: str, status: int) -> int:
    print("cvcore:", " ".join(message.split()), file=sys.stderr)
    return status
