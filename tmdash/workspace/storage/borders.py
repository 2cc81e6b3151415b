"""Where a data set's weeks meet, and so to which week each new interval goes."""

from collections.abc import Iterator, Sequence
from datetime import date, timedelta, timezone, tzinfo
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from tmdash.arrays import Bools, Times
from tmdash.traffic.matrix import TrafficMatrix
from tmdash.traffic.weeks import A_MONDAY, WEEK, wall_clock
from tmdash.workspace.storage.entries import Entry

WESTMOST, EASTMOST = timedelta(hours=-12), timedelta(hours=14)


class Placement(NamedTuple):
    name: str
    rows: slice
    """Of the new series."""
    week: Entry | None
    """The stored week that takes them, if any."""


def placements(series: TrafficMatrix, weeks: Sequence[Entry], zone: tzinfo, whole: bool) -> list[Placement]:
    """An interval goes to each stored week that spans it. Any other goes to a stored week beside it that lies
    within the same borders, or else to a new week. So no two weeks come to overlap that did not before.

    A series that is kept `whole` is cut at no border, and joins only the weeks that it overlaps.
    """
    times = series.times
    owners = np.full(len(times), -1)
    spanned = [slice(*np.searchsorted(times, [week.start, week.end])) for week in weeks]
    is_free = np.ones(len(times), bool)
    for rows in spanned:
        is_free[rows] = False
    extents = [_extent(week, zone) for week in weeks]
    local = wall_clock(times, zone)
    if whole:
        borders = np.full(len(times), local[0])
        homes = [local[0] if rows.start < rows.stop else None for rows in spanned]
    else:
        anchor = _anchor(extents)
        borders = _border_before(local, anchor)
        homes = [_home(extent, anchor) for extent in extents]
    found = []
    for rows in _runs(is_free, borders):
        if not series.with_intervals(rows).measured_intervals.any():
            continue
        border, start = borders[rows.start], times[rows.start]
        before = [number for number, week in enumerate(weeks) if week.start < start]
        before = sorted(before, key=lambda number: weeks[number].end)[-1:]
        after = [number for number, week in enumerate(weeks) if week.start > start][:1]
        beside = [number for number in before + after if homes[number] == border]
        if beside:
            owners[rows] = beside[0]
        else:
            is_shared = any(extents[number][1] >= border for number in before)
            found.append(Placement(str(local[rows.start] if is_shared else border)[:10], rows, None))
    for number, week in enumerate(weeks):
        taken = np.union1d(np.flatnonzero(owners == number), np.arange(len(times))[spanned[number]])
        if len(taken):
            found.append(Placement(week.name, slice(int(taken[0]), int(taken[-1]) + 1), week))
    return sorted(found, key=lambda placement: placement.rows.start)


def zone_of_borders(weeks: Sequence[Entry]) -> tzinfo | None:
    """For a set that has no record of its zone: the offset from UTC that its newest telling week shows.

    A week is named after a local date. It tells if it starts before that date does in UTC, or if it was cut
    from the week before on a Monday at another hour than 00:00 UTC.
    """
    ends = {week.end for week in weeks}
    for week in reversed(weeks):
        try:
            named = date.fromisoformat(week.name)
        except ValueError:
            continue
        offset = timedelta(seconds=int((np.datetime64(named, "s") - week.start).astype(int)))
        was_cut = week.start in ends and named.weekday() == 0
        if offset and (WESTMOST if was_cut else timedelta()) <= offset <= EASTMOST:
            return timezone(offset)
    return None


def _extent(week: Entry, zone: tzinfo) -> Times:
    """The starts of its first and its last interval, on the wall clock."""
    return wall_clock(np.array([week.start, week.end - np.timedelta64(week.interval_seconds, "s")]), zone)


def _anchor(extents: Sequence[Times]) -> np.datetime64:
    """One of the borders, which are a week apart: Monday 00:00, unless a week's start cuts fewer weeks."""
    longest_first = sorted(extents, key=lambda extent: extent[0] - extent[1])
    candidates = [A_MONDAY, *(extent[0] for extent in longest_first)]
    homes = (_border_before(np.array(extents), anchor) for anchor in candidates)
    cuts = [(borders[:, 0] != borders[:, 1]).sum() for borders in homes]
    return candidates[int(np.argmin(cuts))]


def _border_before(local: Times, anchor: np.datetime64) -> Times:
    return np.asarray(local - (local - anchor) % WEEK)


def _home(extent: Times, anchor: np.datetime64) -> np.datetime64 | None:
    """The border that starts a stored week's seven days, or None if a border cuts it."""
    first, last = _border_before(extent, anchor)
    return first if first == last else None


def _runs(is_free: Bools, borders: Times) -> Iterator[slice]:
    changes = np.flatnonzero((is_free[1:] != is_free[:-1]) | (borders[1:] != borders[:-1])) + 1
    edges = [0, *changes.tolist(), len(is_free)]
    return (slice(first, stop) for first, stop in pairwise(edges) if is_free[first])
