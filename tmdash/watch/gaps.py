"""Alerts for readings that do not come: of a whole source, or of many of its series."""

from dataclasses import dataclass, replace
from itertools import compress

import numpy as np

from tmdash.analysis.settings import FEWEST_READINGS
from tmdash.watch.alerts import NEWS_WITHIN, Change, Tracker
from tmdash.watch.following import LASTING, Alert
from tmdash.watch.readings import Readings
from tmdash.wording import listed, moment
from tmdash.workspace.notes.coverage import Notes
from tmdash.workspace.studies.events import Event, event_id

# Many series are at least two, and this share of all of them or of their traffic.
MANY_SHARE = 0.05
# A series is missed only if it had a reading in this share of the intervals.
REGULAR_SHARE = 0.9
# Readings must keep coming for this long to end an alert, and for twice the time that raises one.
STEADY_SECONDS = 1800


@dataclass(frozen=True)
class Gaps:
    """What is missing from the readings. It is small, and kept for the rounds in which none come."""

    newest: np.datetime64
    """The end of the newest reading."""
    reporting: frozenset[str]
    lost: dict[str, np.datetime64]
    """Since when each regular series has had no reading, if it has stopped."""
    shares: dict[str, float]
    """Every series' share of the traffic."""
    patience: np.timedelta64
    notes: Notes

    @classmethod
    def of(cls, readings: Readings, silent_intervals: int) -> "Gaps":
        """Only intervals in which other series have readings count against one."""
        window, lost = readings.window, {}
        rows = np.flatnonzero(window.measured_intervals)
        is_stopped = np.asarray(np.isnan(window.values[rows[-silent_intervals:]]).all(axis=0))
        for column in np.flatnonzero(is_stopped).tolist():
            read = np.flatnonzero(~np.isnan(window.values[rows, column]))
            if len(read) >= FEWEST_READINGS and len(read) >= REGULAR_SHARE * (read[-1] - read[0]):
                lost[window.flows[column]] = window.times[rows[read[-1]]] + readings.step
        reporting = frozenset(compress(window.flows, ~is_stopped))
        sizes = np.nansum(np.abs(window.values[rows[:: 1 + len(rows) // 100]]), axis=0)
        shares = dict(zip(window.flows, (sizes / (sizes.sum() or 1)).tolist(), strict=True))
        return cls(
            window.end, reporting, lost, shares, silent_intervals * readings.step, readings.context.notes
        )

    def advance(self, tracker: Tracker, due: np.datetime64, reason: str) -> list[Change]:
        """`due` is the end of the newest interval that should be there."""
        changes: list[Change] = []
        for alert in tracker.alerts:
            if not alert.event.direction and not alert.ending:
                self._follow(alert, due, reason)
                changes += [Change("resolved", alert.event, alert.ending)] if alert.ending else []
        firing = tracker.firing
        found = [_gap([], self.newest, due, reason)] if self._is_silent(due) else []
        found = [gap for gap in found if all(one.flows for one in firing)]
        # An outage that is firing already tells of its flows.
        told = {flow for one in firing if one.kind in ("gap", "outage") for flow in one.flows}
        lost = {flow: since for flow, since in self.lost.items() if flow not in told}
        latest = max(lost.values(), default=due)
        if self._are_many(news := [flow for flow, since in lost.items() if latest - since <= NEWS_WITHIN]):
            found.append(_gap(news, min(map(lost.__getitem__, news)), due, reason))
        return changes + [tracker.open(Alert(gap)) for gap in found if not self._is_expected(gap)]

    def _follow(self, alert: Alert, due: np.datetime64, reason: str) -> None:
        """Its end is the last time at which the readings were missing."""
        gap = alert.event
        missing = [flow for flow in gap.flows if flow not in self.reporting]
        if self._are_many(missing) if gap.flows else self._is_silent(due):
            gap = replace(_gap(gap.flows, gap.start, due, reason), id=gap.id)
        if self._is_expected(gap):
            alert.ending = "expected"
        elif gap.flows and gap.end - gap.start >= LASTING:
            alert.ending = "lasting"
        elif due - gap.end >= max(np.timedelta64(STEADY_SECONDS, "s"), 2 * self.patience):
            alert.ending = "recovered"
        alert.event = replace(gap, ongoing=not alert.ending)

    def _is_silent(self, due: np.datetime64) -> bool:
        return bool(due - self.newest >= self.patience)

    def _are_many(self, flows: list[str]) -> bool:
        share = max(len(flows) / len(self.shares), sum(self.shares.get(flow, 0) for flow in flows))
        return len(flows) > 1 and share >= MANY_SHARE

    def _is_expected(self, gap: Event) -> bool:
        return self.notes.expects(gap.start, gap.end, gap.flows)


def _gap(flows: list[str], start: np.datetime64, end: np.datetime64, reason: str) -> Event:
    since = f"since {moment(start)} UTC"
    lost = f"{len(flows):,} series have had no reading {since}, though others have: {listed(flows)}."
    sentence = lost if flows else f"The source is silent: there has been no reading {since}."
    return Event(
        kind="gap",
        start=start,
        end=end,
        flows=flows,
        direction=None,
        peak=0,
        baseline=0,
        volume=0,
        unusualness=0,
        description=f"{sentence} {reason}".strip(),
        id=event_id(start, flows[0] if flows else ""),
        ongoing=True,
        extent="pairs" if flows else "network",
    )
