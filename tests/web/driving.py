"""What a user does on the page."""

from pathlib import Path

import pytest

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
