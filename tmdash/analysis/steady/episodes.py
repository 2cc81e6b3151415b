"""Incidents of a few hours in which many flows step away together, and back. Arrays are flows × intervals.

They are sought before any baseline is drawn. Left in, one would drag the network's tide with it, and lend its
sharp edges to changes that came gradually.
"""

import math
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from tmdash.analysis.events.extent import NARROW_SHARE
from tmdash.analysis.events.joining import MANY_FLOWS
from tmdash.analysis.events.network import NETWORK, Group
from tmdash.analysis.events.ratios import padding, sizes_of
from tmdash.analysis.events.scan import Stretch
from tmdash.analysis.steady.rhythm import HOUR, intervals_in, medians
from tmdash.analysis.steady.routine import is_routine_in_sum
from tmdash.arrays import Bools, Ints, Singles

# A shorter one has no say in an hour's median.
SHORTEST_SECONDS, LONGEST_SECONDS = 0.75 * HOUR, 6 * HOUR
# A flow steps if it jumps by this much, and by this many times its median jump.
LEAST_STEP, USUAL_JUMP_MULTIPLE = math.log(1.3), 3.5
# This share of a group's flows must step, and on top of it this many times the root of their number.
STEPPING_SHARE, STEPPING_ROOTS = 0.08, 1.2
# Where the readings end before the step back, it takes this many times as many.
ONGOING_MULTIPLE = 1.5
# A flow under this share of the average one is not counted.
TRICKLE_SHARE = 0.01
# In this share of the intervals between, the typical one of them keeps half of its step.
HELD_SHARE = 0.8
# A node's episode is the network's if this share of the other flows moved along.
ALONG_SHARE = 0.35
# A flow's level at a step is the median of this many readings.
READINGS_BESIDE = 3
# A step that ends this much nearer to the median than it began is a recovery, and no dip at a busy hour.
DAILY_SWING = math.log(2)


def episodes(traffic: Singles, groups: Sequence[Group], interval_seconds: int) -> list[Stretch]:
    """A stretch's series is the place of its group."""
    shortest = intervals_in(SHORTEST_SECONDS, interval_seconds)
    longest = LONGEST_SECONDS // interval_seconds
    if not groups or longest < shortest:
        return []
    sizes = sizes_of(traffic)
    logarithms = np.log(np.maximum(traffic, 0) + padding(sizes))
    jumps = np.diff(logarithms, axis=1, prepend=logarithms[:, :1])
    needed = np.fmax(USUAL_JUMP_MULTIPLE * medians(np.abs(jumps)), LEAST_STEP)[:, None]
    stepping = {1: jumps >= needed, -1: jumps <= -needed}
    swings = logarithms - medians(logarithms)[:, None]
    carrying = sizes > TRICKLE_SHARE * sizes.mean()

    def candidates(place: int) -> Iterator[Stretch]:
        flows = groups[place].flows[carrying[groups[place].flows]]
        for sign in (1, -1):
            for first, stop, stepped in _steps_and_back(
                stepping[sign][flows], stepping[-sign][flows], longest
            ):
                hit = flows[stepped]
                level = sign * medians(swings[hit, max(first - READINGS_BESIDE, 0) : first])
                inside = sign * swings[hit, first:stop]
                if _holds(level, inside) and not (place == NETWORK and _is_at_one_node(hit, groups)):
                    yield Stretch(place, first, stop, sign, float(np.median(medians(inside) + level)))

    def widened(episode: Stretch) -> Stretch:
        others = np.setdiff1d(np.flatnonzero(carrying), groups[episode.series].flows, assume_unique=True)
        is_wider = len(others) >= MANY_FLOWS and _moved_along(swings, others, episode)
        return episode._replace(series=NETWORK) if is_wider else episode

    found = [
        widened(one)
        for place in range(len(groups))
        for one in _furthest_out(candidates(place))
        if one.length >= shortest
    ]
    ends = {(one.stop, one.sign) for one in found if one.series == NETWORK}
    found = [one for one in found if (one.first, -one.sign) not in ends]
    # The readings may end soon after an office has opened or closed.
    return [
        one
        for one in found
        if one.stop < traffic.shape[1]
        or not is_routine_in_sum(one, traffic[groups[one.series].flows], interval_seconds)
    ]


def enough_of(flows: int) -> float:
    """How many of a group's flows must step at once."""
    return max(STEPPING_SHARE * flows + STEPPING_ROOTS * math.sqrt(flows), MANY_FLOWS)


def _steps_and_back(away: Bools, back: Bools, longest: int) -> Iterator[tuple[int, int, Bools]]:
    """The first interval, the stop, and the flows that took both steps."""
    flows, intervals = away.shape
    enough = enough_of(flows)
    leaving, returns = away.sum(axis=0), np.flatnonzero(back.sum(axis=0) >= enough)
    for first in np.flatnonzero(leaving >= enough).tolist():
        stops: Ints = returns[(returns > first) & (returns <= first + longest)]
        both = away[:, [first]] & back[:, stops]
        matching = np.flatnonzero(both.sum(axis=0) >= max(enough, leaving[first] / 2))
        if len(matching):
            yield first, int(stops[matching[0]]), both[:, matching[0]]
        elif intervals - first <= longest and leaving[first] >= ONGOING_MULTIPLE * enough:
            yield first, intervals, away[:, first]


def _is_at_one_node(flows: Ints, groups: Sequence[Group]) -> bool:
    return any(np.isin(flows, node.flows).mean() >= NARROW_SHARE for node in groups[1:])


def _moved_along(swings: Singles, flows: Ints, episode: Stretch) -> bool:
    """A step of the whole network may be too small to count, but at its steadiest nodes."""

    def level(first: int, stop: int) -> Singles:
        return medians(swings[flows, max(first, 0) : stop])

    _, first, stop, sign, _ = episode
    steps = [level(first, first + READINGS_BESIDE) - level(first - READINGS_BESIDE, first)]
    if stop < swings.shape[1]:
        steps.append(level(stop - READINGS_BESIDE, stop) - level(stop, stop + READINGS_BESIDE))
    return bool(np.mean((sign * np.array(steps) >= LEAST_STEP).all(axis=0)) >= ALONG_SHARE)


def _holds(level: Singles, inside: Singles) -> bool:
    kept = medians((inside - level[:, None]).T)
    return bool(np.mean(kept[~np.isnan(kept)] >= max(kept[0], LEAST_STEP) / 2) >= HELD_SHARE)


def _furthest_out(candidates: Iterable[Stretch]) -> list[Stretch]:
    """The calm between two outages is no surge, and the step that ends one incident starts no other.

    A score is how much further from their medians the flows are than before.
    """
    kept: list[Stretch] = []
    for one in sorted(candidates, key=lambda one: -one.score):
        touches = any(one.first <= other.stop and other.first <= one.stop for other in kept)
        if one.score > -DAILY_SWING and not touches:
            kept.append(one)
    return kept


def cells_of(found: Sequence[Stretch], groups: Sequence[Group], shape: tuple[int, ...]) -> Bools:
    cells = np.zeros(shape, bool)
    for place, first, stop, *_ in found:
        cells[groups[place].flows, first:stop] = True
    return cells
