"""The controls that views share."""

from playwright.sync_api import expect

from tests.test_matching import CASES, NAMES

FLOW_OPTIONS = "dash_component_api.getLayout({parameter: 'flow'}).props.options"


def test_a_picker_finds_what_a_filter_does(visit, server):
    user = visit(server, "/flows?week=demo/backbone-1&flow=100").drawn()
    page = user.page
    for text, expected in CASES.items():
        found = page.evaluate("([text, names]) => tmdash.matches(text, names)", [text, NAMES])
        assert [NAMES[place] for place in found] == expected

    picker, options = page.locator(".pick-flow button.dash-dropdown"), page.get_by_role("option")
    picker.click()
    expect(page.get_by_role("radio", checked=True)).to_be_focused()
    listed = page.evaluate(FLOW_OPTIONS)
    wanted = listed[6]["label"]
    number, name = wanted.split(" · ")
    search = page.locator(".dash-dropdown-search")
    search.fill("→")
    expect(options.first).to_have_text(listed[0]["label"])
    search.fill(" ".join(name.split("→")[::-1]))
    expect(options.nth(1)).to_have_text(wanted)
    search.fill(name.replace("→", " to "))
    expect(options).to_have_text([wanted])
    search.press("Escape")
    expect(search).to_have_count(0)
    assert page.evaluate(FLOW_OPTIONS) == listed
    picker.click()
    assert user.query["flow"] == "100"
    search.fill(name.replace("→", "->"))
    search.press("Enter")
    page.wait_for_url(f"**flow={number}*")


def test_a_refused_value_is_explained_at_its_box(visit, server):
    user = visit(server, "/eigenflows?week=demo/backbone-1&alpha=0.01").drawn()
    box = user.page.locator("input[id*=alpha]")
    if not box.is_visible():
        user.unfold()
    for _ in range(2):
        box.fill("0.9")
        box.press("Enter")
        expect(user.page.locator(".control:has(input[id*=alpha]) + .refusal")).to_contain_text("0.5")
        expect(box).to_have_value("0.01")
        assert user.drawn().query["alpha"] == "0.01"
        assert "Ignored" not in user.text("#notices")
    box.fill("0.02")
    box.press("Enter")
    user.page.wait_for_url("**alpha=0.02*")
    expect(user.page.locator(".refusal")).to_have_count(0)


def test_a_fold_stays_open_through_a_redraw_and_counts_what_is_changed(visit, server):
    user = visit(server, "/flows?week=demo/backbone-1").drawn()
    stacked, button = user.page.get_by_role("link", name="Stacked"), user.page.locator(".fold > button").first
    expect(stacked).to_be_hidden()
    user.unfold().follow("Stacked")
    expect(stacked).to_be_visible()
    button.click()
    expect(stacked).to_be_hidden()
    expect(button).to_have_text("Options · 1 changed")
