"""A page in headless Chromium that remembers what went wrong, and a search with a front."""

import os
import shutil
from urllib.parse import urlsplit

import pytest
from support.pictures import one_meet

from meetpass.optimize import search

BROWSERS = ("chromium", "chromium-browser", "google-chrome")
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]


def _unavailable(reason):
    if os.environ.get("MEETPASS_REQUIRE_BROWSER") == "1":
        pytest.fail(f"MEETPASS_REQUIRE_BROWSER is set, but {reason}")
    pytest.skip(reason)


def _is_outside(url):
    parts = urlsplit(url)
    on_a_network = parts.scheme in ("http", "https", "ws", "wss")
    return on_a_network and parts.hostname not in ("127.0.0.1", "localhost")


# Playwright keeps an event loop running, which must not outlive the tests that need it.
@pytest.fixture(scope="module")
def browser():
    executable = next(filter(None, map(shutil.which, BROWSERS)), None)
    if executable is None:
        _unavailable("there is no chromium on PATH")
    try:
        from playwright.sync_api import sync_playwright
    except ImportError:
        _unavailable("playwright is not installed")
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=executable, args=QUIET)
        yield chromium
        chromium.close()


@pytest.fixture
def new_page(browser):
    """Opens tabs. Each lists its `script_errors` and its `outside_requests`, which are blocked."""
    context = browser.new_context(viewport={"width": 1400, "height": 1000})

    def open_tab():
        tab = context.new_page()
        tab.script_errors, tab.outside_requests = [], []

        def block(route):
            tab.outside_requests.append(route.request.url)
            route.abort()

        def on_console(message):
            if message.type == "error":
                tab.script_errors.append(message.text)

        tab.route(_is_outside, block)
        tab.on("console", on_console)
        tab.on("pageerror", lambda error: tab.script_errors.append(str(error)))
        tab.on("dialog", lambda box: (tab.script_errors.append(box.message), box.dismiss()))
        return tab

    yield open_tab
    context.close()


@pytest.fixture
def page(new_page):
    return new_page()


@pytest.fixture(scope="session")
def traded_off():
    limits = {"max_evaluations": 400, "tolerance_s": 300}
    return search(one_meet(), "nsga2", "departures", engine="agents", workers=1, **limits)
