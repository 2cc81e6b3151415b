"""Each of these fails if Dash or plotly.js changes an inner part that the page's scripts rely on."""

from playwright.sync_api import expect

COMPONENTS_IN_PANELS = """() => {
    const slots = [...document.querySelectorAll("#panels > *")];
    return slots.map(({ id }) => JSON.stringify(dash_component_api.getLayout(id))).join();
}"""


def test_dashs_controls_get_their_labels_and_take_typing(visit, server):
    user = visit(server, "/flows?week=demo/backbone-1").drawn()
    picker = user.page.locator(".pick-flow button.dash-dropdown")
    expect(picker).to_have_attribute("aria-description", "Flow")
    expect(picker).to_have_attribute("tabindex", "0")
    expect(user.page.locator(".pick-flow .dash-dropdown-focus-target")).to_have_attribute("tabindex", "-1")
    picker.click()
    user.page.get_by_role("option").first.press("7")
    expect(user.page.locator(".dash-dropdown-search")).to_have_value("7")


def test_plotlys_drag_layer_covers_exactly_the_plot_area(visit, server):
    user = visit(server).drawn()
    layout = user.layout("X · Traffic")
    area = user.card("X · Traffic").locator(".nsewdrag").bounding_box()
    assert area["width"] == layout["width"] - layout["margin"]["l"] - layout["margin"]["r"]
    assert area["height"] == layout["height"] - layout["margin"]["t"] - layout["margin"]["b"]


def test_dash_draws_folded_html(visit, server):
    user = visit(server, "/flows?week=demo/backbone-1").drawn()
    components = user.page.evaluate(COMPONENTS_IN_PANELS)
    assert '"Markup"' in components
    assert '"Td"' not in components
    expect(user.card("All flows").get_by_role("cell").first).to_be_visible()
