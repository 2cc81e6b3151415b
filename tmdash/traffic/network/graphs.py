"""GraphML and node-link JSON, with the attributes of Topology Zoo and TopoHub."""

import json
import re
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any
from xml.etree import ElementTree

import networkx as nx

from tmdash.errors import TmdashError
from tmdash.traffic.files.context import Context, quoted
from tmdash.traffic.network.draft import (
    Draft,
    bits_per_second,
    check_size,
    is_on_earth,
    node_name,
    number,
    number_and_unit,
    place,
)
from tmdash.traffic.network.model import Link, Network

# In lower case, and in order of preference.
_ATTRIBUTES = {
    "capacity": ("capacity", "linkspeedraw", "bandwidth"),
    "metric": ("metric", "igp_metric", "cost", "weight"),
}
Attributes = Mapping[str, Any]


def read_graphml(root: ElementTree.Element, name: str, context: Context) -> Network:
    check_size(name, len(root.findall(".//{*}node")), len(root.findall(".//{*}edge")))
    with _naming_faults(name, "GraphML"):
        graph = nx.parse_graphml(ElementTree.tostring(root, "unicode"), force_multigraph=True)
    return _network_of(graph, name, context)


def read_node_link(text: str, name: str, context: Context) -> Network:
    with _naming_faults(name, "node-link JSON"):
        data = json.loads(text)
        edges = "edges" if "edges" in data else "links"
        check_size(name, len(data["nodes"]), len(data[edges]))
        # In a plain graph, a parallel link would overwrite the first.
        data |= {"multigraph": True, "graph": {}}
        graph = nx.node_link_graph(data, edges=edges)
    if len(graph) != len(data["nodes"]):
        raise TmdashError(f"{name} must list each node once, by the id that its links use.")
    return _network_of(graph, name, context)


@contextmanager
def _naming_faults(name: str, form: str) -> Iterator[None]:
    try:
        yield
    except TmdashError:
        raise
    except KeyError as error:
        raise TmdashError(f"{name} cannot be read as {form}: it lacks {error}.") from error
    except (nx.NetworkXException, ValueError, TypeError, AttributeError, RecursionError) as error:
        raise TmdashError(f"{name} cannot be read as {form} ({error}).") from error


def _network_of(graph: "nx.Graph[Any]", name: str, context: Context) -> Network:
    def lowered(kind: str, attributes: Attributes) -> Attributes:
        given = {**graph.graph.get(f"{kind}_default", {}), **attributes}
        return {str(key).lower(): value for key, value in given.items()}

    draft = Draft(name, context)
    nodes = {node: lowered("node", attributes) for node, attributes in graph.nodes(data=True)}
    names, places = _names(nodes), _places(nodes, name, context)
    for node, label in names.items():
        draft.add_node(label, f"{name}, node {quoted(str(node))}", places.get(node))

    edges = [(names[one], names[other], lowered("edge", data)) for one, other, data in graph.edges(data=True)]
    present, keys = {key for *_, attributes in edges for key in attributes}, {}
    for role, candidates in _ATTRIBUTES.items():
        keys[role] = next((key for key in candidates if key in present), role)
        if keys[role] != role:
            context.note(f"Each link's {role} is its attribute {quoted(keys[role])}.")
    for source, target, attributes in edges:
        where = f"{name}, link from {quoted(source)} to {quoted(target)}"
        if source == target:  # Topology Zoo has some
            context.note("Links from a node to itself are left out.")
            continue
        given = attributes.get(keys["capacity"])
        amount, unit = number_and_unit(given.strip()) if isinstance(given, str) else (given, "")
        size = number(amount, "capacity", where)
        metric = number(attributes.get(keys["metric"]), "metric", where)
        label, series = (str(attributes.get(key) or "") for key in ("name", "series"))
        link = Link(source, target, size and size * bits_per_second(unit, where), metric, label, series)
        draft.add_link(link, where, both_ways=not graph.is_directed())
    return draft.network()


def _names(nodes: Mapping[Any, Attributes]) -> dict[Any, str]:
    """Ids that merely number the nodes give way to their names or labels."""
    are_numbered = all(re.fullmatch(r"n?\d+", str(node)) for node in nodes)
    names = {
        node: node_name((are_numbered and (given.get("name") or given.get("label"))) or node)
        for node, given in nodes.items()
    }
    uses = Counter(names.values())
    return {node: name if uses[name] == 1 else f"{name} ({node})" for node, name in names.items()}


def _places(nodes: Mapping[Any, Attributes], name: str, context: Context) -> dict[Any, tuple[float, float]]:
    places = {}
    for node, given in nodes.items():
        where = f"{name}, node {quoted(str(node))}"
        match given.get("pos"):
            case [int(east) | float(east), int(north) | float(north)]:
                if not is_on_earth(east, north):
                    context.note("The nodes' positions are not longitudes and latitudes, and are left out.")
                    return {}
                places[node] = float(east), float(north)
        longitude, latitude = (
            given.get("longitude", given.get("lon")),
            given.get("latitude", given.get("lat")),
        )
        if at := place(longitude, latitude, where):
            places[node] = at
    return places
