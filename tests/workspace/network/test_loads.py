from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.networks import network_of, random_network, traffic_of, with_counters
from tests.samples import small_week
from tmdash.errors import TmdashError
from tmdash.traffic.matrix import endpoints
from tmdash.workspace.network.failures import FailureTable
from tmdash.workspace.network.loads import Loads
from tmdash.workspace.network.naming import FailureNames, every_failure
from tmdash.workspace.network.remarks import failure_remark, remarks
from tmdash.workspace.network.routing import route
from tmdash.workspace.network.week import failure_table, week_loads

NODES = list("abcdef")
SEEDS = st.integers(0, 10_000)
LINE = network_of(["ab", "bc"], capacity=100)
NAN = np.nan


def by_label(loads, figures):
    return dict(zip(loads.network.labels, figures, strict=True))


@given(SEEDS, st.lists(st.integers(0, 14), max_size=3))
def test_a_flow_leaves_its_origin_whole_and_ends_at_its_destination(seed, failed):
    network, flows = random_network(NODES, 3, seed), small_week(NODES, 1).flows
    routing = route(network, flows, [every_failure(network)[one] for one in failed])
    leaving = [[(link.source == node) - (link.target == node) for link in network.links] for node in NODES]
    sent = [[(a == node) - (b == node) for a, b in map(endpoints, flows)] for node in NODES]
    shares = routing.shares.toarray()
    assert np.allclose(leaving @ shares, sent * routing.arrives)
    assert not shares[~routing.is_up].any()
    assert failed or routing.arrives.all()


@given(SEEDS)
def test_the_table_holds_what_each_failure_gives_alone(seed):
    network, matrix = random_network(NODES[:4], 1, seed), small_week(NODES[:4], 20, seed=seed)
    baseline = matrix.values[::-1].copy()
    matrix.values[np.random.default_rng(seed).random(matrix.values.shape) < 0.05] = matrix.values[3] = NAN
    table = FailureTable.of(matrix, network, baseline)
    assert FailureTable.unpack(table.pack(), network) == table
    for outcome in table.outcomes:
        for part, values in (("X", None), ("A", baseline)):
            alone = Loads.of(matrix, network, [outcome.failure], values)
            for at, busiest in outcome.busiest[part].items():
                assert busiest.utilisation == pytest.approx(np.nanmax(alone.utilisation(at)))
        assert outcome.cut_off_share == pytest.approx(alone.share_of(alone.cut_off))
    worst = [outcome.busiest["A"]["p95"].utilisation for outcome in table.ranked("A", "p95")]
    assert worst == pytest.approx(sorted(worst, reverse=True))


@pytest.mark.parametrize("seed", range(3))
def test_the_parts_add_up_on_every_link(workspace, seed):
    matrix = small_week(NODES[:4], seed=seed)
    matrix.values[100:104, 1] *= 9
    matrix.values[np.random.default_rng(seed).random(matrix.values.shape) < 0.02] = NAN
    workspace.catalogue.store("net", {"week": matrix})
    workspace.dataset("net").store_network(network := random_network(NODES[:4], 2, seed))
    entry = workspace.catalogue.entry("net/week")
    study, down = workspace.steady(entry).get(), network.circuits[:1]
    loads, baseline = week_loads(workspace, entry, down), week_loads(workspace, entry, down, study)
    links = [loads.parts(link, study) for link in range(len(network.links))]
    assert any(np.nanmax(parts["E"]) > 0 for parts in links)
    for link, parts in enumerate(links):
        np.testing.assert_allclose(parts["A"] + parts["E"] + parts["N"], parts["X"])
        np.testing.assert_allclose(parts["A"], baseline.values[:, link])


def test_results_follow_a_new_network(workspace):
    workspace.catalogue.store("net", {"week": small_week(NODES[:3])})
    entry, found = workspace.catalogue.entry("net/week"), []
    for capacity in (1e9, 2e9):
        workspace.dataset("net").store_network(network_of(["ab", "bc", "ca"], capacity))
        worst = failure_table(workspace, entry).get().ranked()[0].busiest["A"]["peak"]
        found.append(np.array([week_loads(workspace, entry).busiest().utilisation, worst.utilisation]))
    assert found[0] == pytest.approx(2 * found[1])


@given(SEEDS, st.integers(1, 45))
def test_the_percentile_is_numpys(seed, intervals):
    matrix = small_week(NODES[:3], intervals, seed=seed)
    matrix.values[1:][np.random.default_rng(seed).random((intervals - 1, 9)) < 0.2] = NAN
    loads = Loads.of(matrix, LINE)
    assert loads.rates("p95") == pytest.approx(np.nanpercentile(loads.values, 95, axis=0))


def test_a_missing_reading_is_not_zero():
    flows = {"a→c": [90, NAN, 90, NAN], "a→b": [1, 1, NAN, NAN], "c→b": [0, NAN, 0, NAN]}
    loads = Loads.of(traffic_of(flows), LINE)
    series = by_label(loads, loads.values.T)
    np.testing.assert_array_equal(series["a→b"], [91, NAN, 90, NAN])
    np.testing.assert_array_equal(series["c→b"], [0, NAN, 0, NAN])
    np.testing.assert_array_equal(series["b→a"], [0, 0, 0, NAN])
    assert "Single flows lack 3 readings" in remarks(loads)[0]
    assert loads.busiest(3) is loads.during(slice(3, 4)).busiest("p95") is None


def test_what_cannot_be_routed_is_told_apart_from_what_a_failure_cuts_off():
    loads = Loads.of(traffic_of({"a→b": 50, "a→c": 30, "x→a": 20}), LINE, ["c"])
    assert remarks(loads) == ["The network lacks x. 1 flow, 20.0% of the traffic, cannot be routed."]
    assert failure_remark(loads) == "c is down. That cuts off 1 flow, 30.0% of the traffic."
    assert by_label(loads, loads.utilisation())["a→b"] == 0.5


def test_flows_without_a_path_are_told_also_beside_unknown_nodes():
    loads = Loads.of(traffic_of({"a→b": 50, "a→c": 30, "x→a": 20}), network_of(["ab", "cd"], 100))
    assert remarks(loads) == [
        "The network lacks x. There is no path for a→c. 2 flows, 50.0% of the traffic, cannot be routed."
    ]


@pytest.mark.parametrize(
    ("unit", "capacity", "reason"), [("unknown", 100, "unit is unknown"), ("bit/s", None, "no capacities")]
)
def test_without_utilisation_rates_decide(unit, capacity, reason):
    matrix, network = traffic_of({"a→b": 5, "c→b": 7}, unit), network_of(["ab", "bc"], capacity)
    loads = Loads.of(matrix, network)
    assert (network.labels[loads.busiest().link], loads.busiest().utilisation) == ("c→b", None)
    assert reason in remarks(loads)[0]
    assert FailureTable.of(matrix, network, None).ranked()[-1].failure == "b"


def test_a_link_without_a_capacity_comes_after_those_with_one():
    network = replace(LINE, links=(replace(LINE.links[0], capacity=None), *LINE.links[1:]))
    loads = Loads.of(traffic_of({"a→b": 50, "b→c": 5}), network)
    assert loads.ranked()[::3] == [2, 0]
    assert remarks(loads) == ["There is no capacity, and so no utilisation, for a→b."]


def test_counters_are_the_loads_and_cannot_be_rerouted():
    network, matrix = with_counters(LINE), traffic_of({"port 2": [30, NAN], "port 0": [10, 20], "lo": [1, 1]})
    loads = Loads.of(matrix, network)
    np.testing.assert_array_equal(loads.utilisation(), [0.2, NAN, 0.3, NAN])
    assert remarks(loads)[1:] == ["No series counts b→a, c→b.", "The network has no link for lo."]
    with pytest.raises(TmdashError, match="needs a traffic matrix"):
        Loads.of(matrix, network, ["a"])
    with pytest.raises(TmdashError, match="needs a traffic matrix"):
        FailureTable.of(matrix, network, None)


@given(st.lists(st.text('a,–-;" #2', min_size=1, max_size=3), min_size=3, max_size=6, unique=True), SEEDS)
def test_failures_come_back_from_their_text_whatever_the_names(nodes, seed):
    network = random_network(nodes, 4, seed)
    names, failures = FailureNames(network), tuple(every_failure(network))
    assert names.find_all(names.text_of_all(failures)) == failures


def test_a_text_that_fits_two_circuits_is_refused_with_those_that_do_not():
    names = FailureNames(network_of([("a,b", "c"), ("a", "b,c")]))
    with pytest.raises(TmdashError, match=r"fits several circuits\. Write 'b,c,a' or 'c,a,b'"):
        names.find("a,b,c")
    assert names.find("c,a,b").ends == ("a,b", "c")
