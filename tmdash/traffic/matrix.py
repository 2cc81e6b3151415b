"""The traffic matrix: values on a regular time grid, with a name for each flow."""

import functools
import re
from dataclasses import dataclass, replace

import numpy as np

from tmdash.arrays import Bools, Floats, Times
from tmdash.errors import TmdashError

ARROW = "→"
BITS_PER_SECOND = "bit/s"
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
