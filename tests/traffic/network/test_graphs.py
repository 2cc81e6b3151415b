import json

import pytest
import topohub

from tmdash.errors import TmdashError
from tmdash.traffic.network.model import Link

ZOO = """<?xml version="1.0" encoding="utf-8"?>
<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
  <key id="n" for="node" attr.name="label" attr.type="string"/>
  <key id="y" for="node" attr.name="Latitude" attr.type="double"/>
  <key id="x" for="node" attr.name="Longitude" attr.type="double"/>
  <key id="c" for="edge" attr.name="LinkSpeedRaw" attr.type="double"><default>1e9</default></key>
  <graph edgedefault="undirected">
    <node id="0"><data key="n">Oslo</data><data key="y">59.9</data><data key="x">10.7</data></node>
    <node id="1"><data key="n">None</data></node>
    <node id="2"><data key="n">None</data></node>
    <edge source="0" target="1"><data key="c">1e10</data></edge>
    <edge source="0" target="1"/>
    <edge source="2" target="2"/>
  </graph>
</graphml>"""
TOTEM = """<domain><info><units><unit type="bandwidth" value="mbps"/></units></info>
<topology><nodes><node id="a"><location latitude="50" longitude="5"/></node><node id="b"/></nodes><links>
  <link id="ab"><from node="a"/><to node="b"/><bw>155</bw></link>
  <link id="ba"><from node="b"/><to node="a"/><bw>622</bw></link>
</links></topology><igp type="IS-IS"><links>
  <link id="ba"><static><metric>7</metric></static></link>
  <link id="ab"><static><metric>3</metric></static></link>
</links></igp></domain>"""


def node_link(*links, **more):
    links = [{"source": "a", "target": "b"} | link for link in links]
    return json.dumps({"nodes": [{"id": "a"}, {"id": "b"}], "links": links} | more)


def test_graphml_as_topology_zoo_writes_it(read):
    reading = read(ZOO)
    assert reading.network.nodes == ("None (1)", "None (2)", "Oslo")
    assert reading.network.places == {"Oslo": (10.7, 59.9)}
    assert [link.capacity for link in reading.network.links] == [1e10, 1e10, 1e9, 1e9]
    assert "Links from a node to itself are left out." in reading.notes


@pytest.mark.parametrize(
    ("name", "has_places"), [("topozoo/Abilene", True), ("sndlib/geant", True), ("gabriel/25/0", False)]
)
def test_topohubs_files(read, name, has_places):
    published = topohub.get(name)
    network, stats = read(json.dumps(published)).network, published["graph"]["stats"]
    assert (len(network.nodes), len(network.circuits)) == (stats["nodes"], stats["links"])
    assert set(network.nodes) == {node["name"] for node in published["nodes"]}
    assert network.places == {node["name"]: tuple(node["pos"]) for node in published["nodes"] if has_places}
    assert not network.has_metrics


def test_a_directed_graph_keeps_its_parallel_one_way_links(read):
    text = node_link({"capacity": "10G", "weight": 2}, {"weight": 3}, directed=True, multigraph=False)
    assert read(text).network.links == (Link("a", "b", 1e10, 2), Link("a", "b", None, 3))


def test_totems_xml(read):
    network = read(TOTEM).network
    assert network.links == (Link("a", "b", 155e6, 3), Link("b", "a", 622e6, 7))
    assert network.places == {"a": (5, 50)}


def test_abilenes_file(read, real_data):
    network = read((real_data / "mirror/abilene/topo-2003-04-10.txt").read_bytes()).network
    assert (len(network.nodes), len(network.links)) == (12, 30)
    assert Link("IPLSng", "ATLAng", 2.48e9, 587) in network.links
    assert network.places["STTLng"] == (-122.3, 47.6)
    assert "as published in April 2003" in network.note


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (ZOO[:400], "not well-formed"),
        (ZOO.replace("1e10", "fast"), "cannot be read as GraphML"),
        (ZOO.replace("<graphml", '<!DOCTYPE g [<!ENTITY a "b">]><graphml'), "entities"),
        ("<html></html>", "neither GraphML"),
        (node_link({})[:-5], "cannot be read as node-link JSON"),
        ('{"nodes": []}', "lacks 'links'"),
        (node_link({"target": 1}), "each node once"),
        (node_link({"metric": -1}), "link from 'a' to 'b': the metric must be"),
        (node_link({"capacity": True}), "'True' is not a number"),
        (node_link({"metric": 1}, {}), "no metric, though others have"),
        (TOTEM.replace("bandwidth", "delay"), "unit of its bandwidths"),
        (TOTEM.replace(">7<", ">x<"), "link 'ba': the metric 'x'"),
        ("router\na X 1 2\nlink\na b 100\n", "line 4 does not hold two routers"),
    ],
    ids=lambda text: text[-30:],
)
def test_a_bad_file_is_refused_with_the_cause(read, text, cause):
    with pytest.raises(TmdashError, match=cause):
        read(text)
