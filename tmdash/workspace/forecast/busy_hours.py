"""Each link's busy hour from week to week, on the baseline: as it is, and under its worst failure."""

import json
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from tmdash.analysis.forecast import FORECAST_VERSION, usual_traffic
from tmdash.analysis.settings import DAY, HOUR
from tmdash.arrays import Floats, Singles
from tmdash.progress import Progress
from tmdash.traffic.joining import flow_order
from tmdash.traffic.matrix import WEEK_SECONDS, TrafficMatrix
from tmdash.traffic.network.model import Network
from tmdash.workspace.computable import computable
from tmdash.workspace.forecast.readings import readings
from tmdash.workspace.history.trend import FEWEST_DAYS
from tmdash.workspace.network.loads import Loads
from tmdash.workspace.network.naming import every_failure, failure_name
from tmdash.workspace.network.remarks import remarks
from tmdash.workspace.network.routing import NEEDS_MATRIX, are_counters, route
from tmdash.workspace.network.week import network_of
from tmdash.workspace.notes.coverage import quiet_key
from tmdash.workspace.storage.entries import Entry
from tmdash.workspace.storage.results import Result, result_key
from tmdash.workspace.workspace import Workspace

MOST_WEEKS = 52
# Today's busy hour is the median of so many last weeks, so one odd week does not move it.
RECENT_WEEKS = 3
WEEK = np.timedelta64(WEEK_SECONDS, "s")


@dataclass(frozen=True, eq=False)
class BusyHours:
    days: Floats
    """From the end of the readings to each week's middle, so all are negative."""
    intact: Floats
    """Weeks × links: the baseline's highest hourly mean. NaN where it is not known."""
    failed: Floats
    """The same under the single failure that is worst for each link."""
    failures: list[str]
    """For each link the worst failure of late. Empty if none adds to its load."""
    notes: list[str]

    @classmethod
    def of(
        cls, weeks: Iterable[TrafficMatrix], end: np.datetime64, network: Network, progress: Progress
    ) -> "BusyHours":
        """The weeks are in order of time, and hold no suspected measurement errors."""
        days, hours = [], []
        for week in weeks:
            if week.measured_intervals.sum() * week.interval_seconds >= FEWEST_DAYS * DAY:
                days.append((week.times[len(week.times) // 2] - end) / np.timedelta64(DAY, "s"))
                hours.append(_baseline_by_hour(week))
        if not hours:
            nothing = np.empty((0, len(network.links)))
            return cls(np.empty(0), nothing, nothing, [""] * len(network.links), [])
        flows = sorted({flow for week in hours for flow in week.flows}, key=flow_order)
        columns = {flow: column for column, flow in enumerate(flows)}
        baselines = np.zeros((len(flows), len(hours), max(len(week.times) for week in hours)), np.float32)
        for place, week in enumerate(hours):
            rows = [columns[flow] for flow in week.flows]
            baselines[rows, place, : len(week.times)] = np.nan_to_num(week.values.T)
        intact = np.array([Loads.of(week, network).rates("peak") for week in hours])
        notes = remarks(Loads.of(hours[-1], network))
        if are_counters(network, flows):
            return cls(
                np.array(days), intact, intact * np.nan, [""] * intact.shape[1], [*notes, NEEDS_MATRIX]
            )
        return cls(np.array(days), intact, *_worst(baselines, flows, intact, network, progress), notes)

    def pack(self) -> bytes:
        return json.dumps(vars(self), default=np.ndarray.tolist).encode()

    @classmethod
    def unpack(cls, packed: bytes) -> "BusyHours":
        days, intact, failed, failures, notes = json.loads(packed).values()
        shape = len(days), len(failures)
        return cls(np.array(days), np.reshape(intact, shape), np.reshape(failed, shape), failures, notes)


def _baseline_by_hour(week: TrafficMatrix) -> TrafficMatrix:
    block = max(round(HOUR / week.interval_seconds), 1)
    usual = usual_traffic(week.values, week.interval_seconds)
    whole = len(usual) // block * block
    values = usual[:whole].reshape(-1, block, len(week.flows)).mean(axis=1)
    times, seconds = week.times[:whole:block], block * week.interval_seconds
    return replace(week, values=values, times=times, interval_seconds=seconds)


def _worst(
    baselines: Singles, flows: list[str], intact: Floats, network: Network, progress: Progress
) -> tuple[Floats, list[str]]:
    """`baselines` is flows × weeks × hours."""
    failures, failed, names = every_failure(network), intact, np.full(intact.shape[1], "", object)
    highest = np.nan_to_num(intact[-RECENT_WEEKS:]).sum(axis=0)
    for done, failure in enumerate(failures):
        progress(f"Simulating failure {done + 1} of {len(failures)}", (1 + done / len(failures)) / 2)
        loads = route(network, flows, [failure]).shares.astype(np.float32) @ baselines.reshape(len(flows), -1)
        busy = np.where(np.isnan(intact), np.nan, loads.reshape(-1, *baselines.shape[1:]).max(axis=2).T)
        recent = np.nan_to_num(busy[-RECENT_WEEKS:]).sum(axis=0)
        # By more than rounding, so that of equal failures the first is named.
        is_worse = recent > highest * (1 + 1e-4)
        names[is_worse], highest[is_worse] = failure_name(failure), recent[is_worse]
        failed = np.maximum(failed, busy)
    return failed, names.tolist()


@computable
def busy_hours(workspace: Workspace, last: Entry) -> Result[BusyHours]:
    """Of the year up to the end of this week."""
    dataset, network = workspace.dataset(last.dataset), network_of(workspace, last)
    weeks = dataset.weeks_between(last.end - MOST_WEEKS * WEEK, last.end, last)

    def compute(progress: Progress) -> BusyHours:
        starts = [last.end - back * WEEK for back in range(MOST_WEEKS, 0, -1)]
        enough = np.timedelta64(FEWEST_DAYS, "D")
        starts = [
            start
            for start in starts
            if sum(max(min(week.end, start + WEEK) - max(week.start, start), 0 * WEEK) for week in weeks)
            >= enough
        ]

        def read(done: int, start: np.datetime64) -> TrafficMatrix:
            progress(f"Finding the baseline of week {done + 1} of {len(starts)}", done / len(starts) / 2)
            return readings(dataset, last, start, start + WEEK)

        return BusyHours.of(map(read, range(len(starts)), starts), last.end, network, progress)

    quiet = quiet_key(dataset.readable_notes(), last.end - MOST_WEEKS * WEEK, last.end)
    key = result_key("busy_hours", last, FORECAST_VERSION, network.digest, history=weeks, quiet=quiet)
    return workspace.result(
        key, 16 * MOST_WEEKS * len(network.links), compute, BusyHours.pack, BusyHours.unpack
    )
