"""Where an answer goes, and the progress bar before it."""

import json
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import click

from app.answers import Answer
from app.errors import Problem
from app.render.formats import MEDIA_TYPES, PICTURE_TYPES, render
from cvcore.errors import InputError


@dataclass(frozen=True)
class Destination:
    # None is the summary for a person.
    format_name: str | None
    output: Path | None
    plot: Path | None

    @classmethod
    def take_from(cls, options: dict[str, Any], *inputs: str | Path | None) -> "Destination":
        """Checked before any computing. A file's ending tells the format where none is given."""
        name, output, plot = options.pop("format_name"), options.pop("output"), options.pop("plot")
        for file in (output, plot):
            if file and not file.absolute().parent.is_dir():
                raise InputError(f"The folder of {file} does not exist.")
            if file and file.exists() and any(each and each != "-" and file.samefile(each) for each in inputs):
                raise InputError(f"{file} is an input of this command. Write to another file.")
        if plot and plot.suffix[1:].lower() not in PICTURE_TYPES:
            raise InputError(f"--plot takes a file that ends in .svg, .png or .pdf, not {plot.name}.")
        if name is None and output and (ending := output.suffix[1:].lower()):
            if ending not in MEDIA_TYPES:
                raise InputError(f"--output cannot tell a format from {output.name}. Add --format, or use --plot.")
            name = ending
        if name == "xlsx" and not output and sys.stdout.isatty():
            raise InputError("A workbook cannot be shown here. Add --output FILE.xlsx.")
        return cls(name, output, plot)

    def deliver(self, answer: Answer, draw: Callable[[Answer, str], bytes]) -> None:
        name = self.format_name
        content = (json.dumps(answer.body, indent=2) + "\n").encode() if name == "json" else render(answer, name)
        for warning in answer.body["warnings"] if name not in (None, "json") else ():
            click.echo(f"cvcore: warning: {warning['message']}", err=True)
        if self.output:
            self.output.write_bytes(content)
        else:
            click.echo(content, nl=False)
        if self.plot:
            self.plot.write_bytes(draw(answer, self.plot.suffix[1:].lower()))


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[float, Problem | None], None]]:
    """Shown on a terminal's standard error only, and gone when the work is. What a job waits for is told once."""
    from rich.console import Console
    from rich.progress import Progress

    console = Console(stderr=True)
    with Progress(console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task(label, total=1)
        told = set()

        def show(share: float, waits_for: Problem | None) -> None:
            bar.update(task, completed=share)
            if waits_for and waits_for["detail"] not in told:
                told.add(waits_for["detail"])
                console.out(f"cvcore: {waits_for['detail']}", highlight=False)

        yield show
