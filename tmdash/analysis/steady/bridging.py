"""Traffic as it would be without its brief, grave incidents. Arrays are flows × intervals.

Such an incident drags the tide with it, and lends its sharp edges to changes that came gradually.
"""

from collections.abc import Sequence

import numpy as np

from tmdash.analysis.events.joining import MANY_FLOWS, Incident
from tmdash.analysis.steady.rhythm import HOUR, medians
from tmdash.arrays import Bools, Singles

# It changes this share of the network's usual traffic, and in all what that carries in this time.
GRAVE_SHARE, GRAVE_SECONDS = 0.08, 600
# A shorter one has no say in an hour's median.
SHORTEST_SECONDS, LONGEST_SECONDS = 0.75 * HOUR, 6 * HOUR
READINGS_BESIDE = 3


def grave_spans(incidents: Sequence[Incident], set_aside: Bools, interval_seconds: int) -> list[slice]:
    """A step of the whole network was set aside from the start, and needs no bridge."""
    return [
        slice(one.first, one.stop)
        for one in incidents
        if len(one.flows) >= MANY_FLOWS
        and one.volume >= max(GRAVE_SHARE * one.length, GRAVE_SECONDS / interval_seconds)
        and SHORTEST_SECONDS <= one.length * interval_seconds <= LONGEST_SECONDS
        and not set_aside[:, (one.first + one.stop) // 2].all()
    ]


def bridged(traffic: Singles, spans: Sequence[slice]) -> Singles:
    """Readings beyond the levels on both sides of a span go on the line between. A step keeps its date."""
    traffic = traffic.copy()
    for span in spans:
        sides = traffic[:, : span.start][:, -READINGS_BESIDE:], traffic[:, span.stop :][:, :READINGS_BESIDE]
        levels = [medians(side) for side in sides if side.size]
        if levels:
            inside = traffic[:, span]
            beyond = (inside < np.min(levels, axis=0)[:, None]) | (inside > np.max(levels, axis=0)[:, None])
            inside[beyond] = np.linspace(levels[0], levels[-1], inside.shape[1], axis=1)[beyond]
    return traffic
