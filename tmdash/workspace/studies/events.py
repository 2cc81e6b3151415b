"""Events with their times, names and words: what `tmdash.find_events` returns."""

import hashlib
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime

import numpy as np

from tmdash.analysis.events.findings import Direction, Extent, Finding, Kind
from tmdash.summaries import facts_html
from tmdash.traffic.matrix import BITS_PER_SECOND, TrafficMatrix
from tmdash.wording import iso, listed
from tmdash.workspace.studies.event_words import description

ID_PATTERN = r"(\d{8}T\d{6})-([0-9a-f]{6})(?:-\d+)?"
# How far an event's start may be put back or forward as more readings come in.
ID_SLACK_INTERVALS = 3


@dataclass(frozen=True)
class Event:
    """Something worth a look. docs/events.md explains the kinds and the measures."""

    kind: Kind
    start: np.datetime64
    end: np.datetime64
    """In UTC, and exclusive. For an ongoing event it is only the end of the readings."""
    flows: list[str]
    """The most affected first."""
    direction: Direction | None
    """That of the net change. None for a gap."""
    peak: float
    """The highest sum of its flows, or the lowest in a drop."""
    baseline: float
    """The sum of their steady baselines at the peak."""
    volume: float
    """The size of the net change: in bytes for traffic in bit/s, and otherwise the sum of the readings."""
    unusualness: float
    """How far it stands out from what its flows do at other times."""
    description: str
    id: str = ""
    severity: float = 0.0
    major: bool = False
    ongoing: bool = False
    extent: Extent = "flow"
    rose: float = 0.0
    fell: float = 0.0
    """The excess of the flows that rose and the loss of those that fell, in the unit of `volume`."""

    @property
    def net(self) -> float:
        """`volume` with its sign."""
        return -self.volume if self.direction == "drop" else self.volume

    def __repr__(self) -> str:
        flows = repr(listed(self.flows, 1)) if self.flows else "all flows"
        return f"<Event: {self.kind} at {iso(self.start)} on {flows}, severity {self.severity:.3g}>"

    def _repr_html_(self) -> str:
        facts = {
            "From": iso(self.start),
            "Until": "ongoing" if self.ongoing else iso(self.end),
            "Severity": f"{self.severity:,.2f}" + (", major" if self.major else ""),
            "Flows": listed(self.flows, 8),
            "Id": self.id,
        }
        return facts_html(self.description, facts)


def as_events(findings: Sequence[Finding], matrix: TrafficMatrix) -> list[Event]:
    events: dict[str, Event] = {}
    for finding in findings:
        event = _as_event(finding, matrix)
        if event.id in events:
            event = replace(event, id=f"{event.id}-{finding.stop - finding.first}")
        events[event.id] = event
    return list(events.values())


def event_with_id(events: Sequence[Event], wanted: str, interval_seconds: int) -> Event | None:
    """An id also finds its event once that has grown, or has been joined by larger flows."""
    exact = next((event for event in events if event.id == wanted), None)
    parts, time = re.fullmatch(ID_PATTERN, wanted), time_of_id(wanted)
    if exact or not parts or time is None:
        return exact
    slack = np.timedelta64(ID_SLACK_INTERVALS * interval_seconds, "s")
    then = [event for event in events if event.start - slack <= time < event.end]
    holding = [event for event in then if parts[2] in map(_fingerprint, event.flows)]
    return min(holding, key=lambda event: abs(event.start - time), default=None)


def event_id(start: np.datetime64, leading_flow: str) -> str:
    return f"{re.sub('[-:]', '', str(start.astype('datetime64[s]')))}-{_fingerprint(leading_flow)}"


def time_of_id(wanted: str) -> np.datetime64 | None:
    try:
        return np.datetime64(datetime.strptime(wanted.partition("-")[0], "%Y%m%dT%H%M%S"), "s")
    except ValueError:
        return None


def _fingerprint(flow: str) -> str:
    return hashlib.sha256(flow.encode(errors="replace")).hexdigest()[:6]


def _as_event(finding: Finding, matrix: TrafficMatrix) -> Event:
    start = matrix.times[finding.first].astype("datetime64[s]")
    seconds = (finding.stop - finding.first) * matrix.interval_seconds
    flows = [matrix.flows[flow] for flow in finding.flows]
    to_volume = matrix.interval_seconds / 8 if matrix.unit == BITS_PER_SECOND else 1
    return Event(
        kind=finding.kind,
        start=start,
        end=start + np.timedelta64(seconds, "s"),
        flows=flows,
        direction=finding.direction,
        peak=finding.peak,
        baseline=finding.baseline,
        volume=abs(finding.net) * to_volume,
        unusualness=finding.unusualness,
        description=description(finding, flows, seconds, to_volume, matrix.unit),
        id=event_id(start, flows[0] if flows else ""),
        severity=finding.severity,
        major=finding.major,
        ongoing=finding.ongoing,
        extent=finding.extent,
        rose=finding.rose * to_volume,
        fell=finding.fell * to_volume,
    )
