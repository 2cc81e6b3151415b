"""The window on a data set's last seven days, and on the seven before them."""

import functools
import hashlib
import re
import sys
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from tmdash.arrays import Times
from tmdash.traffic.matrix import WEEK_SECONDS, time_grid
from tmdash.workspace.storage import weekfile
from tmdash.workspace.storage.entries import LATEST, Entry

# No stored week can have such a name.
_ENDING = re.compile(r"week to (\d{4}-\d\d-\d\d \d\d:\d\d(?::\d\d)?) UTC")


def name_of_week_to(end: np.datetime64) -> str:
    return f"week to {str(end.astype('datetime64[s]')).replace('T', ' ').removesuffix(':00')} UTC"


def end_of_week_named(name: str) -> np.datetime64 | None:
    with suppress(ValueError):
        return np.datetime64(found[1], "s") if (found := _ENDING.fullmatch(name)) else None
    return None


def weeks_within(weeks: list[Entry]) -> list[Entry]:
    """Those that have a share in the window. They lie on the newest one's grid."""
    newest = max(weeks, key=lambda week: week.end)
    return [week for week in weeks if week.end > _window_start(newest) and week.fits(newest)]


def window_on(files: Mapping[Entry, Path], absent_is_zero: bool, until: np.datetime64 | None = None) -> Entry:
    """The seven days `until` a time, or by default the last."""
    newest = max(files, key=lambda week: week.end)
    start = max(_window_start(newest, until), min(week.start for week in files))
    end = newest.end if until is None else min(until, newest.end)
    intervals = int((end - start) // np.timedelta64(newest.interval_seconds, "s"))
    measured = np.concatenate([_measured_times(path, week) for week, path in files.items()])
    recipe = repr(([week.digest for week in files], absent_is_zero, *([] if until is None else [str(until)])))
    return replace(
        newest,
        name=LATEST if until is None else name_of_week_to(until),
        start=start,
        intervals=intervals,
        missing_intervals=intervals - len(np.unique(measured[(start <= measured) & (measured < end)])),
        flows=len(frozenset().union(*(_flows_of(path, week) for week, path in files.items()))),
        digest=hashlib.sha256(recipe.encode()).hexdigest(),
    )


def _window_start(newest: Entry, end: np.datetime64 | None = None) -> np.datetime64:
    intervals = max(WEEK_SECONDS // newest.interval_seconds, 1)
    return (newest.end if end is None else end) - np.timedelta64(intervals * newest.interval_seconds, "s")


@functools.lru_cache(maxsize=32)
def _flows_of(path: Path, _entry: Entry) -> frozenset[str]:
    return frozenset(map(sys.intern, weekfile.read_header(path).flows))


@functools.lru_cache(maxsize=32)
def _measured_times(path: Path, entry: Entry) -> Times:
    if not entry.missing_intervals:
        return time_grid(entry.start, entry.intervals, entry.interval_seconds)
    matrix = weekfile.read_week(path)[1]
    return matrix.times[matrix.measured_intervals]
