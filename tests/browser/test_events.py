import pytest
from playwright.sync_api import expect

from tests.servers import serving


def test_from_the_overview_to_an_event_to_its_flow(visit, real_server):
    user = visit(real_server, "/?week=abilene/X03").drawn()
    top = user.page.locator(".top-events a")
    expect(top).to_have_count(5)
    expect(top.first).to_contain_text("Apr 00:00")
    top.first.click()
    assert "a net change of" in user.drawn().text("#event")
    user.card("Events").get_by_role("link", name="CHINng→HSTNng").first.click()
    expect(user.page.locator("#event")).to_contain_text("CHINng→HSTNng")
    user.drawn().page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    user.press("Copy for a ticket")
    expect(user.page.locator("[data-outcome=copied]")).to_be_visible()
    summary = user.page.evaluate("navigator.clipboard.readText()")
    assert "From: 2004-04-08T13:50:00Z" in summary
    user.page.goto(summary.rpartition("Link: ")[2])
    assert user.drawn().text("#event") == summary.splitlines()[0]
    user.follow("Open in Flows")
    assert user.text("#finding").startswith("CHINng→HSTNng carried")
    assert user.query.items() >= {"at": "2004-04-08T13:50", "model": "steady"}.items()


@pytest.mark.thorough
def test_filters_narrow_the_table_and_the_timeline_selects(visit, real_server):
    user = visit(real_server, "/events?week=abilene/X03").drawn()
    user.unfold("Options")
    user.pick("kind", "Lasting change")
    user.drawn().follow("Surges").enter("Flow or node", "washng->washng")
    rows = user.card("Events").locator("tbody tr")
    expect(rows).to_have_count(1)
    expect(rows).to_contain_text("Tue 6 Apr 00:00")
    user.drawn().click_on(user.card("Timeline").locator(".scatterlayer .point").first)
    user.page.wait_for_url("**event=20040406T000000-*")
    assert user.download(user.drawn().card("Events").get_by_text("CSV")).count(b',"shift",') == 1
    user.follow("Tue")
    assert user.query["event"].startswith("20040406T000000-")
    assert user.download(user.card("Its 42 flows").get_by_text("CSV")).count("→".encode()) == 42


def test_on_a_phone_a_linked_event_comes_first_and_its_grid_names_numbered_nodes(visit, real_server):
    user = visit(real_server, "/events?week=geant/Y01", width=390).drawn()
    user.card("Events").locator("tbody a").first.click()
    user.page.wait_for_url("**event=*")
    user.drawn().page.reload()
    assert user.drawn().page.locator(".chosen").evaluate("card => card.offsetTop") < 450
    label = user.card("Where").locator(".ytick", has_text="17").bounding_box()
    area = user.card("Where").locator(".nsewdrag").bounding_box()
    assert int(21 * (label["y"] + label["height"] / 2 - area["y"]) / area["height"]) == 16


def test_an_impossible_reading_flattens_no_plot(visit, real_server):
    user = visit(real_server, "/?week=abilene/X24").drawn()
    expect(user.page.locator(".top-events a").first).to_contain_text("Suspected error")
    assert user.layout("Network total")["yaxis"]["range"][1] < 2e10
    assert user.follow("Events").layout("Timeline")["yaxis"]["range"][1] < 3
    user.follow("Open in Flows")
    assert user.layout("ATLAng→ATLAng")["yaxis"]["range"][1] < 1e9


@pytest.mark.thorough
def test_the_lab_lives_in_the_url(visit, real_server):
    def taken_up(title):
        return float(user.card(title).locator("dd").first.inner_text().rstrip("%").replace("−", "-"))

    user = visit(real_server, "/compare?week=abilene/X01").drawn()
    user.follow("A surge").enter("Size, in usual levels", "12")
    user.page.wait_for_url("**height=12*")
    user.page.reload()
    expect(user.drawn().card("PCA (k = 5) with the")).to_be_visible()
    assert taken_up("PCA (k = 5) with the") > 90
    assert taken_up("Relaxed PCP with the") < 5
    user.follow("An outage").follow("The network")
    expect(user.card("Steady model with the")).to_contain_text("in the whole network")
    assert taken_up("Relaxed PCP with the") > 70
    assert abs(taken_up("Steady model with the")) < 10


@pytest.mark.thorough
def test_from_all_weeks_to_an_event_and_back_to_one_like_it(visit, workspace, remembered):
    with serving(workspace.folder) as server:
        user = visit(server, "/events?week=net/2026-01-12").drawn().follow("All weeks")
        user.enter("Flow or node", "n1")
        expect(user.page.locator("#finding")).to_contain_text("3 events in 5 weeks")
        user.drawn().card("Events").locator("tr", has_text="2 Feb").get_by_role("link").click()
        earlier = user.card("Earlier events like it").get_by_role("link")
        expect(earlier).to_have_count(2)
        earlier.last.click()
        expect(user.card("Earlier events like it")).to_contain_text("Nothing like it")
        assert user.drawn().query.items() >= {"week": "net/2026-01-05", "find": "n1", "weeks": "all"}.items()
        user.page.context.close()


def test_an_events_map_leads_to_the_network(visit, real_server):
    user = visit(real_server, "/events?week=abilene/X01").drawn()
    user.click_on(user.card("Where").locator(".textpoint", has_text="%").first)
    user.page.wait_for_url("**/network?*load=moment*")
