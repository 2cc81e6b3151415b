"""A week's events without its baseline, so that many weeks can be searched at once."""

import json
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from tmdash.analysis.events.findings import Finding, Order, fullest_of, is_move
from tmdash.workspace.reports.events import seconds_of
from tmdash.workspace.storage.entries import Entry
from tmdash.workspace.studies.events import Axes, Event, as_event, as_events
from tmdash.workspace.studies.steady import SteadyStudy

# Like events share this much of their flows, and lie within these factors in rate and in length.
LIKE_FLOWS_SHARE, LIKE_RATE_RATIO, LIKE_LENGTH_RATIO = 0.5, 3, 8


@dataclass(frozen=True, eq=False)
class EventLog:
    axes: Axes
    findings: list[Finding]

    @classmethod
    def of(cls, study: SteadyStudy) -> "EventLog":
        return cls(study.axes, study.findings)

    @property
    def flows(self) -> list[str]:
        return self.axes.flows

    @cached_property
    def events(self) -> list[Event]:
        return as_events(self.findings, self.axes)

    def pack(self) -> bytes:
        return json.dumps([str(self.axes.start), self.axes[1:], list(map(asdict, self.findings))]).encode()

    @classmethod
    def unpack(cls, packed: bytes) -> "EventLog":
        start, axes, findings = json.loads(packed)
        return cls(Axes(np.datetime64(start), *axes), list(map(Finding.from_fields, findings)))


class Past(NamedTuple):
    week: Entry
    """That in which it began."""
    event: Event
    finding: Finding
    """Its flows are in the order of the event's."""


def events_in(logs: Mapping[Entry, EventLog], order: Order = "severity") -> list[Past]:
    """Each once, though it crosses a border or its weeks overlap. Errors come first and gaps last."""
    return list(_events_in(tuple(logs.items()), order))


@lru_cache(maxsize=2)  # every click on an event asks for those of the same earlier weeks
def _events_in(logs: tuple[tuple[Entry, EventLog], ...], order: Order) -> list[Past]:
    found: list[Past] = []
    running: list[tuple[int, Finding, Axes]] = []
    covered = None
    for week, log in sorted(logs, key=lambda one: (one[0].start, -one[0].intervals)):
        end = week.end
        if covered is not None and end <= covered:
            continue
        carried, running = [one for one in running if one[2].interval_seconds == week.interval_seconds], []
        for finding, event in sorted(
            zip(log.findings, log.events, strict=True), key=lambda one: -one[0].severity
        ):
            before = next((one for one in carried if _goes_on(found[one[0]].event, event, finding)), None)
            if before:
                carried.remove(before)
                place, (finding, axes) = before[0], _joined(*before[1:], finding, log.axes)
                found[place] = Past(
                    found[place].week, replace(as_event(finding, axes), id=found[place].event.id), finding
                )
            elif covered is None or event.spans[-1][0] >= covered:
                place, axes = len(found), log.axes
                found.append(Past(week, event, finding))
            else:
                continue
            if event.ongoing or event.end == end:
                running.append((place, finding, axes))
        covered = end

    def key(past: Past) -> tuple[bool, bool, float]:
        event = past.event
        sizes = {"volume": event.volume, "unusual": event.unusualness, "severity": event.severity}
        return event.kind != "error", event.kind == "gap", -sizes[order]

    return sorted(found, key=key)


def _goes_on(earlier: Event, later: Event, finding: Finding) -> bool:
    began_before = (finding.occurrences or [finding])[0].earlier > 0
    if not (began_before or later.spans[0][0] <= earlier.end < later.spans[0][1]):
        return False
    shared = len({*earlier.flows} & {*later.flows})
    fewer, more = sorted([len(earlier.flows), len(later.flows)])
    return (
        (earlier.direction == later.direction or "moved" in (_way(earlier), _way(later)))
        and (earlier.kind == "gap") == (later.kind == "gap")
        and shared >= LIKE_FLOWS_SHARE * max(fewer, more / 2)
    )


def _joined(earlier: Finding, axes: Axes, later: Finding, later_axes: Axes) -> tuple[Finding, Axes]:
    """The later one's share of an event, added to the earlier one's, with the flows of both."""
    numbers = {flow: number for number, flow in enumerate(dict.fromkeys([*axes.flows, *later_axes.flows]))}
    offset = int((later_axes.start - axes.start) // np.timedelta64(axes.interval_seconds, "s"))

    def in_these_axes(one: Finding) -> Finding:
        flows, stopped = (
            [numbers[later_axes.flows[flow]] for flow in some] for some in (one.flows, one.stopped)
        )
        return replace(
            one,
            first=one.first + offset,
            stop=one.stop + offset,
            flows=flows,
            stopped=stopped,
            parts=(),
            earlier=0,
            fullest=one.fullest and one.fullest._replace(interval=one.fullest.interval + offset),
        )

    rest, *repeats = map(in_these_axes, later.occurrences or [later])
    volumes = Counter[int]()
    for one in (earlier, in_these_axes(later)):
        volumes.update(one.changes)
    graver = max(earlier, rest, key=lambda one: abs(one.peak - one.baseline))
    whole = replace(
        max(earlier, rest, key=lambda one: one.stop - one.first),
        first=earlier.first,
        stop=rest.stop,
        flows=list(volumes),
        volumes=list(volumes.values()),
        stopped=list({*earlier.stopped, *rest.stopped}),
        peak=graver.peak,
        baseline=graver.baseline,
        ongoing=rest.ongoing,
        became_usual=rest.became_usual,
        severity=max(earlier.severity, later.severity),
        unusualness=max(earlier.unusualness, later.unusualness),
        earlier=earlier.earlier,
        parts=earlier.parts,
        occurrences=(),
        fullest=fullest_of([earlier, in_these_axes(later)]),
        expected=earlier.expected and rest.expected,
    )
    times = (*earlier.occurrences[:-1], whole, *repeats)
    return replace(whole, occurrences=times if len(times) > 1 else ()), axes._replace(flows=list(numbers))


def earlier_like(event: Event, among: Sequence[Past]) -> list[Past]:
    """The latest first."""
    flows = set(event.flows)

    def is_like(other: Event) -> bool:
        return bool(
            len(flows.intersection(other.flows)) >= LIKE_FLOWS_SHARE * max(len(flows), len(other.flows))
            and other.end <= event.start
            and _way(other) == _way(event)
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
