"""The groups of flows that an incident can hit as a whole."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tmdash.arrays import Ints

Pair = tuple[str, str] | None
"""A flow's origin and destination, or None for a plain link."""

# The place of the group of all flows.
NETWORK = 0
FEWEST_FLOWS = 3
# The flows of a smaller group are quickly judged one by one, and such groups can be very many.
MOST_NODES = 1000


@dataclass(frozen=True, eq=False)
class Group:
    flows: Ints
    wider: tuple[int, ...]
    """The places of the groups that hold this one, the smallest first."""


def groups_of(pairs: Sequence[Pair]) -> list[Group]:
    """The network, and for each node its flows both ways, out of it and into it."""
    if len(pairs) < FEWEST_FLOWS:
        return []
    leaving: dict[str, list[int]] = defaultdict(list)
    entering: dict[str, list[int]] = defaultdict(list)
    for flow, pair in enumerate(pairs):
        if pair:
            leaving[pair[0]].append(flow)
            entering[pair[1]].append(flow)
    nodes = sorted({*leaving, *entering}, key=lambda node: (-len(leaving[node]) - len(entering[node]), node))
    groups = [Group(np.arange(len(pairs)), ())]
    for node in nodes[:MOST_NODES]:
        sides = [
            flows for flows in (leaving[node], entering[node]) if FEWEST_FLOWS <= len(flows) < len(pairs)
        ]
        both_ways = sorted({*leaving[node], *entering[node]})
        wider: tuple[int, ...] = (NETWORK,)
        if FEWEST_FLOWS <= len(both_ways) < len(pairs) and both_ways not in sides:
            groups.append(Group(np.array(both_ways), wider))
            wider = (len(groups) - 1, NETWORK)
        groups += [Group(np.array(flows), wider) for flows in sides]
    return groups
