"""Where an event happened: the named group of flows that its own flows fit best."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence

from scipy.special import bdtrc

from tmdash.analysis.events.groups import Pair

LEAST_SHARE_OF_CHANGE = 2 / 3
# Chance, and any other candidate, must explain the flows this many times worse.
LEAST_ODDS = 2


def flows_by_node(pairs: Sequence[Pair]) -> dict[str, set[int]]:
    """Into it or out of it."""
    nodes = defaultdict(set)
    for flow, pair in enumerate(pairs):
        for node in pair or ():
            nodes[node].add(flow)
    return dict(nodes)


class Places:
    """Candidates for an event's place, each a named group among so many flows. Groups may overlap."""

    def __init__(self, groups: Mapping[str, Collection[int]], flows: int) -> None:
        self._shares = {name: len(group) / flows for name, group in groups.items()}
        self._names_of: list[list[str]] = [[] for _ in range(flows)]
        for name, group in groups.items():
            for flow in group:
                self._names_of[flow].append(name)

    def of(self, changes: Mapping[int, float]) -> str | None:
        """The place of these flows, each with its change, if one stands out.

        A candidate must hold most of the change. Its fit is the binomial chance that flows drawn at random
        would lie in it as often. So one flow has no place, for its two ends fit alike.
        """
        members: dict[str, list[float]] = defaultdict(list)
        for flow, change in changes.items():
            for name in self._names_of[flow]:
                members[name].append(abs(change))
        least = LEAST_SHARE_OF_CHANGE * sum(map(abs, changes.values()))
        chances = {
            name: float(bdtrc(len(sizes) - 1, len(changes), self._shares[name]))
            for name, sizes in members.items()
            if sum(sizes) >= least
        }
        if not chances:
            return None
        best, *others = sorted(chances, key=chances.__getitem__)
        # Among k candidates, luck gives one a chance of about 1/k.
        to_beat = min([1 / len(self._shares), *(chances[name] for name in others)])
        return best if LEAST_ODDS * chances[best] < to_beat else None
