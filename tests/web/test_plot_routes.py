"""Plots over HTTP and from the command line, and the files of the page."""

import re

import pytest
from sqlalchemy import delete

from app.cli.main import main
from app.store.schema import simulations
from app.web import assets
from tests.servers import in_process
from tests.support import EXAMPLE_DATA

NILE = EXAMPLE_DATA / "nile.csv"
SIMULATED = "nyblom?method=simulation&reps=2000"


@pytest.fixture
def http(sqlite_url):
    with in_process(sqlite_url) as client:
        yield client


def plot_of(http, path, query=""):
    return http.get(f"/v1/results/{http.get(path).json()['id']}/plot.svg{query}")


@pytest.mark.parametrize(
    ("ending", "media", "start"),
    [("svg", "image/svg+xml", b"<?xml"), ("png", "image/png", b"\x89PNG"), ("pdf", "application/pdf", b"%PDF")],
)
def test_a_test_plots_in_each_format(http, ending, media, start):
    answer = http.post(
        "/v1/tests/end-of-sample", data={"formula": "flow ~ 1", "m": 3}, files={"file": NILE.read_bytes()}
    )
    reply = http.get(f"/v1/results/{answer.json()['id']}/plot.{ending}")
    assert (reply.headers["content-type"], reply.content[: len(start)]) == (media, start)


@pytest.mark.parametrize(
    ("path", "query", "text"),
    [
        ("critical-values/sup-f?k=2", "?statistic=13.2", "Statistic: 13.2"),
        ("critical-values/sup-f?k=2&trim_from=0.1&trim_to=0.6&scale=f", "", "trim_to=0.6"),
        ("critical-values/me?digits=30", "", "exact null distribution"),
        ("critical-values/post-break", "", "Likelihood ratio"),
        ("critical-values/nyblom?method=simulation&precision=0.05", "", "simulated null distribution"),
        (f"p-values/{SIMULATED}&statistic=0.5", "", "Statistic: 0.5"),
        ("tables/sup-f?k=1..3&trim=0.1,0.2", "", "trim=0.2"),
        ("tables/cusum", "", "alpha"),
    ],
)
def test_every_kind_of_lookup_plots(http, path, query, text):
    assert text in plot_of(http, f"/v1/{path}", query).text


@pytest.mark.slow
def test_a_trim_with_many_digits_finds_its_simulation(http):
    assert plot_of(http, f"/v1/critical-values/sup-f?k=1&trim={1 / 7}&breaks=2&grid=50&reps=999").status_code == 200


def test_a_plot_never_simulates(http):
    assert plot_of(http, f"/v1/critical-values/{SIMULATED}").status_code == 200
    with http.app.state.service.database.writing() as connection:
        connection.execute(delete(simulations))
    reply = plot_of(http, f"/v1/critical-values/{SIMULATED}")
    assert (reply.status_code, "no longer stored" in reply.json()["detail"]) == (409, True)
    http.get(f"/v1/critical-values/{SIMULATED}&alpha=0.2")
    assert plot_of(http, f"/v1/critical-values/{SIMULATED}").status_code == 200


@pytest.mark.parametrize(
    ("path", "query", "parameter"),
    [
        ("critical-values/cusum", "?statistic=high", "statistic"),
        ("critical-values/cusum", "?dpi=9", "dpi"),
        ("tables/cusum", "?statistic=1", "statistic"),
    ],
)
def test_bad_input_is_refused(http, path, query, parameter):
    reply = plot_of(http, f"/v1/{path}", query)
    assert (reply.status_code, reply.json()["parameter"]) == (422, parameter)


@pytest.mark.parametrize("path", ["/v1/results/nothing/plot.png", "/static/nothing.js", "/static/..%2Fassets.py"])
def test_what_does_not_exist_is_not_found(http, path):
    assert http.get(path).status_code == 404


COMMANDS = [
    (["p-value", "sup-f", "--k", "2", "--statistic", "13.2"], "Statistic: 13.2"),
    (["critical-value", "nyblom", "--method", "simulation", "--reps", "2000"], "simulated null distribution"),
    (["table", "sup-f", "--k", "1..3"], "Critical values of sup-F"),
    (["test", "end-of-sample", str(NILE), "--formula", "flow ~ 1", "--index", "year", "--m", "3"], "1968 to 1970"),
]


@pytest.mark.parametrize("is_remote", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_commands_plot(is_remote, start_server, sqlite_url, tmp_path):
    where = ["--server", start_server(sqlite_url).url] if is_remote else []
    for arguments, text in COMMANDS:
        assert main([*arguments, "--plot", str(tmp_path / "plot.svg"), *where]) == 0
        assert text in (tmp_path / "plot.svg").read_text(encoding="utf-8")


@pytest.mark.parametrize(("file", "text"), [("plot.gif", ".svg, .png or .pdf"), ("nowhere/plot.png", "does not exist")])
def test_a_bad_plot_file_is_refused_before_computing(file, text, tmp_path, capsys):
    assert main(["critical-value", "cusum", "--plot", str(tmp_path / file)]) == 2
    printed = capsys.readouterr()
    assert (printed.out, text in printed.err) == ("", True)


def test_the_page_allows_only_its_own_files(http):
    reply = http.get("/")
    assert "default-src 'none'; script-src 'self';" in reply.headers["content-security-policy"]
    for path in re.findall(r'(?:src|href)="(static/.*?)"', reply.text):
        assert http.get(path).status_code == 200
    assert http.get("/static/examples/nile.csv").content == NILE.read_bytes()


def test_no_script_writes_markup():
    for name, file in assets.files().items():
        assert not re.search(r"innerHTML|outerHTML|insertAdjacentHTML|document\.write", file.read_text("utf-8")), name
