"""The pages under docs/reference, made from the declarations. To rewrite them: make reference."""

import click

from app.cli.main import cli
from app.cli.options import OUTPUT_OPTIONS
from app.datasets.declarations import READ_OPTIONS
from app.settings import PREFIX, Settings, all_limits
from cvcore.declarations import laws
from cvcore.declarations.collection import COLLECTION_FIELDS
from cvcore.declarations.model import MODEL_FIELDS
from cvcore.declarations.registry import LAWS, PROCEDURES
from cvcore.studies import declaration as studies
from tests.support import ROOT

FOLDER = ROOT / "docs" / "reference"
MADE = "<!-- Made from the code by `make reference`. Edit the declarations, not this page. -->"


def table(headings, rows):
    lines = [headings, ["---"] * len(headings), *rows]
    return "\n".join("| " + " | ".join(str(cell).replace("|", r"\|") for cell in line) + " |" for line in lines)


def fields(parameters):
    def default(each):
        if each.default is None:
            return "required" * each.required
        return f"`{','.join(map(str, each.default)) if each.many else each.default}`"

    rows = [
        (f"`{each.name}`", each.expected() + "; a list" * each.many, default(each), each.help) for each in parameters
    ]
    return table(("Name", "Values", "Default", "Meaning"), rows)


def section(declaration, *paragraphs):
    in_python = declaration.library_name
    heading = f"## `{declaration.name}`: {declaration.title}"
    source = f"In Python: `cvcore.{in_python}`. Cite: {declaration.citation}"
    return [heading, declaration.description, *paragraphs, source]


def about_laws():
    yield "# Laws"
    yield (
        "Each law answers at `/v1/critical-values/{name}`, `/v1/p-values/{name}` (with `statistic` in place of "
        "`alpha`) and `/v1/tables/{name}`. [Accuracy](../accuracy.md) has their methods."
    )
    common = [each for each in laws.SUP_F.parameters if each in laws.CUSUM.parameters]
    yield "## Parameters of every law but `post-break`, `udmax`, `wdmax` and `break-date`"
    yield fields([laws.SUP_F.levels, *common])
    for law in LAWS.values():
        if all(each in law.parameters for each in common) and law.levels == laws.SUP_F.levels:
            own = [each for each in law.parameters if each not in common]
        else:
            own = [law.levels, *law.parameters]
        yield from section(law, *([fields(own)] if own else []))


def about_tests():
    yield "# Tests on data"
    yield (
        "Each test answers at `POST /v1/tests/{name}`, on a `file`, a stored `dataset` or inline `data`. "
        "[Choosing a test](../choosing-a-test.md) says which suits a question."
    )
    yield from ("## The model", fields(MODEL_FIELDS), "## Many series", fields(COLLECTION_FIELDS))
    yield from ("## Reading a file", fields(READ_OPTIONS))
    for test in PROCEDURES.values():
        models = ", ".join(["linear", *sorted(test.models)])
        yield from section(test, f"Null hypothesis: {test.null_hypothesis}. Models: {models}.", fields(test.parameters))
    yield from ("## Studies", "The fields of `POST /v1/studies`. [Studies](../studies.md) has examples.")
    yield fields(studies.FIELDS)


def options(parameters):
    def meaning(each):
        return each.help + (f" Default: {each.default}." if each.show_default else "")

    return table(
        ("Option", "Meaning"), [(", ".join(f"`{o}`" for o in each.opts), meaning(each)) for each in parameters]
    )


def command_sections(command, name):
    derived = {"critical-value": "law", "p-value": "law", "table": "law", "test": "test"}.get(command.name)
    if isinstance(command, click.Group) and not derived:
        for each in command.commands.values():
            yield from command_sections(each, f"{name} {each.name}")
        return
    arguments = [each for each in command.params if isinstance(each, click.Argument)]
    usage = [each.name.upper() if each.required else f"[{each.name.upper()}]" for each in arguments]
    usage += {"law": ["LAW"], "test": ["TEST", "FILE"], None: []}[derived]
    yield f"## `{' '.join([name, *usage])}`"
    yield from (" ".join(paragraph.split()) for paragraph in command.help.split("\n\n"))
    if derived:
        names = ", ".join(f"`{each}`" for each in command.commands)
        yield f"{derived.upper()} is one of {names}. Its [parameters]({derived}s.md) are options."
    takes_output = derived or all(each in command.params for each in OUTPUT_OPTIONS)
    if own := [each for each in command.params if each not in arguments and not takes_output]:
        yield options(own)


def about_commands():
    yield "# Commands"
    yield (
        "Commands work on the local store, with no server. A parameter such as `trim_from` is the option "
        "`--trim-from`. The exit status is 2 for bad input, and not 0 for any other failure. After Ctrl-C, "
        "the same command goes on from its last finished block. "
        "`critical-value`, `p-value`, `table`, `test` and `study` also take:"
    )
    yield options(OUTPUT_OPTIONS)
    yield from command_sections(cli, "cvcore")


def about_settings():
    def shown(value):
        if value is None or isinstance(value, bool):
            return {None: "", True: "true", False: "false"}[value]
        return str(int(value))

    def rows(triples):
        return table(
            ("Variable", "Default", "Meaning"),
            [(f"`{PREFIX}{name.upper()}`", shown(default), meaning) for name, default, meaning in triples],
        )

    yield "# Settings"
    yield "Settings are environment variables. Give every server and Dask worker of one store the same ones."
    yield rows((name, each.default, each.description) for name, each in Settings.model_fields.items())
    yield "## Limits on the size of a problem"
    yield "A request past a limit is refused with the variable's name. The library always uses the defaults."
    yield rows((name, each.default, each.help) for name, each in sorted(all_limits().items()))


def pages():
    makers = {"laws": about_laws, "tests": about_tests, "commands": about_commands, "settings": about_settings}
    return {FOLDER / f"{name}.md": "\n\n".join([MADE, *make()]) + "\n" for name, make in makers.items()}


if __name__ == "__main__":
    for path, text in pages().items():
        path.write_text(text, encoding="utf-8")
