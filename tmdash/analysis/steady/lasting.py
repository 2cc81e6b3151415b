"""Long changes, which a smooth baseline would follow. Arrays are flows × intervals.

They are told from a weekend or a holiday by their edges: traffic that is rerouted or cut off changes at once.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np

from tmdash.analysis.events.deviation import SMALLEST_DEVIATION, Deviations
from tmdash.analysis.events.extent import flows_hit
from tmdash.analysis.events.network import FEWEST_FLOWS, Group
from tmdash.analysis.events.scan import Stretch, chorus, scan, voices
from tmdash.analysis.sigma import MAD_PER_SIGMA
from tmdash.analysis.steady.edges import (
    DEEP_CHANGE,
    EDGE_SCORE,
    LEAST_CHANGE,
    SHARP_SHARE,
    SHORTEST_SECONDS,
    Change,
    sharp_ends,
)
from tmdash.analysis.steady.plateaus import without_bursts
from tmdash.analysis.steady.rhythm import DAY, HOUR, block_medians, intervals_in, medians
from tmdash.arrays import Bools, Floats, Ints, Singles

EDGE_SECONDS = HOUR / 2
# Wandering is measured between hours this far apart, so that a change of level spoils only a few of them.
LAG_HOURS = 4
LEAST_LASTING_SCORE = 4.2
FEWEST_DIFFERENCES = 8
# So few flows say little of how busy a day is, and each of them matters. They are searched for plateaus too.
FEW_FLOWS = 24


Edges = tuple[Singles, Singles]
"""The flows' series in which an edge must show: without the daily rhythm, and with it."""


class ChangeSearch:
    def __init__(self, residual: Singles, raw: Singles, seen: Bools, interval_seconds: int) -> None:
        """`residual` is without the daily rhythm, and `raw` with it."""
        self._residual, self._raw, self._seen = residual, raw, seen
        # Less than a day is searched as if it were one.
        interval_seconds = max(interval_seconds, DAY // residual.shape[1])
        self._hour = intervals_in(HOUR, interval_seconds)
        self._day = intervals_in(DAY, interval_seconds, fewest=7)
        self._edge = intervals_in(EDGE_SECONDS, interval_seconds)
        self._shortest = intervals_in(SHORTEST_SECONDS, interval_seconds, fewest=2)
        self._wandering = self._wandering_of(residual, seen)

    def of_flows(self) -> list[Stretch]:
        edges = self._residual, self._raw
        found = self._changes(
            self._residual, self._seen, self._wandering, lambda stretch: np.array([stretch.series]), edges
        )
        return [
            stretch._replace(score=EDGE_SCORE)
            for stretch, _ in found
            if len(self._raw) > FEW_FLOWS or self._has_own_edge(stretch)
        ]

    def _has_own_edge(self, stretch: Stretch) -> bool:
        """A burst's edge is not the edge of a shallow drop."""
        hour, row = self._hour, stretch.series
        seen = np.flatnonzero(self._seen[row])
        series = self._raw[row, seen]
        _, first, stop, *_ = stretch.among(seen)
        if stretch.sign > 0 or np.median(series[first:stop]) <= -DEEP_CHANGE:
            return True
        series = without_bursts(series, hour)
        inside = series[first:stop]
        sides = (series[:first][-hour:], inside[:hour]), (series[stop:][:hour], inside[-hour:])
        return any(np.median(out) - np.median(within) >= LEAST_CHANGE for out, within in sides if len(out))

    def of_groups(self, groups: Sequence[Group], rows: slice, levels: Singles, known: Bools) -> list[Change]:
        """The `known` cells, whose changes were found already, have no say."""
        unexplained = self._residual * ~known
        places = range(len(groups))[rows]
        if not places:
            return []

        def members(stretch: Stretch) -> Ints:
            change = self._depth(unexplained, stretch, min(2 * stretch.length, self._day))
            flows = flows_hit(groups, places[stretch.series], change, self._wandering, levels.astype(float))
            return flows if len(flows) >= FEWEST_FLOWS else flows[:0]

        series = chorus(voices(unexplained, self._wandering), groups[rows])
        seen = np.array([self._seen[group.flows].any(axis=0) for group in groups[rows]])
        # Nor may a group borrow the edge of one flow's change.
        edges = unexplained, self._raw - self._residual * known
        return self._changes(series, seen, self._wandering_of(series, seen), members, edges)

    def _changes(
        self,
        series: Singles,
        seen: Bools,
        wandering: Floats,
        members: Callable[[Stretch], Ints],
        edges: Edges,
    ) -> list[Change]:
        def search(rows: Ints, levels: Singles) -> list[Change]:
            table = np.tile(wandering[rows], (int(math.log2(LAG_HOURS * self._hour)) + 1, 1))
            found = scan(
                (series[rows] - levels) * seen[rows],
                Deviations(table, table),
                LEAST_LASTING_SCORE,
                self._shortest,
            )
            stretches = [stretch._replace(series=int(rows[stretch.series])) for stretch in found]
            changes = [(s, members(s)) for s in stretches]
            return _without_recoveries(
                [(sharp, flows) for s, flows in changes if (sharp := self._at_sharp_edges(s, flows, edges))],
                series.shape[1],
            )

        found = search(np.arange(len(series)), np.zeros((1, 1), np.float32))
        # What came first is the usual, if it held for a day. Else a flow that dies early was never alive.
        openings = {s.series: s for s, _ in found if self._is_opening(s, series[s.series])}
        if not openings:
            return found
        first_levels = np.array([[np.median(series[row, s.first : s.stop])] for row, s in openings.items()])
        others = [(stretch, flows) for stretch, flows in found if stretch.series not in openings]
        return others + search(np.array(list(openings)), first_levels)

    def _is_opening(self, stretch: Stretch, series: Singles) -> bool:
        """A weekend that happens to end at a surge is none: the surge ends, and then the level is back."""
        if stretch.first > self._hour or stretch.length < self._day or stretch.stop == len(series):
            return False
        height = stretch.sign * np.median(series[: stretch.stop])
        after = stretch.sign * np.median(series[stretch.stop : stretch.stop + LAG_HOURS * self._hour])
        rest = stretch.sign * np.median(series[stretch.stop :])
        return bool(height - rest >= SHARP_SHARE * (height - after))

    def _depth(self, series: Singles, stretch: Stretch, reach: int) -> Floats:
        """Each one's median within the stretch, less its median around it, in the stretch's direction."""
        before = series[:, max(stretch.first - reach, 0) : stretch.first]
        around = np.hstack([before, series[:, stretch.stop : stretch.stop + reach]])
        contrast = medians(series[:, stretch.first : stretch.stop]) - medians(around)
        return np.asarray(stretch.sign * contrast, float)

    def _wandering_of(self, series: Singles, seen: Bools) -> Floats:
        hourly = block_medians(np.where(seen, series, np.nan), self._hour)
        lag = min(LAG_HOURS, hourly.shape[1] // 8)
        differences = np.abs(hourly[:, lag:] - hourly[:, :-lag])
        # The hours in which a flow is dead say nothing of its wandering while alive.
        alive = np.count_nonzero(differences > 0, axis=1) >= 2 * FEWEST_DIFFERENCES
        differences[alive[:, None] & (differences == 0)] = np.nan
        deviation = medians(differences).astype(float) / MAD_PER_SIGMA / math.sqrt(2)
        return np.asarray(np.fmax(deviation, SMALLEST_DEVIATION))

    def _at_sharp_edges(self, stretch: Stretch, flows: Ints, edges: Edges) -> Stretch | None:
        """The stretch with its ends moved to its edges, or None if it came and went gradually."""
        seen = np.flatnonzero(self._seen[flows].any(axis=0))
        _, first, stop, *_ = stretch.among(seen)
        if not 0 < stop - first < len(seen):
            return None
        residual, raw = (stretch.sign * part[flows].mean(axis=0)[seen] for part in edges)
        found = sharp_ends(residual, raw, first, stop, self._edge, self._day)
        return found and stretch._replace(first=int(seen[found[0]]), stop=int(seen[found[1] - 1]) + 1)


def _without_recoveries(changes: list[Change], intervals: int) -> list[Change]:
    """A step that only undoes a clearer change is none. The changes come with the clearest first."""
    kept = []
    starts: set[tuple[int, int, int]] = set()
    ends: set[tuple[int, int, int]] = set()
    for stretch, flows in changes:
        row, first, stop, sign, _ = stretch
        undoing = stop == intervals and (row, first, -sign) in ends
        undone = first == 0 and (row, stop, -sign) in starts
        if not (undoing or undone):
            kept.append((stretch, flows))
        if first > 0 and stop < intervals:
            starts.add((row, first, sign))
            ends.add((row, stop, sign))
    return kept
