"""Bringing a connected data set up to date."""

import time
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from tmdash.errors import TmdashError
from tmdash.progress import Progress, silent
from tmdash.traffic.joining import flow_order, joined
from tmdash.traffic.matrix import WEEK_SECONDS, TrafficMatrix
from tmdash.traffic.sources.clickhouse import ClickHouse
from tmdash.traffic.sources.folder import Folder, SeenFile
from tmdash.traffic.sources.prometheus import Prometheus
from tmdash.traffic.sources.replay import Replay
from tmdash.traffic.sources.settings import SourceSettings
from tmdash.traffic.sources.source import Source, check_size, pieces, seconds_of, without_empty_ends
from tmdash.traffic.weeks import split_weeks
from tmdash.wording import day, duration
from tmdash.workspace.storage.catalogue import Catalogue
from tmdash.workspace.storage.weekfile import DamagedError
from tmdash.workspace.workspace import Workspace

REREAD_SECONDS = 3600
# A collector flushes, and a scrape lands, some seconds late. VictoriaMetrics withholds the last 30.
SETTLING_SECONDS = 35
MOST_WARNINGS = 5
ASKED_BY_TIME: dict[str, Callable[[SourceSettings], Source]] = {
    "prometheus": Prometheus,
    "clickhouse": ClickHouse,
    "replay": Replay,
}


@dataclass
class SyncReport:
    new_intervals: int = 0
    """Those that have their first reading now."""
    changed_weeks: list[str] = field(default_factory=list)
    """By id. Late data changes a week without adding an interval."""
    newest: np.datetime64 | None = None
    """The end of the newest stored reading."""
    warnings: list[str] = field(default_factory=list)


def sync(
    workspace: Workspace, name: str, until: np.datetime64 | None = None, progress: Progress = silent
) -> SyncReport:
    """Fetch and store the intervals that end by `until`, or by now. Syncs of one set take turns.

    A failure is noted in the set's status, and raised. What was fetched before it is kept.
    """
    catalogue, connections = workspace.catalogue, workspace.catalogue.connections
    connections.settings(name)  # before a lock file is named after it
    with connections.changing(name, lambda: progress(f"Waiting for another sync of {name}", 0)):
        settings, status = connections.settings(name), connections.status(name)
        began = time.time()
        end = newest_settled(settings, began)
        if until is not None:
            end = settings.interval_start(min(seconds_of(until), settings.time_at(began)))
        try:
            report = _Round(catalogue, name, settings, progress).run(end, status.last_success is None)
        except Exception as error:
            # Only tmdash's own messages are known to hold no secret.
            said = str(error) if isinstance(error, TmdashError) else f"Unexpected {type(error).__name__}."
            failed = replace(status, last_failure=int(began), error=said, failing=True)
            connections.note_status(name, failed)
            raise
        succeeded = replace(status, last_success=int(began), failing=False, warnings=report.warnings)
        connections.note_status(name, succeeded)
    return report


def settling_seconds(settings: SourceSettings) -> int:
    """How long after its end an interval is first asked for."""
    return 0 if settings.pace else min(SETTLING_SECONDS, settings.interval_seconds)


def newest_settled(settings: SourceSettings, real_time: float) -> int:
    """The end of the newest interval that a sync at that time asks for."""
    return settings.interval_start(settings.time_at(real_time) - settling_seconds(settings))


def seconds_to_next_interval(settings: SourceSettings) -> float:
    """Until a sync can bring one more."""
    now = time.time()
    due = newest_settled(settings, now) + settings.interval_seconds + settling_seconds(settings)
    return (due - settings.time_at(now)) / (settings.pace.speed if settings.pace else 1)


class _Round:
    def __init__(self, catalogue: Catalogue, name: str, settings: SourceSettings, progress: Progress) -> None:
        self._connections, self._dataset = catalogue.connections, catalogue.dataset(name)
        self._name, self._settings, self._progress = name, settings, progress
        self._complete_from: np.datetime64 | None = None
        self._report = SyncReport()

    def run(self, end: int, newly_connected: bool) -> SyncReport:
        start = self._resumption(end)
        source: Source
        if self._settings.kind == "folder":
            source = self._sync_folder(start, end)
        else:
            source = ASKED_BY_TIME[self._settings.kind](self._settings)
            stored = self._dataset.weeks()
            self._copy(source, start, end)
            if newly_connected and stored:
                self._copy_backwards(source, seconds_of(stored[0].start))
        warnings = list(dict.fromkeys(source.warnings))
        if len(warnings) > MOST_WARNINGS:
            warnings[MOST_WARNINGS:] = [f"There are {len(warnings) - MOST_WARNINGS:,} more such warnings."]
        return replace(self._report, newest=self._newest(), warnings=warnings)

    def _newest(self) -> np.datetime64 | None:
        return max((week.end for week in self._dataset.weeks()), default=None)

    def _resumption(self, end: int) -> int:
        """From the newest reading, not from the last sync: a collector that was stuck may catch up."""
        newest = self._newest()
        return 0 if newest is None else min(seconds_of(newest), end) - REREAD_SECONDS

    def _sync_folder(self, start: int, end: int) -> Folder:
        noted, rotated_until = self._connections.seen_files(self._name)
        known = {file: SeenFile(*fields) for file, fields in noted.items()}
        folder = Folder(self._settings, known)
        changed_from = folder.look(self._progress)
        spans, newest = [file for file in folder.seen.values() if file.end], self._newest()
        if rotated_until is None:  # with no note of it, whatever is stored may have lost a file
            oldest = min((file.end for file in known.values() if file.end), default=None)
            rotated_until = oldest or (0 if newest is None else seconds_of(newest))
        rotated_until = max([rotated_until, *_rotated_away(known, folder.seen, self._settings)])
        self._complete_from = np.datetime64(rotated_until, "s")
        held_back = any(newest is None or file.end > seconds_of(newest) for file in spans)
        if changed_from is not None or held_back:
            margin = self._settings.interval_seconds
            start = start if changed_from is None else min(start, changed_from - margin)
            first, last = min(file.start for file in spans), max(file.end for file in spans)
            self._copy(folder, max(start, first - margin), min(end, last + margin))
        if folder.seen != known:
            self._connections.note_seen_files(self._name, folder.seen, rotated_until)
        return folder

    def _copy(self, source: Source, start: int, end: int) -> None:
        """A week at a time and in order, so that whatever ends this, the next sync goes on from there."""
        week, parts = "", list[TrafficMatrix]()
        try:
            for name, part in _by_week(self._fetched(source, start, end)):
                if name != week:
                    whole, parts = parts, []
                    self._store(week, whole, start)
                week = name
                parts.append(part)
        finally:
            self._store(week, parts, start)

    def _copy_backwards(self, source: Source, end: int) -> None:
        """What an earlier --since adds before the stored weeks. Newest first, so that no hole can remain."""
        for stop in range(end, self._settings.since, -WEEK_SECONDS):
            weeks: dict[str, list[TrafficMatrix]] = {}
            for name, part in _by_week(self._fetched(source, stop - WEEK_SECONDS, stop)):
                weeks.setdefault(name, []).append(part)
            for name, parts in reversed(weeks.items()):
                self._store(name, parts, stop - WEEK_SECONDS)

    def _fetched(self, source: Source, start: int, end: int) -> Iterator[TrafficMatrix]:
        settings = self._settings
        first_wanted = settings.interval_start(settings.since + settings.interval_seconds - 1)
        start, end = max(settings.interval_start(start), first_wanted), settings.interval_start(end)
        for piece in pieces(source, start, end):
            reached = day(np.datetime64(piece.end, "s"))
            self._progress(f"Fetching {self._name}: up to {reached}", (piece.end - start) / (end - start))
            if piece.matrix:
                yield piece.matrix

    def _store(self, week: str, parts: list[TrafficMatrix], asked_from: int) -> None:
        if not parts:
            return
        stored = self._stored(week, like=parts[0])
        layers = [stored, *parts, *_partly_expired(stored, parts[0], asked_from)] if stored else parts
        check_size(len({flow for layer in layers for flow in layer.flows}), self._settings.interval_seconds)
        start, end = min(layer.times[0] for layer in layers), max(layer.end for layer in layers)
        merged = joined(layers, start, end, self._settings.absent_is_zero, self._complete_from)
        if stored and _same(stored, merged):
            return
        self._dataset.store({week: merged}, synced=True)
        known = int(stored.measured_intervals.sum()) if stored else 0
        self._report.new_intervals += int(merged.measured_intervals.sum()) - known
        self._report.changed_weeks.append(f"{self._name}/{week}")

    def _stored(self, week: str, like: TrafficMatrix) -> TrafficMatrix | None:
        """An unreadable week is an error: writing over it could lose what the source no longer has."""
        if not (path := self._dataset.path(week)).exists():
            return None
        try:
            stored = self._dataset.load(self._dataset.week(week))
        except DamagedError as error:
            raise TmdashError(
                f"The stored week {self._name}/{week} is damaged. Delete {path}, and sync again."
            ) from error
        off_grid = seconds_of(like.times[0]) - seconds_of(stored.times[0])
        if (stored.interval_seconds, stored.unit) != (like.interval_seconds, like.unit) or (
            off_grid % like.interval_seconds
        ):
            raise TmdashError(
                f"{self._name}/{week} is stored in {stored.unit} every {duration(stored.interval_seconds)}, "
                "and the source's readings no longer fit that. Connect it under another name."
            )
        return stored


def _rotated_away(
    before: dict[str, SeenFile], now: dict[str, SeenFile], settings: SourceSettings
) -> list[int]:
    """For each file that is gone or has dropped its oldest records, the time until which it had any."""
    return [
        now[name].start + settings.interval_seconds if name in now and now[name].end else file.end
        for name, file in before.items()
        if name not in now or not now[name].end or now[name].start > file.start
    ]


def _by_week(matrices: Iterable[TrafficMatrix]) -> Iterator[tuple[str, TrafficMatrix]]:
    """Trimmed and sorted, so that what is stored does not depend on the pieces that it came in."""
    for matrix in matrices:
        for name, part in split_weeks(matrix).items():
            measured = np.flatnonzero(~np.isnan(part.values).all(axis=0))
            columns = sorted(measured.tolist(), key=lambda column: flow_order(part.flows[column]))
            trimmed = without_empty_ends(part)
            flows = [part.flows[column] for column in columns]
            yield name, replace(trimmed, values=trimmed.values[:, columns], flows=flows)


def _partly_expired(stored: TrafficMatrix, fresh: TrafficMatrix, asked_from: int) -> list[TrafficMatrix]:
    """The stored interval in which the source's retention ends, if any. It may have lost some records."""
    first = seconds_of(fresh.times[0])
    row = (first - seconds_of(stored.times[0])) // stored.interval_seconds
    if first > asked_from and 0 < row < len(stored.times) and stored.measured_intervals[row - 1]:
        return [stored.with_intervals(slice(row, row + 1))]
    return []


def _same(stored: TrafficMatrix, merged: TrafficMatrix) -> bool:
    """But for rounding: a server may add the same numbers in another order each time."""
    if stored.flows != merged.flows or not np.array_equal(stored.times, merged.times):
        return False
    differing = stored.values != merged.values
    return bool(np.allclose(stored.values[differing], merged.values[differing], 1e-12, 0, equal_nan=True))
