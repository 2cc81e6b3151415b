import json
import re
from dataclasses import replace

import numpy as np
import pytest
from plotly.io.json import to_json_plotly

import tmdash as library
from tests.samples import small_week
from tmdash.traffic.demo import generate
from tmdash.web.config import Config
from tmdash.web.page.render import render
from tmdash.web.views import VIEWS
from tmdash.workspace.storage.entries import Entry
from tmdash.workspace.studies.study import Settings


def with_gaps():
    week = small_week()
    week.values[40:90], week.values[200:230, 2] = np.nan, np.nan
    return week


ODD_WEEKS = {
    "gaps": with_gaps(),
    "links": replace(small_week(), flows=[f"port {number}" for number in range(16)], unit="unknown"),
    "short": small_week(intervals=12, interval_seconds=300),
    "two-rows": small_week(intervals=2),
    "one-flow": small_week(nodes=["a"]),
    "constant": replace(small_week(), values=np.full((336, 16), 5e6)),
    "daily": small_week(intervals=90, interval_seconds=86400),
}
OPTIONS = [
    "",
    "&flow=1&k=1&eigenflow=1&layout=stacked&split=true&overlay=reverse&scale=log&colour=noise&scope=set",
    "&of=A&eigenflow=1&overlay=previous&scale=absolute&order=volume&size=median&start=2026-01-05T00:10",
    "&plant=outage&hours=9999&rank=unusual&kind=gap&into=1",
    "&model=steady&plant=surge&reach=node&of=A&show=all&layout=stacked",
    "&plant=outage&reach=network&rank=volume&show=all",
    "&plant=spike&direction=drop&find=nothing&left=steady&right=paper&scores=true",
]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", ODD_WEEKS)
def test_every_view_can_show_an_odd_week(workspace, shown, name):
    workspace.catalogue.store("odd", {name: ODD_WEEKS[name], "other": small_week(start="2025-12-29")})
    for view in VIEWS:
        for options in OPTIONS:
            page = shown(f"{view.path}?week=odd/{name}{options}")
            assert '"finding"' in page
            assert "notice problem" not in page, (view.path, options)
            assert "nan" not in page.replace('"', " ").replace("%", " ").split()


def test_a_grid_too_large_to_outline_a_flow_still_shows(shown, monkeypatch):
    monkeypatch.setattr("tmdash.web.views.flows.finder.MOST_FLOWS_OUTLINED", 10)
    page = shown("/flows?week=demo/backbone-1&flow=3")
    assert "Origin × destination" in page
    assert "notice problem" not in page


@pytest.mark.thorough
def test_the_lab_knows_the_truth_of_the_kept_flows(shown):
    page = shown("/compare?week=demo/continental-1&plant=surge&scores=true")
    assert "PCA at its best" in page
    assert "notice problem" not in page


def test_each_class_lists_its_eigenflows(shown):
    page = shown("/eigenflows?week=demo/backbone-1")
    classes = library.classify_eigenflows(generate("backbone-1").matrix.values, 5)
    listed = re.search(r"Spiky: (\d+)(.*?)Gaussian: ", page)
    runs = re.findall(r'"children":"(\d+)(?: to (\d+))?"', listed[2])
    numbers = [number for first, last in runs for number in range(int(first), int(last or first) + 1)]
    assert numbers == list(np.flatnonzero(classes.spiky) + 1)
    assert int(listed[1]) == len(numbers)


def test_weeks_and_noise_say_what_they_show(workspace, shown, monkeypatch):
    weeks = {"a": small_week(), "b": small_week(start="2026-01-12"), "c": small_week(start="2026-01-19")}
    workspace.catalogue.store("net", weeks)
    monkeypatch.setattr(Entry, "paper_name", property(lambda week: {"a": "X01", "b": "X02"}.get(week.name)))
    steady = shown("/weeks?week=net/a&model=steady")
    assert "Table 3 · Steady model" in steady
    assert "agree" not in steady
    paper = shown("/weeks?week=net/a&model=paper&mu=2")
    assert re.findall(r"The paper used [^.]*", paper) == ["The paper used the APG solver and μ × 1"]
    noise = shown("/noise?week=net/c&scope=paper")
    assert ("c is not among these weeks" in noise, "green" in noise) == (True, False)
    assert "net, 2 weeks from a to b" in noise
    assert "green: a" in shown("/noise?week=net/a&scope=paper")


def test_gaps_and_short_series_are_explained(workspace, shown):
    workspace.catalogue.store("odd", ODD_WEEKS)
    assert "This week has gaps" in shown("/eigenflows?week=odd/gaps")
    assert "no eigenflow is tested for a period" in shown("/eigenflows?week=odd/short")


@pytest.mark.parametrize(
    "bad",
    [
        "flow=999",
        "flow=no→such",
        "origin=Mars",
        "k=999",
        "eigenflow=999",
        "versus=a/b",
        "event=999",
        "into=122",
        "when=2001-01-01",
    ],
)
def test_what_the_week_lacks_is_named_and_the_page_still_shows(shown, bad):
    page = shown(f"/flows?week=demo/backbone-1&{bad}")
    assert page.count("notice problem") == 1
    assert "Anomaly share" in page


def test_a_flow_that_the_papers_model_leaves_out_has_the_next_number_its_events_and_its_page(
    workspace, shown
):
    week = small_week()
    week.values[100:, 2] = 0
    workspace.catalogue.store("net", {"dead": week})
    assert "a→c stopped" in shown("/events?week=net/dead&event=1")
    assert "16 flows" in shown("/?week=net/dead")
    assert "a→d strayed" in shown("/flows?week=net/dead&flow=3")
    for address in ("/flows?week=net/dead&flow=16", "/flows?week=net/dead&flow=16&model=steady"):
        page = shown(address)
        assert "a→c strayed" in page
        assert "Usual traffic" in page
    assert "notice problem" not in shown("/compare?week=net/dead&flow=16")


def test_the_steady_model_is_offered_where_the_papers_does_not_suit(workspace, shown, tmdash):
    link, dead = small_week(nodes=["a"]), small_week(nodes=["a"])
    dead.values[100:] = 0
    workspace.catalogue.store("net", {"link": link, "dead": dead})
    assert "Use the steady model" in shown("/?week=net/link&model=paper")
    assert "does not suit" not in shown("/?week=net/link&model=steady") + shown("/?week=demo/backbone-1")
    assert "This is the steady model" in shown("/?week=net/dead&model=paper")
    for week in ("net/link", "net/dead"):
        assert "--model steady" in tmdash("decompose", week).stderr
        assert tmdash("decompose", week, "--model", "steady", "--json").exit_code == 0


def test_a_quiet_week_says_so_and_a_short_one_does_not(workspace, shown):
    workspace.catalogue.store("net", {"quiet": small_week(), "short": ODD_WEEKS["short"]})
    for path in ("/", "/events"):
        assert "Nothing unusual this week" in shown(f"{path}?week=net/quiet")
        page = shown(f"{path}?week=net/short")
        assert "too little history" in page
        assert "Nothing unusual" not in page


def test_the_heatmaps_do_not_wait_for_the_events(workspace):
    workspace.study(workspace.catalogue.entry("demo/backbone-1"), Settings()).get()
    request = {"serial": 1, "path": "/", "query": "", "theme": "light", "width": 1440, "height": 900}
    rendering = render(Config(workspace.folder), workspace, request, {})
    assert rendering.page["job"]["arguments"][1]["model"] == "steady"
    assert to_json_plotly(rendering.slots).count("png;base64") == 4


def test_no_view_shows_a_time_in_utc_once_a_zone_is_chosen(workspace, shown):
    week = small_week()
    week.values[100:102, 2] *= 30
    workspace.catalogue.store("net", {"spike": week})
    pages = {
        path: json.loads(shown(f"{path}?week=net/spike&tz=asia/tokyo&flow=3&plant=spike"))
        for path in ("/", "/compare", "/eigenflows", "/flows", "/events")
    }
    panels = {
        path: str([slot for name, slot in page.items() if "panel" in name]) for path, page in pages.items()
    }
    assert not [path for path, text in panels.items() if "UTC" in text]
    assert all("Wed 7 Jan 11:" in panels[path] for path in ("/", "/flows", "/events"))
    assert "?start=2026-01-06T15:00&end=2026-01-07T15:00" in panels["/"]
    assert "2026-01-08 21:00" in panels["/compare"]
