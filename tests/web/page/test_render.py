import re
from dataclasses import replace

import pytest
from dash import dcc, html

from tests.samples import small_week
from tmdash.web.config import Config
from tmdash.web.page.frame import PANEL_SLOTS
from tmdash.web.page.markup import for_browser
from tmdash.web.page.render import render
from tmdash.web.page.terms import Panel, View


def test_plain_html_is_folded_and_controls_stay_components():
    table = html.Table(html.Tr([html.Td("<b>", className="text"), html.Td(2)]))
    folded, named, box = for_browser(html.Div([table, html.P(id="p"), dcc.Input(value="x")]))["props"][
        "children"
    ]
    row = ["tr", {}, ["td", {"className": "text"}, "<b>"], ["td", {}, 2]]
    assert folded == {"namespace": "tmdash", "type": "Markup", "props": {"element": ["table", {}, row]}}
    assert (named["type"], named["props"]) == ("P", {"id": "p"})
    assert (box["type"], box["props"]) == ("Input", {"value": "x"})


def test_plain_neighbours_of_a_control_travel_as_one():
    before, box, after = for_browser([html.B("a"), " and ", None, dcc.Input(), "b"])
    assert before["props"]["element"] == [None, {}, ["b", {}, "a"], " and ", None]
    assert (box["type"], after) == ("Input", "b")


def test_the_frame_is_sent_again_only_where_it_changes(workspace):
    def answer(query, shown):
        request = {"serial": 1, "path": "/", "query": query, "theme": "light", "width": 1440, "height": 900}
        return render(Config(workspace.folder), workspace, request, shown)

    shown = answer("week=demo/backbone-1", {}).page["keys"]
    assert list(answer("week=demo/backbone-2", shown).slots) == ["picker"]
    assert list(answer("week=demo/backbone-1&lam=2", shown).slots) == ["settings"]


@pytest.mark.parametrize(
    "address",
    [
        "/nowhere?",
        "/?week=no/such",
        "/?lam=-1&tz=America/Sao_Paulo",
        "/?start=1999-01-01&end=1999-01-02",
        "/flows?flow=nobody",
    ],
)
def test_a_links_fault_is_told_until_the_user_goes_on(workspace, address):
    def answer(path, query, before):
        request = {"serial": 1, "path": path, "query": query, "theme": "light", "width": 1440, "height": 900}
        return render(Config(workspace.folder), workspace, request, {}, before)

    first = answer(*address.split("?"), None)
    told = str(first.slots["notices"])
    assert told.count("problem") == 1
    again = first
    for _ in range(2):
        again = answer(again.page["path"], f"?{again.page['query']}", again.page)
        assert str(again.slots["notices"]) == told
    assert "problem" not in str(answer("/noise", again.page["query"], again.page).slots["notices"])
    assert "problem" not in str(answer(again.page["path"], "mu=2", again.page).slots["notices"])


@pytest.fixture
def only_view(monkeypatch):
    def install(panels):
        view = View("/", "Trial", lambda page: panels, needs_study=False)
        monkeypatch.setattr("tmdash.web.page.render.VIEWS", [view])

    return install


def test_a_panel_too_many_is_an_error(only_view, shown):
    panels = [Panel(lambda page: "filler")] * len(PANEL_SLOTS)
    only_view(panels)
    assert shown("/").count("filler") == len(PANEL_SLOTS)
    only_view([*panels, panels[0]])
    with pytest.raises(ValueError, match=f"Trial has {len(PANEL_SLOTS) + 1} panels"):
        shown("/")


@pytest.mark.parametrize("query", ["", "?k=7"])
def test_reading_a_parameter_outside_uses_fails_even_at_its_default(only_view, shown, query):
    panel = Panel(lambda page: f"k is {page.state.k}")
    only_view([panel, replace(panel, uses=["k"])])
    page = shown(f"/{query}")
    assert page.count("The panel reads `k`. Add that to its `uses`.") == 1
    assert page.count("k is ") == 1


def test_a_new_k_sends_only_what_depends_on_it(workspace, shown):
    def answer(k, keys):
        query = f"week=demo/backbone-1&plant=spike&k={k}"
        request = {"serial": 1, "path": "/compare", "query": query, "theme": "light"}
        return render(Config(workspace.folder), workspace, request | {"width": 1440, "height": 900}, keys)

    for k in (5, 6):
        shown(f"/compare?week=demo/backbone-1&plant=spike&k={k}")
    sent = str(for_browser(list(answer(6, answer(5, {}).page["keys"]).slots.values())))
    assert "PCA (k = 6) · Baseline" in sent
    assert "PCA (k = 6) with the spike" in sent
    for unchanged in ("Relaxed PCP · Baseline", "Dropdown"):
        assert unchanged not in sent


@pytest.mark.parametrize("needed", ["steady", "steady_if_ready"])
def test_a_result_that_only_a_panel_asks_for_starts_its_job(only_view, workspace, needed):
    def answer(keys):
        request = {"serial": 1, "path": "/", "query": "", "theme": "light", "width": 1440, "height": 900}
        return render(Config(workspace.folder), workspace, request, keys)

    only_view([Panel(lambda page: f"ready: {bool(getattr(page, needed))}")])
    first = answer({})
    assert "Reload" not in str(first.slots)
    assert answer(first.page["keys"]).page["job"] == first.page["job"] is not None
    workspace.steady(workspace.catalogue.listing().default).get()
    last = answer(first.page["keys"])
    assert (last.slots, last.page["job"]) == ({"panel-0": "ready: True"}, None)


@pytest.mark.parametrize(
    ("name", "good", "bad"),
    [("lam", "2", "20"), ("alpha", "0.01", "0.9"), ("hours", "2", "0,75"), ("k", "3", "9999")],
)
def test_a_refused_value_leaves_the_last_good_one(workspace, name, good, bad):
    def answer(value, before):
        query = f"week=demo/backbone-1&{name}={value}"
        request = {"serial": 1, "path": "/", "query": query, "typed": [name], "theme": "light"}
        request |= {"width": 1440, "height": 900}
        return render(Config(workspace.folder), workspace, request, before.get("keys", {}), before)

    before = answer(good, {}).page
    after = answer(bad, before)
    assert (after.page["query"], after.page["job"], after.slots) == (before["query"], before["job"], {})
    message = after.page["refused"][name]
    assert re.fullmatch(f"“{bad}” was not taken: .+", message)
    assert "link" not in message


@pytest.mark.parametrize(
    ("typed", "offset", "in_utc"), [(["when"], "", "03:00"), (["when"], "Z", "12:00"), ([], "", "12:00")]
)
def test_a_typed_time_is_on_the_pages_clock_and_a_links_is_not(workspace, typed, offset, in_utc):
    day = str(workspace.catalogue.listing().default.start)[:10]
    request = {"serial": 1, "path": "/", "query": f"tz=Asia/Tokyo&when={day}+12:00{offset}", "typed": typed}
    request |= {"theme": "light", "width": 1440, "height": 900}
    assert f"when={day}T{in_utc}" in render(Config(workspace.folder), workspace, request, {}).page["query"]


def test_the_export_menu_names_the_flows_that_its_files_leave_out(workspace, shown):
    week = small_week()
    week.values[100:, 1] = 0
    workspace.catalogue.store("net", {"one": week})
    assert "The files leave out 1 flow" in shown("/?week=net/one&model=paper")
    assert "The files leave out" not in shown("/?week=net/one&model=steady")
