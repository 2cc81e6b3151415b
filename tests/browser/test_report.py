from tests.browser.visitor import Visitor
from tests.networks import network_of
from tests.samples import small_week
from tests.servers import serving


def test_the_button_gives_a_file_that_draws_from_disk_and_asks_for_nothing(
    browser, visit, workspace, tmp_path
):
    workspace.catalogue.store("net", {"2026-01-05": small_week()})
    workspace.dataset("net").store_network(network_of(["ab", "bc", "cd"], 1e10))
    with serving(workspace.folder, "--read-only", "--prefix", "/tm") as server:
        visitor = visit(server, "/?week=net/2026-01-05&model=steady").drawn()
        visitor.page.get_by_text("Export", exact=True).click()
        with visitor.page.expect_download(timeout=120_000) as download:
            visitor.press("Weekly report")
        download.value.save_as(tmp_path / "report.html")
        visitor.drawn().page.close()

    reader = Visitor(browser, tmp_path.as_uri(), width=390)
    reader.open("/report.html")
    page = reader.page
    assert page.locator(".chart").count() == page.locator(".js-plotly-plot:visible").count() >= 2
    assert page.evaluate("document.documentElement.scrollWidth") == 390
    assert reader.faults == []
    with page.expect_console_message(lambda message: "Content Security Policy" in message.text):
        page.evaluate("url => void fetch(url).catch(() => {})", server.url)
    page.context.close()
