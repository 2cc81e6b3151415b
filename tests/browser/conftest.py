import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.browser.visitor import Visitor
from tests.servers import QUIET_BROWSER, chromium_path, serving

expect.set_options(timeout=30_000)
# Playwright's debugger would have plotly.js parsed a second time, for the positions in its stack traces.
# And a test's page closes before the optimising compiler has earned back its processor time.
LESS_COMPILING = "--js-flags=--no-enable-lazy-source-positions --no-turbofan"


@pytest.fixture(scope="session")
def browser():
    with sync_playwright() as playwright:
        # The shell draws no window of its own, which saves a third of the work of opening a page.
        path = shutil.which("chromium-headless-shell") or chromium_path(playwright)
        if not path:
            pytest.skip("No Chromium on PATH, and none installed by `playwright install chromium`")
        yield playwright.chromium.launch(executable_path=path, args=[*QUIET_BROWSER, LESS_COMPILING])


@pytest.fixture
def visit(browser):
    """Open pages as new visitors. Any console error or outside request fails the test."""
    visitors = []

    def start(server, address="/?week=demo/backbone-1", **options):
        visitors.append(Visitor(browser, server.url, **options))
        visitors[-1].open(address)
        return visitors[-1]

    yield start
    faults = [fault for visitor in visitors for fault in visitor.faults]
    for visitor in visitors:
        visitor.page.context.close()
    assert faults == []


@pytest.fixture(scope="session")
def real_server(browser, real_folder):
    with serving(real_folder) as started:
        yield started


@pytest.fixture(scope="module")
def server(browser, tmp_path_factory):
    with serving(tmp_path_factory.mktemp("data")) as started:
        yield started
