"""What was understood of users' files, to show before they are stored."""

import math
from dataclasses import dataclass, field

import numpy as np

from tmdash.traffic.files.loading import Reading
from tmdash.traffic.matrix import TrafficMatrix, endpoints
from tmdash.wording import count, day, duration, moment, rate
from tmdash.workspace.importing import first_weeks

PREVIEW_ROWS, PREVIEW_FLOWS, OUTLINE_BARS = 4, 12, 96


@dataclass(frozen=True)
class Report:
    """What was understood. It is plain text throughout, so that it can be cached as JSON."""

    facts: dict[str, str]
    notes: list[str]
    preview: list[list[str]]
    public_set: str | None
    weeks: list[str]
    whole: list[str]
    """The name of the one entry, if the series is not cut."""
    doubts: list[str] = field(default_factory=list)
    outline: list[float | None] = field(default_factory=list)
    """The peak of the total in each of a few stretches of time. None for a stretch without readings."""

    @classmethod
    def of(cls, reading: Reading) -> "Report":
        matrix = reading.matrix
        nodes = {node for flow in matrix.flows for node in endpoints(flow) or ()}
        absent, holes = int((~matrix.measured_intervals).sum()), int(np.isnan(matrix.values).sum())
        holes -= absent * len(matrix.flows)
        first, end = (f"{day(time)} {str(time)[11:16]}" for time in (matrix.times[0], matrix.end))
        facts = {
            "layout": reading.layout,
            "span": f"{first} to {end} UTC",
            "interval": f"{len(matrix.times):,} × {duration(matrix.interval_seconds)}",
            "unit": matrix.unit,
            "flows": f"{len(matrix.flows):,}"
            + (f" among {count(len(nodes), 'node')}" if nodes else ", plain links"),
            "gaps": f"{count(absent, 'interval')} and {count(holes, 'more cell')}"
            if absent or holes
            else "none",
            "mean total": rate(matrix.mean_total, matrix.unit),
        }
        preview = [["UTC", *matrix.flows[:PREVIEW_FLOWS]]] + [
            [moment(time), *(rate(value, matrix.unit) for value in row[:PREVIEW_FLOWS])]
            for time, row in zip(matrix.times[:PREVIEW_ROWS], matrix.values, strict=False)
        ]
        weeks, whole = list(first_weeks(reading, whole=False)), list(first_weeks(reading, whole=True))
        notes = [note for note in reading.notes if note not in reading.doubts]
        return cls(facts, notes, preview, reading.public_set, weeks, whole, reading.doubts, _outline(matrix))


def _outline(matrix: TrafficMatrix) -> list[float | None]:
    totals = np.where(matrix.measured_intervals, np.nansum(matrix.values, axis=1), -np.inf)
    peaks = (float(stretch.max()) for stretch in np.array_split(totals, min(OUTLINE_BARS, len(totals))))
    return [peak if math.isfinite(peak) else None for peak in peaks]
