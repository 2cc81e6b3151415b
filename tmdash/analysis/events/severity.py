"""How much an event matters, on a scale that means the same in any week, and which events repeat another."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from tmdash.analysis import settings
from tmdash.analysis.events.findings import Finding, fullest_of

MOST_FLOWS = 150


def weighed(finding: Finding, score: float, usual_total: float, interval_seconds: int) -> Finding:
    """Severity is certainty times harm. Unusualness is certainty with little regard for size."""
    length = finding.stop - finding.first
    share = min(max(finding.rose, finding.fell) / length / usual_total, 1000) if usual_total else 1
    # One that goes on counts as an hour at least, so that it is announced at once.
    hours = min(
        max((length + finding.earlier) * interval_seconds / settings.HOUR, 1 if finding.ongoing else 1 / 12),
        24,
    )
    certainty = score / (1 + score / settings.SCORE_CEILING)
    harm = share**settings.SHARE_POWER * hours**settings.HOURS_POWER
    harm *= min(len(finding.flows), MOST_FLOWS) ** settings.FLOWS_POWER
    if finding.direction == "drop":
        harm *= settings.OUTAGE_FACTOR if finding.kind == "outage" else settings.DROP_FACTOR
    fills_a_link = finding.fullest and finding.fullest.utilisation >= settings.FULL_UTILISATION
    least = settings.MAJOR_SEVERITY if fills_a_link else 0
    return replace(
        finding,
        severity=round(max(settings.SEVERITY_SCALE * certainty * harm, least), 2),
        unusualness=score / settings.FLOW_BAR * share**0.1 * 2,
    )


def with_repeats(findings: Sequence[Finding], interval_seconds: int) -> list[Finding]:
    """One finding for all that do the same on the same flows. It is led by the gravest of them."""
    brief = settings.BRIEF_SECONDS / interval_seconds

    def repeats(one: Finding, series: list[Finding]) -> bool:
        lead = series[0]
        shorter, longer = sorted([one.stop - one.first, lead.stop - lead.first])
        return (
            (one.direction, one.moved, one.kind == "outage", one.expected)
            == (lead.direction, lead.moved, lead.kind == "outage", lead.expected)
            and min(_share_in(one, lead), _share_in(lead, one)) >= settings.SAME_FLOWS_SHARE
            and (longer <= max(brief, settings.REPEAT_RATIO * shorter))
            and all(one.stop <= other.first or other.stop <= one.first for other in series)
            # What goes on now is not hidden behind a far graver one of the past.
            and (not one.ongoing or 2 * one.severity >= lead.severity)
        )

    every: list[list[Finding]] = []
    by_flow: dict[int, list[list[Finding]]] = defaultdict(list)
    for one in sorted(findings, key=lambda one: -one.severity):
        if series := next((series for series in by_flow[one.flows[0]] if repeats(one, series)), None):
            series.append(one)
        else:
            every.append([one])
            for flow in one.flows:
                by_flow[flow].append(every[-1])
    return [series[0] if len(series) == 1 else _as_one(series) for series in every]


def _share_in(one: Finding, other: Finding) -> float:
    """Of one's change, in flows that the other has too."""
    flows = set(other.flows)
    shared = sum(abs(volume) for flow, volume in zip(one.flows, one.volumes, strict=True) if flow in flows)
    return shared / (one.rose + one.fell or 1)


def _as_one(series: list[Finding]) -> Finding:
    lead = next((one for one in series if one.ongoing), series[0])
    volumes: dict[int, float] = defaultdict(float)
    for one in (lead, *(one for one in series if one is not lead)):
        for flow, volume in zip(one.flows, one.volumes, strict=True):
            volumes[flow] += volume
    return replace(
        lead,
        flows=list(volumes),
        volumes=list(volumes.values()),
        severity=series[0].severity,
        unusualness=max(one.unusualness for one in series) / len(series) ** 0.5,
        fullest=fullest_of(series),
        occurrences=tuple(sorted(series, key=lambda one: one.first)),
    )
