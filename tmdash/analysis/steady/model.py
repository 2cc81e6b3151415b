"""The whole way from a matrix to its steady baseline and its events. See docs/events.md."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import get_args

import numpy as np

from tmdash.analysis.events.findings import Finding, Measurer, Order, ranked
from tmdash.analysis.events.incidents import Detector
from tmdash.analysis.events.joining import Incident
from tmdash.analysis.events.network import Group, Pair, groups_of
from tmdash.analysis.events.scan import marked_stretches
from tmdash.analysis.events.severity import weighed
from tmdash.analysis.solvers.threads import blas_threads_for
from tmdash.analysis.steady.bridging import bridged
from tmdash.analysis.steady.episodes import cells_of, episodes
from tmdash.analysis.steady.fit import KNOT_SECONDS, Fit, SmoothFit
from tmdash.analysis.steady.outline import outline
from tmdash.analysis.steady.rhythm import DAY, FEWEST_DAYS, intervals_in, medians
from tmdash.arrays import Bools, Floats, Singles
from tmdash.progress import Progress, silent

# Raise this whenever results change: cached ones are keyed on it.
STEADY_VERSION = 7
FEWEST_READINGS = 24
# In each order, and in each week of a longer series.
MOST_EVENTS = 150
# No single flow of a real network carries this many times what all usually do. One of a few links can.
IMPOSSIBLE_MULTIPLE, IMPOSSIBLE_MULTIPLE_OF_FEW, FEW_FLOWS = 100, 1e7, 50
ERROR_SEVERITY = 100.0
WIDE_SHARE, FEWEST_FLOWS_IF_WIDE = 0.2, 6
LONGEST_PIECE_DAYS = 15
# Keeps single precision in range.
LARGEST_SHARE = 1e9


@dataclass(frozen=True, eq=False)
class Steady:
    baseline: Floats
    """Intervals × flows. NaN where a whole interval or flow is missing."""
    findings: list[Finding]
    """By volume."""
    rank: int
    steps: int
    converged: bool
    cut: float

    def event_cells(self) -> Bools:
        cells = np.zeros(self.baseline.shape, bool)
        for finding in self.findings:
            cells[finding.first : finding.stop, finding.flows] = True
        return cells


def can_judge(readings: int) -> bool:
    return readings >= FEWEST_READINGS


def history_caveat(readings: int, interval_seconds: int) -> str | None:
    """What this many measured intervals are too few for."""
    if not can_judge(readings):
        return (
            f"There is too little history to judge: events need {FEWEST_READINGS} readings, and there "
            f"{'is' if readings == 1 else 'are'} {readings}."
        )
    if readings * interval_seconds < FEWEST_DAYS * DAY:
        return (
            f"There is too little history to judge slow changes: the daily rhythm takes {FEWEST_DAYS:g} days "
            "to learn, so only sudden ones are found."
        )
    return None


def steady_model(
    x: Floats, pairs: Sequence[Pair], interval_seconds: int, progress: Progress = silent
) -> Steady:
    """x is intervals × flows, with NaN for a missing reading."""
    missing = np.isnan(x)
    usual_total, impossible = _usual_total(x), impossible_readings(x)
    sound = np.where(impossible, np.nan, x) if impossible.any() else x
    groups = groups_of(pairs)

    baseline, fits = np.zeros(x.shape), []
    weeks: list[list[tuple[int, int, list[int], float]]] = []
    pieces = _pieces(len(x), interval_seconds)
    # Backwards, so that an event that runs into the next week keeps the baseline that it was found against.
    for done, (own, seen) in enumerate(reversed(pieces)):
        progress("Finding the steady baseline and the events", done / len(pieces))
        with blas_threads_for(sound[seen].shape):
            traffic = np.clip(sound[seen].T / usual_total, -LARGEST_SHARE, LARGEST_SHARE).astype(
                np.float32, "C"
            )
            fit, incidents = _one_piece(traffic, pairs, groups, interval_seconds)
        baseline[own] = fit.baseline.T[own.start - seen.start : own.stop - seen.start]
        weeks.append([])
        for incident in incidents:
            first, stop, flows = (
                incident.first + seen.start,
                incident.stop + seen.start,
                sorted(incident.flows),
            )
            if own.start <= first < own.stop:
                baseline[first:stop, flows] = fit.baseline[flows, incident.first : incident.stop].T
                weeks[-1].append((first, stop, flows, incident.score))
        fits.append((fit.rank, fit.steps, fit.converged, fit.cut))
    baseline *= usual_total
    # A flow may have no sound reading for a whole week.
    baseline[impossible & np.isnan(baseline)] = 0
    baseline[missing.all(axis=1)] = np.nan
    baseline[:, missing.all(axis=0)] = np.nan

    findings = (
        _errors(Measurer(x, baseline, pairs, interval_seconds), impossible, usual_total)
        if impossible.any()
        else []
    )
    measurer = Measurer(sound, baseline, pairs, interval_seconds)
    for week in weeks:
        measured = [measurer.finding(first, stop, flows) for first, stop, flows, _ in week]
        scores = [score for *_, score in week]
        findings += _leading(weighed(measured, scores, measurer.usual_total, interval_seconds))
    gaps = marked_stretches(np.atleast_2d(missing.all(axis=1)))
    findings += [Finding("gap", first, stop, [], []) for _, first, stop in gaps]
    ranks, steps, converged, cuts = zip(*fits, strict=True)
    return Steady(baseline, ranked(findings, "volume"), max(ranks), sum(steps), all(converged), max(cuts))


def _one_piece(
    traffic: Singles, pairs: Sequence[Pair], groups: Sequence[Group], interval_seconds: int
) -> tuple[Fit, list[Incident]]:
    """`traffic` is flows × intervals, as a share of the network's usual total."""
    # The search has the gaps closed up, so that an incident goes on across one.
    rows = np.flatnonzero(~np.isnan(traffic).all(axis=0))
    if not can_judge(len(rows)):
        level = np.nan_to_num(medians(traffic))[:, None]
        return Fit(np.broadcast_to(level, traffic.shape), 1, 0, True, 0), []
    of_groups = episodes(traffic, groups, interval_seconds)
    set_aside = cells_of(of_groups, groups, traffic.shape)
    to_fit = bridged(traffic, set_aside, interval_seconds)
    rough = outline(to_fit, rows, groups, interval_seconds)
    set_aside |= rough.changed
    smooth = SmoothFit(to_fit, rough.usual, interval_seconds)

    readings, usual = traffic.take(rows, axis=1), smooth.without(set_aside).baseline.take(rows, axis=1)
    calm = ~set_aside.take(rows, axis=1)
    detector = Detector(readings, usual, rough.pad, calm, pairs, groups, interval_seconds)
    incidents = detector.incidents(
        rough.of_flows, [stretch.among(rows) for stretch in of_groups] + rough.of_groups
    )
    for incident in incidents:
        incident.first, incident.stop = int(rows[incident.first]), int(rows[incident.stop - 1]) + 1
        # A brief, wide incident also hits flows that are too noisy to be named.
        wide = len(incident.flows) >= max(WIDE_SHARE * len(traffic), FEWEST_FLOWS_IF_WIDE)
        brief = incident.length * interval_seconds <= KNOT_SECONDS
        flows = slice(None) if wide and brief else list(incident.flows)
        set_aside[flows, incident.first : incident.stop] = True
    return smooth.without(set_aside), incidents


def _pieces(intervals: int, interval_seconds: int) -> list[tuple[slice, slice]]:
    """A long series is judged week by week. Each piece's own rows, and those with a day on either side."""
    day = intervals_in(DAY, interval_seconds, FEWEST_READINGS)
    count = 1 if intervals <= LONGEST_PIECE_DAYS * day else round(intervals / (7 * day))
    edges = [intervals * piece // count for piece in range(count + 1)]
    return [
        (slice(first, stop), slice(max(first - day, 0), min(stop + day, intervals)))
        for first, stop in pairwise(edges)
    ]


def _usual_total(x: Floats) -> float:
    totals = np.nansum(np.abs(x), axis=1)
    return float(np.median(totals[totals > 0])) if totals.any() else 1.0


def impossible_readings(x: Floats) -> Bools:
    busy_flows = np.count_nonzero(2 * np.count_nonzero(x > 0, axis=0) > len(x))
    return x > _usual_total(x) * (
        IMPOSSIBLE_MULTIPLE if busy_flows >= FEW_FLOWS else IMPOSSIBLE_MULTIPLE_OF_FEW
    )


def _errors(measurer: Measurer, impossible: Bools, usual_total: float) -> list[Finding]:
    runs = marked_stretches(impossible.T)[:MOST_EVENTS]
    return [
        replace(found, kind="error", unusualness=found.peak / usual_total, severity=ERROR_SEVERITY)
        for found in (measurer.finding(first, stop, [flow]) for flow, first, stop in runs)
    ]


def _leading(findings: list[Finding]) -> list[Finding]:
    kept = {
        id(finding): finding for order in get_args(Order) for finding in ranked(findings, order)[:MOST_EVENTS]
    }
    return list(kept.values())
