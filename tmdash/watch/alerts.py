"""The life of alerts, each announced once when it starts and once when it ends. See docs/alerts.md.

The search only opens an alert, for a change that no other accounts for. Its own readings end it.
"""

from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from tmdash.analysis.events.findings import Finding, is_move
from tmdash.analysis.settings import BRIEF_SECONDS, MAJOR_SEVERITY
from tmdash.arrays import Bools, Ints
from tmdash.watch.following import Alert, Ending, follow, is_expected
from tmdash.watch.readings import Readings
from tmdash.workspace.studies.events import ID_SLACK_INTERVALS, Event, event_id

State = Literal["firing", "resolved"]

# A change that was minor for this long is no news if it drifts over the bar. It must clear it by far.
NEWS_WITHIN = np.timedelta64(1, "D")
# A later event on an alert's flows is news if it is this many times as severe.
GRAVER_MULTIPLE = 1.5
# A burst that recurs is news again if it is this many times as severe.
REPEAT_MULTIPLE = 2
REMEMBERED = np.timedelta64(8, "D")


@dataclass(frozen=True)
class Change:
    state: State
    event: Event
    ending: Ending | None = None
    """Why it is resolved."""


@dataclass
class Tracker:
    alerts: list[Alert] = field(default_factory=list)
    judged_until: np.datetime64 | None = None
    checksums: list[int] = field(default_factory=list)
    """Of the last intervals before `judged_until`, as they were then."""

    @property
    def firing(self) -> list[Event]:
        return [alert.event for alert in self.alerts if not alert.ending]

    def advance(self, readings: Readings) -> list[Change]:
        end, checksums = readings.window.end, readings.checksums()
        self.alerts = [one for one in self.alerts if not one.ending or end - one.event.end < REMEMBERED]
        firing = [alert for alert in self.alerts if alert.event.direction and not alert.ending]
        for alert in firing:
            follow(alert, readings)
        changes = [Change("resolved", alert.event, alert.ending) for alert in firing if alert.ending]
        is_fresh, known = self._fresh_intervals(checksums, readings), len(self.alerts)
        for event, finding in zip(readings.events, readings.findings, strict=True):
            self._consider(event, finding, is_fresh, readings)
        self.alerts, opened = self.alerts[:known], self.alerts[known:]
        for alert in sorted(opened, key=lambda alert: alert.event.start):
            changes += self._opened(alert, readings)
        self.judged_until, self.checksums = readings.complete_until, checksums.tolist()
        return changes

    def open(self, alert: Alert) -> Change:
        """Under an id that no other alert has."""
        taken, wanted = {one.event.id for one in self.alerts}, alert.event.id
        ids = (wanted, *(f"{wanted}-{number}" for number in range(2, len(taken) + 2)))
        alert.event = replace(alert.event, id=next(one for one in ids if one not in taken))
        self.alerts.append(alert)
        return Change("firing", alert.event)

    def _opened(self, alert: Alert, readings: Readings) -> list[Change]:
        """What began and ended between two rounds is told at both ends."""
        found = alert.event
        follow(alert, readings)
        if alert.ending in ("corrected", "expected"):
            return []
        start = self.open(alert)
        if found in readings.events:  # unchanged, so it is told in the words that the page has for it
            start = Change("firing", replace(found, id=alert.event.id))
        return [start, Change("resolved", alert.event, alert.ending)] if alert.ending else [start]

    def _fresh_intervals(self, checksums: Ints, readings: Readings) -> Bools:
        """Those whose readings have come or changed since the last round. A first round has only the last."""
        rows = np.arange(len(readings.window.times))
        judged = len(checksums) - 1 if self.judged_until is None else readings.row(self.judged_until)
        is_fresh, first = rows >= judged, judged - len(self.checksums)
        seen = rows[max(first, 0) : max(min(judged, len(checksums)), 0)]
        is_fresh[seen] = checksums[seen] != np.array(self.checksums, int)[seen - first]
        return is_fresh

    def _consider(self, event: Event, finding: Finding, is_fresh: Bools, readings: Readings) -> None:
        """It joins the alert that it began with, or is accounted for, or may open one."""
        fresh = np.flatnonzero(is_fresh[finding.first : finding.stop])
        if not (finding.ongoing or len(fresh)):
            return
        if event.fell and event.start >= readings.complete_until:
            return
        if is_expected(event, dict(zip(event.flows, finding.volumes, strict=True)), readings):
            return
        for alert in self.alerts:
            # Once the readings of its beginning are old, an alert's flows are settled.
            is_open = not alert.levels or (fresh < ID_SLACK_INTERVALS).any()
            if is_open and not alert.ending and _began_with(event, alert.event, 0 in fresh, readings.step):
                alert.event = _joined(alert.event, event)
                return
        if not event.major:
            return
        age = fresh[0] * readings.step if len(fresh) else event.end - event.start
        is_stale = self.judged_until is not None and age > NEWS_WITHIN
        news = self._unaccounted(event, finding, readings)
        if is_stale and event.severity < GRAVER_MULTIPLE * MAJOR_SEVERITY:
            return
        if news and not self._recurs(news):
            self.alerts.append(Alert(news))

    def _unaccounted(self, event: Event, finding: Finding, readings: Readings) -> Event | None:
        """What goes on after the readings that alerts account for, if it is an outage or the greater part."""
        cells = slice(finding.first, finding.stop), finding.flows
        change = (readings.window.values[cells] - readings.steady.baseline[cells]) * np.sign(finding.volumes)
        change, times = np.nan_to_num(change), readings.window.times[cells[0]]
        is_told = np.zeros(change.shape, bool)
        for alert in self.alerts:
            if _accounts_for(alert, event, readings.step):
                own, flows = alert.event, set(alert.event.flows)
                during = (times >= own.start) & ((times < own.end) | (alert.ending == "lasting"))
                is_told |= np.outer(during, [flow in flows for flow in event.flows])
                if not alert.ending and 2 * len(flows.intersection(event.flows)) > len(event.flows):
                    alert.event = replace(own, severity=max(own.severity, event.severity))
        whole, told = change.sum(axis=1), change.sum(axis=1, where=is_told)
        strong = np.flatnonzero(2 * whole >= whole.mean())
        if not len(old := strong[2 * told[strong] >= whole[strong]]):
            return event
        if old[-1] == strong[-1] or (event.kind != "outage" and 2 * told.sum() >= whole.sum()):
            return None
        start = times[strong[strong > old[-1]][0]]
        if event.fell and start >= readings.complete_until:
            return None
        return replace(event, start=start, id=event_id(start, event.flows[0]))

    def _recurs(self, event: Event) -> bool:
        """Bursts that recur are announced once, unless one is far graver. Every loss is announced."""
        return _is_burst(event) and any(
            _is_burst(alert.event)
            and alert.ending not in ("corrected", "expected")
            and alert.event.flows[0] == event.flows[0]
            and len(event.flows) <= 2 * len(alert.event.flows)
            and event.severity < REPEAT_MULTIPLE * alert.event.severity
            for alert in self.alerts
        )


def _began_with(event: Event, own: Event, came_late: bool, step: np.timedelta64) -> bool:
    """Outages that begin together are one, on whatever flows. Late readings may show an earlier start."""
    is_shared = not set(own.flows).isdisjoint(event.flows)
    if abs(event.start - own.start) <= step:
        is_same = is_shared and event.major and event.direction == own.direction
        return bool(is_same or event.kind == own.kind == "outage")
    return bool(came_late and is_shared and event.kind == own.kind and event.start < own.start < event.end)


def _joined(own: Event, event: Event) -> Event:
    flows = list(dict.fromkeys([*own.flows, *event.flows]))
    if len(flows) == len(event.flows):
        own = replace(own, extent=event.extent, place=event.place, place_kind=event.place_kind)
    elif len(flows) > len(own.flows) and own.extent != "network":
        own = replace(own, extent="pairs", place=None, place_kind=None)
    return replace(
        own, flows=flows, start=min(own.start, event.start), severity=max(own.severity, event.severity)
    )


def _accounts_for(alert: Alert, event: Event, step: np.timedelta64) -> bool:
    """For readings that went its way, unless they are of a later and graver incident."""
    own = alert.event
    if not own.direction or alert.ending in ("corrected", "expected") or event.start >= own.end:
        return False
    is_worse = event.severity > GRAVER_MULTIPLE * own.severity or own.kind != event.kind == "outage"
    if is_worse and event.start > own.start + ID_SLACK_INTERVALS * step:
        return False
    return event.direction == own.direction or is_move(event.rose, event.fell) or is_move(own.rose, own.fell)


def _is_burst(event: Event) -> bool:
    return bool(
        event.kind != "error"
        and event.direction == "surge"
        and event.end - event.start <= np.timedelta64(BRIEF_SECONDS, "s")
    )
