"""Look up, Tabulate, Results and keys, in a browser."""

import io
import subprocess

import openpyxl
import pytest

from tests.servers import CVCORE, environment
from tests.web.driving import (
    answer,
    conclusion,
    download,
    error_beside,
    expect,
    expect_plot,
    field,
    press,
    run_snippet,
    snippet,
)

pytestmark = pytest.mark.slow

LONG_LOOKUP = "#/lookup?law=me&h=0.1&reps=50000000"


def run_snippets(page, **variables):
    """What the copied code prints, in each language that Debian has."""
    return [run_snippet(page, language, **variables) for language in ("R", "Python", "curl")]


def test_a_lookup_by_keyboard_and_its_shared_address(open_page, server):
    page = open_page(server, "#/lookup")
    field(page, "test").focus()
    for text in ("3", "0.1", "0.05", "15"):
        page.keyboard.press("Tab")
        page.keyboard.press("Control+a")
        page.keyboard.type(text)
    page.keyboard.press("Enter")
    value = server.http.get("/v1/critical-values/sup-f?k=3&trim=0.1&alpha=0.05").json()["values"][0]["critical_value"]
    p_value = server.http.get("/v1/p-values/sup-f?k=3&trim=0.1&statistic=15").json()["values"][0]["p_value"]
    expect(answer(page)).to_contain_text(f"5% critical value{value:.4f}")
    assert b"Statistic: 15" in download(page, "Save the plot", "SVG")
    shared = open_page(server, page.url.removeprefix(f"{server.url}/"))
    expect(answer(shared)).to_contain_text(f"P-value of 15{p_value:.4g}")
    expect_plot(shared)
    page.go_back()
    expect(field(page, "k")).to_have_value("2")


def test_every_law_has_a_form_that_works(open_page, server):
    page = open_page(server, "#/lookup?law=sup-f&k=1")
    for law in server.http.get("/v1/distributions").json()["items"]:
        field(page, "test").select_option(law["name"])
        for parameter in law["parameters"]:
            expect(field(page, parameter["name"])).to_have_count(1)
            if parameter["required"]:
                field(page, parameter["name"]).fill("1")
        if law["name"] == "udmax":
            # The double maxima are always simulated. The form keeps these for WDmax.
            page.get_by_text("More options").click()
            field(page, "reps").fill("2000")
            field(page, "grid").fill("100")
        press(page, "Look up")
        expect(conclusion(page)).to_have_text(law["title"])
        expect_plot(page)


def test_a_lookup_error_stands_beside_its_field(open_page, server):
    page = open_page(server, "#/lookup?law=sup-f&k=2&trim=15")
    expect(error_beside(page, "trim")).to_contain_text("write 0.15")
    expect(field(page, "trim")).to_be_focused()
    field(page, "trim").fill("0.15")
    press(page, "Look up")
    expect(answer(page)).to_contain_text("11.8722")
    expect(page.get_by_role("alert")).to_have_count(0)


@pytest.mark.parametrize(("query", "text"), [("law=sup-f&k=2&trimm=0.1", "trimm=0.1"), ("law=me&sided=up", "not 'up'")])
def test_nothing_in_an_address_is_ignored(open_page, server, query, text):
    expect(open_page(server, f"#/lookup?{query}").get_by_role("alert")).to_contain_text(text)


def test_copied_code_gives_the_same_numbers(open_page, server):
    page = open_page(server, "#/lookup")
    for printed in run_snippets(page):
        assert "11.872" in printed
        assert "0.0288" in printed
    assert f'copy "{server.url}/v1/critical-values/sup-f?k=2&format=csv"' in snippet(page, "Stata")


def test_a_table_its_files_and_an_error(open_page, server):
    page = open_page(server, "#/table?law=sup-f&k=9..1")
    expect(error_beside(page, "k")).to_contain_text("not a range")
    field(page, "k").fill("1..3")
    field(page, "trim").fill("0.05, 0.15")
    press(page, "Build table")
    expect(page.get_by_role("columnheader", name="trim = 0.15")).to_have_attribute("colspan", "3")
    expect(page.locator("tbody tr").nth(1).locator("td").nth(5)).to_have_text("11.872")
    assert "11.872" in run_snippet(page, "R")
    assert rb"\toprule" in download(page, "Save the table", "LaTeX")
    assert len(download(page, "Save the table", "CSV").splitlines()) == 1 + 3 * 2 * 3
    sheet = openpyxl.load_workbook(io.BytesIO(download(page, "Save the table", "Excel"))).active
    assert pytest.approx(11.872, abs=1e-3) in [cell for row in sheet.values for cell in row]


@pytest.mark.parametrize("view", ["Look up", "Results"])
def test_long_work_shows_progress_and_can_be_cancelled(open_page, server, view):
    page = open_page(server, LONG_LOOKUP)
    expect(page.get_by_role("button", name="Cancel")).to_be_visible()
    page.get_by_role("link", name=view).click()
    expect(page.get_by_role("heading", level=1)).to_contain_text(view)
    expect(page.get_by_role("progressbar")).to_be_visible()
    with page.expect_response(lambda reply: reply.request.method == "DELETE") as cancelled:
        press(page, "Cancel")
    assert cancelled.value.json()["status"] == "cancelled"
    expect(page.get_by_role("progressbar")).to_have_count(0)


def test_results_are_filtered_paged_and_opened(open_page, server):
    server.http.get("/v1/tables/fluctuation?k=1..25")
    page = open_page(server, "#/results")
    field(page, "distribution").select_option("fluctuation")
    with page.expect_response("**/results?kind=*"):
        field(page, "kind").select_option("critical-values")
    expect(page.get_by_role("link", name="fluctuation critical values")).to_have_count(20)
    press(page, "Show more")
    expect(page.get_by_role("link", name="fluctuation critical values")).to_have_count(25)
    field(page, "kind").select_option("table")
    page.get_by_role("link", name="fluctuation table").click()
    expect(answer(page).get_by_role("row")).to_have_count(26)
    expect_plot(page)


def test_results_can_be_told_apart_on_a_phone(open_page, server):
    cases = [(0.15, 5), (0.15, 1), (0.2, 1)]
    asked = [server.http.get(f"/v1/critical-values/sup-f?k=7&trim={trim}&alpha={level / 100}") for trim, level in cases]
    page = open_page(server, "#/results", viewport={"width": 340, "height": 700})
    field(page, "distribution").select_option("sup-f")
    rows = page.locator(".results .headline")
    for place, (trim, level), reply in zip((2, 1, 0), cases, asked, strict=True):
        value = reply.json()["values"][0]["critical_value"]
        expect(rows.nth(place).locator("span")).to_have_text([f"k=7, trim={trim}", f"{level}%: {value:.4f}"])
    assert all(
        part.evaluate("node => node.scrollHeight <= node.clientHeight") for part in rows.first.locator("*").all()
    )


def test_a_server_with_keys(open_page, start_server, sqlite_url):
    key = subprocess.check_output([CVCORE, "keys", "create", "ada"], env=environment(sqlite_url), text=True).strip()
    page = open_page(start_server(sqlite_url, public_lookups=True), "#/lookup")
    expect(answer(page)).to_contain_text("11.8722")
    page.get_by_role("link", name="Test my data").click()
    expect(page.get_by_role("alert")).to_contain_text("This server needs a key")
    press(page, "Enter a key")
    field(page, "API key").fill("wrong")
    press(page, "Use key")
    expect(error_beside(page, "API key")).to_contain_text("unknown or revoked")
    field(page, "API key").fill(key)
    press(page, "Use key")
    expect(page.get_by_role("button", name="Choose a file")).to_be_visible()

    page = open_page(start_server(sqlite_url), "#/lookup")
    press(page, "Enter a key")
    field(page, "API key").fill(key)
    press(page, "Use key")
    expect_plot(page)
    assert download(page, "Save the plot", "PDF").startswith(b"%PDF")
    assert all("11.872" in printed for printed in run_snippets(page, CVCORE_API_KEY=key))
    assert "shell curl -sS --fail -o" in snippet(page, "Stata")
    assert key not in page.content() + page.url
    page.get_by_role("link", name="Test my data").click()
    press(page, "nile.csv")
    assert all("1898" in printed for printed in run_snippets(page, CVCORE_API_KEY=key))


@pytest.mark.parametrize("view", ["lookup", "table", "data", "results"])
def test_a_phone_needs_no_sideways_scrolling(open_page, server, view):
    page = open_page(server, f"#/{view}", viewport={"width": 340, "height": 700}, has_touch=True)
    if view == "data":
        press(page, "us-macro.csv")
    page.locator("figure img, .results a").first.wait_for()
    assert page.evaluate("document.documentElement.scrollWidth") == 340
