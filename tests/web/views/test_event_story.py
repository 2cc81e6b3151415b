"""One week with a node's outage, a move and a gap, on the page, in Python and on the command line."""

import base64
import json
import re

import numpy as np
import pytest

from tests.samples import small_week
from tmdash import find_events, plot
from tmdash.traffic.network.model import Link, Network
from tmdash.workspace.reports.events import event_table, ticket

OUTAGE, MOVE = "15 flows at c carried next to nothing", "3 flows into e fell"


@pytest.fixture
def week(workspace):
    week = small_week(nodes="abcdefgh", intervals=672, interval_seconds=900)
    week.values[100:108, ["c" in flow for flow in week.flows]] = 0
    old, new = ([week.flows.index(f"{origin}→{end}") for origin in "abd"] for end in "ef")
    week.values[300:312, new] += 1.5 * week.values[300:312, old]
    week.values[300:312, old] = 0
    week.values[500:510] = np.nan
    workspace.catalogue.store("net", {"w": week})
    return week


def event_of(week, kind):
    return next(event for event in find_events(week) if event.kind == kind)


def test_the_place_is_in_the_field_the_ticket_the_table_and_the_json(week, tmdash):
    outage = event_of(week, "outage")
    assert outage.place == "c"
    assert OUTAGE in outage.description
    assert "\nPlace: c\n" in ticket(outage, "net/w", week.unit)
    assert event_table([outage], week.unit).column("place").values == ["c"]
    printed = json.loads(tmdash("events", "net/w", "--json").stdout)
    assert {event["kind"]: event["place"] for event in printed} == {"outage": "c", "move": None}


def test_a_move_says_and_shows_where_traffic_fell_and_where_it_rose(week):
    move = event_of(week, "move")
    assert MOVE in move.description
    assert "3 flows into f rose" in move.description
    figure = plot.event(week, move).to_dict()
    assert {"Fell: the sum of 3 flows", "Rose: the sum of 3 flows"} <= {
        note["text"] for note in figure["layout"]["annotations"]
    }
    fell, rose = (
        np.frombuffer(base64.b64decode(trace["y"]["bdata"]), "f4")
        for trace in figure["data"]
        if trace["name"] == "Traffic X"
    )
    assert np.count_nonzero(fell == 0) == 12
    risen = [week.flows.index(f"{origin}→f") for origin in "abd"]
    assert rose[fell == 0] == pytest.approx(week.values[300:312, risen].sum(axis=1))


@pytest.mark.parametrize(
    ("filters", "wanted"),
    [
        ("find=a to e&direction=drop", [MOVE]),
        ("find=a->e&kind=outage", [MOVE]),
        ("find=a->e&direction=surge", []),
        ("find=a->f&kind=outage", []),
        ("direction=drop", [OUTAGE, MOVE]),
        ("find=c", [OUTAGE]),
        ("find=e", [MOVE]),
        ("find=h", []),
        ("find=h->c", [OUTAGE]),
    ],
)
def test_filters_go_by_what_the_named_flows_did(week, shown, filters, wanted):
    page = shown(f"/events?week=net/w&{filters}")
    assert [text for text in (OUTAGE, MOVE) if text in page] == wanted


def test_the_command_filters_as_the_page_does(week, tmdash):
    def kinds(*flags):
        return [event["kind"] for event in json.loads(tmdash("events", "net/w", "--json", *flags).stdout)]

    assert kinds("--node", "e") == kinds("--flow", "a->e", "--kind", "outage") == ["move"]
    assert kinds("--node", "h") == []
    assert kinds("--node", "h", "--kind", "gap") == ["gap"]


def test_each_of_several_nodes_that_fail_together_finds_the_outage(week, workspace, tmdash):
    week.values[200:208, [flow[0] in "fgh" for flow in week.flows]] = 0
    workspace.catalogue.store("three", {"w": week})
    for node in "fgh":
        found = json.loads(tmdash("events", "three/w", "--json", "--node", node, "--kind", "outage").stdout)
        assert [len(event["flows"]) for event in found] == [24]


def test_asked_for_gaps_the_headline_tells_of_one(week, shown):
    page = shown("/events?week=net/w&kind=gap")
    assert "event matches" not in page
    assert "Gap: there are no readings for 2.5 h" in page


def test_a_linked_event_has_its_own_headline_and_its_links_keep_the_model(week, shown):
    for kind, text in (("move", MOVE), ("outage", OUTAGE)):
        parts = []
        page = shown(f"/events?week=net/w&event={event_of(week, kind).id}")
        json.loads(page, object_hook=lambda part, parts=parts: parts.append(part) or part)
        assert text in str(next(part for part in parts if part.get("id") == "finding"))
        links = [part["data-to"] for part in parts if part.get("data-to", "").startswith("./flows?flow=")]
        assert len(links) > 6
        assert all("model=steady" in link for link in links)


def test_a_long_list_of_flows_is_unfolded_on_request(week, shown):
    assert shown("/events?week=net/w").count("change-bar") == 6
    assert shown("/events?week=net/w&every_flow=true").count("change-bar") == 15


def test_with_a_network_an_event_is_on_the_map_and_its_grid_a_click_away(week, workspace, shown):
    spokes = [Link(*ends, 1e10) for node in "abcdefgh" for ends in ((node, "hub"), ("hub", node))]
    workspace.dataset("net").store_network(Network((*"abcdefgh", "hub"), tuple(spokes)))
    on_the_map, on_the_grid = (shown(f"/events?week=net/w&kind=move{more}") for more in ("", "&where=grid"))
    drawn = set(re.findall(r"link=(\w+)%E2%86%92(\w+)", on_the_map))
    assert {("hub", "e"), ("hub", "f")} <= drawn
    assert ("hub", "g") not in drawn
    assert "Fullest link" in on_the_map
    assert "each flow's change" in on_the_grid
    assert "each flow's change" not in on_the_map
