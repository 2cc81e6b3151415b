import re

import pytest
from playwright.sync_api import expect

from tests.samples import small_week
from tests.servers import eventually, serving
from tmdash.workspace.storage.catalogue import Catalogue
from tmdash.workspace.studies.study import Settings
from tmdash.workspace.workspace import Workspace

HEATMAPS = ["X · Traffic", "A · Baseline", "E · Anomalies", "N · Noise"]


def test_download_a_public_set_and_read_its_rank(visit, mirror, tmp_path):
    with serving(tmp_path, environment={"TMDASH_ABILENE_MIRROR": f"{mirror}/abilene"}) as server:
        user = visit(server).drawn()
        user.press("Download Abilene")
        expect(user.page.locator("#abilene-status")).to_contain_text("Stored 8 weeks", timeout=90_000)
        assert user.follow("Open abilene/X01").text("#rank") == "10"
        assert "23 flows left out: from or to ATLA-M5" in user.page.locator("main").text_content()
        expect(user.follow("Data").page.get_by_role("button", name="Download GEANT")).to_be_enabled()


@pytest.mark.thorough
def test_download_geant_and_read_its_rank_and_gaps(visit, mirror, tmp_path):
    with serving(tmp_path, environment={"TMDASH_GEANT_MIRROR": f"{mirror}/geant"}) as server:
        user = visit(server).drawn()
        user.follow("Data").press("Download GEANT")
        expect(user.page.locator("#geant-status")).to_contain_text("Reading GEANT")
        expect(user.page.locator("#geant-status")).to_contain_text("Stored 12 weeks", timeout=120_000)
        user.open("/?week=geant/Y01")
        assert user.drawn().text("#rank") == "31"
        user.pick("week", "geant/2005-02-21")
        expect(user.page.locator("main")).to_contain_text("282 whole intervals")


def test_zoom_is_shared_and_survives_reload_and_back(visit, server):
    user = visit(server).drawn()
    whole = user.layout("Network total")["xaxis"]["range"]
    user.drag("E · Anomalies", (0.3, 0.2), (0.5, 0.6))
    zoom = user.layout("Network total")["xaxis"]["range"]
    assert whole[0] < zoom[0] < zoom[1] < whole[1]
    user.page.reload()
    user.drawn()
    assert all(user.layout(title)["xaxis"]["range"] == zoom for title in HEATMAPS)
    assert len({tuple(user.layout(title)["yaxis"]["range"]) for title in HEATMAPS} - {(121, 0)}) == 1
    user.page.go_back()
    user.page.wait_for_function("!location.search.includes('start')")
    assert user.drawn().layout("A · Baseline")["xaxis"]["range"] == whole


def test_in_another_zone_a_drag_and_a_hover_keep_to_true_times_across_a_change_of_clocks(visit, server):
    Catalogue(server.folder).store("net", {"spring": small_week(intervals=96, start="2026-03-28")})
    user = visit(server, "/?week=net/spring&tz=Europe/Berlin").drawn()
    user.page.mouse.move(*user.point_in("Network total", 0.75, 0.5))
    expect(user.card("Network total")).to_contain_text("Sun 29 Mar 2026, 14:00 CEST")
    zoom = user.drag("Network total", (0.26, 0.5), (0.76, 0.5)).query
    assert (zoom["start"][:13], zoom["end"][:13]) == ("2026-03-28T12", "2026-03-29T12")


def test_every_quick_click_on_next_week_counts(visit, server):
    Catalogue(server.folder).store("many", {f"w{number}": small_week(intervals=48) for number in range(8)})
    user = visit(server, "/data?week=many/w0").drawn()
    user.page.get_by_label("Next week").evaluate("link => [1, 2, 3, 4, 5, 6].forEach(() => link.click())")
    expect(user.page.locator(".pick-week")).to_contain_text("many/w6")


def test_hover_gives_flow_time_and_value_and_every_pixel_has_room(visit, server):
    week = small_week()
    week.values[100, 6] = 1.23e9
    Catalogue(server.folder).store("net", {"spike": week})
    user = visit(server, "/?week=net/spike&start=2026-01-07&end=2026-01-08").drawn()
    user.page.mouse.move(*user.point_in("X · Traffic", 4.5 / 48, 6.5 / 16))
    expect(user.page.locator("#tooltip > *")).to_have_text(
        ["b→c", "Wed 7 Jan 02:00 UTC", "X · Traffic: 1.23 Gbit/s"]
    )

    for width in (1440, 390):
        user = visit(server, "/?week=demo/continental-1", width=width).drawn()
        room = (
            user.card("E · Anomalies")
            .locator(".imagelayer image")
            .evaluate(
                """async (shown) => {
                const cells = Object.assign(new Image(), {src: shown.href.baseVal});
                await cells.decode();
                const box = shown.getBoundingClientRect();
                return Math.min(box.width / cells.width, (box.height + 0.01) / cells.height);
            }"""
            )
        )
        assert room >= 1


def test_a_hit_starts_no_job(visit, server):
    user = visit(server, "/?week=demo/backbone-2").drawn()
    requests = []
    user.page.on("request", lambda request: requests.append(request.post_data or ""))
    user.page.reload()
    user.drawn()
    assert not any("compute-job" in body for body in requests)
    user.page.evaluate("tmdash.go('?lam=1.5')")
    user.drawn()
    assert any("compute-job" in body for body in requests)


def test_settings_change_the_result_and_reset(visit, server):
    user = visit(server).drawn()
    rank = int(user.text("#rank"))
    user.page.get_by_text("Settings", exact=True).click()
    user.page.get_by_label("μ ×").fill("4")
    user.page.keyboard.press("Enter")
    user.page.wait_for_url("**mu=4*")
    assert int(user.drawn().text("#rank")) < rank
    assert int(user.follow("Reset to the defaults").text("#rank")) == rank
    expect(user.page.get_by_label("μ ×")).to_have_value("1")


def test_a_bad_link_gives_messages_and_a_usable_page(visit, server):
    # No other test has this μ, so a job runs and the page is drawn again at its end.
    user = visit(server, "/nowhere?week=no/such&mu=1.37&lam=-1&start=1999-01-01&end=1999-01-02").drawn()
    assert user.page.locator("#notices .problem").count() == 4
    assert int(user.text("#rank")) > 0


def test_a_failure_shows_and_the_old_picture_does_not(visit, server):
    week = small_week()
    week.values[100, 3] = 1e200
    Catalogue(server.folder).store("net", {"vast": week})
    user = visit(server, "/?week=demo/backbone-1").drawn()
    user.pick("week", "net/vast")
    expect(user.page.locator("#compute-status")).to_contain_text("too large beside")
    expect(user.page.locator(".chart:visible")).to_have_count(0)


@pytest.mark.thorough
def test_the_theme_switches_and_is_remembered(visit, server):
    user = visit(server).drawn()
    user.press("Switch between light and dark")
    user.page.reload()
    assert user.drawn().layout("X · Traffic")["template"]["layout"]["paper_bgcolor"] == "#171b21"
    expect(user.card("X · Traffic")).to_have_css("background-color", "rgb(23, 27, 33)")


def test_a_waiting_job_says_so_and_can_be_cancelled_and_retried(visit, server):
    workspace = Workspace(server.folder)
    study = workspace.study(workspace.catalogue.entry("demo/backbone-1"), Settings(lam=1.25))
    # While the result is locked, the job cannot end before the click.
    with workspace.store.lock(study.key, lambda: None):
        user = visit(server, "/?week=demo/backbone-1&lam=1.25")
        status = user.page.locator("#compute-status")
        expect(status).to_contain_text("already being computed")
        user.press("Cancel")
        expect(status).to_contain_text("Cancelled")
        eventually(lambda: not server.jobs())
    expect(user.page.locator(".chart:visible")).to_have_count(0)
    user.press("Retry")
    assert "λ × 1.25" in user.drawn().text("main")


def test_the_first_screen_is_whole_and_a_mark_opens_its_event(visit, server):
    user = visit(server, "/?week=demo/backbone-1").drawn()
    expect(user.page.locator(".top-events a")).to_have_count(5)
    for title in HEATMAPS:
        expect(user.drawn().card(title)).to_be_in_viewport(ratio=1)
    gravest = user.page.locator(".top-events a").first.get_attribute("data-to")
    mark = user.card("Network total").locator(".xy2 .point").last.bounding_box()
    user.page.mouse.move(mark["x"] + mark["width"] / 2, mark["y"] + mark["height"] / 2)
    expect(user.card("Network total").locator(".hoverlayer")).to_contain_text("Outage")
    user.page.mouse.down()
    user.page.mouse.up()
    user.page.wait_for_url("**/events?*")
    assert f"event={user.query['event']}" in gravest


def test_a_tap_on_a_mark_opens_its_event(visit, server):
    user = visit(server, "/?week=demo/backbone-1", width=390, touch=True).drawn()
    gravest = user.page.locator(".top-events a").first.get_attribute("data-to")
    mark = user.drawn().card("Network total").locator(".xy2 .point").last.bounding_box()
    user.tap(mark["x"] + mark["width"] / 2, mark["y"] + mark["height"] / 2)
    user.page.wait_for_url("**/events?*")
    assert f"event={user.query['event']}" in gravest


def test_no_label_of_a_heatmap_is_clipped(visit, server):
    week = small_week(nodes=("WASHng", "WWMWng", "b", "c"))
    week.values[:] *= 5
    Catalogue(server.folder).store("net", {"wide": week})
    user = visit(server, "/?week=net/wide&order=volume&scale=absolute").drawn()
    clipped = """plots => plots.flatMap(plot => [...plot.querySelectorAll("text, span")].filter(text => {
        const [label, room] = [text, plot].map(one => one.getBoundingClientRect());
        return label.left < room.left || label.right > room.right;
    }).map(text => text.textContent))"""
    assert user.page.locator(".chart").evaluate_all(clipped) == []
    labels = user.card("E · Anomalies").locator(".colour-bar span")
    expect(labels).to_have_text([re.compile(rf"^{text}$") for text in ("−.+", "−.+", "0", r"\d.+", r"\d.+")])
    zero = labels.nth(2).bounding_box()
    assert zero["y"] + zero["height"] / 2 == pytest.approx(user.point_in("E · Anomalies", 1, 0.5)[1], abs=1)


def test_from_two_weeks_to_a_flow_that_changed(visit, server):
    user = visit(server, "/?week=demo/backbone-1").drawn()
    user.pick("versus", "demo/backbone-2")
    user.drawn().page.mouse.move(*user.point_in("Change in baseline", 0.5, 0.5))
    expect(user.page.locator("#tooltip")).to_contain_text("Change in baseline: ")
    first = user.card("Grew most").locator("tbody a").first
    flow = first.inner_text()
    first.click()
    expect(user.card(flow).locator(".legend")).to_contain_text("backbone-2")
    assert "versus" not in user.drawn().follow("Overview").query


def test_a_phone_has_two_rows_of_controls(visit, server):
    user = visit(server, "/?week=demo/backbone-1", width=390, height=800).drawn()
    assert user.page.locator("#panels .toolbar:has(.fold)").bounding_box()["height"] < 90
    expect(user.unfold().page.locator(".pick-versus")).to_be_visible()
