"""An event in a sentence. It says what was seen, and claims no cause."""

from collections.abc import Callable, Iterable, Sequence

from tmdash.analysis.events.findings import Extent, Finding, Kind
from tmdash.analysis.events.places import Place, PlaceKind
from tmdash.analysis.settings import FULL_UTILISATION, MAJOR_SEVERITY, SHIFT_IF_ONGOING_SECONDS
from tmdash.traffic.matrix import endpoints
from tmdash.wording import duration, listed, percent, rate, volume

KIND_NAMES: dict[Kind, str] = {
    "error": "Suspected error",
    "spike": "Spike",
    "surge": "Sustained surge",
    "fan-in": "Surge into a node",
    "fan-out": "Surge out of a node",
    "outage": "Outage",
    "dip": "Dip",
    "move": "Traffic moved",
    "shift": "Lasting change",
    "gap": "Gap",
}
SEVERITY_EXPLAINED = (
    "Severity weighs how certain a change is, how large, how long and on how many flows. An outage counts "
    f"double. From {MAJOR_SEVERITY:g} an event is major. "
    f"One that takes a link to {FULL_UTILISATION:.0%} of its capacity always is."
)
NOTHING_UNUSUAL = "Nothing unusual this week."
# A flow appears if its baseline is under this share of its peak.
IDLE_SHARE = 0.01


def are_pairs(flows: Iterable[str], are_counters: bool) -> bool:
    """Otherwise they are links, whose sum is not the network's traffic."""
    return any(map(endpoints, flows)) and not are_counters


def subject(
    flows: Sequence[str],
    extent: Extent | None,
    place: str | None,
    place_kind: PlaceKind | None,
    are_counters: bool = False,
) -> str:
    """One flow by its name, and several by their place, or else by the most affected."""
    if len(flows) < 2:
        return flows[0] if flows else "All flows"
    mostly = f" (mostly {_where(place, place_kind)})" if place else ""
    pairs = list(map(endpoints, flows))
    noun = "flows" if are_pairs(flows, are_counters) else "links"
    if extent == "network":
        return ("the whole network" if noun == "flows" else "all links") + mostly
    for word, ends in (("from", slice(1)), ("into", slice(1, 2)), ("at", slice(2))):
        shared = set.intersection(*(set((pair or ())[ends]) for pair in pairs))
        if len(shared) == 1 and place in (None, *shared):
            return f"{len(flows)} {noun} {word} {min(shared)}"
    if len(flows) == 2 and not place:
        return " and ".join(flows)
    return f"{len(flows)} {noun}" + (mostly or f" (led by {flows[0]})")


def _where(place: str, kind: PlaceKind | None) -> str:
    return f"{'via' if kind in ('transit', 'circuit') else 'at'} {place}"


def signed(size: float, unit: str) -> str:
    return ("+" if size > 0 else "") + volume(size, unit)


def description(
    finding: Finding,
    labels: list[str],
    interval_seconds: int,
    to_volume: float,
    unit: str,
    are_counters: bool = False,
) -> str:
    """`labels` are those of all flows."""
    times = finding.occurrences
    shown = next((one for one in times if one.first == finding.first), finding)
    seconds = (shown.stop - shown.first) * interval_seconds
    named = set[str | None]()

    def who(flows: Iterable[int], extent: Extent | None, place: Place | None) -> str:
        name, kind = (place.name, place.kind) if place else (None, None)
        named.add(name)
        return subject([labels[flow] for flow in flows], extent, name, kind, are_counters)

    sentences = [_sentence(shown, labels, who, seconds, to_volume, unit, are_counters)]
    if (place := finding.place) and place.name not in named and shown.kind != "gap":
        sentences.append(f"Most of the change was {_where(place.name, place.kind)}.")
    if finding.earlier:
        sentences.append(f"It began {duration(finding.earlier * interval_seconds)} before these readings.")
    if finding.became_usual:
        sentences.append("It did not end then, but after seven days it counts as the usual.")
    if finding.parts:
        sentences.append(f"It came in {len(finding.parts)} parts.")
    if times:
        which = "latest" if finding.ongoing else "gravest"
        sentences.append(f"This is the {which} of {len(times):,} times.")
    if (fullest := finding.fullest) and fullest.utilisation >= FULL_UTILISATION:
        sentences.append(
            f"It took the link {fullest.link} to {percent(fullest.utilisation)} of its capacity."
        )
    return " ".join(sentences)


def _sentence(
    finding: Finding,
    labels: list[str],
    name: Callable[[Iterable[int], Extent | None, Place | None], str],
    seconds: int,
    to_volume: float,
    unit: str,
    are_counters: bool,
) -> str:
    peak, baseline = rate(finding.peak, unit), rate(finding.baseline, unit)
    length = duration(seconds) + (" so far" if finding.ongoing else "")
    against = f"{peak}, against a baseline of {baseline}"
    if finding.kind == "gap":
        of_whom = f" of {listed([labels[flow] for flow in finding.flows])}" if finding.flows else ""
        return f"Gap: there are no readings{of_whom} for {length}."
    if finding.moved and finding.kind != "error":
        lead = "Lasting change" if finding.kind == "shift" else KIND_NAMES["move"]
        fallen, risen = map(name, finding.sides, (None, None), finding.side_places)
        return (
            f"{lead}: for {length}, {fallen} fell by {volume(finding.fell * to_volume, unit)} while "
            f"{risen} rose by {volume(finding.rose * to_volume, unit)}, "
            f"a net change of {signed(finding.net * to_volume, unit)}."
        )
    who = name(finding.flows, finding.extent, finding.place)
    if finding.kind == "error":
        is_matrix = are_pairs(labels, are_counters)
        usual = "the whole network's usual traffic" if is_matrix else "the usual total"
        multiple = f"{finding.unusualness:,.0f} times {usual}"
        return f"Suspected measurement error: {who} read {peak} for {length}, {multiple}."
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
        "fan-in": f"Surge into a node: {who} rose together for {length}, up to {against}.",
        "fan-out": f"Surge out of a node: {who} rose together for {length}, up to {against}.",
        "dip": f"Dip: {who} stayed low for {length}, down to {against}.",
    }[finding.kind]
