"""The R package in clients/r: it leaves out no test or law, and passes R's own checks against a live server."""

import os
import re
import subprocess
from contextlib import closing

import pytest

from app.service.access import create_key
from app.store.migrate import open_database
from cvcore.declarations.registry import LAWS, PROCEDURES
from tests.servers import CVCORE, environment
from tests.support import R_PACKAGE, ROOT, program, r_library
from tests.test_docs import blocks


def source(name):
    return (R_PACKAGE / name).read_text(encoding="utf-8")


def run(command, folder, variables):
    done = subprocess.run(command, cwd=folder, env=variables, capture_output=True, text=True, timeout=1800)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.mark.parametrize("test", PROCEDURES.values(), ids=PROCEDURES)
def test_every_test_has_the_function_that_it_has_in_python(test):
    assert re.search(
        rf'^{test.library_name} <- function.*\s+run_test\("{test.name}"', source("R/tests.R"), re.MULTILINE
    )
    assert re.search(rf"^export\(.*\b{test.library_name}\b", source("NAMESPACE"), re.MULTILINE)


def test_every_law_is_on_the_lookups_help_page():
    """The package's own tests look each one up."""
    assert [law for law in LAWS if f'\\code{{"{law}"}}' not in source("man/critical_value.Rd")] == []


@pytest.mark.slow
def test_lintr_finds_nothing():
    script = "found <- lintr::lint_package(); print(found); quit(status = length(found) > 0)"
    run([program("Rscript"), "-e", script], R_PACKAGE, {**os.environ, "R_LIBS": r_library(), "LANG": "C.UTF-8"})


@pytest.mark.slow
def test_r_cmd_check_is_clean_with_its_examples_and_tests_on_a_live_server(start_server, sqlite_url, tmp_path):
    r = program("R")
    with closing(open_database(sqlite_url)) as database:
        key = create_key(database, "r")
    variables = environment(sqlite_url, url=start_server(sqlite_url).url, api_key=key, command=CVCORE)
    # With no repository named, R looks for none.
    (tmp_path / "profile").write_text("options(repos = character())\n")
    variables |= {"LANG": "C.UTF-8", "R_PROFILE_USER": str(tmp_path / "profile")}
    if not os.environ.get("REQUIRE_PROGRAMS"):
        variables["_R_CHECK_FORCE_SUGGESTS_"] = "false"
    run([r, "CMD", "build", R_PACKAGE], tmp_path, variables)
    printed = run([r, "CMD", "check", "--no-manual", *tmp_path.glob("cvcore_*.tar.gz")], tmp_path, variables)
    assert "Status: OK" in printed, printed
    assert "One break, after 1898" in (tmp_path / "cvcore.Rcheck" / "cvcore-Ex.Rout").read_text()
    assert "FAIL 0 | WARN 0 | SKIP 0" in (tmp_path / "cvcore.Rcheck" / "tests" / "testthat.Rout").read_text()


@pytest.mark.slow
def test_the_manuals_r_runs_and_prints_what_the_page_shows(sqlite_url, tmp_path):
    page = ROOT / "docs" / "r.md"
    (tmp_path / "page.R").write_text("".join(blocks(page, "r")), encoding="utf-8")
    variables = environment(sqlite_url, command=CVCORE) | {"R_LIBS": r_library(), "LANG": "C.UTF-8"}
    printed = run([program("Rscript"), "page.R"], tmp_path, variables)
    assert all(shown in printed for shown in blocks(page, "text")), printed
