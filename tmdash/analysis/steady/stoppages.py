"""Flows that stop for hours or for good. Arrays are flows × intervals.

They are sought against each flow's past alone. Once it has been dead for days, its median is no guide.
"""

from collections.abc import Iterator

import numpy as np

from tmdash.analysis.events.ratios import NETWORK_SHARE, sizes_of
from tmdash.analysis.events.scan import Stretch
from tmdash.analysis.steady.edges import EDGE_SCORE, SHORTEST_SECONDS
from tmdash.analysis.steady.rhythm import DAY, HOUR, block_medians, intervals_in
from tmdash.arrays import Bools, Singles

# A flow's quiet level is this quantile of its earlier hours, so that an empty office is no stoppage.
QUIET_QUANTILE = 0.2
# It stops by falling under the one share of that level, and stays stopped while under the other.
STOPPING_SHARE, STOPPED_SHARE = 0.04, 0.1
# Within two hours, it falls by this factor.
SUDDEN_FACTOR = 10


def stoppages(traffic: Singles, interval_seconds: int) -> list[Stretch]:
    hour = intervals_in(HOUR, interval_seconds)
    day = intervals_in(DAY, hour * interval_seconds, fewest=7)
    shortest = intervals_in(SHORTEST_SECONDS, interval_seconds, fewest=2)
    trickle = NETWORK_SHARE * float(sizes_of(traffic).mean())
    hourly = block_medians(traffic, hour)
    fallen = hourly < STOPPING_SHARE * np.fmax.accumulate(hourly, axis=1)
    found = []
    for flow in np.flatnonzero(fallen[:, day:].any(axis=1)).tolist():
        seen = np.flatnonzero(~np.isnan(traffic[flow]))
        for first, stop in _of_one_flow(traffic[flow, seen], hour, day, trickle):
            if stop - first >= shortest:
                found.append(Stretch(flow, int(seen[first]), int(seen[stop - 1]) + 1, -1, EDGE_SCORE))
    return found


def _of_one_flow(readings: Singles, hour: int, day: int, trickle: float) -> Iterator[tuple[int, int]]:
    """`hour` is in intervals, and `day` in hours."""
    hourly = block_medians(readings[None], hour)[0]
    alive = np.ones(len(hourly), bool)
    before = np.maximum(np.roll(hourly, 1), np.roll(hourly, 2))
    for start in (np.flatnonzero(before[day:] > SUDDEN_FACTOR * hourly[day:]) + day).tolist():
        past = np.sort(hourly[:start][alive[:start]])
        quiet = past[int(QUIET_QUANTILE * len(past))]
        # A flow that began as low has only come to the end of a surge.
        is_new_low = hourly[start] < STOPPING_SHARE * quiet and hourly[0] >= STOPPED_SHARE * quiet
        if not (alive[start] and quiet > trickle and is_new_low):
            continue
        end = start + int(np.r_[hourly[start:] >= STOPPED_SHARE * quiet, True].argmax())
        alive[start:end] = False
        stopped = readings < STOPPED_SHARE * quiet
        stop = _turn(~stopped, end * hour, hour) if end < len(hourly) else len(readings)
        yield _turn(stopped, start * hour, 2 * hour), stop


def _turn(marks: Bools, near: int, reach: int) -> int:
    """The place that best parts the unmarked readings before it from the marked ones after."""
    first = max(near - reach, 0)
    votes = np.where(marks[first : near + reach // 2 + 1], -1, 1)
    return first + int(np.r_[0, votes.cumsum()].argmax())
