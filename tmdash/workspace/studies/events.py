"""Events with their times, names and words: what `tmdash.find_events` returns."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal, get_args

import numpy as np

from tmdash.analysis.events.detection import Finding, Kind, Order, detect, ranked
from tmdash.analysis.pcp import Decomposition, decompose
from tmdash.errors import TmdashError
from tmdash.traffic.matrix import BITS_PER_SECOND, TrafficMatrix, endpoints
from tmdash.traffic.selection import select_flows
from tmdash.wording import duration, iso, listed, moment, rate, volume
from tmdash.workspace.reports.table import Column, Table

KIND_NAMES: dict[Kind, str] = {
    "error": "Suspected error",
    "spike": "Spike",
    "surge": "Sustained surge",
    "fan-in": "Many into one",
    "fan-out": "One to many",
    "outage": "Outage",
    "dip": "Dip",
    "move": "Between flows",
    "shift": "Baseline shift",
    "gap": "Gap",
}


@dataclass(frozen=True)
class Event:
    """Something worth a look. docs/events.md explains the kinds and the measures."""

    kind: Kind
    start: np.datetime64
    end: np.datetime64
    """In UTC, and exclusive."""
    flows: list[str]
    """The most affected first."""
    direction: Literal["surge", "drop"] | None
    """None for a gap."""
    peak: float
    baseline: float
    """At the peak. Both are sums over the flows that went in the event's direction."""
    volume: float
    """The excess or the loss: in bytes for traffic in bit/s, and otherwise the sum of the readings."""
    unusualness: float
    """As a multiple of how far its flows stray at other times."""
    description: str


def find_events(matrix: TrafficMatrix, order: Order = "volume") -> list[Event]:
    """Decompose a matrix, such as `read` gives, and list its events.

    The order is by "volume", or by what is most "unusual" for its flow. Either way suspected measurement
    errors come first, and gaps last. Mostly idle flows are left out, as on the dashboard.
    """
    if not isinstance(matrix, TrafficMatrix):
        raise TmdashError(f"Events need times and names: pass a TrafficMatrix, not {type(matrix).__name__}.")
    if order not in get_args(Order):
        raise TmdashError(f"Unknown order {order!r}: choose 'volume' or 'unusual'.")
    kept = select_flows(matrix).matrix
    return [as_event(finding, kept) for finding in ranked(findings_of(kept, decompose(kept.values)), order)]


def findings_of(matrix: TrafficMatrix, result: Decomposition) -> list[Finding]:
    pairs, threshold = list(map(endpoints, matrix.flows)), result.lam * result.mu * result.sigma
    return detect(
        np.asarray(matrix.values, float), result.deterministic, threshold, pairs, matrix.interval_seconds
    )


def as_event(finding: Finding, matrix: TrafficMatrix) -> Event:
    start = matrix.times[finding.first].astype("datetime64[s]")
    seconds = (finding.stop - finding.first) * matrix.interval_seconds
    flows = [matrix.flows[flow] for flow in finding.flows]
    return Event(
        kind=finding.kind,
        start=start,
        end=start + np.timedelta64(seconds, "s"),
        flows=flows,
        direction=finding.direction,
        peak=finding.peak,
        baseline=finding.baseline,
        volume=abs(finding.volume) * (matrix.interval_seconds / 8 if matrix.unit == BITS_PER_SECOND else 1),
        unusualness=finding.unusualness,
        description=_description(finding, flows, duration(seconds), matrix.unit),
    )


def subject(flows: Sequence[str]) -> str:
    """One flow by its name, or several by the node that they share."""
    if len(flows) < 2:
        return flows[0] if flows else "All flows"
    pairs = [pair for pair in map(endpoints, flows) if pair]
    for word, ends in (("from", slice(1)), ("into", slice(1, 2)), ("at", slice(2))):
        if pairs and (shared := set.intersection(*(set(pair[ends]) for pair in pairs))):
            return f"{len(flows)} flows {word} {min(shared)}"
    return f"{len(flows)} flows"


def _description(finding: Finding, flows: list[str], length: str, unit: str) -> str:
    who, peak, baseline = subject(flows), rate(finding.peak, unit), rate(finding.baseline, unit)
    against = f"{peak}, against a baseline of {baseline}"
    rose = [flow for flow, size in zip(flows, finding.volumes, strict=True) if size > 0]
    fell = [flow for flow in flows if flow not in rose]
    changes = " while ".join(
        f"{subject(side)} {verb}" for side, verb in ((fell, "fell"), (rose, "rose")) if side
    )
    return {
        "error": f"Suspected measurement error: {who} read {peak} for {length}, "
        f"{finding.unusualness:,.0f} times the whole network's usual traffic.",
        "spike": f"Spike: {who} jumped for {length} to {against}.",
        "surge": f"Sustained surge: {who} stayed high for {length}, up to {against}.",
        "fan-in": f"Many flows into one node: {who} rose together for {length}, up to {against}.",
        "fan-out": f"Many flows out of one node: {who} rose together for {length}, up to {against}.",
        "outage": f"Outage: {who} carried next to nothing for {length}, against a baseline of {baseline}.",
        "dip": f"Dip: {who} stayed low for {length}, down to {against}.",
        "move": f"Traffic moving between flows: for {length}, {changes}.",
        "shift": f"Shift in the baseline itself: for {length}, {changes}.",
        "gap": f"Gap: there are no readings for {length}.",
    }[finding.kind]


def signed_volume(event: Event, unit: str) -> str:
    return (
        {"surge": "+", "drop": "−"}[event.direction] + volume(event.volume, unit) if event.direction else ""
    )


def as_record(event: Event) -> dict[str, Any]:
    return vars(event) | {"start": iso(event.start), "end": iso(event.end)}


def event_table(events: Sequence[Event], unit: str) -> Table:
    def measure(name: str) -> list[float | None]:
        return [getattr(event, name) if event.direction else None for event in events]

    signs = [-1 if event.direction == "drop" else 1 for event in events]
    volumes = [size and sign * size for sign, size in zip(signs, measure("volume"), strict=True)]
    seconds = [int((event.end - event.start) / np.timedelta64(1, "s")) for event in events]
    return Table(
        [
            Column("rank", "No.", range(1, len(events) + 1)),
            Column("subject", "Flows", [subject(event.flows) for event in events], text=True),
            Column("kind", "Shape", [event.kind for event in events], KIND_NAMES.__getitem__, text=True),
            Column("start", "Start (UTC)", [event.start for event in events], moment),
            Column("end", "End", [event.end for event in events], moment),
            Column("seconds", "Lasted", seconds, duration),
            Column("peak", "Peak", measure("peak"), lambda value: rate(value, unit)),
            Column("baseline", "Baseline", measure("baseline"), lambda value: rate(value, unit)),
            Column(
                "bytes" if unit == BITS_PER_SECOND else "sum",
                "Volume",
                volumes,
                lambda size: "+" * (size > 0) + volume(size, unit),
            ),
            Column(
                "unusualness",
                "Unusual",
                measure("unusualness"),
                lambda times: f"{times:,.{int(times < 10)}f}×",
            ),
            Column(
                "flows", "All flows", [listed(event.flows, len(event.flows)) for event in events], text=True
            ),
            Column("description", "What was seen", [event.description for event in events], text=True),
        ]
    )


ONLY_IN_FILES = ("end", "flows", "description")
