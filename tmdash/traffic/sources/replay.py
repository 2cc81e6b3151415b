"""A demo week, played as if live."""

import functools
from dataclasses import replace

import numpy as np

from tmdash.traffic.demo import generate
from tmdash.traffic.joining import joined
from tmdash.traffic.matrix import TrafficMatrix
from tmdash.traffic.sources.settings import Pace, SourceSettings
from tmdash.traffic.sources.source import seconds_of

HISTORY, PLAYED = "backbone-1", "backbone-2"
SECONDS_AN_INTERVAL = 5
CALM_INTERVALS = 4
"""Played before the first incident."""


class Replay:
    def __init__(self, settings: SourceSettings) -> None:
        self.settings = settings
        self.warnings: list[str] = []

    def fetch(self, start: int, end: int) -> TrafficMatrix | None:
        traffic, step = _traffic(), self.settings.interval_seconds
        first = seconds_of(traffic.times[0])
        part = traffic.with_intervals(slice(max(start - first, 0) // step, max(end - first, 0) // step))
        return part if len(part.times) else None


def replay_settings(started: float) -> SourceSettings:
    traffic = _traffic()
    step = traffic.interval_seconds
    at_first = seconds_of(first_incident()) - CALM_INTERVALS * step
    return SourceSettings(
        "replay",
        f"demo/{PLAYED}",
        since=seconds_of(traffic.times[0]),
        interval_seconds=step,
        unit=traffic.unit,
        pace=Pace(started, at_first, step / SECONDS_AN_INTERVAL),
    )


@functools.cache
def first_incident() -> np.datetime64:
    """When the played week's widest outage starts."""
    week = generate(PLAYED)
    outages = [incident for incident in week.incidents if incident.kind == "outage"]
    start: np.datetime64 = week.matrix.times[max(outages, key=lambda outage: len(outage.flows)).first]
    return start


@functools.cache
def _traffic() -> TrafficMatrix:
    """The incidents before the first are left out, so that it stands alone."""
    (history, played), parts = map(generate, (HISTORY, PLAYED)), []
    for week in (history, played):
        left_out = (week.matrix.times < first_incident())[:, None] & (week.anomaly != 0)
        parts.append(replace(week.matrix, values=np.where(left_out, week.baseline, week.matrix.values)))
    # Each demo week drifts by itself, so the first is bent to meet the second without a step.
    steps = np.divide(
        played.baseline[0],
        history.baseline[-1],
        out=np.ones(len(parts[0].flows)),
        where=history.baseline[-1] > 0,
    )
    parts[0].values[:] *= steps ** np.linspace(0, 1, len(parts[0].times))[:, None] ** 4
    return joined(parts, parts[0].times[0], parts[-1].end, absent_is_zero=False)
