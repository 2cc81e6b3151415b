"""What a user sees when the browser, the network or the server's system is not as it should be."""

import re
import sys

import pytest
from playwright.sync_api import expect

from tests.browser.visitor import Visitor
from tests.servers import serving

BLOCK_STORAGE = """Object.defineProperty(window, "localStorage", {
    get() { throw new DOMException("Access is denied", "SecurityError"); },
});"""
SERVE_WITH_PLAIN_SCRIPTS = """
import mimetypes
from tmdash.cli import main
mimetypes.add_type("text/plain", ".js")
mimetypes.add_type("text/plain", ".css")
main()
"""
ENDLESS = "/?week=demo/continental-1&solver=apg&lam=10&mu=0.1"


@pytest.fixture
def user(browser, server):
    """One whose console may show errors."""
    visitor = Visitor(browser, server.url)
    yield visitor
    visitor.page.context.close()


@pytest.mark.thorough
def test_the_page_and_its_theme_work_with_storage_blocked(user):
    user.page.add_init_script(BLOCK_STORAGE)
    user.open("/")
    user.drawn().press("Switch between light and dark")
    expect(user.page.locator("html")).to_have_attribute("data-theme", "dark")
    expect(user.drawn().page.locator("#unloaded")).to_be_hidden()
    assert user.faults == []


@pytest.mark.parametrize("scripts", [r"plotly\.min\.js", r"\.js"], ids=["plotly", "all"])
def test_scripts_that_fail_to_load_are_reported(user, scripts):
    user.page.route(re.compile(scripts), lambda route: route.abort())
    user.open("/")
    expect(user.page.get_by_text("scripts have not loaded")).to_be_visible(timeout=20_000)


@pytest.mark.thorough
def test_the_page_works_where_the_system_takes_scripts_for_plain_text(visit, tmp_path):
    with serving(tmp_path, command=[sys.executable, "-c", SERVE_WITH_PLAIN_SCRIPTS, "serve"]) as server:
        user = visit(server, "/data").drawn()
        expect(user.page.locator("header")).to_have_css("display", "flex")


def test_a_failed_request_ends_no_job_but_its_own(user):
    failing = []

    def answer(route):
        if any(store in route.request.post_data for store in failing):
            route.fulfill(status=502)
        else:
            route.continue_()

    user.page.route(re.compile("_dash-update-component"), answer)
    user.open(ENDLESS)
    compute, transfer = (user.page.locator(f"#{lane}-status") for lane in ("compute", "transfer"))
    expect(compute).to_contain_text("iteration")

    failing[:] = ['"transfer-job"']
    user.page.evaluate("tmdash.transfers.start({ kind: 'discard', state: '' })")
    expect(transfer).to_contain_text("error 502")
    assert compute.get_attribute("data-phase") == "running"

    failing[:] = ['"compute-job"']
    expect(compute).to_contain_text("error 502")


def test_a_picture_that_cannot_be_made_is_reported(user):
    user.page.route(re.compile("_print"), lambda route: route.fulfill(status=404))
    user.open("/")
    user.drawn().press("Save Network total")
    expect(user.page.get_by_text("The picture could not be made")).to_be_visible()
