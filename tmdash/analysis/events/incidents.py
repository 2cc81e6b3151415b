"""From the search's boxes to incidents: what still stands of each box, and which belong together."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from tmdash.analysis import settings
from tmdash.analysis.events.groups import FEWEST_FLOWS, Pair
from tmdash.analysis.events.scan import Box
from tmdash.arrays import Bools, Singles

# A box of up to so many intervals stands or falls whole.
BRIEFEST = 5


@dataclass(eq=False)
class Incident:
    flows: set[int]
    first: int
    stop: int
    height: float
    score: float
    gain: float
    blur: int = 0
    """By how many intervals its ends are uncertain."""
    parts: list["Incident"] = field(default_factory=list)
    """If several groups of flows were hit in turn."""
    became_usual: bool = False

    @property
    def length(self) -> int:
        return self.stop - self.first

    def moved(self, by: int) -> "Incident":
        for one in (self, *self.parts):
            one.first, one.stop = one.first + by, one.stop + by
        return self

    def since(self, first: int) -> "Incident":
        parts = [part.since(first) for part in self.parts if part.stop > first]
        return replace(self, first=max(self.first, first), parts=parts if len(parts) > 1 else [])


def runs(marked: Bools, pause: int = 0) -> list[tuple[int, int]]:
    """The first and the stop of each stretch of marks. One goes on across so many that are unmarked."""
    places = np.flatnonzero(marked)
    breaks = np.flatnonzero(np.diff(places) > pause + 1)
    firsts, lasts = (
        np.concatenate([places[:1], places[breaks + 1]]),
        np.concatenate([places[breaks], places[-1:]]),
    )
    return list(zip(firsts.tolist(), (lasts + 1).tolist(), strict=True))


def standing(box: Box, taken: Singles, away: Singles) -> Iterator[Incident]:
    """Boxes may cancel, as a step does the step back.

    A box stands where all boxes together have `taken` out enough, or the readings are clearly `away` from
    their level.
    """
    span, height = box.reach(taken.shape[1], 0.25), float(box.heights.mean())
    if box.length <= BRIEFEST and not math.isnan(mean := float(taken[box.flows, span].mean())):
        if mean / height > settings.STANDING_SHARE:
            yield Incident(set(box.flows.tolist()), span.start, span.stop, height, box.score, box.gain)
        return
    expected = box.heights @ ~np.isnan(taken[box.flows, span])
    read = np.flatnonzero(expected)
    by_boxes, by_level = (
        np.nansum(part[box.flows, span], axis=0)[read] / expected[read] for part in (taken, away)
    )
    stands = np.maximum(by_boxes, by_level / 2) > settings.STANDING_SHARE
    for first, stop in runs(stands, pause=box.ramp // 3 + BRIEFEST - 1):
        first, stop = span.start + int(read[first]), span.start + int(read[stop - 1]) + 1
        if stop - first > min(len(read) / 10, settings.FEWEST_READINGS):
            yield Incident(set(box.flows.tolist()), first, stop, height, box.score, box.gain, box.ramp // 2)


def joined(incidents: Sequence[Incident], pairs: Sequence[Pair], interval_seconds: int) -> list[Incident]:
    """Each joins the strongest that it belongs to. As that grows it may touch others, so this is repeated."""
    rules = _Rules(pairs, interval_seconds)
    while True:
        kept: list[Incident] = []
        ends = np.empty((3, len(incidents)))
        holds = np.zeros((len(pairs), len(incidents)), bool)
        for one in sorted(incidents, key=lambda one: -one.gain):
            margin, flows = rules.pause(one.length) + one.blur, list(one.flows)
            firsts, stops, blurs = ends[:, : len(kept)]
            # Only those that touch it on a flow, or nearly coincide with it, are worth asking.
            touch = (firsts <= one.stop + margin) & (one.first - margin <= stops)
            touch &= holds[flows, : len(kept)].any(axis=0)
            apart = np.abs(firsts - one.first) + np.abs(stops - one.stop)
            near = np.flatnonzero(touch | (apart <= blurs + one.blur + one.length / 5 + 1)).tolist()
            place = next((place for place in near if rules.absorbs(kept[place], one)), len(kept))
            if place == len(kept):
                kept.append(one)
            ends[:, place] = kept[place].first, kept[place].stop, kept[place].blur
            holds[flows, place] = True
        if len(kept) == len(incidents):
            return kept
        incidents = kept


def _overlap(one: Incident, other: Incident) -> int:
    """Negative for a pause between them."""
    return min(one.stop, other.stop) - max(one.first, other.first)


class _Rules:
    def __init__(self, pairs: Sequence[Pair], interval_seconds: int) -> None:
        self._pairs, self._interval_seconds = pairs, interval_seconds
        self._hour = settings.intervals_of_a_day(interval_seconds) / 24
        self._brief = self._hour * settings.BRIEF_SECONDS / settings.HOUR

    def pause(self, length: int) -> float:
        seconds = min(settings.PAUSE_SHARE * length * self._interval_seconds, settings.BRIEF_SECONDS / 2)
        return max(seconds, min(settings.PAUSE_SECONDS, 4 * self._interval_seconds)) / self._interval_seconds

    def absorbs(self, host: Incident, one: Incident) -> bool:
        """Whether the weaker `one` belongs to the `host`, which is then widened to hold it."""
        shared, shorter = len(host.flows & one.flows), min(host.length, one.length)
        slack = max(host.blur, one.blur) + min(shorter / 5, self._hour)
        slack += shorter > 2 or max(len(host.flows), len(one.flows)) >= FEWEST_FLOWS
        if abs(host.first - one.first) + abs(host.stop - one.stop) <= slack:
            belongs = shared > 0 or self._are_neighbours(host, one)
        elif (
            not shared
            or host.height * one.height < 0
            or -_overlap(host, one) > self.pause(shorter) + one.blur
        ):
            belongs = False
        elif self._goes_on(host, one, shared):
            if host.parts or 2 * shared < max(len(host.flows), len(one.flows)):
                host.parts = (host.parts or [replace(host)]) + (one.parts or [one])
            host.first, host.stop, belongs = min(host.first, one.first), max(host.stop, one.stop), True
        else:
            belongs = 2 * shared >= len(one.flows) and self._lies_within(host, one, slack)
        if belongs:
            host.flows, host.score = host.flows | one.flows, max(host.score, one.score)
        return belongs

    def _goes_on(self, host: Incident, one: Incident, shared: int) -> bool:
        """On the same flows, or briefly on the next group of them."""
        shorter, longer = sorted([host.length, one.length])
        is_nested = 2 * _overlap(host, one) > shorter and (
            one.length > settings.LIKE_RATIO * host.length or longer > self._brief
        )
        is_next_group = min(len(host.flows), len(one.flows)) >= FEWEST_FLOWS and longer <= self._brief
        is_next_group &= settings.LIKE_RATIO**2 * one.gain >= host.gain
        is_same_flows = 2 * shared >= max(len(host.flows), len(one.flows))
        is_as_deep = settings.LIKE_RATIO * abs(one.height) >= abs(host.height)
        return is_as_deep and not is_nested and (is_same_flows or is_next_group)

    def _lies_within(self, host: Incident, one: Incident, slack: float) -> bool:
        """Within a long change a further one is news, unless it is the same, or little was left."""
        overlap, (shorter, longer) = _overlap(host, one), sorted([host.length, one.length])
        if host.length <= self._brief or host.height < math.log(2 * settings.OUTAGE_SHARE):
            return 2 * overlap > one.length and (shorter <= self._brief or one.stop <= host.stop + slack)
        return abs(host.first - one.first) <= max(slack, self._brief) and 2 * overlap > longer

    def _are_neighbours(self, host: Incident, one: Incident) -> bool:
        """Two flows with no node in common may well burst at once by chance."""
        if max(len(host.flows), len(one.flows)) >= FEWEST_FLOWS:
            return True
        ours, theirs = (
            {node for flow in some.flows for node in self._pairs[flow] or ("",)} for some in (host, one)
        )
        return not ours.isdisjoint(theirs)
