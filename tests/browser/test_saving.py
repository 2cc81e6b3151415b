from xml.etree import ElementTree

from PIL import Image
from playwright.sync_api import expect


def saved(user, kind):
    with user.page.expect_download() as started:
        user.press(f"Save as {kind}")
    return started.value


def test_a_chart_of_a_dark_page_is_saved_on_white_at_the_chosen_size(visit, server):
    user = visit(server, theme="dark").drawn()
    user.press("Save A · Baseline")
    user.page.get_by_label("Width").fill("500")
    user.page.get_by_label("Height").fill("300")
    png = saved(user, "PNG")
    assert png.suggested_filename == "demo-backbone-1-synthetic-A-Baseline.png"
    picture = Image.open(png.path()).convert("RGBA")
    assert (picture.size, picture.getpixel((0, 0))) == ((1500, 900), (255, 255, 255, 255))

    traces = user.card("Network total").locator(".scatterlayer .trace")
    drawn = traces.count()
    user.card("Network total").locator(".legendtoggle").first.click()
    expect(traces).to_have_count(drawn - 1)
    user.press("Save Network total")
    expect(user.page.get_by_label("Width")).to_have_value("500")
    user.press("Two columns")
    drawing = ElementTree.parse(saved(user, "SVG").path()).getroot()
    assert (drawing.get("width"), drawing.get("height")) == ("680", "265")
    for words in ("Network total", "demo/backbone-1 (synthetic)", "bit/s", "Baseline A", "UTC"):
        assert words in "".join(drawing.itertext())
    assert "Traffic X" not in "".join(drawing.itertext())
