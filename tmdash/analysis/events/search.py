"""Taking the best boxes out of the residual, round after round, until none is left."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from tmdash.analysis import settings
from tmdash.analysis.baseline.robust import batches, median
from tmdash.analysis.events.groups import Group, GroupSearch
from tmdash.analysis.events.scan import Box, proposals
from tmdash.analysis.events.score import Scorer
from tmdash.arrays import Bools, Ints, Singles


@dataclass(frozen=True, eq=False)
class Residual:
    """What the rhythm leaves of the logarithms. The matrices are flows × intervals."""

    values: Singles
    """NaN is a missing reading."""
    is_zero: Bools
    """Where a flow carried next to nothing."""
    is_sure: Bools
    """Where the rhythm is sure, so that the values show the noise in full."""
    origin: Singles
    """Each flow's usual value at the start."""
    former: Singles
    """Its usual value in all of the history, where that is higher."""
    response: Singles
    """From 0 to 1: how much of a flow's change shows in its logarithm, beside the pad."""
    interval_seconds: int


def search(
    residual: Residual, groups: Sequence[Group], ramps: list[int], past: int
) -> tuple[list[Box], Singles, Singles]:
    """The boxes, what they take out of each cell, and how far each cell is from its flow's level.

    The first `past` intervals matter only as a lead-up.
    """
    pursuit = _Pursuit(residual, groups, ramps, past)
    boxes = pursuit.run()
    away = residual.values - pursuit.levels[:, None]
    return boxes, away - pursuit.usual, away


class _Pursuit:
    def __init__(self, residual: Residual, groups: Sequence[Group], ramps: list[int], past: int) -> None:
        self._given, self._past, seconds = residual, past, residual.interval_seconds
        self._left, self._all = residual.values.copy(), np.arange(len(residual.values))
        self._intervals, self._day = self._left.shape[1], settings.intervals_of_a_day(seconds)
        self._brief = min(self._day * settings.BRIEF_SECONDS / settings.DAY, self._intervals / 4)
        is_read = ~np.isnan(self._left)
        # Zero says nothing of a flow's noise, unless it is nearly always idle.
        is_busy = residual.is_zero.sum(axis=1) < 0.9 * is_read.sum(axis=1)
        self.levels = np.zeros(len(self._all), np.float32)
        self._centre(self._all)
        is_calm = is_read & residual.is_sure & ~(residual.is_zero & is_busy[:, None])
        self._scorer = Scorer(self._left, is_calm, seconds, ramps)
        self.usual = np.empty_like(self._left)
        """What is left, about each flow's level and with its gaps filled."""
        self._rescore(self._all)
        self._of_groups = GroupSearch(groups, self._scorer, self.usual, residual.response) if groups else None

    def run(self) -> list[Box]:
        taken: list[Box] = []
        changed, of_groups = self._all, self._of_groups
        for _ in range(settings.MOST_ROUNDS):
            past = max(self._past, 0) if taken else 0
            wide = list(of_groups.boxes(self.usual, self._brief, past)) if of_groups else []
            if taken and not wide:
                of_groups = None  # taking out single flows' boxes will bring up no more
            chosen = self._apart(sorted([*wide, *self._of_flows(changed, past)], key=lambda box: -box.gain))
            if not chosen:
                break
            taken += map(self._take, chosen)
            changed = np.unique(np.concatenate([box.flows for box in chosen]))
            self._centre(changed)
            self._rescore(changed)
        return taken

    def _centre(self, rows: Ints) -> None:
        """On the median of what lies near the origin, as a change may well fill most of the time."""
        sample = self._left[rows, :: 1 + self._intervals // 500]
        is_near = np.abs(sample - (self._given.origin - self.levels)[rows, None]) < settings.NEAR_ORIGIN
        is_near |= is_near.mean(axis=1, keepdims=True) < 0.05
        levels = np.nan_to_num(median(np.where(is_near, sample, np.nan)))
        self._left[rows] -= levels[:, None]
        self.levels[rows] += levels

    def _rescore(self, changed: Ints) -> None:
        for rows in self._batches(changed):
            self.usual[rows] = filled = self._scorer.filled(rows, self._left[rows])
            self._scorer.update(rows, filled)

    def _of_flows(self, changed: Ints, past: int) -> Iterator[Box]:
        for rows in self._batches(changed):
            for box in proposals(self._scorer, rows, self.usual[rows], settings.FLOW_BAR, past=past):
                # Brief boxes of the lead-up only matter if they are large enough to sway longer ones.
                if box.stop >= self._past or box.length > self._brief or box.score > 2 * settings.FLOW_BAR:
                    yield box

    def _apart(self, boxes: list[Box]) -> list[Box]:
        """Those that no better one sways. The others are found again if they still stand then.

        Boxes sway each other through edges that are near, and two long ones also through their levels. A
        wide box goes ahead without a few such flows, and otherwise keeps its place for the next round.
        """
        is_near, has_long, chosen = np.zeros(self._left.shape, bool), np.zeros(len(self._all), bool), []
        for found in boxes:
            if len(found.flows) == 1 and is_near[found.flows[0], found.first]:
                continue
            box = self._drawn_out(found)
            edges, is_long = box.edges(self._intervals, self._brief), box.length > self._brief
            swayed = np.logical_or.reduce([is_near[box.flows, edge].any(axis=1) for edge in edges])
            if 4 * np.count_nonzero(swayed | (is_long & has_long[box.flows])) <= len(box.flows):
                chosen.append(replace(box, flows=box.flows[~swayed], heights=box.heights[~swayed]))
            elif len(box.flows) == 1:
                continue
            has_long[box.flows] |= is_long
            for edge in edges if box is found else [box.reach(self._intervals), *edges]:
                is_near[box.flows, edge] = True
        return chosen

    def _drawn_out(self, box: Box) -> Box:
        """Two edges can outscore all of an uneven change. So a box goes on while its flows are far off."""
        height, reach = float(box.heights.mean()), max(box.length, 6) + box.ramp
        least = settings.FAR_OFF + float(self._scorer.variance[box.flows].mean() / len(box.flows)) ** 0.5
        bar, sign = max(abs(height) / 2, least), np.sign(height)
        before = self.usual[box.flows, max(box.first - reach, 0) : box.first]
        after = self.usual[box.flows, box.stop : box.stop + reach]
        if all(sign * side.sum() <= bar * side.size for side in (before, after)):
            return box
        series = self.usual[box.flows]
        excess = np.r_[0, np.cumsum(sign * series.mean(axis=0) - bar)]
        first = max(int(excess[: box.first + 1].argmin()), 1)
        stop = box.stop + int(excess[box.stop :].argmax())
        heights = sign * np.maximum(sign * series[:, first:stop].mean(axis=1), 0.01)
        return replace(box, first=first, stop=stop, heights=heights)

    def _take(self, box: Box) -> Box:
        if box.stop == self._intervals and self._ends_a_change(box):
            box = replace(box, first=0, stop=box.first, heights=-box.heights)
        span = box.reach(self._intervals)
        if box.length <= self._brief:
            self._left[box.flows, span] = np.nan
            return box
        times = np.arange(span.start, span.stop) + 0.5
        since = times - box.first if box.first else np.inf
        until = box.stop - times if box.stop < self._intervals else np.inf
        depth = np.clip(np.minimum(since, until) / max(box.ramp, 1) + 0.5, 0, 1)
        cells = self._left[box.flows, span] - np.outer(box.heights, depth)
        if box.heights[0] < 0:
            # Nothing more can be seen of a flow that is down for much of the time.
            is_zero = self._given.is_zero[box.flows, span]
            cells[is_zero | (3 * is_zero.mean(axis=1, keepdims=True) > 1)] = np.nan
        self._left[box.flows, span] = cells
        return box

    def _ends_a_change(self, step: Box) -> bool:
        """A step up at some time fits as well as a drop until then. The side nearer the origin is usual."""
        opening = median(self.usual[step.flows, : min(step.first, self._day)]) + self.levels[step.flows]
        # Traffic that comes back is no surge, though its absence had become the usual.
        offsets = opening - (self._given.former if step.heights[0] > 0 else self._given.origin)[step.flows]
        return bool(np.sum(np.abs(offsets) - np.abs(offsets + step.heights)) > 0)

    def _batches(self, rows: Ints) -> Iterator[Ints]:
        return (rows[batch] for batch in batches(len(rows), self._intervals))
