"""Flows that step to a new level and keep it, for most of a day or for good. Arrays are flows × intervals.

The day after a step is held against the day before. The week's median is no guide, as it may lie between.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from tmdash.analysis.events.scan import Stretch, middle_value
from tmdash.analysis.sigma import MAD_PER_SIGMA
from tmdash.analysis.steady.edges import EDGE_SCORE, SHARP_SHARE
from tmdash.analysis.steady.levels import Levels
from tmdash.analysis.steady.rhythm import DAY, HOUR, block_medians, intervals_in, medians
from tmdash.arrays import Bools, Singles

# A step is this large, both between the hours beside it and between the days.
LEAST_STEP, BESIDE_HOURS = math.log(1.7), 3
# It is this many times the flow's median change, and rare either over those hours or at its edge.
USUAL_CHANGE_MULTIPLE, RARE_MULTIPLE = 3.5, 6.5
# The days differ by this many deviations of the hours within them.
SPREAD_MULTIPLE = 3
FEWEST_HOURS = 16
# The new level lies this share of the step beyond the earlier ones.
NEW_SHARE = 0.5
# A change has faded once less than this share of the step is left.
HELD_SHARE = 0.35
# A step back undoes this share of the step, for this many hours.
BACK_SHARE, BACK_HOURS = 0.5, 8
# A day's quiet hours are read at this quantile, and must take this share of the step.
QUIET_QUANTILE, NIGHT_SHARE = 0.05, 0.35
# The hours beside a step may differ by far more than the days, as when a burst follows.
MOST_BESIDE_MULTIPLE = 2
# An edge may fall short by this many times the median jump from one reading to the next.
NOISE_MULTIPLE = 1.5


class _Step(NamedTuple):
    flow: int
    hour: int
    sign: int
    low: float
    """The level of the day before, times `sign`."""
    size: float
    progress: Singles
    """The flow's hours, on a scale from 0 on the day before to 1 on the day after."""


def relevels(levels: Levels, known: Bools, interval_seconds: int) -> list[Stretch]:
    """A step at the edge of a `known` change is that change's."""
    search = _Search(levels, interval_seconds)
    found: dict[int, list[Stretch]] = defaultdict(list)
    for step in search.steps():
        if stretch := search.stretch_from(step, found[step.flow], known[step.flow]):
            found[step.flow].append(stretch)
    return [stretch for stretches in found.values() for stretch in stretches]


class _Search:
    def __init__(self, levels: Levels, interval_seconds: int) -> None:
        self._hour = hour = intervals_in(HOUR, interval_seconds)
        self._day = intervals_in(DAY, hour * interval_seconds, fewest=7)
        self._residual, self._raw, self._seen = levels.against_others(), levels.raw, levels.seen
        self._hourly = block_medians(np.where(self._seen, self._residual, np.nan), hour)
        self._changes = _changes(self._hourly)
        self._usual_changes = medians(np.abs(self._changes))
        self._width = max(hour // 2, 2)

    def steps(self) -> Iterator[_Step]:
        """Each flow's in the order of time. What came first is the usual, if it held for a day."""
        sizes, day = np.abs(self._changes), self._day
        needed = np.fmax(USUAL_CHANGE_MULTIPLE * self._usual_changes, LEAST_STEP)[:, None]
        flows, hours = np.nonzero((sizes >= needed)[:, day:-FEWEST_HOURS])
        hours += day
        signs = np.sign(self._changes[flows, hours])[:, None]
        padded = np.pad(self._hourly, ((0, 0), (0, day)), constant_values=np.nan)
        reach = np.arange(1, day + 1)
        before, after = (signs * padded[flows[:, None], hours[:, None] + side * reach] for side in (-1, 1))
        low, high = medians(before), medians(after)
        spread = medians(np.abs(np.hstack([before - low[:, None], after - high[:, None]]))) / MAD_PER_SIGMA
        is_clear = high - low >= np.maximum(LEAST_STEP, SPREAD_MULTIPLE * spread)
        for one in np.flatnonzero(is_clear & (sizes[flows, hours] >= SHARP_SHARE * (high - low))):
            flow, sign, size = int(flows[one]), int(signs[one, 0]), float(high[one] - low[one])
            progress = (sign * self._hourly[flow] - low[one]) / size
            yield _Step(flow, int(hours[one]), sign, float(low[one]), size, progress)

    def stretch_from(self, step: _Step, earlier: list[Stretch], known: Bools) -> Stretch | None:
        at, near, shortest = (hours * self._hour for hours in (step.hour, BESIDE_HOURS, FEWEST_HOURS))
        beside = known[at - near : at + near]
        taken = any(abs(at - one.stop) <= near or at - one.first < shortest for one in earlier)
        if taken or beside.any() != beside.all():
            return None
        first = self._edge(step, step.hour, 1)
        if first is None or not self._is_rare(step, first):
            return None
        if self._is_a_return(step) or not self._shows_at_night(step):
            return None
        stop = self._stop(step)
        return Stretch(step.flow, first, stop, step.sign, EDGE_SCORE) if stop - first >= shortest else None

    def _stop(self, step: _Step) -> int:
        """At the first step back that holds, or else where the change fades."""
        gains = np.clip(np.nan_to_num(step.progress[step.hour :] - HELD_SHARE), -HELD_SHARE, HELD_SHARE)
        faded = len(step.progress) - int(gains.cumsum()[::-1].argmax())
        for hour in self._steps_against(step, step.hour, faded + BESIDE_HOURS):
            is_back = medians(step.progress[hour:][:BACK_HOURS]) < 1 - BACK_SHARE
            if is_back and (stop := self._edge(step, hour, -1)):
                return stop
        return self._seen.shape[1] if len(step.progress) - faded < BESIDE_HOURS else faded * self._hour

    def _steps_against(self, step: _Step, first: int, stop: int) -> list[int]:
        sizes = -step.sign * self._changes[step.flow, first : max(stop, first)]
        hours: list[int] = (first + np.flatnonzero(sizes >= BACK_SHARE * step.size)).tolist()
        return hours

    def _edge(self, step: _Step, hour: int, side: int) -> int | None:
        """The interval near this hour at which the flow at once went the step's way (1) or back (−1)."""
        offset = max(hour - BESIDE_HOURS, 0) * self._hour
        seen = offset + np.flatnonzero(self._seen[step.flow, offset : (hour + BESIDE_HOURS + 1) * self._hour])
        residual, raw = (step.sign * series[step.flow, seen] for series in (self._residual, self._raw))
        excess = side * np.clip((residual - step.low) / step.size - 0.5, -0.5, 0.5)
        place = int(excess[::-1].cumsum()[::-1].argmax())
        if not place:
            return None
        noise = NOISE_MULTIPLE * middle_value(np.abs(np.diff(raw)))
        size = np.clip(abs(self._changes[step.flow, step.hour]), step.size, MOST_BESIDE_MULTIPLE * step.size)
        needed = SHARP_SHARE * size - noise
        is_sharp = all(_jump(side * series, place, self._width) >= needed for series in (residual, raw))
        return int(seen[place]) if is_sharp else None

    def _is_rare(self, step: _Step, first: int) -> bool:
        """A noisy flow shows a step best over hours, and one that wanders at its edge."""
        if abs(self._changes[step.flow, step.hour]) >= RARE_MULTIPLE * self._usual_changes[step.flow]:
            return True
        seen = self._seen[step.flow]
        series = step.sign * self._residual[step.flow, seen]
        usual = medians(np.abs(np.diff(block_medians(series[None], self._width)[0])))
        return bool(_jump(series, int(seen[:first].sum()), self._width) >= RARE_MULTIPLE * usual)

    def _is_a_return(self, step: _Step) -> bool:
        """To the level of the first day, of most of the past, or from before a recent step the other way."""
        past = step.progress[: step.hour]
        earlier = [past[: self._day], past] + [
            past[:hour][-BACK_HOURS:]
            for hour in self._steps_against(step, max(step.hour - self._day, 1), step.hour - BACK_HOURS)
            if medians(past[hour:]) < HELD_SHARE
        ]
        return any(medians(hours) > 1 - NEW_SHARE for hours in earlier)

    def _shows_at_night(self, step: _Step) -> bool:
        """An office's weekend is as quiet as its nights, and no quieter."""
        at, day = step.hour * self._hour, self._day * self._hour
        raw, seen = self._raw[step.flow], self._seen[step.flow]
        days = slice(at - day, at), slice(at + self._hour, at + self._hour + day)
        before, after = (np.sort(raw[one][seen[one]]) for one in days)
        quiet = [one[int(QUIET_QUANTILE * len(one))] for one in (before, after)]
        return bool(step.sign * (quiet[1] - quiet[0]) >= NIGHT_SHARE * step.size)


def _changes(hourly: Singles) -> Singles:
    """At each hour, the level after it less that before it. A step may fall within the hour itself."""
    padded = np.pad(hourly, ((0, 0), (BESIDE_HOURS, BESIDE_HOURS)), constant_values=np.nan)
    levels = medians(sliding_window_view(padded, BESIDE_HOURS, axis=1))
    return levels[:, BESIDE_HOURS + 1 :] - levels[:, : -BESIDE_HOURS - 1]


def _jump(series: Singles, place: int, width: int) -> float:
    """The rise at this place, less any that goes on at both sides of it, as on a steep morning."""
    ends = np.clip(place + width * np.arange(-2, 3), 0, len(series))
    rises = np.diff([middle_value(series[a:b]) if a < b else np.nan for a, b in pairwise(ends)])
    return float(rises[1] - np.fmax(np.minimum(rises[0], rises[2]), 0))
