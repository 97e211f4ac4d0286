import csv
import io
import subprocess

import openpyxl
import pytest

from cvcore.digits import rounded
from tests.service.requests import ENDLESS, ended, job_when, ok, refused, run_on_nile
from tests.support import program

TABLE = "/v1/tables/sup-f?k=1..3&trim=0.05,0.15&alpha=0.1,0.05&wait=300"


def test_csv_is_tidy_and_its_cells_are_the_lookups(client):
    rows = list(csv.DictReader(io.StringIO(client.get(f"{TABLE}&format=csv").text)))
    assert list(rows[0]) == ["k", "trim", "alpha", "critical_value", "uncertainty", "method"]
    assert len(rows) == 12
    for row in rows:
        lookup = ok(
            client.get("/v1/critical-values/sup-f", params={name: row[name] for name in ("k", "trim", "alpha")})
        )
        assert lookup["cached"] and lookup["values"][0]["critical_value"] == float(row["critical_value"])


def test_markdown_puts_each_value_under_its_own_heading(client):
    lines = [
        line.strip("| ").split(" | ") for line in client.get(f"{TABLE}&format=md").text.splitlines() if "|" in line
    ]
    assert dict(zip(lines[0], lines[2], strict=True))["trim = 0.15, 5%"] == "8.862"


def test_simulated_cells_show_only_digits_that_hold(client):
    text = client.get("/v1/tables/sup-f?k=1,2&alpha=0.05&method=simulation&reps=20000&format=md&wait=300").text
    cell = next(line for line in text.splitlines() if line.startswith("| 1 |")).split("|")[2].strip()
    assert cell in ("8.6", "8.7", "8.8", "8.9", "9.0", "9.1") and "standard error" in text


@pytest.mark.parametrize(
    ("value", "uncertainty", "text"),
    [(8.86197, 0.02, "8.9"), (8.86197, 1e-12, "8.86197"), (641.3, 12, "600"), (1.234567e-41, 2e-45, "1.235e-41")],
)
def test_rounding_follows_the_uncertainty(value, uncertainty, text):
    assert rounded(value, uncertainty) == text


def test_a_workbook_holds_numbers_as_printed_and_in_full(client):
    book = openpyxl.load_workbook(io.BytesIO(client.get(f"{TABLE}&format=xlsx").content))
    assert (book["Table"]["E5"].value, book["Table"]["E5"].number_format) == (8.862, "0.000")
    assert [row[3] for row in book["Values"].values if row[:3] == (1, 0.15, 0.05)] == [pytest.approx(8.86197, abs=5e-6)]


def test_accept_chooses_the_format_and_a_browser_gets_json(client):
    path = "/v1/critical-values/me?alpha=0.05"
    for accept, media in {
        "text/csv": "text/csv",
        "*/*, text/plain": "text/plain",
        "text/csv;q=0.2, application/json": "application/json",
        "text/html,application/xml;q=0.9,*/*;q=0.8": "application/json",
    }.items():
        assert client.get(path, headers={"Accept": accept}).headers["content-type"].startswith(media)
    assert float(client.get(f"{path}&format=txt").text) == pytest.approx(1.5115136165179892, rel=1e-14)


def test_bare_numbers_carry_their_warnings_in_a_header(client):
    reply = client.get("/v1/p-values/me?statistic=90&format=txt")
    assert (reply.text, reply.headers["cvcore-warnings"]) == ("1e-300\n", "p-value-is-upper-bound")


def test_only_json_ever_answers_with_a_job(client):
    reply = client.get(f"{ENDLESS}&format=csv")
    assert "Repeat" in refused(reply, 503) and reply.headers["retry-after"]


def test_a_large_table_is_a_job(client):
    job = ok(client.get("/v1/tables/fluctuation?k=1..450&wait=0"), 202)
    table = ok(client.get(job_when(client, job["id"], ended)["result"]))
    assert [value["k"] for value in table["values"]] == [k for k in range(1, 451) for _ in range(3)]
    assert ok(client.get("/v1/critical-values/fluctuation?k=444"))["cached"]


@pytest.mark.slow
@pytest.mark.parametrize("store_url", ["sqlite"], indirect=True)
def test_latex_compiles(client, tmp_path):
    paths = [TABLE, "/v1/tables/me?k=1..90", "/v1/tables/cusum?alpha=0.05", "/v1/p-values/me?statistic=-1,90"]
    tables = [client.get(f"{path}&format=tex").text for path in paths]
    tables.append(run_on_nile(client, "sup-f", format="tex").text)
    preamble = r"\documentclass{article}\usepackage{booktabs,longtable}\begin{document}"
    (tmp_path / "tables.tex").write_text("\n".join([preamble, *tables, r"\end{document}"]))
    command = [program("pdflatex"), "-interaction=nonstopmode", "-halt-on-error", "tables.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0 and "Overfull" not in done.stdout, done.stdout
