"""Putting baseline, incidents and noise together."""

from dataclasses import dataclass, replace

import numpy as np

from tmdash.arrays import Floats, Times
from tmdash.errors import TmdashError
from tmdash.traffic.demo.demand import BACKBONE, Demand, invent_demand
from tmdash.traffic.demo.fluctuation import noise_factors
from tmdash.traffic.demo.incidents import Incident, IncidentPlanter
from tmdash.traffic.demo.rhythm import baseline_traffic
from tmdash.traffic.matrix import BITS_PER_SECOND, TrafficMatrix, flow_label, time_grid

FIRST_MONDAY = np.datetime64("2024-03-04T00:00:00")


@dataclass(frozen=True, eq=False)
class Synthetic:
    """Invented traffic with its truth: baseline + anomaly + noise is the matrix's values."""

    matrix: TrafficMatrix
    baseline: Floats
    anomaly: Floats
    noise: Floats
    incidents: list[Incident]
    """In order of their start. The anomaly is zero outside them."""


def synthesize(nodes: int, intervals: int, interval_seconds: int, seed: int) -> Synthetic:
    """Traffic between every pair of nodes of a new invented backbone, from a Monday on."""
    if nodes < 2 or intervals < 1 or interval_seconds < 1:
        raise TmdashError("Synthetic traffic needs at least two nodes and one interval of a second or more.")
    rng = np.random.default_rng(seed)
    # Flows keep their typical size, and so their share of noise, in a network of any size.
    character = replace(BACKBONE, total=BACKBONE.total * (nodes / 11) ** 2)
    demand = invent_demand(nodes, character, rng)
    return simulate(demand, time_grid(FIRST_MONDAY, intervals, interval_seconds), interval_seconds, rng)


def simulate(demand: Demand, times: Times, interval_seconds: int, rng: np.random.Generator) -> Synthetic:
    baseline = baseline_traffic(demand, times, rng)
    planter = IncidentPlanter(baseline, len(demand.nodes), interval_seconds, rng)
    planter.plant_all()
    # Noise scales with the traffic that is carried, so a flow that is down reads exactly zero.
    noisy = planter.carried * noise_factors(demand, len(times), interval_seconds, rng)
    flows = [flow_label(origin, destination) for origin in demand.nodes for destination in demand.nodes]
    return Synthetic(
        matrix=TrafficMatrix(noisy + planter.extra, times, flows, BITS_PER_SECOND, interval_seconds),
        baseline=baseline,
        anomaly=planter.carried - baseline + planter.extra,
        noise=noisy - planter.carried,
        incidents=planter.incidents,
    )
