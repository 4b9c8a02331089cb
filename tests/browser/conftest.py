import os

import pytest
from playwright.sync_api import expect

from benchmarks.server import CHROMIUM, chromium, running_app

PATIENCE = 120_000  # milliseconds; on a new machine the first fit compiles the engine


@pytest.fixture(scope="session")
def browser():
    if CHROMIUM is None and not os.environ.get("CI"):
        pytest.skip("There is no chromium on PATH.")
    expect.set_options(timeout=PATIENCE)
    with chromium(bare=True) as launched:
        yield launched


@pytest.fixture(scope="session")
def server(browser):
    """The address of a running app."""
    with running_app() as (address, _):
        yield address


@pytest.fixture
def cold_server(browser):
    with running_app() as (address, _):
        yield address


@pytest.fixture
def page(browser):
    """A new visitor. The test fails if it ends with an exception on the page."""
    context = browser.new_context(viewport={"width": 1440, "height": 900})
    context.set_default_timeout(PATIENCE)
    page = context.new_page()
    yield page
    exceptions = page.get_by_test_id("stException").all_inner_texts()
    context.close()
    assert not exceptions


@pytest.fixture
def cut_connection(page):
    """A call that drops the page's connection, and waits until it has made another."""
    page.add_init_script("""{
      window.sockets = [];
      window.WebSocket = class extends WebSocket {
        constructor(...all) { super(...all); window.sockets.push(this); }
      };
    }""")

    def cut():
        count = page.evaluate("(sockets.at(-1).close(), sockets.length)")
        page.wait_for_function(f"sockets[{count}] && sockets.at(-1).readyState == WebSocket.OPEN")

    return cut
