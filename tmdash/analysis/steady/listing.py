"""From incidents to the list of events: their figures, their severity, repeats, errors and gaps."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import get_args

import numpy as np

from tmdash.analysis import settings
from tmdash.analysis.events import faults
from tmdash.analysis.events.expected import with_expected
from tmdash.analysis.events.findings import Finding, Measurer, Order, ranked
from tmdash.analysis.events.groups import Pair
from tmdash.analysis.events.incidents import Incident, runs
from tmdash.analysis.events.links import Gauge, Links
from tmdash.analysis.events.places import Places, flows_by_node
from tmdash.analysis.events.severity import weighed, with_repeats
from tmdash.arrays import Bools, Floats

ERROR_SEVERITY = 100.0


def listed_findings(
    x: Floats,
    baseline: Floats,
    incidents: list[Incident],
    impossible: Bools,
    pairs: Sequence[Pair],
    interval_seconds: int,
    borders: list[int],
    links: Links | None,
    quiet: Bools | None,
) -> list[Finding]:
    """The matrices are intervals × flows. Repeats are gathered between each two `borders`.

    `quiet` ends where x does, and may begin in the history.
    """
    marked = partial(with_expected, quiet=quiet, known=0 if quiet is None else len(quiet) - len(x))
    missing, measurer = np.isnan(x), Measurer(x, baseline, pairs, interval_seconds)
    long_gap = faults.long_gap_of(interval_seconds)
    gauge = Gauge(links, x) if links and (links.capacities > 0).any() else None

    unjudged = missing | faults.beside_long_gaps(np.asarray(~missing.all(axis=1)), interval_seconds)[:, None]

    def measured(one: Incident) -> Finding | None:
        found = measurer.finding(max(one.first, 0), one.stop, sorted(one.flows))
        if found is None:
            return None
        if len(core := _core_flows(found, baseline)) < len(found.flows):
            return measured(replace(one, flows=core, parts=one.parts if len(core) > 1 else []))
        parts = filter(None, map(measured, sorted(one.parts, key=lambda part: part.first)))
        found = replace(found, earlier=max(-one.first, 0), became_usual=one.became_usual, parts=tuple(parts))
        if gauge and (found.direction == "surge" or found.moved):
            found = replace(found, fullest=measurer.fullest(found, gauge))
        return marked(weighed(found, one.score, measurer.usual_total, interval_seconds))

    findings = list(map(marked, _errors(measurer, impossible)))
    weeks: list[list[Finding]] = [[] for _ in borders[1:]]
    # A cell counts for the briefest event that it is in.
    for one in sorted(incidents, key=lambda one: (one.length, -one.gain)):
        flows = sorted(one.flows)
        if one.first >= 0 and faults.is_edge_of_gap(one, missing, long_gap):
            continue
        # A missing reading is no recovery.
        if unjudged[measurer.end - 1, flows].all() and unjudged[one.stop : measurer.end, flows].all():
            one.stop = measurer.end
        if found := measured(one):
            measurer.claim((slice(found.first, found.stop), found.flows))
            weeks[bisect_right(borders, found.first) - 1].append(found)
    for week in weeks:
        events = with_repeats(week, interval_seconds)
        leading = (ranked(events, order)[: settings.MOST_EVENTS] for order in get_args(Order))
        findings += {id(event): event for some in leading for event in some}.values()
    gaps = [Finding("gap", first, stop, [], []) for first, stop in runs(np.asarray(missing.all(axis=1)))]
    for first, flows in faults.silent_flows(missing, measurer.levels, long_gap):
        gaps.append(Finding("gap", first, measurer.end, flows, [], measurer.extent(flows), ongoing=True))
    places = Places({**flows_by_node(pairs), **(links.crossing if links else {})}, len(pairs))
    return [_placed(finding, places) for finding in (*findings, *map(marked, gaps))]


def _placed(finding: Finding, places: Places) -> Finding:
    return replace(
        finding,
        place=places.of(finding.changes),
        side_places=tuple(places.of(side) if finding.moved else None for side in finding.sides),
        parts=tuple(_placed(one, places) for one in finding.parts),
        occurrences=tuple(_placed(one, places) for one in finding.occurrences),
    )


def _core_flows(found: Finding, baseline: Floats) -> set[int]:
    """A burst of one flow, or an outage, is told without the flows that merely stirred at that time."""
    if len(found.flows) == 1 or found.moved:
        return set(found.flows)
    if found.volumes[0] > settings.CORE_SHARE * (found.rose + found.fell):
        return {found.flows[0]}
    lost, usual = -np.array(found.volumes), baseline[found.first : found.stop, found.flows].sum(axis=0)
    is_outage = (
        lost[lost >= (1 - 2 * settings.OUTAGE_SHARE) * usual].sum()
        > settings.CORE_SHARE * found.fell
        > found.rose
    )
    return {
        flow
        for flow, is_halved in zip(found.flows, 2 * lost >= usual, strict=True)
        if is_halved or not is_outage
    }


def _errors(measurer: Measurer, impossible: Bools) -> list[Finding]:
    found = [
        measurer.finding(first, stop, np.flatnonzero(impossible[first:stop].any(axis=0)).tolist())
        for first, stop in runs(np.asarray(impossible.any(axis=1)))[: settings.MOST_EVENTS]
    ]
    measurer.claim(faults.spoilt_by(impossible))
    total = measurer.usual_total or 1
    return [
        replace(one, kind="error", unusualness=one.peak / total, severity=ERROR_SEVERITY)
        for one in found
        if one
    ]
