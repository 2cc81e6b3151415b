"""Long changes of the whole network, found by their edges alone. Arrays are flows × intervals.

A weekend can halve the traffic too, but only an incident moves the typical flow by a fifth at once.
"""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from tmdash.analysis.events.network import FEWEST_FLOWS
from tmdash.analysis.events.ratios import padding, sizes_of
from tmdash.analysis.events.scan import Stretch, marked_stretches
from tmdash.analysis.steady.rhythm import DAY, FEWEST_DAYS, HOUR, daily_rhythm, intervals_in, medians
from tmdash.analysis.steady.routine import is_routine_in_sum
from tmdash.arrays import Bools, Floats, Ints, Singles

# The typical flow is the median one of the larger half, or of this many.
MOST_FLOWS = 60
LEAST_STEP = math.log(1.22)
# A step is this many times the median jump, and this many times the largest of a usual day, as when an
# office opens.
USUAL_JUMP_MULTIPLE, DAILY_JUMP_MULTIPLE = 10, 1.8
# This share of all flows but the trickles must take half of a step. A large node's step is no network's.
STEPPING_SHARE, TRICKLE_SHARE = 0.6, 0.03
# A step returns to an earlier level if it comes this close, as a share of its size.
RETURN_SHARE = 0.4
# A change that no step ends has faded if, within a day, less than this share of it is left.
FADED_SHARE = 0.25
# A change this long must also show in the sum of the sudden jumps over each of these times before it.
LONG_DAYS, RECOVERY_DAYS = 0.25, (0.3, 1)


class _Step(NamedTuple):
    """One that falls within an interval is spread over two."""

    first: int
    steepest: int
    last: int
    size: float


def network_course(traffic: Singles, interval_seconds: int) -> Singles:
    """For each interval, the logarithm of the factor by which steps have moved the network off its level."""
    course = np.zeros(traffic.shape[1], np.float32)
    if len(traffic) < FEWEST_FLOWS:
        return course
    sizes = sizes_of(traffic)
    larger = np.argsort(-sizes)[: int(np.clip(len(sizes) // 2, FEWEST_FLOWS, MOST_FLOWS))]
    whole, traffic = traffic, traffic[larger]
    rows = np.flatnonzero(~np.isnan(traffic).all(axis=0))
    if len(rows) < 2:
        return course
    logarithms = np.log(np.maximum(traffic[:, rows], 0) + padding(sizes)[larger])
    unbroken = np.diff(rows, prepend=rows[0]) <= intervals_in(HOUR, interval_seconds)
    day = intervals_in(DAY, interval_seconds, fewest=7)
    flow_jumps = np.diff(logarithms, axis=1)
    steps = {
        step.steepest: step.size
        for step in _steps(flow_jumps, unbroken, day)
        if _is_taken_by_most(whole[:, rows[step.first - 1]], whole[:, rows[step.last]], sizes, step.size)
    }
    moved = _course(steps, _bursts(steps, logarithms, day), len(rows), day)
    _drop_recoveries(moved, np.nan_to_num(flow_jumps).mean(axis=0) * unbroken[1:], day)
    if moved[-1]:
        levelled = logarithms - np.log(daily_rhythm(traffic, interval_seconds)[:, rows])
        levelled -= medians(levelled[:, moved == 0])[:, None]
        _end_if_faded(moved, np.nan_to_num(medians(levelled.T)), day)
    course[rows] = moved
    # A few offices may happen to open or close in the same interval.
    for side, first, stop in marked_stretches(np.array([course > 0, course < 0])):
        if is_routine_in_sum(Stretch(0, first, stop, (1, -1)[side], 0), traffic, interval_seconds):
            course[first:stop] = 0
    return course


def _bursts(steps: dict[int, float], logarithms: Singles, day: int) -> dict[int, int]:
    """Runs of steps that leave the level as it was. By each one's last place, the number of steps before it.

    Links on one path share their bursts, and a rise may count as a step where its fall does not.
    """
    hour, places = max(day // 24, 2), np.array(list(steps), int)
    bursts = {}
    for run in np.split(np.arange(len(places)), np.flatnonzero(np.diff(places) > hour) + 1) if steps else ():
        first, last = places[run[[0, -1]]].tolist()
        before, after = logarithms[:, max(first - hour, 0) : first], logarithms[:, last : last + hour]
        if abs(medians(medians(after) - medians(before))) < LEAST_STEP / 2:
            bursts[last] = int(run[0])
    return bursts


def _course(steps: dict[int, float], bursts: dict[int, int], intervals: int, day: int) -> Floats:
    offsets = [0.0]
    for place, size in steps.items():
        if place in bursts:
            offsets.append(offsets[bursts[place]])
            continue
        reached = offsets[-1] + size
        nearest = min(offsets, key=lambda offset: abs(offset - reached))
        offsets.append(nearest if abs(nearest - reached) <= RETURN_SHARE * abs(size) else reached)
    lengths = [stop - first for first, stop in pairwise([0, *steps, intervals])]
    course = np.repeat(offsets, lengths)
    # What came first is the usual, if it held for a day.
    opening = np.count_nonzero(course == 0) >= day
    course -= 0 if opening else max(offsets, key=lambda offset: np.count_nonzero(course == offset))

    course[np.abs(course) < LEAST_STEP] = 0
    return course


def _drop_recoveries(course: Floats, mean_jumps: Singles, day: int) -> None:
    """A step that only undoes a jump which was too weak to count, as a cut's end may, starts no change."""
    clear = USUAL_JUMP_MULTIPLE / 2 * np.median(np.abs(mean_jumps))
    runs = marked_stretches(np.array([course > 0, course < 0]))
    for _, first, stop in sorted(runs, key=lambda run: run[1]):
        settled = first + max(day // 24, 1)
        if first == 0 or stop - first < LONG_DAYS * day or settled >= stop:
            continue
        size = course[settled]
        sudden = np.where(np.abs(mean_jumps) >= max(abs(size) / 5, clear), mean_jumps, 0)
        looks_back = [max(first - int(days * day), 0) for days in RECOVERY_DAYS]
        if any((course[since] + sudden[since:settled].sum()) / size < RETURN_SHARE for since in looks_back):
            course[first:stop] = 0


def _end_if_faded(course: Floats, level: Singles, day: int) -> None:
    first = int(np.flatnonzero(course * course[-1] <= 0)[-1]) + 1
    gains = np.sign(course[-1]) * (level[first:] - FADED_SHARE * course[first:])
    held = int(np.r_[0, gains.cumsum()].argmax())
    if held < day:
        course[first + held :] = 0


def _steps(flow_jumps: Singles, unbroken: Bools, day: int) -> list[_Step]:
    jumps = np.r_[0, np.nan_to_num(medians(flow_jumps.T))] * unbroken
    steps = []
    for sign in (1, -1):
        rises = np.maximum(sign * jumps, 0)
        needed = max(LEAST_STEP, USUAL_JUMP_MULTIPLE * np.median(np.abs(jumps)), _daily_jump(rises, day))
        for _, first, stop in marked_stretches(np.atleast_2d(rises >= needed / 3)):
            if rises[first:stop].max() >= needed / 2 and (size := rises[first:stop].sum()) >= needed:
                steepest = first + int(rises[first:stop].argmax())
                steps.append(_Step(first, steepest, stop - 1, sign * float(size)))
    return sorted(steps)


def _is_taken_by_most(before: Singles, after: Singles, sizes: Singles, step: float) -> bool:
    counted = np.maximum(before, after) > TRICKLE_SHARE * sizes.mean()
    pad = padding(sizes)[counted, 0]
    jumps = np.log((np.maximum(after[counted], 0) + pad) / (np.maximum(before[counted], 0) + pad))
    return bool(np.count_nonzero(jumps / step >= 0.5) >= STEPPING_SHARE * len(jumps))


def _daily_jump(rises: Floats, day: int) -> float:
    """What a step must exceed, if the traffic climbs steeply on most days."""
    if len(rises) < FEWEST_DAYS * day:
        return 0
    climbed = np.convolve(rises, np.ones(3), "same")
    starts: Ints = np.arange(0, len(rises), day)
    return DAILY_JUMP_MULTIPLE * float(np.quantile(np.maximum.reduceat(climbed, starts), 0.35))
