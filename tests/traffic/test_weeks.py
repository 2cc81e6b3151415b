from datetime import datetime, timedelta

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from tmdash.traffic.matrix import TrafficMatrix, time_grid
from tmdash.traffic.weeks import split_weeks


def series(start, intervals, interval_seconds):
    times = time_grid(np.datetime64(start), intervals, interval_seconds)
    return TrafficMatrix(np.arange(float(intervals))[:, None], times, ["a"], "bit/s", interval_seconds)


@given(
    st.datetimes(datetime(1960, 1, 1), datetime(2100, 1, 1)),
    st.integers(1, 900),
    st.sampled_from([300, 3600, 7777, 86400]),
)
def test_every_interval_lands_in_the_week_of_its_monday(start, intervals, interval_seconds):
    whole = series(start, intervals, interval_seconds)
    weeks = split_weeks(whole)
    np.testing.assert_array_equal(np.vstack([week.values for week in weeks.values()]), whole.values)
    for name, week in weeks.items():
        assert {str(time.date() - timedelta(time.weekday())) for time in week.times.tolist()} == {name}


def test_short_weeks_are_kept_and_empty_ones_left_out():
    whole = series("2026-01-04T23:00", 1 + 168 + 2, 3600)
    whole.values[1:169] = np.nan
    lengths = {name: len(week.times) for name, week in split_weeks(whole).items()}
    assert lengths == {"2025-12-29": 1, "2026-01-12": 2}
