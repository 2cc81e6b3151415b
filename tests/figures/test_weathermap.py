from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

from tmdash.figures.base import Canvas
from tmdash.figures.standalone import as_plotly
from tmdash.figures.theme import DARK, LIGHT
from tmdash.figures.weathermap.arrows import link_arrows
from tmdash.figures.weathermap.figure import weathermap_figure
from tmdash.figures.weathermap.layout import node_points, spacing
from tmdash.figures.weathermap.scale import scale_of
from tmdash.traffic.network.model import Link, Network


def network_of(pairs, places=None, capacity=100.0):
    links = tuple(Link(*pair[::way], capacity) for pair in pairs for way in (1, -1))
    return Network(tuple(dict.fromkeys(node for pair in pairs for node in pair)), links, places or {})


RING = [(str(node), str((node + step) % 100)) for node in range(100) for step in (1, 7)]
NETWORKS = {
    "one circuit": network_of(["ab"]),
    "star": network_of(["ab", "ac", "ad", "ae"]),
    "islands": network_of(["ab", "cd"]),
    "one place for all": network_of(["ab", "bc"], dict.fromkeys("abc", (8, 50))),
    "shared and missing places": network_of(
        ["ab", "bc", "cd", "de"], {"a": (0, 0), "b": (0, 0), "d": (9, 0)}
    ),
    "100 nodes": network_of(RING),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", NETWORKS)
@pytest.mark.parametrize("size", [(800, 500), (300, 400)])
def test_nodes_stand_apart_and_within_the_map(name, size):
    points = node_points(NETWORKS[name], *size)
    assert all(
        -1e-6 <= point.real <= size[0] + 1e-6 and -1e-6 <= point.imag <= size[1] + 1e-6 for point in points
    )
    assert min(abs(one - other) for one, other in combinations(points, 2)) > 0.8 * spacing(len(points), *size)


def test_north_is_up_and_the_date_line_is_no_edge():
    places = {"t": (140, 36), "h": (-158, 21), "s": (-122, 48)}
    tokyo, honolulu, seattle = node_points(network_of(["th", "hs"], places), 800, 500)
    assert tokyo.real < honolulu.real < seattle.real
    assert honolulu.imag < tokyo.imag < seattle.imag


def test_parallel_circuits_lie_apart_and_more_capacity_is_wider():
    links = network_of(["ab"]).links + network_of(["ab"], capacity=25).links
    first, back, second, _ = link_arrows(Network(("a", "b"), links), np.array([0, 200 + 0j]), 10, ())
    assert abs(first.tip - back.tip) <= 1
    assert abs(first.tip - second.tip) > first.width > second.width


def test_a_quiet_backbone_has_several_colours_and_only_overload_has_the_last():
    loads = np.array([1, 3, 7, 100, 100.1, np.nan])
    scale = scale_of(LIGHT, network_of(["ab", "bc", "cd"]), loads, "bit/s")
    assert scale.classes == [0, 1, 2, 6, 7, None]
    assert len(scale.colours) == 8
    assert scale_of(LIGHT, network_of(["ab"]), np.array([2e6, 5e8]), "unknown").steps[-1] == "300 M"


@pytest.mark.parametrize("theme", [LIGHT, DARK])
def test_it_is_valid_plotly_of_scatter_traces_and_names_stay_text(theme):
    network = network_of([("<b>a</b>", "%{x}")])
    figure = weathermap_figure(Canvas(theme, 600, 300), network, np.array([150, np.nan]), "bit/s")
    traces = as_plotly(figure).data
    assert {trace.type for trace in traces} == {"scatter"}
    texts = {text for trace in traces for text in trace.text or ()}
    assert {"&lt;b&gt;a&lt;/b&gt;", "%&#123;x}", "150%"} <= texts


def test_a_small_map_names_the_nodes_of_its_faint_links_too():
    network = network_of(list(combinations([f"router {letter}" for letter in "abcdef"], 2)))
    network = replace(
        network, places={node: (number // 2, number % 2) for number, node in enumerate(network.nodes)}
    )
    for width in range(200, 500, 50):
        figure = weathermap_figure(Canvas(LIGHT, width, 200), network, np.ones(30), "bit/s", only=[0])
        assert {text for trace in figure["data"] for text in trace.get("text", ())} >= {*network.nodes}
