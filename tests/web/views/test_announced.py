"""The list of what `watch` announced."""

import pytest

from tests.live import free_port
from tests.watch.receivers import connect_an_outage
from tmdash.web.config import Config
from tmdash.web.live.freshness import sources_revision
from tmdash.web.page.render import render

EVENTS = "/events?week=net/latest"


@pytest.fixture
def rounds(tmp_path, tmdash):
    rounds = connect_an_outage(tmp_path / "collector", tmdash)
    tmdash("sync", "net")
    return rounds


def test_the_page_lists_each_announcement_with_how_it_fared_and_follows_the_log(
    rounds, tmdash, shown, workspace
):
    assert "Nothing yet" in shown(EVENTS)
    tmdash(*rounds[0], "--webhook", f"http://127.0.0.1:{free_port()}/s3cret")
    page = shown(EVENTS)
    assert "Delivered to Standard output" in page
    assert "Not yet delivered to Webhook" in page
    assert "it does not answer" in page
    assert "s3cret" not in page
    assert "1 not delivered" in shown("/data")

    request = {"serial": 1, "path": "/events", "query": "week=net/latest", "theme": "light"}
    tab = render(Config(workspace.folder), workspace, request | {"width": 1440, "height": 900}, {}).page
    assert tab["sources"] == sources_revision(workspace.catalogue)
    (workspace.folder / "sources/net/announcements.json").write_text("{")
    assert tab["sources"] != sources_revision(workspace.catalogue)
    assert "The announcements of net cannot be read" in shown(EVENTS)
