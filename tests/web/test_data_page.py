"""Test my data, in a browser."""

import csv
import io
import re
import subprocess
from urllib.parse import urlencode
from xml.etree import ElementTree

import openpyxl
import pytest

from tests.support import EXAMPLE_DATA, ROOT, program
from tests.web.driving import (
    answer,
    choose_test,
    conclusion,
    download,
    error_beside,
    expect,
    expect_plot,
    field,
    press,
    run_snippet,
    snippet,
    upload,
)

pytestmark = pytest.mark.slow

NILE = (EXAMPLE_DATA / "nile.csv").read_text()
HOSTILE = ["<script>alert(1)</script>", "=1+1", "a_b%$"]
PROVIDERS = ROOT / "tests" / "data" / "providers"
PHONE = {"viewport": {"width": 375, "height": 740}, "has_touch": True}


@pytest.fixture
def page(open_page, server):
    return open_page(server)


def upload_provider(page, name):
    upload(page, (PROVIDERS / name).read_text(encoding="utf-8"), name)


@pytest.mark.parametrize("device", [{}, PHONE], ids=["desktop", "phone"])
def test_one_click_gives_the_sentence_and_the_picture(open_page, server, device):
    page = open_page(server, **device)
    expect(page.get_by_role("heading", level=1)).to_have_text("Upload a series, and see whether it broke")
    press(page, "nile.csv")
    expect(conclusion(page)).to_contain_text("One break, after 1898")
    expect_plot(page)
    expect(conclusion(page)).to_be_in_viewport(ratio=1)
    expect(page.locator("figure img")).to_be_in_viewport(ratio=0.5)
    expect(answer(page).get_by_role("columnheader", name="1899 to 1970")).to_be_attached()
    expect(page.get_by_role("heading", name="nile.csv")).to_contain_text("100 rows, 2 columns")
    page.get_by_role("link", name="Results").click()
    page.get_by_role("link", name="breaks test nile.csv · flow ~ 1").first.click()
    expect(conclusion(page)).to_contain_text("One break, after 1898")


def test_a_reload_and_the_back_button_keep_the_data_and_the_answer(page):
    press(page, "us-macro.csv")
    expect_plot(page)
    first = conclusion(page).text_content()
    field(page, "response").select_option("inflation")
    field(page, "tbill").check()
    choose_test(page, "chow")
    field(page, "break").fill("1984Q1")
    press(page, "Run test")
    expect(conclusion(page)).to_contain_text("1984Q1")
    page.reload()
    expect(conclusion(page)).to_contain_text("1984Q1")
    expect(page.get_by_role("heading", name="us-macro.csv")).to_be_visible()
    expect(field(page, "formula")).to_have_value("inflation ~ tbill")
    expect(field(page, "tbill")).to_be_checked()
    expect(field(page, "test")).to_have_value("chow")
    page.go_back()
    expect(conclusion(page)).to_have_text(first)
    page.get_by_role("link", name="Look up").click()
    expect(answer(page)).to_contain_text("11.8722")
    page.get_by_role("link", name="Test my data").click()
    expect(page).to_have_url(re.compile("dataset="))
    page.reload()
    expect(conclusion(page)).to_have_text(first)


def test_an_address_whose_data_set_is_gone(open_page, server):
    page = open_page(server, f"#/data?dataset={'0' * 24}&test=breaks")
    expect(page.get_by_role("alert")).to_contain_text("There is no data set")
    press(page, "nile.csv")
    expect(conclusion(page)).to_contain_text("1898")


def test_every_test_runs_from_its_form(page, server):
    needed = {
        "end-of-sample": ("m", "4"),
        "chow": ("break", "1984Q1"),
        "post-break": ("coefficient", "tbill"),
        "monitor": ("history", "1984Q1"),
    }
    press(page, "us-macro.csv")
    field(page, "response").select_option("inflation")
    field(page, "tbill").check()
    expect(field(page, "formula")).to_have_value("inflation ~ tbill")
    for test in server.http.get("/v1/tests").json()["items"]:
        choose_test(page, test["name"])
        if test["name"] in needed:
            field(page, needed[test["name"]][0]).fill(needed[test["name"]][1])
        press(page, "Run test")
        expect(page.get_by_alt_text(f"Plot of the {test['name']} test")).to_be_visible()
        expect(answer(page).get_by_role("table").first).to_be_visible()


def test_errors_stand_beside_their_fields(page):
    upload(page, "")
    expect(page.get_by_role("alert")).to_contain_text("empty")
    upload(page, NILE)
    field(page, "formula").fill("flow ~ (1")
    press(page, "Run test")
    expect(error_beside(page, "formula")).to_contain_text("formula")
    field(page, "formula").fill("flow ~ 1")
    choose_test(page, "end-of-sample")
    press(page, "Run test")
    expect(error_beside(page, "m")).to_contain_text("needs m")


@pytest.mark.parametrize(
    ("name", "remedy", "doubt"),
    [
        ("missing-code.csv", "Use na_values: -99.99", "far from its other values"),
        ("mixed-frequency.csv", "frequency: quarterly", "mixes"),
        ("stacked-series.csv", "where: ", "told apart by"),
        ("stacked-series.csv", "by: ", "told apart by"),
        ("month-grid.csv", "Use layout: wide", "across the columns"),
    ],
)
def test_one_click_settles_a_warning(page, name, remedy, doubt):
    upload_provider(page, name)
    if name == "missing-code.csv":
        field(page, "response").select_option("Ferry")
        press(page, "Run test")
    warning = page.locator(".warning", has_text=doubt)
    warning.get_by_role("button", name=remedy).first.click()
    expect_plot(page)
    expect(warning).to_have_count(0)
    expect(conclusion(page)).not_to_contain_text("Do not rely")
    settled = conclusion(page).text_content()
    page.reload()
    expect(conclusion(page)).to_have_text(settled)


def test_a_phone_is_led_to_the_remedy_for_a_file_that_is_refused(open_page, server):
    page = open_page(server, **PHONE)
    upload_provider(page, "dates-across.csv")
    expect(page.get_by_role("button", name="Use layout: wide")).to_be_in_viewport()


def test_after_a_reload_a_remedy_asks_for_the_file(page):
    upload_provider(page, "month-grid.csv")
    expect(page).to_have_url(re.compile("dataset="))
    page.reload()
    with page.expect_file_chooser() as chooser:
        press(page, "Use layout: wide")
    chooser.value.set_files(PROVIDERS / "month-grid.csv")
    expect(field(page, "formula")).to_have_value("value ~ 1")


@pytest.mark.parametrize(
    "fields",
    [
        {"test": "breaks", "formula": "inflation ~ lag(inflation, 1:2)", "sample_to": "2005Q4", "max_breaks": "2"},
        {"test": "chow", "formula": "diff(tbill) ~ log(unemployment) + inflation^2 + trend", "break": "1984Q1"},
        {
            "test": "nyblom",
            "formula": "cons_growth ~ lead(tbill) - 1",
            "where": "unemployment > 4",
            "alpha": "0.2,0.05",
        },
    ],
    ids=lambda fields: fields["test"],
)
def test_copied_code_reaches_the_same_conclusion(open_page, server, fields, sqlite_url):
    content = (EXAMPLE_DATA / "us-macro.csv").read_bytes()
    dataset = server.http.post("/v1/datasets?name=us-macro.csv", content=content).json()["id"]
    page = open_page(server, "#/data?" + urlencode({"dataset": dataset, "index": "quarter", **fields}))
    numbers = re.findall(r"\d[\d.Q]*\d", conclusion(page).text_content())
    assert numbers
    for language in ("R", "Python", "Command", "curl"):
        printed = run_snippet(page, language, EXAMPLE_DATA, CVCORE_DATABASE_URL=sqlite_url)
        assert all(number in printed for number in numbers), (language, printed)


def test_r_code_is_not_guessed_where_the_grammars_differ(page):
    press(page, "us-macro.csv")
    expect_plot(page)
    field(page, "formula").fill('inflation ~ (quarter >= "1980")')
    choose_test(page, "end-of-sample")
    field(page, "m").fill("4")
    press(page, "Run test")
    expect(conclusion(page)).to_contain_text("window")
    assert snippet(page, "R").startswith("# R's grammar differs")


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
    expect(page.locator(".preview th").nth(1)).to_contain_text(name)
    expect(field(page, "formula")).to_have_value(f"`{name}` ~ 1")
    choose_test(page, "sup-f")
    press(page, "Run test")
    expect(conclusion(page)).to_contain_text(f"ending at {name}")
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
