"""The manual is true: its examples run, its links lead somewhere, and its reference pages match the code."""

import doctest
import os
import re
import subprocess
from pathlib import Path

import pytest

from tests.reference_pages import pages
from tests.servers import CVCORE
from tests.support import ROOT, program

README = ROOT / "README.md"
PAGES = [README, *sorted((ROOT / "docs").rglob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE)


def shell(command):
    variables = {**os.environ, "PATH": f"{Path(CVCORE).parent}{os.pathsep}{os.environ['PATH']}", "no_proxy": "*"}
    done = subprocess.run(["sh", "-ec", command], cwd=ROOT, env=variables, capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stderr
    return done.stdout


def readme_examples(tool):
    """Commands, each with the pieces of output that the `# ->` line after it shows."""
    found = re.findall(rf"^({tool} (?:.*\\\n)*.*)\n# -> (.*)", "".join(blocks(README, "sh")), re.MULTILINE)
    assert len(found) == 3
    return [(command, shown.split(" ... ")) for command, shown in found]


def test_the_readmes_requests(start_server, sqlite_url):
    program("curl")
    server = start_server(sqlite_url)
    for command, pieces in readme_examples("curl"):
        command = command.replace("localhost:8000", server.url)
        # On a busy machine, compiling can outlast the default wait, and repeating a request joins its job.
        while '"progress"' in (printed := shell(command)):
            continue
        assert all(piece in printed for piece in pieces), printed


def test_the_readmes_commands():
    for command, pieces in readme_examples("cvcore"):
        printed = shell(command)
        assert all(piece in printed for piece in pieces), printed


def test_the_readmes_python(monkeypatch):
    monkeypatch.chdir(ROOT)
    failed, attempted = doctest.testfile(str(README), module_relative=False, encoding="utf-8")
    assert attempted and not failed


@pytest.mark.slow
@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page, "python") and page.stem != "tutorial"], ids=lambda page: page.stem
)
def test_a_pages_python_runs_and_prints_what_the_page_shows(page, monkeypatch, capsys):
    monkeypatch.chdir(ROOT)
    exec("".join(blocks(page, "python")), {})
    printed = capsys.readouterr().out
    assert printed and all(shown in printed for shown in blocks(page, "text"))


def test_the_reference_pages_match_the_code():
    stale = [path.name for path, text in pages().items() if path.read_text(encoding="utf-8") != text]
    assert not stale, "run: make reference"


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).replace(" ", "-").lower() for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#\s]*)#?([^)\s]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / path if path else page
        assert target.exists() and (not anchor or anchor in anchors(target)), (path, anchor)


def test_the_readme_lists_every_page():
    text = README.read_text(encoding="utf-8")
    assert [page.name for page in PAGES[1:] if f"({page.relative_to(ROOT).as_posix()})" not in text] == []
