"""The traffic matrix: values on a regular time grid, with a name for each flow."""

import functools
import re
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from tmdash.arrays import Bools, Floats, Times
from tmdash.errors import TmdashError
from tmdash.frames import wide_frame
from tmdash.summaries import facts_html
from tmdash.wording import BITS_PER_SECOND as BITS_PER_SECOND
from tmdash.wording import count, duration, iso, listed, percent, rate

if TYPE_CHECKING:
    from pandas import DataFrame

ARROW = "→"
UNKNOWN_UNIT = "unknown"
WEEK_SECONDS = 7 * 86400


def flow_label(origin: str, destination: str) -> str:
    return f"{origin}{ARROW}{destination}"


@functools.lru_cache(maxsize=50_000)
def endpoints(label: str) -> tuple[str, str] | None:
    """A flow's origin and destination, or None for a plain link."""
    parts = label.split(ARROW)
    return (parts[0], parts[1]) if len(parts) == 2 and all(parts) else None


def natural_order(name: str) -> list[tuple[int, str]]:
    """A sort key that puts node 2 before node 10."""
    return [(len(run), run) if run.isdigit() else (0, run.casefold()) for run in re.split(r"(\d+|→)", name)]


def time_grid(start: np.datetime64, intervals: int, interval_seconds: int) -> Times:
    return np.asarray(
        start.astype("datetime64[s]") + np.arange(intervals) * np.timedelta64(interval_seconds, "s")
    )


@dataclass(frozen=True, eq=False)
class TrafficMatrix:
    """Traffic as intervals × flows. NaN is a missing reading, and an absent interval is a row of NaN."""

    values: Floats
    times: Times
    """The start of each interval in UTC, evenly spaced."""
    flows: list[str]
    """Distinct labels: "A→B" where origin and destination are known."""
    unit: str
    """ "bit/s", or "unknown" for values that were kept as they came."""
    interval_seconds: int
    name: str = ""
    """The week or the file that `tmdash.read` took it from."""
    notes: tuple[str, ...] = ()
    """What `tmdash.read` assumed, converted or passed over."""

    def __post_init__(self) -> None:
        if self.values.shape != (len(self.times), len(self.flows)):
            raise TmdashError(
                f"Values of shape {self.values.shape} do not fit "
                f"{len(self.times)} times and {len(self.flows)} flows."
            )
        if len(set(self.flows)) != len(self.flows):
            raise TmdashError("Two flows have the same name.")

    @property
    def end(self) -> np.datetime64:
        """The end of the last interval."""
        end: np.datetime64 = self.times[-1] + np.timedelta64(self.interval_seconds, "s")
        return end

    @property
    def measured_intervals(self) -> Bools:
        return np.asarray(~np.isnan(self.values).all(axis=1))

    @property
    def mean_total(self) -> float:
        """The sum of all flows, averaged over the intervals that have any reading."""
        return float(np.nansum(self.values) / max(1, int(self.measured_intervals.sum())))

    def with_flows(self, keep: Bools) -> "TrafficMatrix":
        if keep.all():
            return self
        flows = [label for label, kept in zip(self.flows, keep, strict=True) if kept]
        return replace(self, values=np.ascontiguousarray(self.values[:, keep]), flows=flows)

    def with_intervals(self, rows: slice) -> "TrafficMatrix":
        return replace(self, values=self.values[rows], times=self.times[rows])

    def to_frame(self) -> "DataFrame":
        """A copy of the values, with the times in UTC as the index and a column for each flow."""
        return wide_frame(self.values, self.times, self.flows, self.unit)

    def __repr__(self) -> str:
        size = f"{len(self.times):,} × {duration(self.interval_seconds)}"
        size += f" from {iso(self.times[0])}" if len(self.times) else ""
        name = f" {self.name!r}" if self.name else ""
        return f"<TrafficMatrix{name}: {size}, {count(len(self.flows), 'flow')}, unit {self.unit}>"

    def _repr_html_(self) -> str | None:
        if not self.values.size:
            return None
        missing = np.isnan(self.values)
        facts = {
            "Span": f"{iso(self.times[0])} to {iso(self.end)}",
            "Intervals": f"{len(self.times):,} × {duration(self.interval_seconds)}",
            "Flows": f"{len(self.flows):,}: {listed(self.flows)}",
            "Unit": self.unit,
            "Mean total": rate(self.mean_total, self.unit),
            "Missing cells": f"{missing.sum():,} ({percent(missing.mean())})" if missing.any() else "none",
            "Notes": " ".join(self.notes),
        }
        return facts_html(f"Traffic matrix {self.name}".strip(), facts)
