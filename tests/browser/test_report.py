from tests.browser.visitor import Visitor


def test_the_button_gives_a_file_that_draws_from_disk_and_asks_for_nothing(browser, server, visit, tmp_path):
    visitor, path = visit(server, "/?week=demo/backbone-1&model=steady").drawn(), tmp_path / "report.html"
    visitor.page.get_by_text("Export", exact=True).click()
    with visitor.page.expect_download(timeout=120_000) as download:
        visitor.press("Weekly report")
    download.value.save_as(path)

    reader = Visitor(browser, tmp_path.as_uri(), width=390)
    reader.open("/report.html")
    page = reader.page
    assert page.locator(".chart").count() == page.locator(".js-plotly-plot:visible").count() > 2
    assert page.evaluate("document.documentElement.scrollWidth") == 390
    assert reader.faults == []
    # The policy holds even for a script that got in.
    assert (
        page.evaluate("url => fetch(url, {mode: 'no-cors'}).then(() => 'sent', () => 'refused')", server.url)
        == "refused"
    )
    page.context.close()
