"""Faults of the measurement: impossible readings and gaps. Arrays are intervals × flows."""

import numpy as np

from tmdash.analysis import settings
from tmdash.analysis.baseline.robust import median
from tmdash.analysis.events.incidents import Incident, runs
from tmdash.arrays import Bools, Floats

MANY_AT_ONCE = 5
EDGE_INTERVALS = 2


def usual_total(x: Floats) -> float:
    totals = np.nansum(np.abs(x[:: 1 + len(x) // 4000]), axis=1)
    return float(np.median(totals[totals > 0])) if totals.any() else 1.0


def impossible_readings(x: Floats) -> Bools:
    """Those that are far too high, in an interval whose total no network could carry."""
    usual, totals, wrong = usual_total(x), np.nansum(x, axis=1), np.zeros(x.shape, bool)
    if len(rows := np.flatnonzero(totals > settings.IMPOSSIBLE_MULTIPLE * usual)):
        levels = np.nan_to_num(median(np.abs(x.T)))
        ceilings = settings.IMPOSSIBLE_MULTIPLE * np.clip(levels, 0.01 * usual / len(levels), usual / 2)
        high = x[rows] > ceilings
        is_beyond = np.count_nonzero(levels) >= settings.FEW_FLOWS or (high.sum(axis=1) >= MANY_AT_ONCE)
        is_beyond |= totals[rows] > settings.IMPOSSIBLE_MULTIPLE_OF_FEW * usual
        wrong[rows] = high & is_beyond[:, None]
    return wrong


def spoilt_by(impossible: Bools) -> Bools:
    """Where several flows read the impossible at once, no reading of that interval is believed."""
    return np.asarray(impossible | (impossible.sum(axis=1, keepdims=True) > 1))


def long_gap_of(interval_seconds: int) -> int:
    return max(settings.LONG_GAP_SECONDS // interval_seconds, 3)


def beside_long_gaps(is_measured: Bools, interval_seconds: int) -> Bools:
    """Such readings often hold only a part of their interval, or make up for the gap. A few are all kept."""
    edges = np.zeros(len(is_measured), bool)
    for first, stop in runs(is_measured, pause=long_gap_of(interval_seconds) - 1):
        if stop - first > 4 * EDGE_INTERVALS:
            edges[first : first + EDGE_INTERVALS], edges[stop - EDGE_INTERVALS : stop] = (
                first > 0,
                stop < len(edges),
            )
    return edges


def is_edge_of_gap(incident: Incident, missing: Bools, long_gap: int) -> bool:
    """Whether it only lies beside a gap in all flows, or beside a long one in its own."""
    first = max(incident.first - max(long_gap, EDGE_INTERVALS), 0)
    around = missing[first : incident.stop + long_gap + EDGE_INTERVALS]
    own = np.asarray(around[:, sorted(incident.flows)].all(axis=1))
    if not own.any() or incident.stop == len(missing):
        return False
    is_edge = own.copy()
    for start, stop in runs(own):
        if stop - start >= long_gap or around[start].all():
            is_edge[max(start - EDGE_INTERVALS, 0) : stop + EDGE_INTERVALS] = True
    return bool(is_edge[incident.first - first : incident.stop - first].all())


def silent_flows(missing: Bools, levels: Floats, long_gap: int) -> list[tuple[int, list[int]]]:
    """Each time since which a large share of the traffic, but not all, has no readings, and those flows."""
    end = int(np.flatnonzero(~missing.all(axis=1))[-1]) + 1
    since = np.where(missing.all(axis=0), 0, end - missing[:end][::-1].argmin(axis=0))
    found = []
    for first in np.unique(since[since <= end - long_gap]).tolist():
        flows = np.flatnonzero((since == first) & (levels > 0))
        # A flow that often has no reading for so long may well be back.
        is_often = missing[:first, flows].sum(axis=0) >= end - first
        if levels[flows[~is_often]].sum() >= settings.LARGE_SHARE * levels.sum() > 0:
            found.append((first, flows[np.argsort(-levels[flows], kind="stable")].tolist()))
    return found
