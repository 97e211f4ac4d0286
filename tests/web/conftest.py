"""A browser on a live server. A console error or a request to another host fails the test in which it happens."""

import re
from contextlib import ExitStack

import pytest

from tests.servers import Server
from tests.support import program

# Chromium itself logs every refusal that the page asks for and then shows.
_REFUSAL = re.compile(r"Failed to load resource: the server responded with a status of (401|404|422)")
_PATIENCE_MILLISECONDS = 120_000


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    folder = tmp_path_factory.mktemp("page")
    with Server(f"sqlite:///{folder / 'store.db'}", folder) as running:
        yield running


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api")
    playwright.expect.set_options(timeout=_PATIENCE_MILLISECONDS)
    with playwright.sync_playwright() as driver, driver.chromium.launch(executable_path=program("chromium")) as opened:
        yield opened


@pytest.fixture
def open_page(browser):
    faults = []

    def open_at(server, address="", **device):
        def hear(message):
            if message.type == "error" and not _REFUSAL.match(message.text):
                faults.append(message.text)

        def watch(request):
            if not request.url.removeprefix("blob:").startswith(f"{server.url}/"):
                faults.append(request.url)

        context = stack.enter_context(browser.new_context(permissions=["clipboard-read", "clipboard-write"], **device))
        page = context.new_page()
        page.set_default_timeout(_PATIENCE_MILLISECONDS)
        page.on("console", hear)
        page.on("request", watch)
        page.on("pageerror", faults.append)
        page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
        page.goto(f"{server.url}/{address}")
        return page

    with ExitStack() as stack:
        yield open_at
    assert not faults
