import json
import os
import subprocess
import sys

import openpyxl
import pytest

from app.cli.main import main
from cvcore import warming
from tests.support import EXAMPLE_DATA, ROOT

NILE = str(EXAMPLE_DATA / "nile.csv")
ON_NILE = [NILE, "--formula", "flow ~ 1", "--index", "year"]


@pytest.fixture
def cvcore(capsys):
    def run(*arguments, status=0):
        code = main([str(each) for each in arguments])
        printed = capsys.readouterr()
        assert code == status, printed.err
        return printed.err if status else printed.out

    return run


def test_a_scheduled_monitor_exits_with_a_status_of_its_own(cvcore):
    watch = ["test", "monitor", *ON_NILE, "--history", 1895, "--null", "asymptotic"]
    assert cvcore(*watch).startswith("Alarm at 1904")
    cvcore(*watch, "--fail-on-alarm", status=3)
    assert cvcore(*watch, "--fail-on-alarm", "--sample-to", 1903).startswith("No alarm so far")


def test_a_scheduled_monitor_of_many_series_does_not_pass_over_one_that_failed(cvcore, tmp_path):
    flows = [line.split(",")[1] for line in (EXAMPLE_DATA / "nile.csv").read_text().split()[1:]]
    (file := tmp_path / "rivers.csv").write_text("nile,dry\n" + "".join(f"{flow},0\n" for flow in flows))
    watch = ["test", "monitor", file, "--formula", "each ~ 1", "--each", "*", "--history", 25, "--null", "asymptotic"]
    cvcore(*watch, "--fail-on-alarm", status=3)
    assert "1 of the 2 series" in cvcore(*watch, "--fail-on-alarm", "--sample-to", 28, status=2)


def test_help_loads_nothing_heavy():
    script = (
        "import sys; from app.cli.main import main; main(['test', 'exp-f', '--help']); "
        "sys.exit(str({'numpy', 'sqlalchemy', 'fastapi', 'pydantic', 'pandas'} & set(sys.modules) or '') or 0)"
    )
    done = subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0 and "--trim-from" in done.stdout, done.stderr


def test_lookups_print_a_summary_or_a_format(cvcore):
    assert "11.8722" in cvcore("critical-value", "sup-f", "--k", 2, "--alpha", 0.05)
    assert float(cvcore("p-value", "me", "--statistic", 6, "--format", "txt")) == pytest.approx(
        1.03026419e-30, rel=1e-8, abs=0
    )
    assert json.loads(cvcore("critical-value", "sup-f", "--k", 2, "--alpha", 0.05, "--format", "json"))["cached"]


def test_a_test_runs_its_job_and_is_then_cached(cvcore):
    summary = cvcore("test", "exp-f", *ON_NILE)
    assert "33.759" in summary and "1898" in summary
    assert json.loads(cvcore("test", "exp-f", *ON_NILE, "--format", "json"))["cached"]


def test_start_values_need_no_json(cvcore):
    arguments = ["--moments", "flow - mu", "--start-values", "mu=0", "--m", 5, "--format", "json"]
    assert json.loads(cvcore("test", "end-of-sample", NILE, *arguments))["statistic"] == pytest.approx(3.982827)


def test_a_files_ending_tells_its_format(cvcore, tmp_path):
    cvcore("table", "me", "--k", "1..4", "-o", tmp_path / "me.xlsx")
    assert openpyxl.load_workbook(tmp_path / "me.xlsx")["Values"].max_row == 13


@pytest.mark.parametrize(
    ("arguments", "mentions"),
    [
        (["critical-value", "sup-f", "--k", 0], "1 to 500"),
        (["critical-value", "sup-f", "--k", 1, "--trim", 15], "0.15"),
        (["critical-value", "sup-f", "--k", 1, "--trimm", 0.1], "--trim"),
        (["critical-value", "supf"], "sup-f"),
        (["test", "me", NILE, "--formula", "flw ~ 1"], "'flow'"),
        (["test", "me", "absent.csv", "--formula", "y ~ 1"], "absent.csv"),
        (["serve", "--host", "0.0.0.0"], "keys create"),
        (["keys", "revoke", "nobody"], "nobody"),
    ],
)
def test_bad_input_gets_one_line(cvcore, arguments, mentions):
    (line,) = cvcore(*arguments, status=2).splitlines()
    assert mentions in line


@pytest.mark.parametrize("variable", ["CVCORE_JOB_WORKERS", "CVCORE_MAX_ROWS", "CVCORE_DATABASE_URL"])
def test_a_bad_setting_is_named(cvcore, monkeypatch, variable):
    monkeypatch.setenv(variable, "many")
    assert variable in cvcore("critical-value", "me", status=2)


def test_keys_and_the_store_are_managed(cvcore, tmp_path, monkeypatch):
    (key,) = cvcore("keys", "create", "ada").splitlines()
    cvcore("keys", "revoke", "ada")
    cvcore("critical-value", "me")
    assert "1 results" in cvcore("db", "export", tmp_path / "backup.db")
    monkeypatch.setenv("CVCORE_DATABASE_URL", f"sqlite:///{tmp_path / 'new.db'}")
    assert "1 api keys" in cvcore("db", "import", tmp_path / "backup.db")
    listing = cvcore("keys", "list")
    assert "revoked" in listing and key not in listing
    assert "1 results" in cvcore("db", "prune", "--results")


@pytest.mark.slow
def test_warm_fills_the_cache(cvcore, monkeypatch):
    # A sample of the cases, since all of them would compile for minutes.
    monkeypatch.setattr(warming, "all_cases", lambda cases=warming.all_cases: cases()[::10])
    assert "kernels are compiled" in cvcore("warm")
    assert json.loads(cvcore("critical-value", "exp-f", "--k", 7, "--trim", 0.05, "--alpha", 0.01, "--format", "json"))[
        "cached"
    ]


def test_a_server_gives_what_the_local_store_does(cvcore, start_server, sqlite_url, monkeypatch):
    server = start_server(sqlite_url)
    commands = [
        ["critical-value", "sup-f", "--k", 2, "--method", "simulation", "--reps", 5000],
        ["p-value", "me", "--statistic", "1.5", "--statistic", "1.7"],
        ["table", "nyblom", "--k", "1..3"],
        ["test", "sup-f", *ON_NILE, "--reps", 5000, "--changing", "intercept"],
    ]
    local = [cvcore(*command, "--format", "csv") for command in commands]
    monkeypatch.setenv("CVCORE_DATABASE_URL", sqlite_url)
    key = cvcore("keys", "create", "ada").strip()
    assert "CVCORE_API_KEY" in cvcore(*commands[0], "--server", server.url, status=1)
    monkeypatch.setenv("CVCORE_API_KEY", key)
    assert [cvcore(*command, "--format", "csv", "--server", server.url) for command in commands] == local
    assert "1 to 500" in cvcore("critical-value", "me", "--k", 0, "--server", server.url, status=2)
    server.stop()
    assert "Cannot reach" in cvcore(*commands[0], "--server", server.url, status=1)


def test_an_output_never_replaces_the_input(cvcore, tmp_path):
    (mine := tmp_path / "mine.csv").write_text(before := (EXAMPLE_DATA / "nile.csv").read_text())
    assert "is an input" in cvcore("test", "me", mine, "--formula", "flow ~ 1", "-o", mine, status=2)
    assert mine.read_text() == before


def test_a_store_that_is_not_there_is_not_backed_up(cvcore, tmp_path):
    assert "no store" in cvcore("db", "export", tmp_path / "backup.db", status=1)
    assert list(tmp_path.iterdir()) == []


def test_a_misspelt_setting_stops_pruning(cvcore, monkeypatch):
    cvcore("db", "upgrade")
    monkeypatch.setenv("CVCORE_DATABSE_URL", "sqlite:///other.db")
    assert "CVCORE_DATABSE_URL" in cvcore("db", "prune", "--results", status=2)


@pytest.mark.parametrize(
    ("arguments", "way_out"),
    [
        (["table", "sup-f", "--k", "1-5"], "Write 1..20"),
        (["table", "sup-f", "--k", "1", "-o", "table.pdf"], "--format"),
        (["test", NILE], "Choose from 'sup-f'"),
        (["test", "me", "--formula", "flow ~ 1"], "Name the data file"),
        (["test", "chow", NILE, "--formula", "flow ~ 1", "--break", "1898"], "in index"),
        (["test", "chow", *ON_NILE, "--start-values", "a:1"], "a=1,b=2"),
    ],
)
def test_slips_are_told_the_way_out(cvcore, arguments, way_out):
    assert way_out in cvcore(*arguments, status=2)


def test_a_formula_is_not_expanded_on_windows(monkeypatch, capsys):
    class Windows:
        name = "nt"

        def __getattr__(self, name):
            return getattr(os, name)

    monkeypatch.setattr("click.core.os", Windows())
    monkeypatch.setattr("click.core._expand_args", lambda arguments: [each.replace("~", "?") for each in arguments])
    monkeypatch.setenv("HOME", str(EXAMPLE_DATA))
    monkeypatch.setattr(sys, "argv", ["cvcore", "test", "chow", "~/nile.csv", "--formula", "flow ~ 1", "--break", "28"])
    assert main() == 0, capsys.readouterr().err


def test_python_runs_the_package_beside_a_users_own_app(tmp_path):
    (tmp_path / "app.py").write_text("raise SystemExit('the wrong app')")
    variables = {**os.environ, "PYTHONPATH": str(ROOT)}
    printed = subprocess.check_output([sys.executable, "-m", "cvcore", "--version"], cwd=tmp_path, env=variables)
    assert printed.startswith(b"cvcore, version")
