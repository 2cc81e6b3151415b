"""Events on a line of six nodes, a–b–c–d–e–f, whose routes can be told by eye."""

import json
from dataclasses import replace
from itertools import pairwise

import pytest

from tests.samples import small_week
from tmdash import TmdashError, find_events
from tmdash.traffic.network.model import Link, Network
from tmdash.workspace.reports.events import as_record, from_record, headline, ticket

NODES = "abcdef"
BURST = 400


def line(capacity=None):
    ends = [pair for one in pairwise(NODES) for pair in (one, one[::-1])]
    return Network(tuple(NODES), tuple(Link(*pair, capacity, 1) for pair in ends))


def eastwards(week):
    """The load of c→d."""
    return week.values[:, [flow[0] in "abc" and flow[-1] in "def" for flow in week.flows]].sum(axis=1)


@pytest.fixture
def week():
    return small_week(nodes=NODES, intervals=672, interval_seconds=900)


@pytest.fixture
def cut(week):
    week.values[100:108, [(flow[0] in "abc") != (flow[-1] in "abc") for flow in week.flows]] = 0
    return week


@pytest.fixture
def burst(week):
    week.values[BURST, week.flows.index("c→d")] += 0.15 * eastwards(week)[BURST]
    return week


def test_a_cut_is_named_by_its_circuit_and_caused_no_utilisation(cut):
    event = find_events(cut, "severity", network=line(1e12))[0]
    assert (event.place, event.place_kind, event.utilisation) == ("c–d", "circuit", None)
    assert "18 flows (mostly via c–d) carried next to nothing" in event.description
    assert "\nPlace: c–d\n" in ticket(event, "net/w", cut.unit)
    assert find_events(cut, "severity")[0].place_kind != "circuit"


def test_flows_that_cross_a_node_name_it(week):
    week.values[100:108, [min(flow[::2]) <= "c" <= max(flow[::2]) for flow in week.flows]] = 0
    event = find_events(week, "severity", network=line())[0]
    assert (event.place, event.place_kind) == ("c", "transit")


@pytest.mark.parametrize(("utilisation", "major"), [(0.89, False), (0.91, True)])
def test_an_event_that_fills_a_link_is_major(burst, utilisation, major):
    (event,) = find_events(burst, network=line(eastwards(burst)[BURST] / utilisation))
    assert (event.fullest_link, event.utilisation) == ("c→d", pytest.approx(utilisation))
    assert event.major == (event.severity >= 10) == ("It took the link c→d" in event.description) == major
    assert f"Fullest link: c→d at {utilisation:.1%}" in ticket(event, "net/w", burst.unit)
    assert from_record(json.loads(json.dumps(as_record(event)))) == event


def test_a_link_that_is_full_anyway_makes_no_small_event_major(burst):
    burst.values[:, burst.flows.index("a→f")] *= 200
    events = find_events(burst, network=line(eastwards(burst)[BURST]))
    assert [(event.utilisation, event.major) for event in events if event.flows == ["c→d"]] == [(None, False)]


@pytest.mark.parametrize(("unit", "capacity"), [("bit/s", None), ("unknown", 1.0)])
def test_without_a_capacity_or_a_unit_there_is_no_utilisation(burst, unit, capacity):
    (event,) = find_events(replace(burst, unit=unit), network=line(capacity))
    assert (event.utilisation, event.fullest_link, event.major) == (None, None, False)


def test_a_counter_is_held_against_its_own_link(burst):
    counters = replace(burst, flows=[f"port {number}" for number in range(len(burst.flows))])
    column = burst.flows.index("c→d")
    link = Link("x", "y", burst.values[BURST, column] / 0.95, series=f"port {column}")
    (event,) = find_events(counters, network=Network(("x", "y"), (link,)))
    assert (event.fullest_link, event.utilisation, event.major) == ("x→y", pytest.approx(0.95), True)


def test_a_stored_week_is_judged_anew_with_its_network_and_found_by_its_nodes(cut, workspace, tmdash):
    def places(*options):
        printed = tmdash("events", "net/w", "--json", "--major", *options).stdout
        return [event["place"] for event in json.loads(printed)]

    workspace.catalogue.store("net", {"w": cut})
    assert places() != ["c–d"]
    workspace.dataset("net").store_network(line())
    assert places() == places("--node", "c") == places("--node", "c–d") == ["c–d"]
    assert places("--node", "a–b") == []
    assert find_events("net/w", "severity", data_dir=workspace.folder)[0].place == "c–d"


def test_a_network_must_be_one(week):
    with pytest.raises(TmdashError, match="read_network"):
        find_events(week, network="links.csv")


def test_the_sum_of_plain_links_is_not_called_the_network(week):
    week.values[100:108] = 0
    event = find_events(replace(week, flows=[f"port {number}" for number in range(len(week.flows))]))[0]
    assert (headline(event), event.description[:25]) == ("All links", "Outage: all links carried")
    assert headline(find_events(week)[0]) == "Whole network"


def test_a_sum_over_counters_that_are_named_like_flows_is_not_the_networks(workspace, week):
    network = line()
    counted = tuple(replace(one, series=f"{one.source}→{one.target}") for one in network.links)
    week = replace(week, values=week.values[:, :10], flows=list(network.labels))
    week.values[100:108] = 0
    workspace.catalogue.store("net", {"week": week})
    workspace.dataset("net").store_network(replace(network, links=counted))
    for _ in ("computed", "cached"):
        event = find_events("net/week", data_dir=workspace.folder)[0]
        assert event.description.startswith("Outage: all links")
        assert headline(event) == "All links"
