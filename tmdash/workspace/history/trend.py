"""The traffic of a flow, a node or the network from week to week."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from tmdash.analysis.settings import DAY, HOUR
from tmdash.arrays import Floats
from tmdash.traffic.matrix import BITS_PER_SECOND, TrafficMatrix, endpoints
from tmdash.workspace.storage.entries import Entry
from tmdash.workspace.studies.believable import believable

# A week with fewer readings may be all weekend or all working days, and has no say in the growth.
FEWEST_DAYS = 5
FEWEST_WEEKS = 3
MONTH_DAYS = 30
CONFIDENCE = 0.9


def total_of(matrix: TrafficMatrix) -> Floats:
    """The sum of all flows. NaN where none has a reading."""
    return np.where(matrix.measured_intervals, np.nansum(matrix.values, axis=1), np.nan)


class Subject(NamedTuple):
    """The flows that are added up."""

    role: Literal["network", "flow", "origin", "destination"] = "network"
    name: str = ""

    def takes(self, flow: str) -> bool:
        origin, destination = endpoints(flow) or (None, None)
        names = {"network": "", "flow": flow, "origin": origin, "destination": destination}
        return names[self.role] == self.name


@dataclass(frozen=True, eq=False)
class Load:
    """A subject's traffic in one week. The figures are None if it has no reading there."""

    mean: float | None = None
    p95: float | None = None
    peak: float | None = None
    volume: float | None = None
    """In bytes for traffic in bit/s, and otherwise the sum of the readings."""
    days: float = 0
    """How much of the week has readings."""
    hourly: tuple[float, ...] = ()
    hour_seconds: int = HOUR
    """A whole number of intervals."""

    @classmethod
    def of(cls, matrix: TrafficMatrix, subject: Subject) -> "Load":
        """Suspected measurement errors count as missing."""
        columns = [subject.takes(flow) for flow in matrix.flows]
        values = believable(matrix)[0].values[:, columns]
        measured, series = ~np.isnan(values).all(axis=1), np.nansum(values, axis=1)
        if not measured.any():
            return cls()
        seconds, readings = matrix.interval_seconds, series[measured]
        block = max(round(HOUR / seconds), 1)
        starts = np.arange(0, len(series), block)
        counts = np.add.reduceat(measured.astype(int), starts)
        hourly = np.add.reduceat(series, starts) / np.where(counts > 0, counts, np.nan)
        return cls(
            mean=float(readings.mean()),
            p95=float(np.percentile(readings, 95)),
            peak=float(readings.max()),
            volume=float(readings.sum()) * (seconds / 8 if matrix.unit == BITS_PER_SECOND else 1),
            days=len(readings) * seconds / DAY,
            hourly=tuple(hourly.tolist()),
            hour_seconds=block * seconds,
        )

    @property
    def is_typical(self) -> bool:
        return self.days >= FEWEST_DAYS and (self.p95 or 0) > 0

    def pack(self) -> bytes:
        return json.dumps(vars(self)).encode()

    @classmethod
    def unpack(cls, packed: bytes) -> "Load":
        fields = json.loads(packed)
        return cls(**fields | {"hourly": tuple(fields["hourly"])})


class Growth(NamedTuple):
    monthly: float
    """0.02 for 2% in 30 days."""
    weeks: int
    is_clear: bool
    """Whether its confidence interval leaves out zero."""


def growth_of(loads: Mapping[Entry, Load]) -> Growth | None:
    """The median slope between all pairs of weekly 95th percentiles, which an odd week cannot tilt."""
    from scipy.stats import theilslopes  # slow to import

    typical = {week.start: load.p95 or 0 for week, load in loads.items() if load.is_typical}
    if len(typical) < FEWEST_WEEKS:
        return None
    months = (np.array(list(typical)) - min(typical)) / np.timedelta64(MONTH_DAYS, "D")
    fit = theilslopes(np.log(list(typical.values())), months, CONFIDENCE)
    return Growth(float(np.expm1(fit.slope)), len(typical), bool(fit.low_slope * fit.high_slope > 0))


def weekly_changes(loads: Mapping[Entry, Load]) -> list[float | None]:
    """Each 95th percentile against that of the typical week before it."""
    changes: list[float | None] = []
    before = None
    for load in loads.values():
        changes.append(load.p95 / before - 1 if before and load.p95 and load.is_typical else None)
        before = load.p95 if load.is_typical else before
    return changes
