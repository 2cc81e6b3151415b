"""The page under a finger, and its header on small screens."""

import pytest
from playwright.sync_api import expect

SCREENS = {"phone": (390, 844), "tablet": (1024, 600)}
ALL_LIE_IN_VIEW = """elements => elements.length > 0 && elements.every((element) => {
    const { left, right } = element.getBoundingClientRect();
    return left >= 0 && right <= document.documentElement.clientWidth;
})"""


def point_in(user, chart, across, down):
    area = chart.locator(".nsewdrag").first
    area.evaluate("area => area.scrollIntoView({block: 'center'})")
    box = area.bounding_box()
    return round(box["x"] + across * box["width"]), round(box["y"] + down * box["height"])


@pytest.mark.parametrize("screen", SCREENS)
def test_a_swipe_scrolls_and_a_tap_opens_what_a_click_does(visit, server, screen):
    width, height = SCREENS[screen]
    user = visit(server, width=width, height=height, touch=True).drawn()
    page, opened = user.page, user.query
    heatmap = page.locator(".chart:has(image)").first

    x, y = point_in(user, heatmap, 0.5, 0.6)
    scrolled = page.evaluate("scrollY")
    page.evaluate("addEventListener('scrollend', () => window.rests = scrollY)")
    user.swipe(x, y, down=-60)
    page.wait_for_function("before => window.rests > before", arg=scrolled)
    assert user.drawn().query == opened

    def opened_by(press):
        press(*point_in(user, heatmap, 0.5, 0.6))
        page.wait_for_url("**/flows?*")
        query = user.drawn().query
        page.go_back()
        expect(heatmap).to_be_visible()
        user.drawn()
        return query

    tapped = opened_by(user.tap)
    assert tapped == opened_by(page.mouse.click)
    assert int(tapped["flow"]) > 1

    if screen == "tablet":
        user.swipe(*point_in(user, heatmap, 0.3, 0.5), right=120)
        page.wait_for_url("**start=*")
        assert user.query["start"] < user.query["end"]


def test_a_tap_on_the_grid_chooses_its_cell(visit, server):
    user = visit(server, "/flows?week=demo/backbone-1", width=390, touch=True).drawn()
    x, y = point_in(user, user.card("Origin × destination"), 0.7, 0.3)
    user.tap(x, y)
    user.page.wait_for_url("**flow=*")
    tapped = user.drawn().query["flow"]
    user.follow("Previous flow")
    user.page.mouse.click(*point_in(user, user.card("Origin × destination"), 0.7, 0.3))
    user.page.wait_for_function(
        "flow => new URLSearchParams(location.search).get('flow') === flow", arg=tapped
    )


def test_the_menus_fit_at_360_px_and_the_header_is_one_row_at_1280(visit, server):
    user = visit(server, "/?week=demo/backbone-1&tz=Asia/Kathmandu", width=360, height=740).drawn()
    page = user.page
    menus = page.locator("header .menu").all()
    assert len(menus) == 3
    for menu in menus:
        menu.locator("summary").click()
        assert menu.locator(".popover, .popover :is(a, button, p)").evaluate_all(ALL_LIE_IN_VIEW)

    page.set_viewport_size({"width": 1280, "height": 800})
    page.evaluate(
        """() => {
        const badge = document.getElementById("freshness");
        Object.assign(badge, { hidden: false, textContent: "No new readings\\n23 h 55 min old" });
    }"""
    )
    assert page.locator("header").bounding_box()["height"] < 50
    assert page.locator("nav a, #freshness, .tools").evaluate_all(ALL_LIE_IN_VIEW)
