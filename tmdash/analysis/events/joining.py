"""Joining what starts and ends together, so that one incident is one event."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from tmdash.analysis.events.network import FEWEST_FLOWS, Pair
from tmdash.analysis.events.scan import NESTING_RATIO

# A flow that scores this much can join an incident, but cannot be one.
COMPANION_SCORE = 4.0
SLACK_SHARE, LONG_SLACK_SHARE = 0.2, 0.08
MOST_SLACK_SECONDS, EXACTLY_SECONDS = 7200, 600
EXACTLY_SHARE = 0.02
STAGGERED_INTERVALS = 2
MOVED_RATIO = 2.5
# The parts of a change this long may begin this share of its length apart.
LONG_SECONDS, LATE_SHARE = 6 * 3600, 0.25
# Bursts coincide all the time. Flows with no node in common join only if they are this many, or if they
# fell or rose together for this long.
MANY_FLOWS = 6
FEWEST_INTERVALS_FOR_DROPS, FEWEST_INTERVALS_FOR_ANY = 3, 24


@dataclass(eq=False)
class Incident:
    first: int
    stop: int
    sign: int
    flows: set[int]
    score: float
    volume: float = 0
    """In the direction of `sign`."""
    against: set[int] = field(default_factory=set)
    """Flows that went the other way."""

    @property
    def length(self) -> int:
        return self.stop - self.first

    def counted_from(self, first: int) -> slice:
        return slice(max(self.first - first, 0), max(self.stop - first, 0))

    def intervals_shared_with(self, other: "Incident") -> int:
        """Negative if they are apart."""
        return min(self.stop, other.stop) - max(self.first, other.first)


class Joiner:
    def __init__(
        self, pairs: Sequence[Pair], intervals: int, interval_seconds: int, least_score: float
    ) -> None:
        self._intervals = intervals
        self._pairs, self._interval_seconds, self._least = pairs, interval_seconds, least_score

    def joined(self, parts: list[Incident]) -> list[Incident]:
        """Each part is held against the leading one, never against another member, so nothing can chain."""
        firsts, stops = np.array([[part.first, part.stop] for part in parts], int).reshape(-1, 2).T
        free = np.ones(len(parts), bool)
        incidents = []
        for place in sorted(range(len(parts)), key=lambda place: -parts[place].volume):
            leader = parts[place]
            if not free[place] or leader.score < self._least:
                continue
            free[place] = False
            slack = self._slack(leader.length)
            # What failed in the same interval may come back one after the other.
            staggered = max(slack, min(STAGGERED_INTERVALS, leader.length // 2)) if leader.sign < 0 else slack
            end_slack = np.where(firsts == leader.first, staggered, slack)
            near = free & (abs(firsts - leader.first) <= slack) & (abs(stops - leader.stop) <= end_slack)
            places = {parts[other]: other for other in np.flatnonzero(near)}
            members = self._companions(leader, list(places))
            free[[places[member] for member in members]] = False
            flows = leader.flows.union(leader.against, *(member.flows | member.against for member in members))
            score = _joint_score([part.score for part in (leader, *members)])
            volume = sum(part.volume for part in (leader, *members))
            incidents.append(Incident(leader.first, leader.stop, leader.sign, flows, score, volume))
        return self._one_for_each_change(self._one_for_each_end(incidents))

    def _one_for_each_end(self, incidents: list[Incident]) -> list[Incident]:
        """Long changes that end in one interval are one, as the two directions of a transfer are."""
        kept = []
        leaders: dict[tuple[int, int], Incident] = {}
        for one in incidents:
            is_long = one.length * self._interval_seconds >= LONG_SECONDS and one.stop < self._intervals
            leader = leaders.setdefault((one.stop, one.sign), one) if is_long else one
            if leader is one or abs(one.first - leader.first) > LATE_SHARE * leader.length:
                kept.append(one)
                continue
            leader.flows |= one.flows
            leader.score, leader.volume = max(leader.score, one.score), leader.volume + one.volume
        return kept

    def _one_for_each_change(self, incidents: list[Incident]) -> list[Incident]:
        """A wide change of routing may be undone in parts. What outlasts most of it starts anew there."""
        wide = [
            one
            for one in incidents
            if one.length >= FEWEST_INTERVALS_FOR_ANY and len(one.flows) >= MANY_FLOWS
        ]
        kept = list(incidents)
        for leader in sorted(wide, key=lambda one: -one.volume / one.length):
            if leader not in kept:
                continue
            for other in [one for one in kept if one is not leader and self._is_part_of(one, leader)]:
                leader.flows |= other.flows
                other.first = leader.stop
                if other.length <= self._slack(leader.length):
                    kept.remove(other)
                elif twin := next((one for one in kept if self._is_twin(one, other)), None):
                    twin.flows |= other.flows
                    twin.score = max(twin.score, other.score)
                    kept.remove(other)
        return kept

    def _is_twin(self, one: Incident, other: Incident) -> bool:
        apart = max(abs(one.first - other.first), abs(one.stop - other.stop))
        alike = one is not other and one.sign == other.sign and apart <= self._exactly(other)
        return alike and not one.flows.isdisjoint(other.flows)

    def _is_part_of(self, other: Incident, leader: Incident) -> bool:
        shorter, longer = sorted((other.length, leader.length))
        at_once = abs(other.first - leader.first) <= self._exactly(leader)
        milder = other.volume / other.length <= leader.volume / leader.length
        return at_once and milder and longer < NESTING_RATIO * shorter and len(other.flows) >= FEWEST_FLOWS

    def _exactly(self, leader: Incident) -> float:
        return max(EXACTLY_SECONDS // self._interval_seconds, EXACTLY_SHARE * leader.length, 1)

    def _slack(self, length: int) -> int:
        """How far apart the ends of one incident's parts may lie."""
        of_a_long_one = max(MOST_SLACK_SECONDS / self._interval_seconds, LONG_SLACK_SHARE * length)
        return int(min(SLACK_SHARE * length, of_a_long_one) + 0.5)

    def _companions(self, leader: Incident, together: list[Incident]) -> list[Incident]:
        alike = [part for part in together if part.sign == leader.sign]
        at_once = [part for part in together if abs(part.first - leader.first) <= self._exactly(leader)]
        clear = [part for part in at_once if part.score >= self._least]
        crowd = len(leader.flows) + sum(len(part.flows) for part in clear) >= MANY_FLOWS and len(clear) > 1
        if leader.length >= FEWEST_INTERVALS_FOR_ANY and crowd:
            return at_once
        members = self._at_one_end(leader, alike, most_ends=1)
        if crowd or (leader.sign < 0 and leader.length >= FEWEST_INTERVALS_FOR_DROPS):
            members += [part for part in clear if part.sign == leader.sign and part not in members]
        opposite = self._at_one_end(
            leader, [part for part in together if part.sign != leader.sign], len(leader.flows)
        )
        one_way, other_way = (sum(part.volume for part in side) for side in ([leader, *members], opposite))
        return members + opposite if one_way / MOVED_RATIO <= other_way <= one_way * MOVED_RATIO else members

    def _at_one_end(self, leader: Incident, parts: list[Incident], most_ends: int) -> list[Incident]:
        """Those that share the leader's origins, or those that share its destinations: whichever are more."""
        if not parts:
            return []
        sides = []
        for side in (0, 1):
            ends = self._ends(leader, side)
            sides.append([part for part in parts if len(ends) <= most_ends and ends & self._ends(part, side)])
        return max(sides, key=lambda side: sum(part.volume for part in side))

    def _ends(self, part: Incident, side: int) -> set[str]:
        return {pair[side] for flow in part.flows if (pair := self._pairs[flow])}


def absorbed(part: Incident, wholes: list[Incident]) -> bool:
    """If it lies mostly within a group's incident, that incident takes it in."""
    for whole in wholes:
        shared = part.intervals_shared_with(whole)
        # What goes further for a moment is news, even within a long incident.
        if 2 * shared < part.length or (2 * shared <= whole.length and part.score > whole.score):
            continue
        same_way = whole.flows if whole.sign == part.sign else whole.against
        if 2 * len(part.flows & same_way) > len(part.flows):
            if 2 * shared >= whole.length and 3 * part.score >= whole.score:
                same_way |= part.flows
                whole.score = max(whole.score, part.score)
            return True
    return False


def _joint_score(scores: list[float]) -> float:
    """The best counts in full. Of the others, only what chance would not give."""
    best, *others = sorted(scores, reverse=True)
    return math.sqrt(best**2 + sum(score**2 - COMPANION_SCORE**2 for score in others))
