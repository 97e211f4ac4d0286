"""What a user does on the page."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from app.web.questions import QUESTIONS
from tests.servers import CVCORE
from tests.support import program, r_library

expect = pytest.importorskip("playwright.sync_api").expect


def field(page, label):
    return page.get_by_label(label, exact=True)


def press(page, label):
    page.get_by_role("button", name=label, exact=True).click()


def answer(page):
    return page.get_by_role("region", name="Answer")


def error_beside(page, label):
    return page.locator(".field", has=field(page, label)).get_by_role("alert")


def expect_plot(page):
    page.locator("figure img").evaluate("image => image.decode()")


def download(page, group, label):
    with page.expect_download() as started:
        press(page.get_by_role("group", name=group), label)
    return Path(started.value.path()).read_bytes()


def upload(page, text, name="data.csv"):
    with page.expect_file_chooser() as chooser:
        press(page, "Choose a file")
    chooser.value.set_files({"name": name, "mimeType": "text/csv", "buffer": text.encode()})


def snippet(page, language):
    press(page, language)
    page.locator(".code").get_by_role("button").nth(4).click()
    return page.evaluate("navigator.clipboard.readText()")


def run_snippet(page, language, folder=None, **variables):
    """What the copied code prints."""
    variables = {**os.environ, "no_proxy": "127.0.0.1", **variables}
    variables["PATH"] = f"{Path(CVCORE).parent}{os.pathsep}{variables['PATH']}"
    if language == "R":
        variables["R_LIBS"] = str(r_library())
    command = {"R": [program("Rscript"), "-"], "Python": [sys.executable]}.get(language, [program("bash")])
    code = snippet(page, language)
    return subprocess.check_output(command, input=code, cwd=folder, env=variables, text=True, timeout=300)


def choose_test(page, name):
    field(page, "question").select_option(next(text for text, names in QUESTIONS.items() if name in names))
    field(page, "test").select_option(name)


def conclusion(page):
    return answer(page).get_by_role("heading", level=2)
