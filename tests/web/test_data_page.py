"""Test my data, in a browser."""

import csv
import io
import subprocess
from xml.etree import ElementTree

import openpyxl
import pytest

from tests.support import EXAMPLE_DATA, program
from tests.web.driving import answer, download, error_beside, expect, expect_plot, field, press, upload

pytestmark = pytest.mark.slow

NILE = (EXAMPLE_DATA / "nile.csv").read_text()
HOSTILE = ["<script>alert(1)</script>", "=1+1", "a_b%$"]


@pytest.fixture
def page(open_page, server):
    return open_page(server, "#/data")


def test_an_example_from_file_to_conclusion(page):
    press(page, "nile.csv")
    expect(page.get_by_role("heading", name="nile.csv")).to_contain_text("100 rows, 2 columns")
    expect(field(page, "formula")).to_have_value("flow ~ 1")
    press(page, "Run test")
    expect(answer(page).get_by_role("heading")).to_contain_text("is rejected at the 5% level")
    for text in ("Statistic75.930", "Break after1898", "Warning.", "Andrews"):
        expect(answer(page)).to_contain_text(text)
    expect_plot(page)
    page.get_by_role("link", name="Results").click()
    page.get_by_role("link", name="sup-f test formula=flow ~ 1").first.click()
    expect(answer(page)).to_contain_text("Break after1898")


def test_every_test_runs_from_its_form(page, server):
    needed = {"end-of-sample": ("m", "4"), "chow": ("break", "1984Q1"), "post-break": ("coefficient", "tbill")}
    press(page, "us-macro.csv")
    field(page, "response").select_option("inflation")
    field(page, "tbill").check()
    expect(field(page, "formula")).to_have_value("inflation ~ tbill")
    for test in server.http.get("/v1/tests").json()["items"]:
        field(page, "test").select_option(test["name"])
        if test["name"] in needed:
            field(page, needed[test["name"]][0]).fill(needed[test["name"]][1])
        press(page, "Run test")
        expect(page.get_by_alt_text(f"Plot of the {test['name']} test")).to_be_visible()


def test_errors_stand_beside_their_fields(page):
    upload(page, "")
    expect(page.get_by_role("alert")).to_contain_text("empty")
    upload(page, NILE)
    field(page, "formula").fill("flow ~ (1")
    press(page, "Run test")
    expect(error_beside(page, "formula")).to_contain_text("formula")
    field(page, "formula").fill("flow ~ 1")
    field(page, "test").select_option("end-of-sample")
    press(page, "Run test")
    expect(error_beside(page, "m")).to_contain_text("needs m")


def test_a_dropped_file_shows_how_it_was_read_and_can_be_read_again(page):
    dropped = page.evaluate_handle(
        "text => { const data = new DataTransfer(); data.items.add(new File([text], 'de.csv')); return data; }",
        "year;y\n2001;1,5\n2002;-999\n2003;2,25\n",
    )
    page.locator(".drop").dispatch_event("drop", {"dataTransfer": dropped})
    expect(page.get_by_role("list", name="How the file was read")).to_contain_text("separator semicolon")
    expect(page.get_by_role("cell", name="2.25")).to_be_visible()
    page.get_by_text("Read it differently").click()
    field(page, "encoding").fill("no-such")
    press(page, "Read again")
    expect(error_beside(page, "encoding")).to_contain_text("no-such")
    field(page, "encoding").fill("")
    field(page, "na_values").fill("-999")
    press(page, "Read again")
    expect(page.get_by_role("columnheader", name="1 missing")).to_be_visible()


@pytest.mark.parametrize("name", HOSTILE)
def test_a_hostile_name_stays_text_everywhere(page, name, tmp_path):
    """It names the response and the file, and labels the row of the break."""
    upload(page, NILE.replace("flow", name).replace("\n1898,", f"\n{name},"), name)
    expect(page.get_by_role("columnheader").nth(1)).to_contain_text(name)
    expect(field(page, "formula")).to_have_value(f"`{name}` ~ 1")
    press(page, "Run test")
    expect(answer(page).get_by_role("heading")).to_contain_text(f"ending at {name}")
    assert page.locator("main script").count() == 0

    picture = ElementTree.fromstring(download(page, "Save the plot", "SVG"))
    assert {f"`{name}` ~ 1", f"Break after {name}"} <= {node.text for node in picture.iterfind(".//{*}text")}

    row = next(csv.DictReader(io.StringIO(download(page, "Save the numbers", "CSV").decode())))
    assert row["break_label"] == ("'" + name if name.startswith("=") else name)

    workbook = openpyxl.load_workbook(io.BytesIO(download(page, "Save the numbers", "Excel")))
    cells = [cell for sheet in workbook for line in sheet for cell in line if name in str(cell.value)]
    assert {cell.data_type for cell in cells} == {"s"}

    # TeX draws an underscore as a rule, which is no text.
    assert name.replace("_", " ") in typeset(download(page, "Save the numbers", "LaTeX").decode(), tmp_path)


def typeset(table, folder):
    """The text that pdflatex prints for a table."""
    preamble = r"\documentclass{article}\usepackage{booktabs}\begin{document}"
    (folder / "paper.tex").write_text(f"{preamble}\n{table}\n\\end{{document}}\n", encoding="utf-8")
    subprocess.run([program("pdflatex"), "-halt-on-error", "paper.tex"], cwd=folder, check=True, input=b"", timeout=120)
    return subprocess.check_output([program("pdftotext"), "paper.pdf", "-"], cwd=folder, text=True)
