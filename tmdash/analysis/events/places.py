"""Where an event happened: the node or the circuit whose flows its own flows fit best."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from typing import Literal, NamedTuple

from scipy.special import bdtrc

from tmdash.analysis.events.groups import Pair

LEAST_SHARE_OF_CHANGE = 0.5
# Chance, and any other candidate, must explain the flows this many times worse.
LEAST_ODDS = 2

PlaceKind = Literal["node", "transit", "circuit"]
"""Flows begin or end at a node. With those that pass through it, it is one of transit."""


class Place(NamedTuple):
    name: str
    kind: PlaceKind
    nodes: tuple[str, ...]
    """The node, or the circuit's ends."""


def flows_by_node(pairs: Sequence[Pair]) -> dict[Place, set[int]]:
    """Into it or out of it."""
    nodes = defaultdict(set)
    for flow, pair in enumerate(pairs):
        for node in pair or ():
            nodes[node].add(flow)
    return {Place(node, "node", (node,)): flows for node, flows in nodes.items()}


class Places:
    """Candidates for an event's place, each a group among so many flows. Groups may overlap."""

    def __init__(self, groups: Mapping[Place, Collection[int]], flows: int) -> None:
        """Of places that the very same flows cross, as parallel circuits, the first stands for all."""
        crossed = {frozenset(group): place for place, group in reversed(list(groups.items()))}
        kept = {
            place: group
            for place, group in groups.items()
            if place.kind == "node" or crossed[frozenset(group)] == place
        }
        self._shares = {place: len(group) / flows for place, group in kept.items() if group}
        self._places_of: list[list[Place]] = [[] for _ in range(flows)]
        for place, group in kept.items():
            for flow in group:
                self._places_of[flow].append(place)

    def of(self, changes: Mapping[int, float]) -> Place | None:
        """The place of these flows, each with its change, if one stands out.

        A candidate must hold most of the change. Its fit is the binomial chance that flows drawn at random
        would lie in it as often. One flow has no place, for all of its path fits it.
        """
        if len(changes) < 2:
            return None
        members: dict[Place, list[float]] = defaultdict(list)
        for flow, change in changes.items():
            for place in self._places_of[flow]:
                members[place].append(abs(change))
        least = LEAST_SHARE_OF_CHANGE * sum(map(abs, changes.values()))
        chances = {
            place: float(bdtrc(len(sizes) - 1, len(changes), self._shares[place]))
            for place, sizes in members.items()
            if sum(sizes) >= least
        }
        if not chances:
            return None
        best = min(chances, key=chances.__getitem__)
        rivals = (chance for place, chance in chances.items() if place.name != best.name)
        # Among k candidates, luck gives one a chance of about 1/k.
        to_beat = min([1 / len(self._shares), *rivals])
        return best if LEAST_ODDS * chances[best] < to_beat else None
