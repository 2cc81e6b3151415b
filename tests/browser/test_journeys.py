"""What users come for, on real weeks."""

import csv

import pytest
from playwright.sync_api import expect


@pytest.mark.thorough
def test_browse_weeks(visit, real_server):
    user = visit(real_server, "/?week=abilene/X01").drawn()
    ranks = [user.text("#rank"), *(user.follow("Next week").text("#rank") for _ in range(2))]
    assert ranks == ["10", "11", "12"]
    user.follow("Weeks")
    expect(user.page.locator("#finding")).to_contain_text("Over 4 weeks of abilene")
    expect(user.card("Table 2")).to_contain_text("21 of 21 agree")
    rows = list(
        csv.DictReader(
            user.download(user.card("Table 3").get_by_text("CSV")).decode("utf-8-sig").splitlines()
        )
    )
    assert (rows[2]["solver"], rows[2]["anomaly_cells"], rows[2]["paper_anomaly_cells"]) == (
        "fast",
        "37279",
        "37280",
    )
    user.card("Table 3").get_by_role("cell", name="34,713").first.click()
    assert user.drawn().text("#rank") == "11"


def test_compare_and_change_k(visit, real_server):
    user = visit(real_server, "/compare?week=abilene/X01").drawn()
    assert "PCA takes 2.51 Gbit/s for normal, and Relaxed PCP 35.9 Mbit/s" in user.text("#finding")
    expect(user.card("Bursts among")).to_contain_text("4 of 5")
    left, right = (user.layout(f"{side} · Baseline")["images"] for side in ("PCA (k = 5)", "Relaxed PCP"))
    user.enter("PCA components k", "3")
    expect(user.card("PCA (k = 3) · Baseline")).to_be_visible()
    user.drawn().follow("Previous k")
    expect(user.card("Bursts among")).to_contain_text("2 of 2")
    title = "PCA (k = 2) · Baseline"
    shown = user.card(title).locator(".imagelayer image").evaluate("image => image.href.baseVal")
    assert shown == user.layout(title)["images"][0]["source"] != left[0]["source"]
    assert user.layout("Relaxed PCP · Baseline")["images"] == right
    user.page.get_by_role("group", name="Left").get_by_text("Steady model").click()
    user.drawn().page.mouse.move(*user.point_in("Baseline of Steady model minus", 0.5, 0.5))
    expect(user.page.locator("#tooltip")).to_contain_text("Difference")
    user.page.get_by_role("group", name="Left").get_by_text("PCA").click()
    user.drawn().follow("Next k")
    user.follow("LOSAng→CHINng")
    expect(user.card("LOSAng→CHINng under both baselines")).to_be_in_viewport()


def test_a_heatmap_cell_leads_to_its_flow_at_its_time(visit, real_server, real_weeks):
    interval, flow = divmod(int(real_weeks["X01"].argmax()), 121)
    user = visit(real_server, "/?week=abilene/X01").drawn()
    user.page.mouse.click(*user.point_in("E · Anomalies", (interval + 0.5) / 2016, (flow + 0.5) / 121))
    user.page.wait_for_url("**/flows?*")
    user.drawn()
    at = f"2004-03-{1 + interval // 288:02}T{interval % 288 // 12:02}:{interval % 12 * 5:02}"
    assert (user.query["flow"], user.query["at"]) == (str(flow + 1), at)
    assert "CHINng→LOSAng carried 2.51 Gbit/s" in user.text("#finding")
    start, end = user.layout("CHINng→LOSAng")["xaxis"]["range"]
    assert "2004-03-01T12" < start < at < end < "2004-03-02T12"
    user.follow("Next week")
    expect(user.card("CHINng→LOSAng")).to_be_visible()


@pytest.mark.thorough
def test_an_eigenflow_and_a_noise_point_are_a_click_away(visit, real_server):
    user = visit(real_server, "/eigenflows?week=geant/Y01").drawn()
    assert "76.67%" in user.card("Table 2").inner_text()
    user.click_on(user.card("Energy spectrum").locator(".scatterlayer .trace").last.locator(".point").first)
    user.page.wait_for_url("**eigenflow=1*")
    assert "Kolmogorov-Smirnov" in user.drawn().card("Why it is").inner_text()

    user.open("/noise?week=abilene/X01")
    expect(user.card("Noise from week to week")).to_contain_text("correlation 0.95")
    user.click_on(user.drawn().card("Noise from week to week").locator(".scatterlayer .point").nth(50))
    user.page.wait_for_url("**/flows?*flow=51*")


def test_find_a_flow_by_node_grid_search_and_sorting(visit, real_server):
    user = visit(real_server, "/flows?week=abilene/X03").drawn()
    user.pick("origin", "WASHng")
    assert "the 12 flows from WASHng" in user.drawn().text("#finding")
    user.page.mouse.click(*user.point_in("Origin × destination", 2.5 / 12, 1.5 / 12))
    expect(user.card("ATLAng→CHINng")).to_be_in_viewport()
    user.drawn().page.get_by_label("Search", exact=True).fill("->snva")
    user.page.keyboard.press("Enter")
    expect(user.card("All flows").locator("tbody tr")).to_have_count(12)
    assert (
        user.drawn().follow("Flow").card("All flows").locator("tbody a").first.inner_text()
        == "ATLA-M5→SNVAng"
    )


@pytest.mark.thorough
def test_typing_in_an_open_picker_searches_it(visit, server):
    user = visit(server, "/flows?week=demo/backbone-1&flow=1").drawn()
    user.page.locator(".pick-flow button").first.press("Enter")
    expect(user.page.get_by_role("option").first.locator("input")).to_be_focused()
    user.page.keyboard.type("103")
    expect(user.page.get_by_role("option")).to_have_count(1)
    user.page.keyboard.press("ArrowDown")
    user.page.keyboard.press("Enter")
    user.page.wait_for_url("**flow=103*")
    assert "Rowan→Elm" in user.drawn().text(".pick-flow")
