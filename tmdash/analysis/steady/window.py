"""The baseline and the incidents of one stretch of time, judged with what came before it."""

from collections.abc import Sequence

import numpy as np
from scipy.ndimage import maximum_filter1d, minimum_filter1d

from tmdash.analysis import settings
from tmdash.analysis.baseline.fit import Baseline, logarithms, padding
from tmdash.analysis.baseline.robust import batches, median, smoothed
from tmdash.analysis.baseline.teaching import withheld_from_search, without_quiet
from tmdash.analysis.events.groups import Group
from tmdash.analysis.events.incidents import Incident, runs, standing
from tmdash.analysis.events.scan import Box
from tmdash.analysis.events.search import Residual, search
from tmdash.arrays import Bools, Singles


def judge(
    traffic: Singles,
    judged: int,
    lead_up: int,
    groups: Sequence[Group],
    interval_seconds: int,
    quiet: Bools | None = None,
) -> tuple[Baseline, list[Incident]]:
    """`traffic` is flows × intervals, of which those before `judged` are history.

    The search also takes in the last `lead_up` of those, to see how a change began that is still going on.
    The `quiet` cells are searched, but teach nothing. The incidents are not yet joined.
    """
    quiet = np.broadcast_to(False, traffic.shape) if quiet is None else quiet
    day, is_measured = (
        settings.intervals_of_a_day(interval_seconds),
        np.asarray(~np.isnan(traffic).all(axis=0)),
    )
    first = _before_long_quiet(quiet, max(judged - lead_up, 0), day)
    first += int(is_measured[first:].argmax())
    withheld = withheld_from_search(quiet, judged, day)
    rough, residual = _rough_fit(traffic, withheld, first, judged, interval_seconds)
    set_aside, incidents = np.zeros(residual.values.shape, bool), []
    if (readings := int(is_measured[first:].sum())) >= settings.FEWEST_READINGS:
        # Until the rhythm is known, a slow change may be the time of day.
        knows_rhythm = rough.rhythm.day.any() or rough.slots.per_day == 1
        widest = min(readings / 2.5, np.inf if knows_rhythm else settings.HOUR / interval_seconds)
        past = judged - first - day // 24
        boxes, taken, away = search(
            residual, groups, [ramp for ramp in settings.RAMPS if ramp <= widest], past
        )
        long_gaps = [gap for gap in runs(~is_measured[first:]) if gap[1] - gap[0] >= day]
        for box in boxes:
            if box.stop + box.ramp < past and 4 * box.length < day:
                set_aside[box.flows, box.reach(taken.shape[1])] = True
            elif not _came_during(long_gaps, box, residual):
                for one in standing(box, taken, away):
                    set_aside[box.flows, max(one.first - box.ramp // 4, 0) : one.stop + box.ramp // 4] = True
                    incidents.append(one.moved(first))
    # What was withheld is out already, and the fit needs its stand-ins.
    return rough.without((set_aside | quiet[:, first:]) & ~withheld[:, first:], first), incidents


def _before_long_quiet(quiet: Bools, first: int, day: int) -> int:
    """A search that began within a long holiday would not see traffic fall, so it begins days before."""
    for start, stop in runs(np.asarray(quiet.any(axis=0))):
        if 0 < start < first + day and stop > max(first, start + day):
            return max(start - 2 * day, 0)
    return first


def _rough_fit(
    traffic: Singles, quiet: Bools, first: int, judged: int, interval_seconds: int
) -> tuple[Baseline, Residual]:
    """Level and rhythm with the incidents still in, and what they leave from the interval `first` on."""
    day, end = settings.intervals_of_a_day(interval_seconds), traffic.shape[1]
    taught = traffic
    if quiet.any():
        taught = without_quiet(traffic, quiet, day)
        # A flow with no other reading has only these to go by.
        np.copyto(taught, traffic, where=np.isnan(taught).all(axis=1, keepdims=True))
    pad = padding(taught[:, max(min(first, end - 14 * day), 0) :])
    logs = logarithms(taught, pad)
    rough = Baseline.fit(logs, pad, interval_seconds, judged)
    # Without history, what came first is the usual.
    earliest, settled = max(first - settings.LASTING_DAYS * day, 0), first + min(day, (end - first + 1) // 2)
    origin = np.nan_to_num(median(logs[:, earliest:settled] - rough.logs(earliest, settled)))
    known = max(int(rough.slots.of(np.array(first))), 1)
    former = (
        median(rough.means[:, :known] - rough.rhythm.at(0, known)) - rough.level[:, 0]
        if first > day
        else origin
    )
    expected = rough.logs(first, end)
    is_zero = np.abs(traffic[:, first:]) <= settings.OUTAGE_SHARE * pad
    read = logs[:, first:] if taught is traffic else logarithms(traffic[:, first:], pad)
    values, is_sure = _beyond_leeway(read - expected, expected, is_zero, rough, first)
    return rough, Residual(
        values,
        is_zero,
        is_sure,
        origin,
        np.fmax(former, origin),
        -np.expm1(-np.abs(expected.mean(axis=1))),
        interval_seconds,
    )


def _beyond_leeway(
    residual: Singles, expected: Singles, is_zero: Bools, rough: Baseline, first: int
) -> tuple[Singles, Bools]:
    """Where the rhythm is steep, and on a day off, it is unsure. Of its likely values the best is taken."""
    reach = round(1.3 * rough.slots.seconds / rough.slots.interval_seconds)
    slots = rough.slots.of(np.arange(first, first + expected.shape[1]))
    lacking = rough.rhythm.lacking(slots[0], slots[-1] + 1).take(slots - slots[0], axis=1)
    leeway = np.maximum(settings.DAY_OFF_LEEWAY * lacking - settings.STEEP_HEIGHT / 2, 0) * ~is_zero
    is_sure = np.ones(residual.shape, bool)
    steepest = np.abs(np.diff(expected[:, ::reach])).max(axis=1, initial=0)
    unsure = np.flatnonzero(np.maximum(steepest, leeway.max(axis=1)) > settings.STEEP_HEIGHT)
    for rows in (unsure[batch] for batch in batches(len(unsure), residual.shape[1])):
        usual, own, width = expected[rows], residual[rows], 2 * reach + 1
        highest, lowest = (
            nearby(usual, width, mode="nearest") for nearby in (maximum_filter1d, minimum_filter1d)
        )
        margins = (highest - lowest) / 4
        is_steep = highest - lowest > 2 * settings.STEEP_HEIGHT
        above, below = (
            is_steep * (room + margins) + leeway[rows] for room in (highest - usual, usual - lowest)
        )
        course = smoothed(own, 1 / (1 + (6 * (above + below) / settings.STEEP_HEIGHT) ** 2), 2, own.shape[1])
        residual[rows] = np.clip(course, own - above, own + below)
        is_sure[rows] = above + below == 0
    return residual, is_sure | (is_sure.mean(axis=1, keepdims=True) < 0.25)


def _came_during(gaps: list[tuple[int, int]], box: Box, residual: Residual) -> bool:
    """Whether it is a level that changed while nothing was measured. Flows that are down still count."""
    edge, slack = box.first or box.stop, box.ramp // 2 + 2
    is_at_gap = any(first - slack <= edge <= stop + slack for first, stop in gaps)
    return (
        is_at_gap
        and box.length > slack
        and not (box.heights[0] < 0 and residual.is_zero[box.flows, box.stop - 1].all())
    )
