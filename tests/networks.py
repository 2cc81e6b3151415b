"""Small made-up networks, and traffic to put on them."""

import numpy as np

from tmdash.traffic.matrix import TrafficMatrix, time_grid
from tmdash.traffic.network.model import Link, Network


def network_of(circuits, capacity=None):
    """A circuit is (a, b), or (a, b, the metric from a, the metric from b)."""
    links = []
    for a, b, *metrics in circuits:
        there, back = metrics or (1, 1)
        links += [Link(a, b, capacity, there), Link(b, a, capacity, back)]
    return Network(tuple(dict.fromkeys(link.source for link in links)), tuple(links))


def traffic_of(flows, unit="bit/s"):
    """From each flow's reading, or its readings."""
    values = np.column_stack(list(flows.values())).astype(float)
    return TrafficMatrix(
        values, time_grid(np.datetime64("2026-01-05"), len(values), 300), list(flows), unit, 300
    )


def random_network(nodes, chords, seed, capacity=1e10):
    """A ring with chords, some of which may be parallel. Small metrics give many equal paths."""
    rng = np.random.default_rng(seed)
    ends = [(node, nodes[place - 1]) for place, node in enumerate(nodes)]
    ends += [rng.choice(nodes, 2, replace=False).tolist() for _ in range(chords)]
    return network_of([(*pair, *rng.integers(1, 4, 2).tolist()) for pair in ends], capacity)


def with_counters(network):
    """Its links are counted by the series "port 0", "port 1" and so on."""
    links = [
        Link(one.source, one.target, one.capacity, series=f"port {n}") for n, one in enumerate(network.links)
    ]
    return Network(network.nodes, tuple(links))
