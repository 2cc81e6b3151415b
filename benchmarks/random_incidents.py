"""Grave incidents drawn from one family, so that there is no list of shapes to fit. See docs/events.md."""

from dataclasses import replace

import numpy as np

from benchmarks.drills import Drill
from tmdash.traffic.matrix import endpoints

REACHES = {"flow": 0.25, "origin": 0.15, "destination": 0.15, "node": 0.15, "link": 0.2, "network": 0.1}
EDGES = {"sharp": 0.5, "soft": 0.4, "flapping": 0.1}
LASTING_SHARE = 0.15
LEAST_SHARE, LEAST_SHARE_OF_OUTAGE = 0.04, 0.02


def random_incident(matrix, seed, circuits=()):
    """The drill, and the words that describe it. Without the flows of real `circuits`, links are made up."""
    rng, hour = np.random.default_rng(seed), 3600 / matrix.interval_seconds
    levels, end = np.nan_to_num(np.nanmedian(matrix.values, axis=0)), len(matrix.times)
    share, least = 0, 1
    while share < least:
        reach = _one_of(REACHES, rng)
        flows = _flows(reach, matrix, levels, rng)
        if circuits and reach == "link":
            flows = np.isin(np.arange(len(levels)), circuits[rng.integers(len(circuits))])
        factor = [0, rng.uniform(0.1, 0.5), rng.uniform(2, 4)][rng.integers(3)]
        share = abs(factor - 1) * levels[flows].sum() / levels.sum()
        least = LEAST_SHARE if factor else LEAST_SHARE_OF_OUTAGE
    length = max(round(hour * 0.25 * 144 ** rng.random()), 1)
    first = int(rng.integers(12 * hour, end - max(length, 8 * hour)))
    is_lasting, edge = rng.random() < LASTING_SHARE, _one_of(EDGES, rng)
    stop = end if is_lasting else first + length
    steps = np.arange(stop - first)
    depth = np.ones(len(steps))
    if edge == "soft":
        width = np.clip(round(rng.uniform(0.1, 0.3) * len(steps)), 1, 6 * hour)
        depth = np.minimum((1 + (steps if is_lasting else np.minimum(steps, steps[::-1]))) / (width + 1), 1)
    if edge == "flapping":
        depth[1:-1] = rng.random(len(depth[1:-1])) < 0.7
    values = matrix.values.copy()
    values[first:stop, flows] *= 1 + np.outer(depth, factor ** rng.uniform(0.8, 1.2, flows.sum()) - 1)
    change = np.nan_to_num(values - matrix.values)
    return Drill(reach, replace(matrix, values=values), change, first, stop), [edge, reach] + [
        "lasting"
    ] * is_lasting


def _one_of(chances, rng):
    return str(rng.choice(list(chances), p=list(chances.values())))


def _flows(reach, matrix, levels, rng):
    origins, destinations = np.array([endpoints(flow) for flow in matrix.flows]).T
    nodes = rng.permutation(sorted({*origins, *destinations}))
    # A link carries the traffic between some nodes on one side of it and some on the other.
    near, far = np.split(nodes[: rng.integers(4, len(nodes) + 1)], [rng.integers(2, 4)])
    onwards, back = (np.isin(origins, a) & np.isin(destinations, b) for a, b in ((near, far), (far, near)))
    return {
        "flow": np.arange(len(levels)) == rng.choice(len(levels), p=levels / levels.sum()),
        "origin": origins == nodes[0],
        "destination": destinations == nodes[0],
        "node": (origins == nodes[0]) | (destinations == nodes[0]),
        "link": onwards | back,
        "network": np.ones(len(levels), bool),
    }[reach]
