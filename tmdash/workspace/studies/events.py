"""Events with their times, names and words: what `tmdash.find_events` returns."""

import hashlib
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from itertools import count
from typing import NamedTuple

import numpy as np

from tmdash.analysis.events.findings import Direction, Extent, Finding, Kind
from tmdash.analysis.events.places import PlaceKind
from tmdash.summaries import facts_html
from tmdash.traffic.matrix import BITS_PER_SECOND, TrafficMatrix
from tmdash.wording import iso, listed, percent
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
    occurrences: tuple[tuple[np.datetime64, np.datetime64], ...] = ()
    """Each start and end of an event that recurs. Its own times and peak are those of the gravest, or of the
    one that is ongoing, and its volumes are those of all."""
    parts: tuple["Event", ...] = ()
    """If several groups of flows were hit in turn, each of them."""
    place: str | None = None
    """The node or the circuit that its flows share, if one stands out."""
    place_kind: PlaceKind | None = None
    """Whether they begin or end at that "node", cross it in "transit", or cross that "circuit"."""
    utilisation: float | None = None
    """The highest that it caused, as a share of the capacity of `fullest_link`."""
    fullest_link: str | None = None
    expected: bool = False
    """Whether it lies within quiet notes."""
    of_counters: bool = False
    """Whether its flows are the counters of the network's links."""

    @property
    def net(self) -> float:
        """`volume` with its sign."""
        return -self.volume if self.direction == "drop" else self.volume

    @property
    def spans(self) -> tuple[tuple[np.datetime64, np.datetime64], ...]:
        """Its occurrences, or else its one start and end."""
        return self.occurrences or ((self.start, self.end),)

    def __repr__(self) -> str:
        flows = repr(listed(self.flows, 1)) if self.flows else "all flows"
        expected = ", expected" * self.expected
        return f"<Event: {self.kind} at {iso(self.start)} on {flows}, severity {self.severity:.3g}{expected}>"

    def _repr_html_(self) -> str:
        facts = {
            "From": iso(self.start),
            "Until": "ongoing" if self.ongoing else iso(self.end),
            "Severity": f"{self.severity:,.2f}" + ", major" * self.major + ", expected" * self.expected,
            **({"Place": self.place} if self.place else {}),
            **({"Fullest link": fullest} if (fullest := fullest_text(self)) else {}),
            "Flows": listed(self.flows, 8),
            "Id": self.id,
        }
        return facts_html(self.description, facts)


def fullest_text(event: Event) -> str | None:
    return None if event.utilisation is None else f"{event.fullest_link} at {percent(event.utilisation)}"


class Axes(NamedTuple):
    """What the rows and columns of findings stand for."""

    start: np.datetime64
    interval_seconds: int
    flows: list[str]
    unit: str
    are_counters: bool = False
    """The flows are links, even if they are named like pairs."""

    @classmethod
    def of(cls, matrix: TrafficMatrix, are_counters: bool = False) -> "Axes":
        start = matrix.times[0].astype("datetime64[s]")
        return cls(start, matrix.interval_seconds, matrix.flows, matrix.unit, are_counters)

    @property
    def to_volume(self) -> float:
        """From a sum of readings to bytes, if the unit is known."""
        return self.interval_seconds / 8 if self.unit == BITS_PER_SECOND else 1

    def span(self, finding: Finding) -> tuple[np.datetime64, np.datetime64]:
        step = np.timedelta64(self.interval_seconds, "s")
        return self.start + finding.first * step, self.start + finding.stop * step


def as_events(findings: Sequence[Finding], axes: Axes) -> list[Event]:
    """No two of them, or of their parts, have one id."""
    taken: set[str] = set()

    def with_free_id(event: Event) -> Event:
        if event.id in taken:
            length = (event.end - event.start) // np.timedelta64(axes.interval_seconds, "s")
            ids = (f"{event.id}-{number}" for number in count(int(length)))
            event = replace(event, id=next(one for one in ids if one not in taken))
        taken.add(event.id)
        return event

    events = [with_free_id(as_event(finding, axes)) for finding in findings]
    return [replace(one, parts=tuple(map(with_free_id, one.parts))) if one.parts else one for one in events]


def event_with_id(events: Sequence[Event], wanted: str, interval_seconds: int) -> Event | None:
    """An id also finds its event once that has grown, has been joined by larger flows, or has recurred."""
    exact = next((one for event in events for one in (event, *event.parts) if one.id == wanted), None)
    parts, time = re.fullmatch(ID_PATTERN, wanted), time_of_id(wanted)
    if exact or not parts or time is None:
        return exact
    slack = np.timedelta64(ID_SLACK_INTERVALS * interval_seconds, "s")
    then = [
        (abs(start - time), place)
        for place, event in enumerate(events)
        for start, end in event.spans
        if start - max(slack, (end - start) // 2) <= time < end and parts[2] in map(_fingerprint, event.flows)
    ]
    return events[min(then)[1]] if then else None


def event_id(start: np.datetime64, leading_flow: str) -> str:
    return f"{re.sub('[-:]', '', str(start.astype('datetime64[s]')))}-{_fingerprint(leading_flow)}"


def time_of_id(wanted: str) -> np.datetime64 | None:
    try:
        return np.datetime64(datetime.strptime(wanted.partition("-")[0], "%Y%m%dT%H%M%S"), "s")
    except ValueError:
        return None


def _fingerprint(flow: str) -> str:
    return hashlib.sha256(flow.encode(errors="replace")).hexdigest()[:6]


def as_event(finding: Finding, axes: Axes) -> Event:
    (start, end), flows = axes.span(finding), [axes.flows[flow] for flow in finding.flows]
    to_volume, place, fullest = axes.to_volume, finding.place, finding.fullest
    return Event(
        kind=finding.kind,
        start=start,
        end=end,
        flows=flows,
        direction=finding.direction,
        peak=finding.peak,
        baseline=finding.baseline,
        volume=abs(finding.net) * to_volume,
        unusualness=finding.unusualness,
        description=description(
            finding, axes.flows, axes.interval_seconds, to_volume, axes.unit, axes.are_counters
        ),
        id=event_id(start, flows[0] if flows else ""),
        severity=finding.severity,
        major=finding.major,
        ongoing=finding.ongoing,
        extent=finding.extent,
        rose=finding.rose * to_volume,
        fell=finding.fell * to_volume,
        occurrences=tuple(map(axes.span, finding.occurrences)),
        parts=tuple(as_event(part, axes) for part in finding.parts),
        place=place.name if place else None,
        place_kind=place.kind if place else None,
        utilisation=fullest.utilisation if fullest else None,
        fullest_link=fullest.link if fullest else None,
        expected=finding.expected,
        of_counters=axes.are_counters,
    )
