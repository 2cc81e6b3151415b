"""Routing against others' answers. recorded.json is what benchmarks/other_routers.py got from them."""

import json
from dataclasses import replace
from itertools import permutations
from pathlib import Path

import numpy as np
import pytest

import tmdash
from tests.networks import network_of, traffic_of
from tmdash.traffic.matrix import flow_label
from tmdash.workspace.network.failures import FailureTable
from tmdash.workspace.network.loads import Loads
from tmdash.workspace.network.naming import FailureNames
from tmdash.workspace.network.remarks import remarks
from tmdash.workspace.network.routing import route

RECORDED = json.loads(Path(__file__).with_name("recorded.json").read_text())


@pytest.fixture(scope="module")
def abilene(real_data):
    return tmdash.read_network(real_data / "mirror/abilene/topo-2003-04-10.txt")


def week(real_data, name):
    return tmdash.read(real_data / f"mirror/abilene/{name}.gz")


def test_abilenes_routing_matrix_is_the_published_one(real_data, abilene):
    flows = [flow_label(origin, destination) for origin in abilene.nodes for destination in abilene.nodes]
    published = np.zeros((30, 144))
    for line in (real_data / "mirror/abilene/A").read_text().splitlines():
        link, flow, *_, share = line.replace(",", "→").split()
        if link != "#" and "*" not in link:
            published[abilene.labels.index(link), flows.index(flow)] = share
    assert np.array_equal(route(abilene, flows).shares.toarray(), published)


@pytest.mark.parametrize("name", ["X01", "X05", "X07"])
def test_abilenes_utilisation_is_as_computed_elsewhere(real_data, abilene, name):
    known = json.loads((real_data / "abilene-utilisation.json").read_text())[name]
    matrix = week(real_data, name)
    for at in ("peak", "p95"):
        found = dict(zip(abilene.labels, Loads.of(matrix, abilene).utilisation(at), strict=True))
        assert found == pytest.approx(known[at], abs=1e-5)
    worst = {one.failure: one.busiest["X"]["peak"] for one in FailureTable.of(matrix, abilene, None).outcomes}
    assert len(known["worst_peak_by_failed_circuit"]) == 15
    for circuit, (link, utilisation) in known["worst_peak_by_failed_circuit"].items():
        busiest = worst[FailureNames(abilene).find(circuit)]
        assert (abilene.labels[busiest.link], busiest.utilisation) == (
            link,
            pytest.approx(utilisation, abs=1e-5),
        )


def test_an_impossible_reading_is_no_load(real_data, abilene):
    matrix = week(real_data, "X24")
    row, column = np.unravel_index(np.nanargmax(matrix.values), matrix.values.shape)
    assert "The figures leave out 1 suspected measurement error." in remarks(Loads.of(matrix, abilene))
    # It is on a flow from a node to itself, so it is moved to one that crosses links.
    matrix.values[row, [column, 5]] = matrix.values[row, [5, column]]
    loads = Loads.of(replace(matrix), abilene)
    assert loads.busiest().utilisation < 1 < np.nanmax(loads.routing.loads(matrix.values) / loads.capacities)
    assert FailureTable.of(loads.matrix, abilene, None).ranked()[0].busiest["X"]["peak"].row != row


@pytest.mark.parametrize("case", RECORDED["pyNTM"])
def test_pyntm_agrees_on_one_way_metrics_parallel_links_and_every_failure(case):
    network = network_of(case["circuits"])
    matrix = traffic_of(
        {flow_label(origin, destination): size for origin, destination, size in case["demands"]}
    )
    for failure, theirs in zip(case["failures"], case["loads"], strict=True):
        down = [] if failure is None else [network.circuits[failure] if isinstance(failure, int) else failure]
        assert Loads.of(matrix, network, down).values[0] == pytest.approx(theirs, abs=1e-3)


@pytest.mark.parametrize("name", RECORDED["TopoHub"])
def test_topohub_agrees_on_equal_paths(name):
    case = RECORDED["TopoHub"][name]
    network = network_of(case["circuits"])
    loads = Loads.of(traffic_of({flow_label(*pair): 1 for pair in permutations(network.nodes, 2)}), network)
    assert 100 * loads.values[0] / loads.values.max() == pytest.approx(case["loads"], abs=0.006)
