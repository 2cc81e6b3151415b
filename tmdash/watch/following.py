"""An alert, followed on the readings of its own flows until they are back to usual."""

from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from tmdash.analysis.events.findings import Measurer
from tmdash.analysis.events.links import Fullest
from tmdash.analysis.events.places import Place
from tmdash.analysis.settings import LASTING_DAYS, MOVED_SHARE, OUTAGE_SHARE
from tmdash.arrays import Bools, Floats
from tmdash.traffic.matrix import endpoints
from tmdash.watch.readings import Readings
from tmdash.workspace.studies.events import Event, as_event

Ending = Literal["recovered", "corrected", "expected", "lasting"]

LASTING = np.timedelta64(LASTING_DAYS, "D")
# An alert ends once its flows have read as usual for this long, and for at least an interval.
CALM_SECONDS = 600
# The end of a long change is less certain than an outage's, and takes this share of its length to believe.
CALM_SHARE, LONGEST_CALM_SECONDS = 0.04, 7200
# Flows that are down keep an alert firing if they would carry this share of its traffic.
DOWN_SHARE = 0.02
# This share of a surge is added to the usual, so that a flow that was idle can be back too.
PAD_SHARE = 0.05


@dataclass
class Alert:
    event: Event
    """As it was last measured, under the alert's id, and with the highest severity that it has had."""
    levels: dict[str, list[float]] = field(default_factory=dict)
    """Each flow's mean reading, and the usual one, when it became the alert's."""
    ending: Ending | None = None
    """None while it fires."""


def follow(alert: Alert, readings: Readings) -> None:
    """Measures it anew, and gives it its ending if it has one."""
    event, seconds = alert.event, readings.window.interval_seconds
    if event.end > readings.window.end:  # --until looks at an earlier time
        return
    traffic, usual = readings.since(event.start, event.flows)
    is_read, known = ~np.isnan(traffic), int((event.end - event.start) // readings.step)
    counts = np.maximum(is_read[:known].sum(axis=0), 1)
    means = np.array([part[:known].sum(axis=0, where=is_read[:known]) / counts for part in (traffic, usual)])
    alert.levels = dict(zip(event.flows, means.T.tolist(), strict=True)) | alert.levels
    is_away = _is_away(traffic, usual, np.array([alert.levels[flow] for flow in event.flows]).T)
    if not is_away[:known].any():
        alert.ending, alert.event = "corrected", replace(event, ongoing=False)
        return
    is_calm = ~is_away & is_read.any(axis=1)
    is_calm[(readings.complete_until - event.start) // readings.step :] = False
    stop = _recovery(is_away, is_calm, known, seconds, event.kind == "outage")
    now = alert.event = _measured(event, traffic[:stop], usual[:stop], readings, ongoing=stop is None)
    changes = {flow: level - before for flow, (level, before) in alert.levels.items()}
    if is_expected(now, changes, readings):
        alert.ending = "expected"
    elif stop:
        alert.ending = "recovered"
    elif now.end - now.start >= LASTING:
        alert.ending = "lasting"
    alert.event = replace(now, ongoing=not alert.ending)


def is_expected(event: Event, changes: dict[str, float], readings: Readings) -> bool:
    # Work that begins within an interval of its note's start is not announced in the meantime.
    end = max(event.end, event.start + 2 * readings.step) if event.ongoing else event.end
    return readings.context.notes.expects(event.start, end, changes)


def _is_away(traffic: Floats, usual: Floats, levels: Floats) -> Bools:
    """Usual is nearer to the usual level than to the alert's, and under twice the usual.

    What fell and what rose are summed apart. A flow without a reading stays as it last was.
    """
    rows = np.arange(1, len(traffic) + 1)[:, None]
    last = np.maximum.accumulate(np.where(np.isnan(traffic), 0, rows), axis=0)
    traffic, usual = (
        np.take_along_axis(np.vstack([level, part]), last, axis=0)
        for level, part in zip(levels, (traffic, usual), strict=True)
    )
    changes, is_away = levels[0] - levels[1], np.zeros(len(traffic), bool)
    sizes = {sign: float(np.maximum(sign * changes, 0).sum()) for sign in (-1, 1)}
    for sign, size in sizes.items():
        if size <= MOVED_SHARE * sizes[-sign]:
            continue
        side, pad = sign * changes > 0, PAD_SHARE * size * (sign > 0)
        x, expected = traffic[:, side], usual[:, side]
        bar = size / max(2 * (np.abs(levels[1, side]).sum() + pad), size)
        total = np.abs(expected).sum(axis=1)
        is_away |= sign * (x - expected).sum(axis=1) > bar * (total + pad)
        if sign < 0:
            is_away |= expected.sum(axis=1, where=x <= OUTAGE_SHARE * expected) > DOWN_SHARE * total
    return is_away


def _recovery(is_away: Bools, is_calm: Bools, known: int, seconds: int, is_outage: bool) -> int | None:
    """The first interval of a calm that is long enough. The first `known` are the alert's in any case."""
    away = np.flatnonzero(is_away)
    stops = away[np.searchsorted(away, known) - 1 :] + 1
    calm_before = np.r_[0, np.cumsum(is_calm)]
    calm = seconds * np.diff(calm_before[stops], append=calm_before[-1])
    needed = np.clip(0 if is_outage else CALM_SHARE * seconds * stops, CALM_SECONDS, LONGEST_CALM_SECONDS)
    return next(iter(stops[calm >= needed].tolist()), None)


def _measured(event: Event, traffic: Floats, usual: Floats, readings: Readings, ongoing: bool) -> Event:
    """Its kind, figures and sentence from these readings alone."""
    if np.isnan(traffic).all():
        return replace(event, end=readings.window.end)
    window = readings.window
    measurer = Measurer(traffic, usual, list(map(endpoints, event.flows)), window.interval_seconds)
    found = measurer.finding(0, len(traffic), range(len(event.flows)))
    assert found is not None
    found = replace(
        found,
        kind="error" if event.kind == "error" else found.kind,
        ongoing=ongoing,
        extent=event.extent,
        severity=event.severity,
        unusualness=event.unusualness,
        place=Place(event.place, event.place_kind, ()) if event.place and event.place_kind else None,
        fullest=Fullest(event.utilisation, event.fullest_link or "", 0) if event.utilisation else None,
    )
    axes = readings.axes._replace(start=event.start, flows=event.flows)
    return replace(as_event(found, axes), id=event.id)
