import pytest
from playwright.sync_api import expect

from tests.samples import small_week
from tests.servers import serving
from tmdash.workspace.workspace import Workspace

HOSTS = [f"edge1.{city}.example.net" for city in ("frankfurt-am-main", "amsterdam", "los-angeles", "paris")]


@pytest.fixture(scope="module")
def hosts(browser, tmp_path_factory):
    folder, week = tmp_path_factory.mktemp("hosts"), small_week(nodes=HOSTS)
    week.values[100:102, 2] *= 30
    Workspace(folder).catalogue.store("net", {"hosts": week})
    with serving(folder) as started:
        yield started


def test_long_names_leave_the_events_table_whole(visit, hosts):
    user = visit(hosts, "/events?week=net/hosts", width=1280, height=720).drawn()
    table = user.card("Events").locator(".table")
    expect(table).to_contain_text("frankfurt-am-main→los-angeles")
    assert table.evaluate("table => table.scrollWidth - table.clientWidth") == 0


def test_a_long_name_in_a_sentence_does_not_widen_a_phones_page(visit, hosts):
    user = visit(hosts, "/flows?week=net/hosts&flow=14", width=390, height=800).drawn()
    assert "paris.example.net→edge1.amsterdam.example.net" in user.text("#finding")
    assert user.page.evaluate("document.documentElement.scrollWidth") <= 390


def test_a_term_is_explained_to_the_pointer_and_the_keyboard(visit, hosts):
    user = visit(hosts, "/?week=net/hosts", width=390, height=800).drawn()
    term = user.page.locator(".term", has_text="Patterns in the baseline")

    def explained():
        return "patterns" in term.evaluate("term => getComputedStyle(term, '::after').content")

    assert not explained()
    term.focus()
    assert explained()
    assert user.page.evaluate("document.documentElement.scrollWidth") <= 390
    user.page.keyboard.press("Escape")
    assert not explained()
    term.hover()
    assert explained()


@pytest.mark.thorough
def test_the_sweep_fills_and_a_click_opens_its_setting(visit, hosts):
    user = visit(hosts, "/compare?week=net/hosts&model=paper", width=1280, height=720).drawn()
    user.follow("Vary λ and μ")
    expect(user.card("How much do Relaxed PCP's λ and μ matter?")).to_contain_text("Between half and twice")
    cell = user.drawn().page.get_by_role("link", name="λ × 2, μ × 0.25: rank")
    rank = cell.inner_text()
    cell.click()
    user.page.wait_for_url("**lam=2&mu=0.25*")
    assert user.drawn().follow("Overview").text("#rank") == rank
