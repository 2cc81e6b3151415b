from dataclasses import replace
from itertools import permutations

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from tests.samples import as_wide_csv, small_week
from tests.servers import eventually, serving
from tmdash.traffic.network.model import Link, Network
from tmdash.web.views import VIEWS
from tmdash.workspace.notes.note import Note
from tmdash.workspace.storage.catalogue import Catalogue

ENDLESS = "/?week=demo/continental-1&solver=apg&lam=10&mu=0.1"
MARKUP = ["<i>x</i>", "<img src=x>", '<a href="/x">y</a>', "%{x}&amp;"]


def test_a_killed_job_shows_a_retry_and_a_closed_tab_leaves_no_process(visit, server):
    user = visit(server, ENDLESS)
    status = user.page.locator("#compute-status")
    expect(status).to_contain_text("iteration")
    server.jobs()[0].kill()
    expect(status).to_contain_text("stopped unexpectedly")
    user.press("Retry")
    expect(status).to_contain_text("iteration")
    user.page.goto("about:blank")
    eventually(lambda: not server.jobs())


@pytest.mark.thorough
def test_fast_switching_ends_on_the_last_week_with_no_stray_process(visit, server):
    user = visit(server).drawn()
    for pause, to in enumerate(
        [ENDLESS[1:], "?week=demo/backbone-2", "?mu=0.11", "?week=demo/backbone-3"] * 2
    ):
        user.page.evaluate("to => tmdash.go(to)", to)
        user.page.wait_for_timeout(40 * pause)
    user.page.evaluate("tmdash.go('?week=demo/backbone-4&solver=&lam=&mu=')")
    assert user.drawn().text("#shown-week") == "demo/backbone-4"
    assert user.layout("A · Baseline")["xaxis"]["range"][0].startswith("2024-03-25")
    eventually(lambda: not server.jobs())


def test_markup_in_names_stays_text_in_every_view(visit, server):
    week = small_week(MARKUP)
    week.values[100:104, :3] *= 9
    Catalogue(server.folder).store("markup", {"one": week, "two": replace(week, values=week.values * 2)})
    links = tuple(Link(*ends, 1e9) for ends in permutations(MARKUP, 2))
    Catalogue(server.folder).dataset("markup").store_network(Network(tuple(MARKUP), links))
    Catalogue(server.folder).dataset("markup").add_note(
        Note(" ".join(MARKUP), week.times[90], week.times[110], nodes=(MARKUP[0],))
    )
    user = visit(server, "/?week=markup/one&flow=2&eigenflow=1&plant=spike&overlay=reverse&split=true")
    for to in [*(f".{view.path}" for view in VIEWS[:-2]), f"./flows?origin={MARKUP[0]}"]:
        user.drawn().page.evaluate("to => tmdash.go(to)", to)
        expect(user.drawn().page.locator("#compute-status")).to_be_hidden()
        assert "<i" in user.page.locator("main").text_content(), to
        assert user.page.locator("main i, main img, main svg a, tspan[style*=italic]").count() == 0, to

    file = {"name": "<img src=x>.csv", "mimeType": "text/csv", "buffer": as_wide_csv(week).encode()}
    user.follow("Data").upload(file)
    expect(user.page.locator("main table").first).to_contain_text("<i>x</i>→<img src=x>")
    assert user.page.locator("main i, main img").count() == 0


def test_everything_works_under_a_prefix_and_a_lost_server_is_reported(visit, tmp_path):
    with serving(tmp_path, "--prefix", "/tools/tmdash") as server:
        assert server.url.endswith("/tools/tmdash")
        user = visit(server).drawn()
        user.page.mouse.click(*user.point_in("E · Anomalies", 0.5, 0.5))
        user.page.wait_for_url("**/tools/tmdash/flows?*")
        user.page.reload()
        assert b"p95" in user.download(user.drawn().card("All flows").get_by_text("CSV"))
        file = {"name": "a.csv", "mimeType": "text/csv", "buffer": as_wide_csv(small_week()).encode()}
        user.follow("Data").upload(file)
        expect(user.page.locator("main table").first).to_contain_text("a→b")
        assert user.drawn().faults == []
    user.page.get_by_role("link", name="Overview").click()
    expect(user.page.locator("#compute-status")).to_contain_text("The server does not answer")
    user.page.close()
    user.faults.clear()


@pytest.mark.parametrize(
    ("theme", "width"), [("light", 1440), pytest.param("dark", 390, marks=pytest.mark.thorough)]
)
def test_axe_finds_nothing_and_no_view_overflows(visit, server, theme, width):
    user = visit(server, "/?week=demo/backbone-1&plant=spike&eigenflow=2", theme=theme, width=width)
    found = set()
    for view in VIEWS:
        expect(user.drawn().follow(view.name).page.locator("#compute-status")).to_be_hidden()
        report = Axe().run(user.drawn().page).response
        found |= {(view.path, one["id"], one["nodes"][0]["html"][:150]) for one in report["violations"]}
        assert user.page.evaluate("document.documentElement.scrollWidth") <= width, view.path
    assert found == set()
