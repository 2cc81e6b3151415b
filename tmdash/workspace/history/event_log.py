"""A week's events without its baseline, so that many weeks can be searched at once."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tmdash.analysis.events.findings import Order, is_move
from tmdash.traffic.matrix import WEEK_SECONDS
from tmdash.workspace.reports.events import as_record, from_record, seconds_of
from tmdash.workspace.storage.catalogue import Catalogue
from tmdash.workspace.storage.entries import LATEST, Entry
from tmdash.workspace.studies.events import Event

# Like events share this much of their flows, and lie within these factors in rate and in length.
LIKE_FLOWS_SHARE, LIKE_RATE_RATIO, LIKE_LENGTH_RATIO = 0.5, 3, 8


@dataclass(frozen=True, eq=False)
class EventLog:
    flows: list[str]
    events: list[Event]

    def pack(self) -> bytes:
        return json.dumps([self.flows, [as_record(event) for event in self.events]]).encode()

    @classmethod
    def unpack(cls, packed: bytes) -> "EventLog":
        flows, records = json.loads(packed)
        return cls(flows, [from_record(record) for record in records])


class Chapter(NamedTuple):
    """A stored week, and the readings among which its events are sought."""

    week: Entry
    judged: Entry

    def holds(self, time: np.datetime64) -> bool:
        return bool(self.week.start <= time < self.week.end)


class Past(NamedTuple):
    chapter: Chapter
    event: Event


def chapters_of(catalogue: Catalogue, weeks: Sequence[Entry]) -> list[Chapter]:
    """A week that has only begun has no history of its own, so it is judged within the last seven days."""
    chapters = [Chapter(week, week) for week in weeks]
    if len(weeks) < 2:
        return chapters
    before, newest = weeks[-2:]
    if before.end == newest.start and newest.intervals * newest.interval_seconds < WEEK_SECONDS:
        window = catalogue.entry(f"{newest.dataset}/{LATEST}")
        chapters[-1] = Chapter(newest, window if window.start < newest.start else newest)
    return chapters


def events_in(logs: Mapping[Chapter, EventLog], order: Order = "severity") -> list[Past]:
    """Suspected errors come first and gaps last, as within a week."""

    def key(past: Past) -> tuple[bool, bool, float]:
        event = past.event
        sizes = {"volume": event.volume, "unusual": event.unusualness, "severity": event.severity}
        return event.kind != "error", event.kind == "gap", -sizes[order]

    found = [
        Past(chapter, event)
        for chapter, log in logs.items()
        for event in log.events
        if chapter.holds(event.start)
    ]
    return sorted(found, key=key)


def earlier_like(event: Event, among: Sequence[Past]) -> list[Past]:
    """The latest first."""
    flows = set(event.flows)

    def is_like(other: Event) -> bool:
        return bool(
            other.end <= event.start
            and _way(other) == _way(event)
            and len(flows.intersection(other.flows)) >= LIKE_FLOWS_SHARE * max(len(flows), len(other.flows))
            and _within(_rate(other), _rate(event), LIKE_RATE_RATIO)
            # How long an ongoing event will last is not known yet.
            and (
                _within(seconds_of(other), seconds_of(event), LIKE_LENGTH_RATIO)
                or (event.ongoing and seconds_of(other) > seconds_of(event))
            )
        )

    return sorted((past for past in among if is_like(past.event)), key=lambda past: past.event.start)[::-1]


def _way(event: Event) -> str | None:
    return "moved" if is_move(event.rose, event.fell) else event.direction


def _rate(event: Event) -> float:
    return max(event.rose, event.fell) / seconds_of(event)


def _within(one: float, other: float, ratio: float) -> bool:
    return max(one, other) <= ratio * min(one, other)
