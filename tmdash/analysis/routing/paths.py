"""Shortest paths as routers take them: each splits its traffic equally among its next hops."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from tmdash.arrays import Bools, Floats, Ints

# Two paths are equally long if they differ by no more than rounding does, as 0.1 + 0.2 and 0.3.
TOLERANCE = 1e-12


@dataclass(frozen=True, eq=False)
class Graph:
    """One-way links between numbered nodes. Links may be parallel, and their metrics are positive."""

    nodes: int
    sources: Ints
    targets: Ints
    metrics: Floats


def routing_matrix(graph: Graph, origins: Ints, destinations: Ints, is_up: Bools) -> tuple[csr_array, Bools]:
    """Links × flows: the share of each flow on each link. And for each flow, whether it arrives."""
    sinks, sink_of_flow = np.unique(destinations, return_inverse=True)
    metrics = np.where(is_up, graph.metrics, np.inf)
    distances = _distances_to(sinks, graph, metrics)
    here, there = distances[:, graph.sources], distances[:, graph.targets]
    sink, link = np.nonzero(is_up & (there < here) & (there + metrics <= here * (1 + TOLERANCE)))

    # Traffic is in a state: the node that it is at, and the node that it is bound for.
    states, flows = distances.size, len(origins)
    before, after = (sink * graph.nodes + ends[link] for ends in (graph.sources, graph.targets))
    shares = 1 / np.bincount(before)[before]
    onwards = csr_array((shares, (before, after)), (states, states))
    over_links = csr_array((shares, (before, link)), (states, len(metrics)))
    starts = sink_of_flow * graph.nodes + origins
    passed = moving = csr_array((np.ones(flows), (np.arange(flows), starts)), (flows, states))
    while (moving := moving @ onwards).nnz:
        passed = passed + moving
    return csr_array((passed @ over_links).T), np.isfinite(distances.ravel()[starts])


def _distances_to(sinks: Ints, graph: Graph, metrics: Floats) -> Floats:
    """Sinks × nodes."""
    backwards = np.full((graph.nodes, graph.nodes), np.inf)
    np.minimum.at(backwards, (graph.targets, graph.sources), metrics)
    return np.asarray(dijkstra(backwards, indices=sinks))
