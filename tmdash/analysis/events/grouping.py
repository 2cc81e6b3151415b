"""Joining runs that start and end together and meet at a node.

Every member is held against the group's largest run, never against another member, so nothing can chain.
"""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from tmdash.analysis.events.runs import Runs

Pair = tuple[str, str] | None

SLACK_SHARE = 0.2
# Bursty flows coincide all the time, so a member must be unusual itself or a fair part of the leader.
MEMBER_UNUSUALNESS = 1.0
MEMBER_SHARE = 0.3
MOVED_RATIO = 2.0


class Run(NamedTuple):
    first: int
    stop: int
    flow: int
    volume: float
    unusualness: float


def together(leader: Run, other: Run) -> bool:
    slack = _slack(leader)
    return abs(other.first - leader.first) <= slack and abs(other.stop - leader.stop) <= slack


def _slack(run: Run) -> int:
    return int(SLACK_SHARE * (run.stop - run.first) + 0.5)


def group(runs: Runs, pairs: Sequence[Pair]) -> list[list[Run]]:
    """Each group with its largest run first."""
    columns = runs.first, runs.stop, runs.flow, runs.volume, runs.unusualness
    everything = sorted(map(Run._make, zip(*(column.tolist() for column in columns), strict=True)))
    at_node: dict[str, list[Run]] = defaultdict(list)
    for run in everything:
        for node in set(pairs[run.flow] or ()):
            at_node[node].append(run)
    free = set(everything)

    def companions(leader: Run, node: str, sign: float) -> list[Run]:
        near, slack = at_node[node], _slack(leader)
        window = near[
            bisect_left(near, (leader.first - slack,)) : bisect_left(near, (leader.first + slack + 1,))
        ]
        return [
            run
            for run in window
            if run.volume * sign > 0
            and run in free
            and together(leader, run)
            and (
                run.unusualness >= MEMBER_UNUSUALNESS or abs(run.volume) >= MEMBER_SHARE * abs(leader.volume)
            )
        ]

    def star(leader: Run) -> list[Run]:
        """The leader with its companions at the better of its two nodes."""
        stars = [
            [run for run in companions(leader, node, leader.volume) if run != leader]
            for node in pairs[leader.flow] or ()
        ]
        return [leader, *_meeting(leader, max(stars, key=_size, default=[]), pairs)]

    groups = []
    for leader in sorted(everything, key=lambda run: -abs(run.volume)):
        if leader in free:
            members = star(leader)
            opposite = [
                run
                for node in pairs[leader.flow] or ()
                for run in companions(leader, node, -leader.volume)
                if _share_an_end(pairs[leader.flow], pairs[run.flow])
            ]
            if opposite:
                others = star(max(opposite, key=lambda run: abs(run.volume)))
                if 1 / MOVED_RATIO <= _size(others) / _size(members) <= MOVED_RATIO:
                    members += others
            free.difference_update(members)
            groups.append(members)
    return groups


def _meeting(leader: Run, companions: list[Run], pairs: Sequence[Pair]) -> list[Run]:
    """Flows into a node and flows out of it are one event only if there are several of each."""
    sharing = [run for run in companions if _share_an_end(pairs[leader.flow], pairs[run.flow])]
    return companions if sharing and len(companions) - len(sharing) > 1 else sharing


def _share_an_end(one: Pair, other: Pair) -> bool:
    return one is not None and other is not None and (one[0] == other[0] or one[1] == other[1])


def _size(runs: list[Run]) -> float:
    return sum(abs(run.volume) for run in runs)
