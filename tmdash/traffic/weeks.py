"""Cutting a series into calendar weeks."""

from datetime import UTC, datetime, tzinfo
from itertools import pairwise

import numpy as np

from tmdash.arrays import Floats, Times
from tmdash.traffic.matrix import WEEK_SECONDS, TrafficMatrix

A_MONDAY = np.datetime64("1970-01-05T00:00:00")
WEEK = np.timedelta64(WEEK_SECONDS, "s")


def week_name(time: np.datetime64) -> str:
    """The date of the Monday that starts the week of `time`."""
    monday = A_MONDAY + (time - A_MONDAY) // WEEK * WEEK
    return str(monday.astype("datetime64[D]"))


def wall_clock(times: Times, zone: tzinfo) -> Times:
    if zone is UTC:
        return times
    seconds = times.astype("datetime64[s]").astype(int).tolist()
    return np.array(
        [datetime.fromtimestamp(time, zone).replace(tzinfo=None) for time in seconds], "datetime64[s]"
    )


def split_weeks(matrix: TrafficMatrix, zone: tzinfo = UTC) -> dict[str, TrafficMatrix]:
    """The series by week, in order, as views named after their Mondays in `zone`.

    The first and last weeks may be short. A week without a single reading is left out.
    """
    local = wall_clock(matrix.times, zone)
    _, firsts = np.unique((local - A_MONDAY) // WEEK, return_index=True)
    edges = [*firsts, len(matrix.times)]
    weeks = {
        week_name(local[first]): matrix.with_intervals(slice(first, end)) for first, end in pairwise(edges)
    }
    return {name: week for name, week in weeks.items() if week.measured_intervals.any()}


def a_week_earlier(matrix: TrafficMatrix, before: TrafficMatrix | None, flow: str) -> Floats:
    """The flow's latest earlier readings at the same weekday and time, from the series itself or `before`."""
    found = np.full(len(matrix.times), np.nan)
    for source in (before, matrix):
        if source is not None and flow in source.flows:
            weeks_back = np.maximum((matrix.times - source.end) // WEEK + 1, 1)
            since_start = matrix.times - weeks_back * WEEK - source.times[0]
            rows = since_start // np.timedelta64(source.interval_seconds, "s")
            found[rows >= 0] = source.values[rows[rows >= 0], source.flows.index(flow)]
    return found
