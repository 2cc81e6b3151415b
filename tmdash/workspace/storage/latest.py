"""The window on a data set's last seven days."""

import functools
import hashlib
import sys
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from tmdash.arrays import Times
from tmdash.traffic.matrix import WEEK_SECONDS, time_grid
from tmdash.workspace.storage import weekfile
from tmdash.workspace.storage.entries import LATEST, Entry


def weeks_within(weeks: list[Entry]) -> list[Entry]:
    """Those that have a share in the window. They lie on the newest one's grid."""
    newest = max(weeks, key=lambda week: week.end)
    return [week for week in weeks if week.end > _window_start(newest) and week.fits(newest)]


def window_on(files: Mapping[Entry, Path], absent_is_zero: bool) -> Entry:
    newest = max(files, key=lambda week: week.end)
    start = max(_window_start(newest), min(week.start for week in files))
    intervals = int((newest.end - start) // np.timedelta64(newest.interval_seconds, "s"))
    measured = np.concatenate([_measured_times(path, week) for week, path in files.items()])
    recipe = repr(([week.digest for week in files], absent_is_zero))
    return replace(
        newest,
        name=LATEST,
        start=start,
        intervals=intervals,
        missing_intervals=intervals - len(np.unique(measured[measured >= start])),
        flows=len(frozenset().union(*(_flows_of(path, week) for week, path in files.items()))),
        digest=hashlib.sha256(recipe.encode()).hexdigest(),
    )


def _window_start(newest: Entry) -> np.datetime64:
    intervals = max(WEEK_SECONDS // newest.interval_seconds, 1)
    return newest.end - np.timedelta64(intervals * newest.interval_seconds, "s")


@functools.lru_cache(maxsize=32)
def _flows_of(path: Path, _entry: Entry) -> frozenset[str]:
    return frozenset(map(sys.intern, weekfile.read_header(path).flows))


@functools.lru_cache(maxsize=32)
def _measured_times(path: Path, entry: Entry) -> Times:
    if not entry.missing_intervals:
        return time_grid(entry.start, entry.intervals, entry.interval_seconds)
    matrix = weekfile.read_week(path)[1]
    return matrix.times[matrix.measured_intervals]
