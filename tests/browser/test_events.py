from playwright.sync_api import expect


def test_from_the_overview_to_an_event_to_its_flow(visit, real_server):
    user = visit(real_server, "/?week=abilene/X03").drawn()
    top = user.page.locator(".top-events a")
    expect(top).to_have_count(5)
    top.nth(2).click()
    assert "CHINng→HSTNng" in user.drawn().text("#event")
    user.follow("Open in Flows")
    assert user.text("#finding").startswith("CHINng→HSTNng carried")
    assert user.query["at"] == "2004-04-08T13:50"


def test_filters_narrow_the_table_and_the_timeline_selects(visit, real_server):
    user = visit(real_server, "/events?week=abilene/X03").drawn()
    user.pick("kind", "Baseline shift")
    user.drawn().follow("Drops").enter("Flow or node", "washng->washng")
    rows = user.card("Events").locator("tbody tr")
    expect(rows).to_have_count(1)
    expect(rows).to_contain_text("flows from WASHng")
    user.drawn().click_on(user.card("Timeline").locator(".scatterlayer .point").first)
    user.page.wait_for_url("**event=1*")
    assert user.download(user.drawn().card("Events").get_by_text("CSV")).count(b"shift") > 1


def test_an_impossible_reading_flattens_no_plot(visit, real_server):
    user = visit(real_server, "/?week=abilene/X24").drawn()
    assert "Suspected error" in user.text(".top-events a")
    assert user.layout("Network total")["yaxis"]["range"][1] < 2e10
    assert user.follow("Events").layout("Timeline")["yaxis"]["range"][1] < 13
    user.follow("Open in Flows")
    assert user.layout("ATLAng→ATLAng")["yaxis"]["range"][1] < 1e9


def test_the_lab_lives_in_the_url(visit, real_server):
    def recovered(title):
        return float(user.card(title).locator("dd").first.inner_text().rstrip("%"))

    user = visit(real_server, "/compare?week=abilene/X01").drawn()
    user.follow("A surge").enter("× its usual level", "12")
    user.page.wait_for_url("**height=12*")
    user.page.reload()
    expect(user.card("PCA with k = 5")).to_be_visible()
    assert recovered("PCA with k = 5") < 10
    assert recovered("Relaxed PCP") > 95
    assert user.page.get_by_text("Against the known truth").count() == 0
    user.pick("week", "demo/backbone-1")
    expect(user.card("Against the known truth")).to_contain_text("PCA at its best")
