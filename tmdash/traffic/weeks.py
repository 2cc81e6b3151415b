"""Cutting a series into calendar weeks."""

from datetime import UTC, datetime, tzinfo
from itertools import pairwise

import numpy as np

from tmdash.arrays import Times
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
