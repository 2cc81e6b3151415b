import os
import sys

import pytest
from playwright.sync_api import expect

from tests.servers import TMDASH, serving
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
