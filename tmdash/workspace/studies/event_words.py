"""An event in a sentence. It says what was seen, and claims no cause."""

from collections.abc import Sequence

from tmdash.analysis.events.findings import Extent, Finding, Kind
from tmdash.analysis.settings import MAJOR_SEVERITY, SHIFT_IF_ONGOING_SECONDS
from tmdash.traffic.matrix import endpoints
from tmdash.wording import duration, listed, rate, volume

KIND_NAMES: dict[Kind, str] = {
    "error": "Suspected error",
    "spike": "Spike",
    "surge": "Sustained surge",
    "fan-in": "Many into one",
    "fan-out": "One to many",
    "outage": "Outage",
    "dip": "Dip",
    "move": "Between flows",
    "shift": "Lasting change",
    "gap": "Gap",
}
SEVERITY_EXPLAINED = (
    "Severity is how far the traffic left its usual range, weighted by its share of the network. "
    "It grows for an outage or a long event. "
    f"From {MAJOR_SEVERITY:g} an event is major."
)
NOTHING_UNUSUAL = "Nothing unusual this week."
# A flow appears if its baseline is under this share of its peak.
IDLE_SHARE = 0.01


def subject(flows: Sequence[str], extent: Extent | None = None) -> str:
    """One flow by its name, or several by the node that they share."""
    if len(flows) < 2:
        return flows[0] if flows else "All flows"
    if extent == "network":
        return "the whole network"
    pairs = [pair for pair in map(endpoints, flows) if pair]
    if not pairs:
        return " and ".join(flows) if len(flows) == 2 else f"{len(flows)} links"
    for word, ends in (("from", slice(1)), ("into", slice(1, 2)), ("at", slice(2))):
        if len(pairs) == len(flows) and (shared := set.intersection(*(set(pair[ends]) for pair in pairs))):
            return f"{len(flows)} flows {word} {min(shared)}"
    return f"{len(flows)} flows"


def signed(size: float, unit: str) -> str:
    return ("+" if size > 0 else "") + volume(size, unit)


def description(
    finding: Finding, labels: list[str], interval_seconds: int, to_volume: float, unit: str
) -> str:
    """`labels` are those of all flows."""
    times = finding.occurrences
    shown = next((one for one in times if one.first == finding.first), finding)
    seconds = (shown.stop - shown.first) * interval_seconds
    sentences = [_sentence(shown, [labels[flow] for flow in shown.flows], seconds, to_volume, unit)]
    if finding.earlier:
        sentences.append(f"It began {duration(finding.earlier * interval_seconds)} before these readings.")
    if finding.became_usual:
        sentences.append("It did not end then, but after seven days it counts as the usual.")
    if finding.parts:
        sentences.append(f"It came in {len(finding.parts)} parts.")
    if times:
        which = "latest" if finding.ongoing else "gravest"
        sentences.append(f"This is the {which} of {len(times):,} times.")
    return " ".join(sentences)


def _sentence(finding: Finding, flows: list[str], seconds: int, to_volume: float, unit: str) -> str:
    who, peak, baseline = (
        subject(flows, finding.extent),
        rate(finding.peak, unit),
        rate(finding.baseline, unit),
    )
    length = duration(seconds) + (" so far" if finding.ongoing else "")
    against = f"{peak}, against a baseline of {baseline}"
    if finding.kind == "gap":
        of_whom = f" of {listed(flows)}" if flows else ""
        return f"Gap: there are no readings{of_whom} for {length}."
    if finding.kind == "error":
        multiple = f"{finding.unusualness:,.0f} times the whole network's usual traffic"
        return f"Suspected measurement error: {who} read {peak} for {length}, {multiple}."
    if finding.moved:
        lead = "Lasting change" if finding.kind == "shift" else "Traffic moving between flows"
        return f"{lead}: for {length}, {_both_ways(finding, flows, to_volume, unit)}."
    if finding.kind == "outage":
        if finding.ongoing and seconds >= SHIFT_IF_ONGOING_SECONDS:
            return (
                f"Outage: {who} stopped, with next to nothing for {length}, against a baseline of {baseline}."
            )
        return f"Outage: {who} carried next to nothing for {length}, against a baseline of {baseline}."
    if finding.kind == "shift":
        if finding.direction == "drop":
            return f"Lasting change: {who} stepped down for {length}, as low as {against}."
        if finding.baseline <= IDLE_SHARE * finding.peak:
            return f"Lasting change: {who} came to life for {length}, with up to {against}."
        return f"Lasting change: {who} stepped up for {length}, as high as {against}."
    return {
        "spike": f"Spike: {who} jumped for {length} to {against}.",
        "surge": f"Sustained surge: {who} stayed high for {length}, up to {against}.",
        "fan-in": f"Many flows into one node: {who} rose together for {length}, up to {against}.",
        "fan-out": f"Many flows out of one node: {who} rose together for {length}, up to {against}.",
        "dip": f"Dip: {who} stayed low for {length}, down to {against}.",
    }[finding.kind]


def _both_ways(finding: Finding, flows: list[str], to_volume: float, unit: str) -> str:
    sizes = dict(zip(flows, finding.volumes, strict=True))
    fallen, risen = [flow for flow in flows if sizes[flow] < 0], [flow for flow in flows if sizes[flow] > 0]
    return (
        f"{subject(fallen)} fell by {volume(finding.fell * to_volume, unit)} while "
        f"{subject(risen)} rose by {volume(finding.rose * to_volume, unit)}, "
        f"a net change of {signed(finding.net * to_volume, unit)}"
    )
