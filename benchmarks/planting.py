"""Seeded incidents of each shape and size, planted in a real week."""

from dataclasses import dataclass

import numpy as np

from tmdash.traffic.matrix import endpoints

SIZES = ("small", "medium", "large")
# Multiples of the flow's median for what is added, and hours for what is lost or moved.
AMOUNTS = {
    "spike": (3, 10, 30),
    "surge": (0.7, 2, 6),
    "fan-in": (0.7, 2, 6),
    "outage": (0.5, 2, 8),
    "move": (0.5, 2, 8),
}


@dataclass(frozen=True)
class Planted:
    shape: str
    size: str
    flows: tuple[int, ...]
    first: int
    stop: int


def plant(matrix, seed):
    """One incident of each shape and size, each in flows of its own.

    A flow is drawn in proportion to the square root of its median: between what matters by volume and a
    flow picked blindly.
    """
    rng, values = np.random.default_rng(seed), matrix.values.copy()
    level = np.nanmedian(values, axis=0)
    origins, destinations = np.array([endpoints(flow) for flow in matrix.flows]).T
    weights, planted = np.sqrt(level), []

    def draw(count=1, among=True):
        chances = weights * among
        flows = rng.choice(len(level), min(count, np.count_nonzero(chances)), False, chances / chances.sum())
        weights[flows] = 0
        return flows.tolist()

    for shape, amounts in AMOUNTS.items():
        for size, amount in zip(SIZES, amounts, strict=True):
            hours = {"spike": rng.uniform(0, 0.25), "outage": amount, "move": amount}.get(
                shape, rng.uniform(1, 6)
            )
            length = max(round(hours * 3600 / matrix.interval_seconds), 1)
            first = int(rng.integers(len(values) - length))
            rows, flows = slice(first, first + length), draw()
            if shape == "fan-in":
                flows += draw(4, destinations == destinations[flows[0]])
            if shape == "move":
                flows += draw(1, origins == origins[flows[0]])
                values[rows, flows[1]] += values[rows, flows[0]]
            if shape in ("outage", "move"):
                values[rows, flows[0]] = 0
            else:
                values[rows, flows] += amount * level[flows] * rng.lognormal(0, 0.1, (length, len(flows)))
            planted.append(Planted(shape, size, tuple(flows), first, first + length))
    return values, planted


def matches(finding, incident):
    """It names a flow of the incident, and their times agree: a week-long event finds nothing."""
    shared = min(finding.stop, incident.stop) - max(finding.first, incident.first)
    covered = max(finding.stop, incident.stop) - min(finding.first, incident.first)
    return shared > 0 and covered <= 3 * shared + 2 and not set(finding.flows).isdisjoint(incident.flows)
