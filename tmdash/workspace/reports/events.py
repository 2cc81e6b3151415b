"""Events as a table, as JSON, and as a summary for a ticket."""

from collections.abc import Mapping, Sequence
from dataclasses import fields, replace
from typing import Any

import numpy as np

from tmdash.analysis.events.findings import Finding, is_move
from tmdash.traffic.matrix import BITS_PER_SECOND
from tmdash.wording import duration, iso, listed, moment, percent, rate, volume
from tmdash.workspace.notes.note import Note
from tmdash.workspace.reports.table import Column, Table
from tmdash.workspace.studies.event_words import KIND_NAMES, are_pairs, signed, subject
from tmdash.workspace.studies.events import Axes, Event, fullest_text

MOST_FLOWS_IN_A_TICKET = 12


def as_record(event: Event) -> dict[str, Any]:
    return vars(event) | {
        "start": iso(event.start),
        "end": iso(event.end),
        "occurrences": [[iso(start), iso(end)] for start, end in event.occurrences],
        "parts": list(map(as_record, event.parts)),
        "net": event.net,
    }


def from_record(record: Mapping[str, Any]) -> Event:
    """An earlier release's record lacks the later fields."""

    def time(text: str) -> np.datetime64:
        return np.datetime64(text.removesuffix("Z"), "s")

    return replace(
        Event(**{field.name: record[field.name] for field in fields(Event) if field.name in record}),
        start=time(record["start"]),
        end=time(record["end"]),
        occurrences=tuple((time(start), time(end)) for start, end in record.get("occurrences", ())),
        parts=tuple(map(from_record, record.get("parts", ()))),
    )


def seconds_of(event: Event) -> int:
    return int((event.end - event.start) / np.timedelta64(1, "s"))


def headline(event: Event) -> str:
    if event.extent == "network" and len(event.flows) > 1:
        return "Whole network" if are_pairs(event.flows, event.of_counters) else "All links"
    return subject(event.flows, event.extent, event.place, event.place_kind, event.of_counters)


def severity_text(severity: float) -> str:
    """Rounded down, so that no minor event reads as 10."""
    return f"{int(severity):,}" if severity >= 10 else f"{int(10 * severity) / 10:.1f}"


def measures(event: Event, unit: str) -> list[tuple[str, str]]:
    if not event.direction:
        return []
    rank = ", expected" if event.expected else ", major" if event.major else ""
    found = [("Severity", severity_text(event.severity) + rank)]
    # In the sum of a move's flows, what fell and what rose cancel.
    if not is_move(event.rose, event.fell):
        extreme = "Lowest" if event.direction == "drop" else "Peak"
        found += [(extreme, rate(event.peak, unit)), ("Baseline then", rate(event.baseline, unit))]
    times = f", all {len(event.occurrences):,} times" if event.occurrences else ""
    if event.rose and event.fell:
        found += [(f"Fell{times}", volume(event.fell, unit)), (f"Rose{times}", volume(event.rose, unit))]
    found.append((f"Net change{times}", signed(event.net, unit)))
    return found + ([("Fullest link", fullest)] if (fullest := fullest_text(event)) else [])


def ticket(event: Event, week: str, unit: str, notes: Sequence[Note] = ()) -> str:
    lines = [
        ("Data", week),
        ("From", iso(event.start)),
        ("Until", "ongoing" if event.ongoing else iso(event.end)),
        *([("Place", event.place)] if event.place else []),
        *measures(event, unit),
        ("Flows", listed(event.flows, MOST_FLOWS_IN_A_TICKET) or "all"),
        *(("Note", " ".join(note.text.split())) for note in notes),
        ("Event", event.id),
    ]
    return "\n".join([event.description, "", *(f"{name}: {text}" for name, text in lines)])


def event_table(events: Sequence[Event], unit: str) -> Table:
    """New columns go last: programs read this as CSV."""

    def measure(name: str) -> list[float | None]:
        return [getattr(event, name) if event.direction else None for event in events]

    def every(name: str) -> list[Any]:
        return [getattr(event, name) for event in events]

    in_bytes = unit == BITS_PER_SECOND
    return Table(
        [
            Column("rank", "No.", range(1, len(events) + 1)),
            Column("subject", "Flows", [headline(event) for event in events], text=True),
            Column("kind", "Kind", every("kind"), KIND_NAMES.__getitem__, text=True),
            Column("start", "Start (UTC)", every("start"), moment),
            Column("end", "End", [None if event.ongoing else event.end for event in events], moment),
            Column("seconds", "Lasted", [seconds_of(event) for event in events], duration),
            Column("peak", "Peak", measure("peak"), lambda value: rate(value, unit)),
            Column("baseline", "Baseline", measure("baseline"), lambda value: rate(value, unit)),
            Column(
                "bytes" if in_bytes else "sum", "Net change", measure("net"), lambda net: signed(net, unit)
            ),
            Column("unusualness", "Unusual", measure("unusualness"), lambda times: f"{times:,.1f}×"),
            Column("flows", "All flows", [", ".join(event.flows) for event in events], text=True),
            Column("description", "What was seen", every("description"), text=True),
            Column("id", "Id", every("id"), text=True),
            Column("severity", "Severity", measure("severity"), severity_text),
            Column("major", "Major", every("major")),
            Column("ongoing", "Ongoing", every("ongoing")),
            Column("extent", "Extent", every("extent"), text=True),
            Column("rose", "Rose", measure("rose"), lambda size: volume(size, unit)),
            Column("fell", "Fell", measure("fell"), lambda size: volume(size, unit)),
            Column("occurrences", "Times", [len(event.spans) for event in events]),
            Column("place", "Place", every("place"), text=True),
            Column("place_kind", "Kind of place", every("place_kind"), text=True),
            Column("utilisation", "Utilisation", every("utilisation"), percent),
            Column("fullest_link", "Fullest link", every("fullest_link"), text=True),
            Column("expected", "Expected", every("expected")),
        ]
    )


def flow_changes_table(finding: Finding, axes: Axes) -> Table:
    """Each flow of one event, the most affected first."""
    changes = finding.changes
    return Table(
        [
            Column("flow", "Flow", [axes.flows[flow] for flow in changes], text=True),
            Column(
                "bytes" if axes.unit == BITS_PER_SECOND else "sum",
                "Change",
                [change * axes.to_volume for change in changes.values()],
                lambda change: signed(change, axes.unit),
            ),
            Column("outage", "Outage", [flow in finding.stopped for flow in changes]),
        ]
    )
