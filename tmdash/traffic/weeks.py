"""Cutting a series into calendar weeks."""

from itertools import pairwise

import numpy as np

from tmdash.arrays import Floats
from tmdash.traffic.matrix import WEEK_SECONDS, TrafficMatrix

_A_MONDAY = np.datetime64("1970-01-05T00:00:00")
_WEEK = np.timedelta64(WEEK_SECONDS, "s")


def week_name(time: np.datetime64) -> str:
    """The date of the Monday that starts the week of `time`, in UTC."""
    monday = _A_MONDAY + (time - _A_MONDAY) // _WEEK * _WEEK
    return str(monday.astype("datetime64[D]"))


def split_weeks(matrix: TrafficMatrix) -> dict[str, TrafficMatrix]:
    """The series by week, in order, as views named after their Mondays.

    The first and last weeks may be short. A week without a single reading is left out.
    """
    _, firsts = np.unique((matrix.times - _A_MONDAY) // _WEEK, return_index=True)
    edges = [*firsts, len(matrix.times)]
    weeks = (matrix.with_intervals(slice(first, end)) for first, end in pairwise(edges))
    return {week_name(week.times[0]): week for week in weeks if week.measured_intervals.any()}


def a_week_earlier(matrix: TrafficMatrix, before: TrafficMatrix | None, flow: str) -> Floats:
    """The flow's latest earlier readings at the same weekday and time, from the series itself or `before`."""
    found = np.full(len(matrix.times), np.nan)
    for source in (before, matrix):
        if source is not None and flow in source.flows:
            weeks_back = np.maximum((matrix.times - source.end) // _WEEK + 1, 1)
            since_start = matrix.times - weeks_back * _WEEK - source.times[0]
            rows = since_start // np.timedelta64(source.interval_seconds, "s")
            found[rows >= 0] = source.values[rows[rows >= 0], source.flows.index(flow)]
    return found
