"""Compiling is told and can be done ahead, and a repeated command loads nothing heavy."""

import json
import os
import shutil
import subprocess
import sys
from contextlib import closing
from functools import partial

import pytest

from app.cli import repeats
from app.cli.main import main
from app.jobs.processes import ProcessPool
from cvcore import compiling, warming
from cvcore.declarations.registry import LAWS, PROCEDURES
from tests.servers import CVCORE, wait_until
from tests.service.requests import ENDLESS, job_when, ok
from tests.support import EXAMPLE_DATA, ROOT

LOOKUP = ["critical-value", "sup-f", "--k", "2"]
NILE = str(EXAMPLE_DATA / "nile.csv")
CHOW = ["--formula", "flow ~ 1", "--break", "28"]
HEAVY = "{'numba', 'scipy', 'pandas', 'sqlalchemy', 'pydantic'}"


@pytest.fixture
def answer(capsys):
    def run(*arguments):
        assert main([*map(str, arguments), "--format", "json"]) == 0
        return json.loads(capsys.readouterr().out)

    return run


@pytest.mark.parametrize("arguments", [LOOKUP, ["test", "chow", NILE, *CHOW]], ids=["lookup", "test"])
def test_a_repeated_command_loads_nothing_heavy(arguments, store_url, tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("CVCORE_DATABASE_URL", store_url)
    assert main(arguments) == 0
    script = (
        "import pathlib, sys; from app.cli import main, notes; "
        f"notes.user_cache_path = lambda *_, **__: pathlib.Path({str(tmp_path / 'cache')!r}); "
        f"main.main(sys.argv[1:]); print(*sorted({HEAVY} & set(sys.modules)), file=sys.stderr)"
    )
    done = subprocess.run([sys.executable, "-c", script, *arguments], capture_output=True, text=True, cwd=os.getcwd())
    assert done.stdout == capsys.readouterr().out
    assert done.stderr.split() == ([] if store_url.startswith("sqlite") else ["sqlalchemy"])


def test_a_repeat_is_what_the_store_would_answer(answer, tmp_path, monkeypatch, capsys):
    file = shutil.copy(NILE, tmp_path / "nile.csv")
    first = answer("test", "chow", file, *CHOW)
    assert answer("test", "chow", file, *CHOW) == {**first, "cached": True}
    file.write_text(file.read_text().replace("1120", "1121"))
    assert answer("test", "chow", file, *CHOW)["statistic"] != first["statistic"]

    assert not answer(*LOOKUP)["cached"] and answer(*LOOKUP)["cached"]
    assert main(["db", "prune", "--results"]) == 0 and capsys.readouterr()
    assert not answer(*LOOKUP)["cached"]
    with monkeypatch.context() as changed:
        changed.setenv("CVCORE_MAX_TABLE_CELLS", "1")
        assert main(LOOKUP) == 2


def test_new_code_does_not_trust_old_notes(answer, monkeypatch):
    answer(*LOOKUP)
    assert str(ROOT / "cvcore" / "compiled.py") in [name for name, *_ in repeats._installed_code()]
    assert str(ROOT / "app" / "answers.py") in [name for name, *_ in repeats._installed_code()]
    monkeypatch.setattr(repeats, "_installed_code", list)
    monkeypatch.setattr(repeats, "_stored", lambda *_: pytest.fail("the note was used"))
    assert answer(*LOOKUP)["cached"]


def test_compiling_is_told_once_and_only_for_our_kernels(caplog):
    import numba

    def compile_one(module):
        def function():
            return 1

        function.__module__ = module
        numba.njit(function)()

    compiling._log_once.cache_clear()
    compile_one(__name__)
    assert not caplog.text
    compile_one("cvcore.compiled")
    compile_one("cvcore.compiled")
    assert caplog.text.count(compiling.NOTICE) == 1 and not compiling.is_under_way()


def test_a_job_says_that_the_server_compiles(client, monkeypatch):
    job_id = ok(client.get(ENDLESS), 202)["id"]
    assert "notice" not in job_when(client, job_id, lambda job: job["progress"] > 0)
    monkeypatch.setattr(compiling, "is_under_way", lambda: True)
    assert ok(client.get(ENDLESS), 202)["notice"] == compiling.NOTICE and ok(client.get("/healthz"))["compiling"]


def test_the_server_hears_of_a_workers_compiling():
    with closing(ProcessPool(1, attempts=1)) as pool:
        for has_begun in (True, False):
            pool.call(partial(compiling.note, has_begun), check=lambda: None)
            assert pool.is_compiling == has_begun


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::cvcore.AccuracyWarning")
def test_warming_is_refused_by_no_test_and_no_law():
    """It passes over refusals, since not all options go together."""
    cases = [partial(warming._look_up, name, {}) for name in LAWS]
    cases += [partial(warming._test, name, "y ~ x", {}) for name in PROCEDURES]
    for case in cases:
        case()
    assert {(case.func, repr(case.args)) for case in cases} <= {(c.func, repr(c.args)) for c in warming.all_cases()}


@pytest.mark.slow
def test_a_command_hears_that_its_server_compiles(start_server, sqlite_url, tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "kernels"))
    command = [CVCORE, "critical-value", "exp-f", "--k", "2", "--server", start_server(sqlite_url).url]
    assert subprocess.run(command, capture_output=True, text=True, check=True).stderr.count(compiling.NOTICE) == 1


@pytest.mark.slow
def test_a_server_compiles_as_it_starts(start_server, sqlite_url):
    server = start_server(sqlite_url, compile_at_start="true")
    wait_until(lambda: "kernels are compiled" in server.log.read_text(), 900)
    wait_until(lambda: not server.workers())
    done = subprocess.run([CVCORE, "test", "exp-f", NILE, "--formula", "flow ~ 1"], capture_output=True, text=True)
    assert "33.759" in done.stdout and not done.stderr
