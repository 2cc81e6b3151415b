"""A connected set in the dashboard, while new readings come."""

import re
import time
from contextlib import ExitStack
from dataclasses import replace

import numpy as np
import pytest
from playwright.sync_api import expect

from tests import live
from tests.samples import as_wide_csv, small_week
from tests.servers import eventually, serving

NOW = np.datetime64("now").astype("datetime64[h]").astype("datetime64[s]")
TRAFFIC = small_week(intervals=400, start=NOW - 400 * 1800)
# Notes each frame in which the panels are hidden, or a progress bar shows.
WATCH_FOR_FLASHES = """() => {
    window.flashes = 0;
    const look = () => {
        const status = document.getElementById("compute-status");
        window.flashes += document.documentElement.dataset.panels !== "shown" || status.offsetHeight > 0;
        requestAnimationFrame(look);
    };
    look();
}"""


@pytest.fixture
def collect(tmdash, tmp_path):
    def write(traffic):
        (tmp_path / "collector" / "all.csv").write_text(as_wide_csv(traffic), encoding="utf-8")
        tmdash("connect", "net", "--folder", tmp_path / "collector")
        assert tmdash("sync", "net", "--until", NOW).exit_code == 0

    (tmp_path / "collector").mkdir()
    return write


@pytest.mark.thorough
def test_new_readings_come_without_a_flash_and_leave_the_zoom_and_the_flow(
    visit, workspace, collect, tmdash, tmp_path
):
    collect(TRAFFIC.with_intervals(slice(390)))
    with serving(workspace.folder, "--no-sync") as server:
        visitor = visit(server, "/flows?flow=b→c").drawn()
        page = visitor.page
        assert visitor.query["week"] == "net/latest"
        expect(page.locator("#freshness")).to_contain_text(re.compile(r"No new readings\s[56]"))
        title = page.locator(".card:has(.chart) h2").first.inner_text()
        visitor.drag(title, (0.5, 0.5), (0.8, 0.5))
        zoom = visitor.layout(title)["xaxis"]["range"]
        page.evaluate(WATCH_FOR_FLASHES)

        def redrawn_with(traffic):
            drawn = visitor.layout(title)["meta"]["key"]
            collect(traffic)
            eventually(lambda: visitor.layout(title)["meta"]["key"] != drawn)
            visitor.drawn()

        values = np.column_stack([TRAFFIC.values[:, 0], TRAFFIC.values])
        redrawn_with(replace(TRAFFIC, values=values, flows=["a→0", *TRAFFIC.flows]))
        expect(page.locator("#freshness")).to_contain_text("Live")
        assert visitor.layout(title)["xaxis"]["range"] == zoom
        assert (visitor.query["flow"], page.evaluate("window.flashes")) == ("8", 0)
        assert "b→c" in visitor.text("#finding")

        visitor.follow("Noise")
        title = page.locator(".card:has(.chart) h2").first.inner_text()
        page.mouse.move(*visitor.point_in(title, 0.2, 0.2))
        page.mouse.down()
        page.mouse.move(*visitor.point_in(title, 0.7, 0.7), steps=3)
        page.mouse.up()
        zoom = visitor.layout(title)["xaxis"]["range"]
        redrawn_with(replace(TRAFFIC, values=1.1 * TRAFFIC.values))
        assert visitor.layout(title)["xaxis"]["range"] == zoom

        def zooms_out():
            """On a busy machine, plotly may take a double click for two single ones."""
            page.mouse.dblclick(*visitor.point_in(title, 0.97, 0.97))
            return visitor.layout(title)["xaxis"]["range"][0] < zoom[0]

        eventually(zooms_out)

        page.locator("#freshness").click()
        expect(visitor.drawn().card("net")).to_contain_text("Last errornone")
        (tmp_path / "collector").rename(tmp_path / "gone")
        assert tmdash("sync", "net").exit_code == 1
        expect(visitor.card("net").get_by_role("alert")).to_contain_text("There is no folder")
        expect(page.locator("#freshness")).to_contain_text("Source failing")
        page.goto("about:blank")


def test_a_set_follows_a_real_prometheus(visit, workspace, tmdash, tmp_path):
    end = np.datetime64(int(time.time() - 60) // 300 * 300, "s")
    traffic = small_week(nodes=("a", "b"), intervals=2050, start=end - 2050 * 300, interval_seconds=300)
    traffic.values[-4:, traffic.flows.index("a→b")] = 0
    port = live.free_port()

    def prometheus_with(intervals):
        """A server that has scraped further stands in for the minutes between two readings."""
        folder = tmp_path / f"prometheus-{intervals}"
        folder.mkdir()
        live.backfill(folder, live.counters_of("bytes_total", traffic.with_intervals(slice(intervals)), 60))
        return live.prometheus(folder, port=port)

    with ExitStack() as servers:
        with prometheus_with(2046) as url:
            query = ("--query", "rate(bytes_total[5m])*8", "--since", traffic.times[0])
            assert tmdash("connect", "net", "--prometheus", url, *query).exit_code == 0
            server = servers.enter_context(serving(workspace.folder))
            eventually(lambda: workspace.catalogue.connections.status("net").last_success, 60)
            user = visit(server, "/").drawn()
        page = user.page
        assert user.query["week"] == "net/latest"
        first, last = map(np.datetime64, user.layout("Network total")["xaxis"]["range"])
        assert round((last - first) / np.timedelta64(1, "D")) == 7
        expect(page.locator("#freshness")).to_contain_text("No new readings")
        outage = page.locator(".top-events a", has_text="Outage")
        expect(outage).to_have_count(0)

        with prometheus_with(2050):
            assert tmdash("sync", "net").exit_code == 0
            expect(page.locator("#freshness")).to_contain_text("Live")
            outage.click()
            expect(page.locator("#event")).to_contain_text("a→b")
            assert user.query["event"].startswith(re.sub("[-:]", "", str(traffic.times[-4])))
            page.goto("about:blank")


def test_new_readings_leave_an_event_open_and_typed_text_in_its_box(visit, workspace, collect):
    def with_spike(scale):
        values = scale * TRAFFIC.values
        values[300:303, 2] *= 6
        return replace(TRAFFIC, values=values)

    collect(with_spike(1))
    steady = workspace.steady(workspace.catalogue.entry("net/latest")).get()
    event = next(event for event in steady.events if event.start == TRAFFIC.times[300])
    with serving(workspace.folder, "--no-sync") as server:
        user = visit(server, f"/events?event={event.id}").drawn()
        page, story, notices = user.page, user.text("#event"), user.page.locator("#notices")

        collect(TRAFFIC)
        expect(notices).to_contain_text("no longer stands out")
        assert (user.drawn().query["event"], user.text("#event")) == (event.id, story)
        collect(with_spike(2))
        expect(notices).to_be_empty()
        assert user.drawn().query["event"] == event.id
        assert user.text("#event") != story

        user.follow("Flows")
        finding, box = user.text("#finding"), page.locator("input[id*=find]")
        box.press_sequentially("b to")
        collect(with_spike(4))
        expect(page.locator("#finding")).not_to_have_text(finding)
        user.drawn()
        expect(box).to_have_value("b to")
        expect(box).to_be_focused()
        page.keyboard.type(" c")
        box.press("Enter")
        page.wait_for_url("**find=b+to+c*")
        page.goto("about:blank")
