"""Where an answer goes, and the progress bar before it."""

import json
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import click

from app.render.formats import MEDIA_TYPES, render, summary
from cvcore.errors import InputError


@dataclass(frozen=True)
class Destination:
    # None is the summary for a person.
    format_name: str | None
    output: Path | None

    @classmethod
    def take_from(cls, options: dict[str, Any]) -> "Destination":
        """Checked before any computing. A file's ending tells the format where none is given."""
        name, output = options.pop("format_name"), options.pop("output")
        if output and not output.absolute().parent.is_dir():
            raise InputError(f"The folder of {output} does not exist.")
        if name is None and output and output.suffix[1:] in MEDIA_TYPES:
            name = output.suffix[1:]
        if name == "xlsx" and not output and sys.stdout.isatty():
            raise InputError("A workbook cannot be shown here. Add --output FILE.xlsx.")
        return cls(name, output)

    def deliver(self, body: Mapping[str, Any]) -> None:
        if self.format_name is None:
            content = summary(body).encode(errors="replace")
        elif self.format_name == "json":
            content = (json.dumps(body, indent=2) + "\n").encode()
        else:
            content = render(body, self.format_name)
            for warning in body["warnings"]:
                click.echo(f"cvcore: warning: {warning['message']}", err=True)
        if self.output:
            self.output.write_bytes(content)
        else:
            click.echo(content, nl=False)


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[float], None]]:
    """Shown on a terminal's standard error only, and gone when the work is."""
    from rich.console import Console
    from rich.progress import Progress

    console = Console(stderr=True)
    with Progress(console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task(label, total=1)
        yield lambda share: bar.update(task, completed=share)
