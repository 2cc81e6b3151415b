"""Telling users what a change to a data set adds, overwrites or deletes."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import UTC, tzinfo
from itertools import pairwise

import numpy as np

from tmdash.arrays import Bools, Floats, Times
from tmdash.clock import Clock
from tmdash.traffic.matrix import TrafficMatrix, time_grid
from tmdash.traffic.weeks import wall_clock
from tmdash.wording import count, day, listed, rate
from tmdash.workspace.dataset import DataSet

# Converting a unit, or adding records in another order, moves the last digits.
EQUAL_WITHIN = 1e-9
MOST_EXAMPLES = 5


@dataclass(frozen=True)
class Comparison:
    """Counts of a file's readings."""

    new: int = 0
    equal: int = 0
    differing: int = 0
    where: str = ""
    """The days and the flows of those that differ."""
    examples: list[list[str]] = field(default_factory=list)
    """The largest differences: a time, a flow, the stored reading and the new one."""

    def __add__(self, other: "Comparison") -> "Comparison":
        return Comparison(
            self.new + other.new,
            self.equal + other.equal,
            self.differing + other.differing,
            "; ".join(filter(None, (self.where, other.where))),
            (self.examples + other.examples)[:MOST_EXAMPLES],
        )


def compare(series: TrafficMatrix, weeks: Sequence[TrafficMatrix], zone: tzinfo) -> Comparison:
    """A reading counts once, also where stored weeks overlap."""
    is_stored, differs = np.zeros((2, *series.values.shape), bool)
    largest: dict[tuple[int, int], float] = {}
    for week in weeks:
        rows = slice(*np.searchsorted(series.times, [week.times[0], week.end]))
        fresh, stored = series.values[rows], values_at(week, series.with_intervals(rows))
        unequal = are_unequal(stored, fresh)
        is_stored[rows] |= ~np.isnan(stored)
        differs[rows] |= unequal
        cells = np.argwhere(unequal)
        for row, column in cells[np.argsort(-np.abs(stored - fresh)[unequal])[:MOST_EXAMPLES]].tolist():
            largest[int(rows.start) + row, column] = float(stored[row, column])
    is_read, clock = ~np.isnan(series.values), Clock(zone)
    examples = [
        [clock.stamp(series.times[row]), series.flows[column], *_told_apart(was, series, row, column)]
        for (row, column), was in sorted(
            largest.items(), key=lambda one: -abs(one[1] - series.values[one[0]])
        )
    ]
    new, differing = int((is_read & ~is_stored).sum()), int(differs.sum())
    where = days_and_flows(series, differs, zone) if differing else ""
    return Comparison(new, int(is_read.sum()) - new - differing, differing, where, examples[:MOST_EXAMPLES])


def are_unequal(one: Floats, other: Floats) -> Bools:
    """False where either is missing."""
    return np.abs(one - other) > EQUAL_WITHIN * np.maximum(np.abs(one), np.abs(other))


def values_at(source: TrafficMatrix, wanted: TrafficMatrix) -> Floats:
    """The source's readings in the cells of `wanted`, and NaN where it has none."""
    values = np.full(wanted.values.shape, np.nan)
    _, rows, own_rows = np.intersect1d(wanted.times, source.times, assume_unique=True, return_indices=True)
    numbers = {flow: number for number, flow in enumerate(source.flows)}
    columns = [number for number, flow in enumerate(wanted.flows) if flow in numbers]
    own_columns = [numbers[wanted.flows[column]] for column in columns]
    values[rows[:, None], columns] = source.values[own_rows[:, None], own_columns]
    return values


def days_and_flows(matrix: TrafficMatrix, cells: Bools, zone: tzinfo) -> str:
    """Such as "Mon 2 Jun 2025 to Wed 4 Jun 2025, in 2 flows (a, b)"."""
    flows = [matrix.flows[column] for column in np.flatnonzero(cells.any(axis=0))]
    days = days_of(matrix.times[cells.any(axis=1)], zone)
    return f"{days}, in {count(len(flows), 'flow')} ({listed(flows, 8)})"


def days_of(times: Times, zone: tzinfo) -> str:
    days = np.unique(wall_clock(times, zone).astype("datetime64[D]"))
    edges = [0, *(np.flatnonzero(np.diff(days).astype(int) > 1) + 1), len(days)]
    runs = [dict.fromkeys([day(days[first]), day(days[stop - 1])]) for first, stop in pairwise(edges)]
    return listed([" to ".join(run) for run in runs], 7)


def what_removal_takes(dataset: DataSet, week: str | None = None) -> str:
    """To ask "Remove …?" with."""
    dataset.check_removable(week)
    number = len(dataset.readable_notes())
    notes = count(number, "note") if number else "unreadable notes" if dataset.notes_problem() else ""
    if week is None:
        network = " and its network" if dataset.has_network() else ""
        connection = " and its connection" if dataset.connected else ""
        weeks = count(len(dataset.week_names()), "week")
        return f"{dataset.name} with its {weeks}{network}{f' and its {notes}' if notes else ''}{connection}"
    kept = " and ".join(filter(None, ["network" * dataset.has_network(), notes]))
    others = f", and the set's {kept}" if kept and dataset.goes_with(week) else ""
    for entry in dataset.weeks():
        if entry.name == week:
            days = days_of(
                time_grid(entry.start, entry.intervals, entry.interval_seconds), dataset.zone() or UTC
            )
            return f"{entry.id}, with the readings of {count(entry.flows, 'flow')} on {days}{others}"
    return f"{dataset.name}/{week}, which cannot be read{others}"


def _told_apart(stored: float, series: TrafficMatrix, row: int, column: int) -> list[str]:
    """With every digit, if three do not show the difference."""
    both = stored, float(series.values[row, column])
    texts = [rate(value, series.unit) for value in both]
    return texts if texts[0] != texts[1] else [f"{value:,.12g}" for value in both]
