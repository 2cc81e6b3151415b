"""From a reading of users' files to stored weeks, and the report that is shown in between."""

import math
import re
from collections.abc import Collection
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from tmdash.errors import TmdashError
from tmdash.traffic.files.loading import Reading
from tmdash.traffic.matrix import WEEK_SECONDS, TrafficMatrix, endpoints
from tmdash.traffic.public.sets import PUBLIC_SETS
from tmdash.traffic.weeks import split_weeks, wall_clock
from tmdash.wording import count, day, duration, moment, rate
from tmdash.workspace.storage.catalogue import DEMO, Catalogue, check_dataset_name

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
        weeks, whole = list(weeks_of(reading, whole=False)), list(weeks_of(reading, whole=True))
        notes = [note for note in reading.notes if note not in reading.doubts]
        return cls(facts, notes, preview, reading.public_set, weeks, whole, reading.doubts, _outline(matrix))


def _outline(matrix: TrafficMatrix) -> list[float | None]:
    totals = np.where(matrix.measured_intervals, np.nansum(matrix.values, axis=1), -np.inf)
    peaks = (float(stretch.max()) for stretch in np.array_split(totals, min(OUTLINE_BARS, len(totals))))
    return [peak if math.isfinite(peak) else None for peak in peaks]


def weeks_of(reading: Reading, whole: bool) -> dict[str, TrafficMatrix]:
    matrix = reading.matrix
    if reading.public_set:
        return reading.public_weeks
    if whole or len(matrix.times) * matrix.interval_seconds <= WEEK_SECONDS:
        return {str(wall_clock(matrix.times[:1], reading.zone)[0])[:10]: matrix}
    return split_weeks(matrix, reading.zone)


def name_after(file: str) -> str:
    """A data set's name for a user who gives none."""
    name = re.sub(r"[^\w-]+", "-", Path(file).name.lstrip(".").partition(".")[0])[:50].strip("-") or "traffic"
    return f"my-{name}" if name.casefold() in (DEMO, *PUBLIC_SETS) else name


def dataset_for(public_set: str | None, name: str) -> str:
    if public_set:
        return public_set
    check_dataset_name(name)
    if public := PUBLIC_SETS.get(name.casefold()):
        raise TmdashError(
            f"The name '{name}' is kept for whole weeks of {public.title}, and these files are not a copy of "
            "any. Choose another name."
        )
    return name


def save(
    catalogue: Catalogue, reading: Reading, name: str, whole: bool, replaceable: Collection[str] | None
) -> list[str]:
    """Store the reading and give the ids. It overwrites only the `replaceable` ones, or any if None."""
    dataset, weeks = dataset_for(reading.public_set, name), weeks_of(reading, whole)
    catalogue.store(dataset, weeks, replaceable)
    return [f"{dataset}/{week}" for week in weeks]
