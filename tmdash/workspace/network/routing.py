"""Which flows each of a network's links carries, as it is and with parts of it down."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from scipy.sparse import csr_array, eye_array

from tmdash.analysis.routing.paths import Graph, routing_matrix
from tmdash.analysis.routing.sums import FlowReadings
from tmdash.arrays import Bools, Floats, Ints
from tmdash.errors import TmdashError
from tmdash.traffic.matrix import endpoints
from tmdash.traffic.network.model import Circuit, Network

Failure = Circuit | str
"""A circuit, or a node by its name."""

NEEDS_MATRIX = (
    "Simulating a failure needs a traffic matrix. These series are link counters, "
    "which do not tell where the traffic is bound."
)


@dataclass(frozen=True, eq=False)
class Routing:
    network: Network
    flows: Sequence[str]
    down: tuple[Failure, ...]
    shares: csr_array
    """Links × flows: the share of each flow on each link."""
    arrives: Bools
    """For each flow. False if the network lacks one of its ends, or has no path between them."""
    is_up: Bools
    """For each link."""
    is_counters: bool = False
    """Whether the flows are link counters. Each then lies on its own link, and `arrives` if it has one."""

    def loads(self, values: Floats, part: Floats | None = None) -> Floats:
        """From intervals × flows to intervals × links: of the traffic, or of a part where that is read."""
        readings = FlowReadings(values, part)
        loads = readings.with_gaps(readings.sums(self.shares), self.shares)
        if self.is_counters:
            loads[self.shares.sum(axis=1) == 0] = np.nan
        return loads.T

    def flows_on(self, link: int) -> dict[int, float]:
        """The share of each flow that crosses the link, by its column."""
        return _row(self.shares, link)

    def links_of(self, flow: int) -> dict[int, float]:
        """The flow's share on each link that it crosses, by the link's place."""
        return _row(csr_array(self.shares[:, [flow]].T), 0)

    @cached_property
    def unknown_nodes(self) -> list[str]:
        """Those that the traffic names and the network lacks."""
        named = dict.fromkeys(end for flow in self.flows for end in endpoints(flow) or ())
        known = set(self.network.nodes)
        return [] if self.is_counters else [node for node in named if node not in known]


def are_counters(network: Network | None, flows: Sequence[str]) -> bool:
    """Whether these series count the network's links, so that their sum is not the network's traffic."""
    return network is not None and not {link.series for link in network.links if link.series}.isdisjoint(
        flows
    )


def route(network: Network, flows: Sequence[str], down: Collection[Failure] = ()) -> Routing:
    """Traffic from or to a failed node is lost. A flow from a node to itself crosses no link."""
    if are_counters(network, flows):
        if down:
            raise TmdashError(NEEDS_MATRIX)
        return _tied_to_links(network, flows)
    numbers = {node: number for number, node in enumerate(network.nodes)}
    graph = Graph(
        len(numbers),
        np.array([numbers[link.source] for link in network.links]),
        np.array([numbers[link.target] for link in network.links]),
        np.array([link.metric for link in network.links], float)
        if network.has_metrics
        else np.ones(len(network.links)),
    )
    is_up = np.array([link.source not in down and link.target not in down for link in network.links])
    is_up[[link for failure in down if isinstance(failure, Circuit) for link in failure.links]] = False

    ends = _numbered_ends(network.nodes, tuple(flows))
    dead = [-1, *(numbers[failure] for failure in down if isinstance(failure, str))]
    known = np.flatnonzero(~np.isin(ends, dead).any(axis=1))
    arrives = np.zeros(len(flows), bool)
    shares, arrives[known] = routing_matrix(graph, ends[known, 0], ends[known, 1], is_up)
    shares = shares @ eye_array(len(flows), format="csr")[known]
    return Routing(network, flows, tuple(down), shares, arrives, is_up)


@lru_cache(maxsize=4)
def _numbered_ends(nodes: tuple[str, ...], flows: tuple[str, ...]) -> Ints:
    """Flows × 2, with -1 for an end that is not among the nodes. It takes longer than finding the paths."""
    numbers = {node: number for number, node in enumerate(nodes)}
    return np.array([[numbers.get(end, -1) for end in endpoints(flow) or ("", "")] for flow in flows])


def _tied_to_links(network: Network, series: Sequence[str]) -> Routing:
    columns = {label: column for column, label in enumerate(series)}
    links = [place for place, link in enumerate(network.links) if link.series in columns]
    counters = [columns[network.links[place].series] for place in links]
    shares = csr_array((np.ones(len(links)), (links, counters)), (len(network.links), len(series)))
    is_up = np.ones(len(network.links), bool)
    return Routing(network, series, (), shares, shares.sum(axis=0) > 0, is_up, is_counters=True)


def _row(shares: csr_array, row: int) -> dict[int, float]:
    cells = slice(*shares.indptr[row : row + 2])
    return dict(sorted(zip(shares.indices[cells].tolist(), shares.data[cells].tolist(), strict=True)))
