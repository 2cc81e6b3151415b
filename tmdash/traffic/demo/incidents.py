"""The anomalies: spikes, long surges, outages and a reroute."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from tmdash.arrays import Floats, Ints
from tmdash.traffic.matrix import WEEK_SECONDS

Kind = Literal["spike", "surge", "outage", "reroute"]

_SMALL_SPIKES_PER_FLOW_AND_WEEK = 5


@dataclass(frozen=True)
class Incident:
    kind: Kind
    flows: tuple[int, ...]
    first: int
    end: int
    """The row after the last one."""


class IncidentPlanter:
    """Plants incidents on a baseline.

    `carried` is the regular traffic that is left after outages and reroutes, and `extra` comes on top of it.
    """

    def __init__(self, baseline: Floats, nodes: int, interval_seconds: int, rng: np.random.Generator) -> None:
        self.carried = baseline.copy()
        self.extra = np.zeros_like(baseline)
        self.incidents: list[Incident] = []
        self._means = baseline.mean(axis=0)
        self._flow_grid = np.arange(nodes * nodes).reshape(nodes, nodes)
        self._interval_seconds = interval_seconds
        self._rng = rng

    def plant_all(self) -> None:
        headlines = [
            self._node_outage, self._reroute, self._flow_outage, self._flash_crowd,
            *[self._large_surge] * 3, *[self._large_spike] * 5,
        ]  # fmt: skip
        # Each has a stretch of time to itself, so that they can be told apart on the network's total.
        slots = self._rng.permutation(len(headlines)) + self._rng.uniform(0.2, 0.6, len(headlines))
        for plant, slot in zip(headlines, slots, strict=True):
            plant(int(slot / len(headlines) * len(self.carried)))
        self._everyday_bursts()
        self.incidents.sort(key=lambda incident: incident.first)

    def _node_outage(self, first: int) -> None:
        node = self._nodes_by_size()[len(self._flow_grid) // 4]
        flows = np.union1d(self._flow_grid[node], self._flow_grid[:, node])
        self.carried[self._record("outage", flows, first, self._rng.uniform(1.2, 2)), flows] = 0

    def _flow_outage(self, first: int) -> None:
        flow = self._large_flow(top_share=0.03)
        self.carried[self._record("outage", [flow], first, self._rng.uniform(4, 7)), flow] = 0

    def _reroute(self, first: int) -> None:
        """Several origins' traffic leaves the network at another node for a while. The total is unchanged."""
        by_size = self._nodes_by_size()
        origins = self._rng.permutation(by_size)[:4]
        old, new = self._flow_grid[origins, by_size[0]], self._flow_grid[origins, by_size[len(by_size) // 2]]
        rows = self._record("reroute", np.union1d(old, new), first, self._rng.uniform(4, 6))
        moved = 0.95 * self.carried[rows, old]
        self.carried[rows, old] -= moved
        self.carried[rows, new] += moved

    def _flash_crowd(self, first: int) -> None:
        """Several origins send to one node at once."""
        nodes = self._rng.permutation(len(self._flow_grid))
        flows = self._flow_grid[nodes[1:6], nodes[0]]
        rows = self._record("surge", flows, first, self._rng.uniform(2, 3))
        heights = 0.3 * self._means.sum() * self._rng.dirichlet(np.full(len(flows), 4.0))
        progress = np.linspace(0, 1, rows.stop - rows.start + 2)[1:-1]
        rise_and_fade = np.minimum(progress / 0.15, np.exp(-2 * (progress - 0.15)))
        self.extra[rows, flows] += np.outer(rise_and_fade, heights)

    def _large_surge(self, first: int) -> None:
        height = self._means.sum() * self._rng.uniform(0.1, 0.22)
        self._burst("surge", self._large_flow(top_share=0.4), first, self._rng.uniform(3, 8), height)

    def _large_spike(self, first: int) -> None:
        height = self._means.sum() * self._rng.uniform(0.5, 1.1)
        self._burst("spike", self._large_flow(top_share=0.6), first, self._rng.uniform(0.05, 0.25), height)

    def _everyday_bursts(self) -> None:
        """Real flows are full of small bursts, and some flows far more than others."""
        intervals, flows = self.carried.shape
        weeks = intervals * self._interval_seconds / WEEK_SECONDS
        count = round(_SMALL_SPIKES_PER_FLOW_AND_WEEK * flows * weeks)
        proneness = self._rng.dirichlet(np.full(flows, 0.5))
        for flow in self._rng.choice(flows, count, p=proneness):
            hours = min(self._rng.lognormal(-1.9, 1.1), 4)
            height = min(self._means[flow] * (1 + self._rng.lognormal(0, 0.9)), 0.08 * self._means.sum())
            first = int(self._rng.integers(intervals))
            self._burst("spike" if hours < 0.5 else "surge", flow, first, hours, height)

    def _burst(self, kind: Kind, flow: int, first: int, hours: float, height: float) -> None:
        rows = self._record(kind, [flow], first, hours)
        self.extra[rows, flow] += height * self._rng.lognormal(0, 0.08, rows.stop - rows.start)

    def _record(self, kind: Kind, flows: Ints | list[int], first: int, hours: float) -> slice:
        end = min(first + max(1, round(hours * 3600 / self._interval_seconds)), len(self.carried))
        self.incidents.append(Incident(kind, tuple(sorted(int(flow) for flow in flows)), first, end))
        return slice(first, end)

    def _nodes_by_size(self) -> Ints:
        return np.argsort(-self._means[self._flow_grid].sum(axis=0))

    def _large_flow(self, top_share: float) -> int:
        return int(self._rng.choice(np.argsort(-self._means)[: max(1, int(top_share * len(self._means)))]))
