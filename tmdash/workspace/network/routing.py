"""Which flows each of a network's links carries, as it is and with parts of it down."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array, eye_array

from tmdash.analysis.routing.paths import Graph, routing_matrix
from tmdash.arrays import Bools, Floats
from tmdash.traffic.matrix import endpoints
from tmdash.traffic.network.model import Circuit, Network

Failure = Circuit | str
"""A circuit, or a node by its name."""


@dataclass(frozen=True, eq=False)
class Routing:
    network: Network
    shares: csr_array
    """Links × flows: the share of each flow on each link."""
    arrives: Bools
    """For each flow. False if the network lacks one of its ends, or has no path between them."""
    is_up: Bools
    """For each link."""

    def loads(self, values: Floats) -> Floats:
        """From intervals × flows to intervals × links. A link with no reading of any flow has no load."""
        is_read = ~np.isnan(values)
        loads = np.asarray(self.shares @ np.where(is_read, values, 0).T).T
        is_unread = np.asarray(self.shares @ is_read.T).T == 0
        loads[is_unread & (self.shares.sum(axis=1) > 0)] = loads[~is_read.any(axis=1)] = np.nan
        return loads


def route(network: Network, flows: Sequence[str], down: Collection[Failure] = ()) -> Routing:
    """Traffic from or to a failed node is lost. A flow from a node to itself crosses no link."""
    numbers = {node: number for number, node in enumerate(network.nodes)}
    graph = Graph(
        len(numbers),
        np.array([numbers[link.source] for link in network.links]),
        np.array([numbers[link.target] for link in network.links]),
        np.array([link.metric if network.has_metrics else 1 for link in network.links], float),
    )
    is_up = np.array([link.source not in down and link.target not in down for link in network.links])
    is_up[[link for failure in down if isinstance(failure, Circuit) for link in failure.links]] = False

    alive = {node: number for node, number in numbers.items() if node not in down}
    ends = np.array([[alive.get(end, -1) for end in endpoints(flow) or (None, None)] for flow in flows])
    known = np.flatnonzero((ends >= 0).all(axis=1))
    arrives = np.zeros(len(flows), bool)
    shares, arrives[known] = routing_matrix(graph, ends[known, 0], ends[known, 1], is_up)
    return Routing(network, shares @ eye_array(len(flows), format="csr")[known], arrives, is_up)
