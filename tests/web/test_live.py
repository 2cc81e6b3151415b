"""A connected set's pages, without a browser."""

from urllib.parse import parse_qsl

import pytest

from tests.samples import as_wide_csv, small_week
from tmdash.web.app import create_app
from tmdash.web.config import Config
from tmdash.web.page.render import render
from tmdash.web.views import VIEWS

TRAFFIC = small_week(intervals=400)


@pytest.fixture
def connected(tmdash, tmp_path):
    (tmp_path / "collector").mkdir()
    (tmp_path / "collector" / "all.csv").write_text(as_wide_csv(TRAFFIC), encoding="utf-8")
    assert tmdash("connect", "net", "--folder", tmp_path / "collector").exit_code == 0


def test_a_set_without_readings_is_named(connected, shown):
    assert "net has no readings yet" in shown("/")
    assert "none yet" in shown("/data")


@pytest.mark.parametrize(("choice", "week"), [("", "net/latest"), ("&tz=Europe/Oslo", "demo/backbone-1")])
def test_an_untouched_tab_opens_the_set_once_it_has_readings(connected, tmdash, workspace, choice, week):
    def page_after(before, query):
        request = {
            "serial": 1,
            "path": "/data",
            "query": query,
            "theme": "light",
            "width": 900,
            "height": 900,
        }
        return render(Config(workspace.folder), workspace, request, {}, before).page

    first = page_after(None, "")
    waiting = page_after(first, first["query"])
    tmdash("sync", "net")
    assert dict(parse_qsl(page_after(waiting, waiting["query"] + choice)["query"]))["week"] == week


def test_every_view_opens_the_last_seven_days(connected, tmdash, shown):
    tmdash("sync", "net")
    for address in (*(view.path for view in VIEWS), "/flows?flow=2&overlay=previous"):
        page = shown(address)
        assert "last 7 days" in page
        assert "notice problem" not in page


def test_a_file_waits_for_new_readings_and_a_tooltip_does_not(connected, tmdash, workspace):
    tmdash("sync", "net")
    client = create_app(Config(workspace.folder)).server.test_client()
    asked = {"state": "week=net/latest", "part": "x", "columns": 9, "rows": 9, "across": 0, "down": 0}
    tooltip = client.get("/_cell", query_string=asked)
    assert (tooltip.status_code, tooltip.json) == (200, None)
    assert str(TRAFFIC.times[-1]) in client.get("/_export/X.csv", query_string=asked).text


@pytest.mark.parametrize("intervals", [1, 3, 337])
def test_the_first_readings_of_a_set_or_of_a_week_break_no_view(connected, tmdash, shown, intervals):
    tmdash("sync", "net", "--until", TRAFFIC.times[intervals])
    for view in VIEWS:
        assert "This panel failed" not in shown(view.path)
