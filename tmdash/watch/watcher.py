"""One round of `watch`: sync, judge the last seven days by their history, and announce what changed."""

import time
from dataclasses import dataclass, field, replace

import numpy as np

from tmdash.analysis.steady.model import history_caveat
from tmdash.errors import TmdashError
from tmdash.progress import Progress, silent
from tmdash.traffic.matrix import WEEK_SECONDS
from tmdash.traffic.sources.settings import SourceSettings
from tmdash.traffic.sources.source import seconds_of
from tmdash.watch.alerts import Change
from tmdash.watch.delivery import Outputs
from tmdash.watch.gaps import Gaps
from tmdash.watch.ledger import Ledger
from tmdash.watch.notices import notice_of
from tmdash.watch.readings import Readings
from tmdash.watch.syncing import settling_seconds, sync
from tmdash.workspace.studies.context import Context
from tmdash.workspace.workspace import Workspace


@dataclass
class Outcome:
    failures: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


class Watcher:
    """It keeps no result in the cache, where a window that slides would only crowd out others."""

    def __init__(
        self,
        workspace: Workspace,
        name: str,
        outputs: Outputs,
        dashboard: str,
        silent_intervals: int,
    ) -> None:
        self._workspace, self._name, self._outputs, self._dashboard = workspace, name, outputs, dashboard
        self._catalogue, self._silent_intervals = workspace.catalogue, silent_intervals
        self._dataset = workspace.dataset(name)
        self._ledger = Ledger.of(self._catalogue.connections, name)
        self._saved = self._ledger.as_fields()
        self._judged: object = None
        self._gaps: Gaps | None = None
        self._caveat: str | None = None

    def round(self, until: np.datetime64 | None = None, progress: Progress = silent) -> Outcome:
        """It may be called more often than readings come, to retry what failed."""
        settings, outcome = self._catalogue.connections.settings(self._name), Outcome()
        now = int(time.time()) - settling_seconds(settings)
        due = np.datetime64(
            settings.interval_start(now if until is None else min(seconds_of(until), now)), "s"
        )
        # A server is spared until an interval is due. A folder is not, since a late file may have come.
        if self._gaps is None or self._gaps.newest < due or settings.kind == "folder":
            try:
                outcome.warnings += sync(self._workspace, self._name, until, progress).warnings
            except TmdashError as error:
                outcome.failures.append(str(error))
        try:
            changes = self._judge(settings, due)
        except TmdashError as error:
            changes = []
            outcome.failures.append(str(error))
        if self._gaps is None:
            outcome.warnings.append("The source has given no reading yet.")
        else:
            reason = " ".join([*outcome.failures, *outcome.warnings])
            changes += self._gaps.advance(self._ledger.tracker, due, reason)
        outcome.warnings += filter(None, [self._caveat, self._dataset.notes_problem()])
        self._announce(changes, settings.interval_seconds, outcome.failures)
        return outcome

    def _judge(self, settings: SourceSettings, due: np.datetime64) -> list[Change]:
        # `serve` may sync the same set, and must not replace a week while it is read.
        with self._catalogue.connections.changing(self._name, lambda: None):
            weeks = [week for week in self._dataset.weeks() if week.start < due]
            if not weeks:
                return []
            end = min(weeks[-1].end, due)
            notes = self._dataset.readable_notes()
            if (judging := (end, [week.digest for week in weeks[-2:]], notes)) == self._judged:
                return []
            window = self._dataset.span(
                end - np.timedelta64(max(WEEK_SECONDS, settings.interval_seconds), "s"), end
            )
            if window is None or not len(measured := np.flatnonzero(window.measured_intervals)):
                return []
            earlier = self._dataset.weeks_before(replace(weeks[-1], start=window.times[0]))
            try:
                network, unread = self._dataset.network(), None
            except TmdashError as error:  # it must not silence the alerts
                network, unread = None, f"Events are judged without the network. {error}"
            context = Context.of(window, map(self._dataset.load, earlier), network, notes)
        readings = Readings(window.with_intervals(slice(measured[-1] + 1)), context, settings.absent_is_zero)
        changes = self._ledger.tracker.advance(readings)
        self._judged, self._gaps = judging, Gaps.of(readings, self._silent_intervals)
        self._caveat = history_caveat(len(measured), window.interval_seconds) or unread
        return changes

    def _announce(self, changes: list[Change], interval_seconds: int, failures: list[str]) -> None:
        """Notices are stored before they are sent, so that a kill loses none."""

        def save() -> None:
            try:
                self._save()
            except TmdashError as error:  # a full disk must not silence the alerts
                failures[:] = dict.fromkeys([*failures, str(error)])

        parcels = self._ledger.parcels
        parcels += [
            self._outputs.parcel(notice_of(change, self._name, self._dashboard)) for change in changes
        ]
        save()
        firing = [
            notice_of(Change("firing", event), self._name, self._dashboard)
            for event in self._ledger.tracker.firing
        ]
        failures.extend(self._outputs.deliver(parcels, firing, interval_seconds, save))

    def _save(self) -> None:
        if (fields := self._ledger.as_fields()) != self._saved:
            self._catalogue.connections.note_alerts(self._name, fields)
            self._saved = fields
