import os
import sys

import dash
import pytest
from playwright.sync_api import expect
from plotly.offline import get_plotlyjs

from tests.client import Tab
from tests.servers import TMDASH, serving
from tmdash.web.http.shell import VERSIONS_WITHOUT_POLYFILL
from tmdash.workspace.storage.folder import checkout_root

INSTALLED = [os.environ["TMDASH_TEST_COMMAND"]] if "TMDASH_TEST_COMMAND" in os.environ else TMDASH


@pytest.mark.parametrize(
    "command", [[*INSTALLED, "serve"], [sys.executable, checkout_root() / "app.py"]], ids=["tmdash", "app.py"]
)
def test_a_fresh_install_opens_styled_on_the_demo(visit, tmp_path, command):
    with serving(tmp_path, command=command) as server:
        user = visit(server, "/").drawn()
        assert user.text(".intro .synthetic") == "synthetic"
        expect(user.page.locator("header")).to_have_css("display", "flex")
        expect(user.page.get_by_role("button", name="Download Abilene")).to_be_in_viewport()
        expect(user.card("N · Noise")).to_be_in_viewport(ratio=1)


def test_the_stand_in_for_the_polyfill_lets_lazy_components_report_ready(visit, server):
    user = visit(server).drawn()
    ready = "() => dash_core_components.Graph._dashprivate_isLazyComponentReady === true"
    user.page.wait_for_function(ready)
    loaded = user.page.evaluate("Boolean(window._babelPolyfill)")
    assert loaded != dash.__version__.startswith(VERSIONS_WITHOUT_POLYFILL)


def test_plotly_is_sent_whole_after_the_hint_to_compile_it(server):
    address = f"{server.url}/_dash-component-suites/plotly/package_data/plotly.min.js"
    script = Tab(server.url).session.get(address, timeout=30).content.decode()
    assert script.split("\n", 1) == ["//# allFunctionsCalledOnLoad", get_plotlyjs()]
